/* The scalar expressions of a method: numbers as typed, unknowns, and arithmetic on them. */
#ifndef METHOD_EXPR_H
#define METHOD_EXPR_H

#include "method/numbers.h"

#include <stdbool.h>

/* An index into a pool. Operands precede their users, so one pass evaluates a pool. */
typedef int expr_id;
enum { EXPR_NONE = -1 };

typedef enum {
    EXPR_NUMBER,
    EXPR_UNKNOWN,
    EXPR_NEG,
    EXPR_ADD,
    EXPR_SUB,
    EXPR_MUL,
    EXPR_DIV,
    EXPR_POW, /* left ^ exponent */
    EXPR_SQRT
} expr_kind;

/*
 * Nothing typed is folded away, zeros included, so that a repair can vary any number. A plain
 * fraction such as 2187/106 is one number. A minus sign is an EXPR_NEG or EXPR_SUB above it.
 */
typedef struct {
    expr_kind kind;
    expr_id left, right; /* EXPR_NONE where the kind has fewer operands */
    int exponent;
    int line, column; /* 0 for a node that nobody typed */
    bool has_unknown;
    bool is_rational; /* then `value` is the node's exact value */
    fmpq_t value;
    char *text;      /* a number in plain syntax with its digits as typed, or an unknown's name */
    fmpq_t rounding; /* of a number: half a unit in a long decimal's last place, else 0 */
} expr_node;

typedef struct {
    expr_node *nodes;
    int count, capacity;
} expr_pool;

/* Encloses the value of an expression without unknowns, working at `precision` bits. */
void expr_get_arb(arb_t value, const expr_pool *pool, expr_id id, slong precision);

#endif
