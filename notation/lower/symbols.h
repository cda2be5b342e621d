/* The constants and unknowns of a method, while its file is read. */
#ifndef NOTATION_LOWER_SYMBOLS_H
#define NOTATION_LOWER_SYMBOLS_H

#include "notation/lower/name_map.h"
#include "notation/lower/value.h"

typedef struct {
    place at;
    bool is_used;
} symbol_note;

typedef struct {
    method *m;
    diagnostic *error;
    name_map names;
    symbol_note *notes; /* on each of m->symbols */
    int capacity, unknown_capacity;
    int fresh_unknowns; /* that have no name yet */
} symbol_table;

/* With the symbols that m has. */
void symbols_init(symbol_table *t, method *m, diagnostic *error);
void symbols_clear(symbol_table *t);

/* The index in m->symbols, or -1. */
int symbols_find(const symbol_table *t, const char *name);

/* Sets `out` to the symbol, if there is one of that name. */
bool symbols_use(symbol_table *t, value *out, const char *name);

/* The name must be new. A fresh unknown takes it as its own. */
bool symbols_define(symbol_table *t, const char *name, expr_id id, place at);
bool symbols_add_unknown(symbol_table *t, value *out, place at);

/* Calls a fresh unknown `name`, if that is free. Does nothing for any other node. */
void symbols_name_unknown(symbol_table *t, expr_id id, const char *name);

/* Names the fresh unknowns that remain, and drops those that stand in unused entries. */
bool symbols_finish(symbol_table *t);

#endif
