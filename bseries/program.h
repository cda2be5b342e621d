/* A straight-line program under construction: arithmetic recorded once, with shared parts. */
#ifndef BSERIES_PROGRAM_H
#define BSERIES_PROGRAM_H

#include "method/numbers.h"

#include <stdbool.h>

/* A recorded value: the index of the operation that yields it. Operands precede their users. */
typedef int value_id;
enum { VALUE_ZERO = 0, VALUE_ONE = 1 };

typedef enum {
    OP_CONSTANT, /* constants[a] */
    OP_INPUT,    /* input number a */
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV,
    OP_SQRT,  /* of a, which b repeats */
    OP_CURVE, /* a itself, as a function of the one value that the OP_SLOPE b names */
    OP_SLOPE, /* an argument a and the derivative b by it; neither of these two is on tapes */
    OP_OUTPUT /* on tapes only */
} opcode;

typedef struct {
    opcode op;
    int a, b;
} operation;

/* The usual limit, which takes a fraction of a second and about 50 MB to reach. */
enum { PROGRAM_MAX_OPERATIONS = 1000000 };

typedef struct {
    operation *operations;
    int count, capacity;
    fmpq *constants;
    int constant_count, constant_capacity;
    int *table; /* open addressing, 2 * capacity slots: finds a repeated operation */
    int limit;  /* on the count */
    bool full;  /* the limit was reached, and values since then mean nothing */
} line_program;

void program_init(line_program *p);
void program_clear(line_program *p);

value_id program_constant(line_program *p, const fmpq_t value);
value_id program_fraction(line_program *p, slong numerator, ulong denominator);
value_id program_double(line_program *p, double value);
value_id program_input(line_program *p, int index);

/* Zeros, ones and short constants are folded, so a value that is VALUE_ZERO costs nothing later. */
value_id program_add(line_program *p, value_id a, value_id b);
value_id program_sub(line_program *p, value_id a, value_id b);
value_id program_mul(line_program *p, value_id a, value_id b);
value_id program_div(line_program *p, value_id a, value_id b);
value_id program_sqrt(line_program *p, value_id a);
value_id program_pow(line_program *p, value_id a, int exponent);

/*
 * `value`, which depends on the inputs only through `argument` and has the derivative `slope` by
 * it. A gradient takes that in one step, where it would go back through all that made the value.
 */
value_id program_curve(line_program *p, value_id value, value_id argument, value_id slope);

/* Records the partial derivatives of `output` by inputs 0 ... count - 1, in reverse mode. */
void program_gradient(value_id *gradient, line_program *p, value_id output, int count);

/* Whether the operation reads other values. */
static inline bool opcode_has_operands(opcode op) {
    return op != OP_CONSTANT && op != OP_INPUT;
}

#endif
