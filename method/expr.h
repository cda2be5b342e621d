/* The scalar expressions of a method: numbers as typed, unknowns, and arithmetic on them. */
#ifndef METHOD_EXPR_H
#define METHOD_EXPR_H

#include "method/diagnostic.h"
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
 * fraction such as 2187/106 is one number. A minus sign is an EXPR_NEG or EXPR_SUB above it;
 * only a number put in by expr_set_number can itself be negative.
 */
typedef struct {
    expr_kind kind;
    expr_id left, right; /* EXPR_NONE where the kind has fewer operands */
    int exponent;
    int line, column; /* 0 for a node that nobody typed */
    bool has_unknown, has_rounding;
    bool is_rational; /* then `value` is the node's exact value */
    fmpq_t value;
    char *text;      /* a number in plain syntax with its digits as typed, or an unknown's name */
    fmpq_t rounding; /* of a number: half a unit in a long decimal's last place, else 0 */
    int depth;       /* the longest chain of operands below */
    arb_t enclosure; /* of a constant that is not rational */
} expr_node;

typedef struct {
    expr_node *nodes;
    int count, capacity;
    slong work; /* spent on exact arithmetic, counted against LIMIT_WORK */
} expr_pool;

/* An operation to add to a pool, and where it was typed. */
typedef struct {
    expr_kind kind;
    expr_id left, right;
    int exponent;
    const char *text; /* of a number, as number_parse takes it, or an unknown's name */
    int line, column;
} expr_recipe;

/* A pool starts zeroed. */
void expr_pool_copy(expr_pool *out, const expr_pool *in);
void expr_pool_clear(expr_pool *pool);

/* Drops all nodes but the first `count`. */
void expr_pool_truncate(expr_pool *pool, int count);

/*
 * Adds a node and computes its value. Operands that its kind lacks are ignored. Returns EXPR_NONE
 * for a division by zero, the root of a negative number, or a limit passed.
 */
expr_id expr_add(expr_pool *pool, expr_recipe recipe, diagnostic *error);

/* Turns a number or unknown into the number `text`. Its users are stale until expr_refresh. */
bool expr_set_number(expr_pool *pool, expr_id id, const char *text, diagnostic *error);

/* Computes again whatever depends on the nodes `ids`. Fails as expr_add does. */
bool expr_refresh(expr_pool *pool, const expr_id *ids, int count, diagnostic *error);

/* Sets marks[i] for every node i that a marked node is computed from. */
void expr_mark_operands(bool *marks, const expr_pool *pool);

/* Whether the expression is the rational constant n. */
bool expr_equals(const expr_pool *pool, expr_id id, slong n);

/* Whether the two are one node, or equal rational constants. */
bool expr_are_equal(const expr_pool *pool, expr_id a, expr_id b);

/* The decimal place at which a number was rounded, or 0 for any other node. */
slong expr_rounded_decimals(const expr_node *node);

/* The most by which any number was rounded. */
double expr_largest_rounding(const expr_pool *pool);

/* The node's operation on the balls x and y. */
void expr_apply_arb(arb_t out, const expr_node *node, const arb_t x, const arb_t y, slong bits);

/* The nearest double to an expression without unknowns. */
double expr_get_double(const expr_pool *pool, expr_id id);

/* Encloses the value of an expression without unknowns, working at `precision` bits. */
void expr_get_arb(arb_t value, const expr_pool *pool, expr_id id, slong precision);

#endif
