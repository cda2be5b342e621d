/* What a file defines, and under which names, roles and indices, before anything is evaluated. */
#ifndef NOTATION_LOWER_OUTLINE_H
#define NOTATION_LOWER_OUTLINE_H

#include "notation/lower/name_map.h"
#include "notation/lower/value.h"
#include "notation/scan/words.h"

/* An entry of a Butcher tableau, counted from 1. The `row` of one of b, bhat or c is 0. */
typedef struct {
    tableau_part part;
    int row, column;
} entry_key;

/* The same as the file counts. With one index, the second is -1. */
typedef struct {
    tableau_part part;
    int indices[2];
} typed_entry;

typedef enum {
    DEFINES_NAME,
    DEFINES_UNKNOWN,
    DEFINES_SETTING,
    DEFINES_ENTRY,    /* by its indices, or as a cell of a table */
    DEFINES_Y_WEIGHT, /* in a table, for the stage in `slot` */
    DEFINES_OUTPUTS   /* a matrix with a row for each of the definitions that follow */
} definition_kind;

typedef struct {
    definition_kind kind;
    char *name;
    const syntax *target;   /* NULL for a cell */
    const syntax *argument; /* the z of b_2(z) = */
    const syntax *formula;  /* NULL where `source` gives the value */
    int source, output;     /* another definition, and the row of it or -1 */
    place at;
    int slot;        /* if its name is a stage's, or it is the argument of f; else NO_STAGE */
    entry_key entry; /* with a column of 0 if it is none */
    int indices[2];  /* in brackets, as typed, in a table of numbers */
    bool is_queued, is_begun, is_done, is_used;
    value result; /* unless it is a constant, a stage or a part */
} definition;

typedef enum {
    STYLE_EXPONENTIAL,
    STYLE_NUMBERS, /* a Rosenbrock or explicit table, where no name is a stage or an operator */
    STYLE_SLOPES   /* stages that call f, with A = 0 */
} file_style;

/* Starts zeroed but for the style. */
typedef struct {
    file_style style;
    definition *definitions; /* in the order of the file */
    int count, capacity;
    name_map keys;
    name_map mentions;             /* the names in formulas */
    const syntax *table;           /* a whole Butcher tableau in LaTeX */
    place first_entry[PART_COUNT]; /* of those set by their indices, or in the table */
    int last_entry[2];             /* the highest index of those, and of names such as a32 */
    int shift;                     /* 1 if entries count from 0 */
    int weights_row;               /* from 1, if row i of a gives stage i + 1 and the last row b */
    bool has_superscripts;         /* it sets u^{n+1}, so that u^n is no power */
    bool indexes_first_node;       /* it uses c(1), which is then the first in the list c */
} outline;

void outline_clear(outline *o);

/* The new definition is valid until the next. It takes over `name`, which may be NULL. */
definition *outline_add(outline *o, definition_kind kind, char *name, const syntax *formula,
                        place at);

/* Files a definition under its name, and under the part, stage or entry that it may be. */
bool outline_file(outline *o, definition *d, diagnostic *error);

/* Each gives the first that fits, or NULL. */
definition *outline_find(const outline *o, const char *name);
definition *outline_part(const outline *o, tableau_part part);
definition *outline_stage(const outline *o, int slot);
definition *outline_entry(const outline *o, entry_key key);

/* In a table of numbers, the one that sets name(i,j). */
definition *outline_element(const outline *o, const char *name, const int indices[2]);

bool outline_mentions(const outline *o, const char *name);

/* Whether the file has the g and p of an EPIRK tableau. */
bool outline_is_epirk(const outline *o);

/* Whether a name such as a_{3,2}, a32 or c2 spells an entry. */
bool outline_spells_entry(const char *name, typed_entry *out);

/* Reads (3,2), {3,2}, [3][2] or the like from the factor n on. Returns the last bracket, or NULL.
 */
const syntax *outline_read_indices(const syntax *n, int indices[2]);

entry_key outline_key(const outline *o, typed_entry typed);

/* a(3,2), or with `is_named` a_{3,2}, as the file counts. */
method_label outline_entry_name(const outline *o, entry_key key, bool is_named);

/* What a definition sets, for a message. */
method_label outline_label(const outline *o, const definition *d);

/* The name u_np1 for u^{n+1}, and so on for ^n and ^{(2)}; empty if that is no such index. */
method_label outline_superscripted(const char *name, const syntax *exponent);

/* The j of an exponent {(j)}, or -1. */
int outline_superscript_index(const syntax *exponent);

/* For syntax_any: whether n is the name of y or of a stage. */
bool outline_is_state(const syntax *n, const void *unused);

#endif
