/*
 * The values of what a file defines. A formula may use a name that is defined below it, so each
 * definition is lowered when its turn comes or when it is first needed.
 */
#ifndef NOTATION_LOWER_SCOPE_H
#define NOTATION_LOWER_SCOPE_H

#include "notation/lower/dialect.h"
#include "notation/lower/reading.h"
#include "notation/lower/settings.h"
#include "notation/lower/symbols.h"

typedef struct {
    value sum, y_weight; /* the latter where a Butcher tableau lists the exp(c hA) on y */
    row_name name;
    bool is_read; /* its value is part of another formula */
} stage;

/* A time given to f, and the stage beside it. */
typedef struct {
    const syntax *time;
    int slot;
} timed_call;

/* Where a formula stands. */
typedef struct {
    bool in_argument; /* of a phi */
    bool in_time;
} formula_context;

/*
 * A file may make h, f or A a constant and still write h f(y) and phi(hA) as the format does. That
 * reading is tried only if the file's own meanings give no method.
 */
typedef enum { SHADOWS_NONE, SHADOWS_MET, SHADOWS_IGNORED } shadow_state;

/* Each function that takes a scope returns false once it has set the error. */
typedef struct scope {
    diagnostic *error;
    warning_list *warnings;
    reading *reading;
    outline *outline;
    algebra algebra;
    symbol_table symbols;
    setting_table settings;
    balance_sheet balance;
    dialect dialect;
    value parts[PART_COUNT];
    stage stages[STAGE_COUNT];
    int unnamed_stages;
    timed_call *calls;
    int call_count, call_capacity;
    formula_context context;
    shadow_state shadows;
    int depth;
    /* The two ways up, which the recursion through brackets and names needs. */
    bool (*evaluate)(struct scope *s, value *out, const syntax *n);
    bool (*define)(struct scope *s, definition *d);
} scope;

static inline meaning *scope_meaning(const scope *s, const syntax *n) {
    return &s->reading->meanings[n->index];
}

/* Whether the file gives the name a meaning of its own. */
bool scope_defines(const scope *s, const char *name);

/* That meaning, or the part, stage or entry that the name spells; else `out` stays empty. */
bool scope_look_up(scope *s, value *out, const char *name, place at);

/* The value of a definition that has been lowered. */
bool scope_result(scope *s, value *out, definition *d, place at);

/* Makes *slot STAGE_Y for a first stage that the file leaves out. */
bool scope_resolve_stage(scope *s, int *slot, const char *name, place at);
bool scope_stage(scope *s, value *out, int slot, const char *name, place at);

/* Checks a stage and takes it over. */
bool scope_set_stage(scope *s, int slot, value *v, const char *name, place at);

/* `out` stays empty if there is no such entry. */
bool scope_entry(scope *s, value *out, entry_key key);

/* The same for an entry that a formula indexes, which warns where MATLAB would count otherwise. */
bool scope_indexed_entry(scope *s, value *out, typed_entry typed, bool has_brackets, place at);

/* name(i,j) in a table of numbers. A whole matrix is indexed as it is typed. */
bool scope_element(scope *s, value *out, const char *name, const int indices[2],
                   bool counts_from_one, place at);

/* Of a Butcher tableau, counting y. */
bool scope_count_stages(scope *s, int *count);

#endif
