/* Which of a file's names make up a Rosenbrock or explicit table, whatever their layout. */
#ifndef NOTATION_LOWER_ROLES_H
#define NOTATION_LOWER_ROLES_H

#include "notation/lower/scope.h"

/* Those before ROLE_B are matrices, and those from ROLE_BHAT on may be left out. */
typedef enum {
    ROLE_A,
    ROLE_ALPHA,
    ROLE_GAMMA,
    ROLE_C,
    ROLE_B,
    ROLE_M,
    ROLE_BHAT,
    ROLE_MHAT,
    ROLE_E,
    ROLE_NODES,
    ROLE_D,
    ROLE_DIAGONAL,
    ROLE_COUNT
} table_role;

/* An entry as it was set by itself. With one index, `row` is -1. Both count from 0. */
typedef struct {
    int row, column;
    value number;
} role_entry;

/* Either a whole matrix, or entries. */
typedef struct {
    const char *name; /* as typed; NULL if the file lacks it */
    place at;
    value whole;
    role_entry *entries;
    int count, capacity;
} role_source;

/* `out` starts zeroed, and is cleared whatever the outcome. All definitions have been lowered. */
bool roles_find(scope *s, role_source out[ROLE_COUNT]);
void roles_clear(role_source sources[ROLE_COUNT]);

/* Whether a name, or its letters before any digits, can be part of such a table. */
bool roles_include(const char *name);

#endif
