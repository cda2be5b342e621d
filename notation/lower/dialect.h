/* How a file spells the step, the matrix and the functions, and whether it keeps to that. */
#ifndef NOTATION_LOWER_DIALECT_H
#define NOTATION_LOWER_DIALECT_H

#include "method/method.h"

typedef enum { SPELT_STEP, SPELT_MATRIX, SPELT_F, SPELT_N, SPELT_COUNT } spelt_thing;

/* Starts zeroed but for the pointers. */
typedef struct {
    diagnostic *error;
    warning_list *warnings;
    char spellings[SPELT_COUNT][8];
    place second_matrix; /* where J and another matrix have both been named */
    char other_matrix;
    int z_uses;             /* of the letter z */
    int negative, positive; /* arguments that are such multiples of hA */
    int negative_by_z;      /* those of the first that were typed with z */
    place first_negative;
} dialect;

/* Notes a name that the file does not define, and warns if it has used another for the same. */
void dialect_note(dialect *d, spelt_thing thing, const char *spelling, place at);

/* Notes the argument g hA of a phi function. */
void dialect_note_argument(dialect *d, const expr_pool *pool, expr_id g, bool by_z, place at);

/* "-hA" or "-z" if most arguments are that, so that the file seems to need this convention. */
const char *dialect_convention(const dialect *d);

/* Refuses J beside another matrix, where the family tells them apart. */
bool dialect_check_matrices(dialect *d, method_family family);

#endif
