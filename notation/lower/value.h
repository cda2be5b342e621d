/* What an expression stands for, and arithmetic on it in place. Products are multiplied out. */
#ifndef NOTATION_LOWER_VALUE_H
#define NOTATION_LOWER_VALUE_H

#include "method/algebra/sum.h"
#include "notation/parse/tree.h"

typedef enum { VALUE_NONE, VALUE_NUMBER, VALUE_SUM, VALUE_MATRIX } value_kind;
typedef enum { TYPE_NONE, TYPE_NUMBER, TYPE_OPERATOR, TYPE_VECTOR, TYPE_MATRIX } value_type;

/* Starts zeroed, and is cleared whatever the outcome. A function that fails has set the error. */
typedef struct value {
    value_kind kind;
    place at;
    expr_id id; /* of a number */
    term_sum sum;
    bool is_reduced;     /* the sum has more than terms w*phi*v, so that like terms are merged */
    bool has_argument;   /* some phi in it was given one */
    bool is_at_y;        /* a multiple of J(y): that is J*y, unless only the matrix J fits */
    struct value *cells; /* of a matrix, row by row; an empty one is VALUE_NONE */
    int count, capacity;
    list_layout layout;
    const syntax *origin; /* of a cell or an entry */
    int row;              /* of a cell */
} value;

void value_clear(value *v);
bool value_copy(algebra *x, value *out, const value *in);

/* Moves v to a slot that outlives its formula. */
bool value_keep(algebra *x, value *slot, value *v);
value_type value_get_type(const value *v);
bool value_has_vector(const value *v);
bool value_has_phi(const value *v);

bool value_set_number(algebra *x, value *out, const char *text, place at);
bool value_add_product(algebra *x, value *sum, product item);

/* h^m (hA)^n times the vector of this kind, which is hf for FACTOR_VECTOR. */
bool value_set_power(algebra *x, value *out, int h, int z, vector_factor factor, place at);

/* Turns a 1 by 1 matrix into its entry. */
void value_unwrap(value *v);

/* Succeeds for a number and for a 1 by 1 matrix of one. `role` is for the message. */
bool value_need_number(algebra *x, value *v, const char *role);

/* Turns a number into a sum. */
bool value_make_sum(algebra *x, value *v);

/* Whether v is g hA. Then it sets *g, and may have changed v. */
bool value_is_multiple_of_z(algebra *x, value *v, expr_id *g);

/* left = left op right, for op among + - * and /. Neither is a matrix, and both change. */
bool value_combine(algebra *x, value *left, int op, value *right, place at);
bool value_negate(algebra *x, value *v, place at);
bool value_power(algebra *x, value *base, value *exponent, place at);
bool value_sqrt(algebra *x, value *v, place at);

#endif
