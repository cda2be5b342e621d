/* The part of a program that some outputs need, laid out for evaluation in few slots. */
#ifndef BSERIES_TAPE_H
#define BSERIES_TAPE_H

#include "bseries/program.h"

/*
 * slot[to] = slot[a] op slot[b], where `to` is neither a nor b. OP_CONSTANT and OP_INPUT read
 * number a of their kind, and OP_OUTPUT copies slot[a] to output number `to`.
 */
typedef struct {
    opcode op;
    int to, a, b;
    bool frees_a, frees_b; /* the slot is not read again */
} instruction;

typedef struct {
    instruction *instructions;
    int count;
    int slots, outputs;
    fmpq *constants;
    double *rounded; /* the constants in double precision */
    int constant_count;
} tape;

/* The outputs are produced in order, each as early as it can be. The tape outlives the program. */
void tape_init(tape *t, const line_program *p, const value_id *outputs, int count);
void tape_clear(tape *t);

/* Whether the tape takes a square root. */
bool tape_has_roots(const tape *t);

/* For a tape without roots. False on a division by zero. */
bool tape_evaluate_fmpq(fmpq *outputs, const tape *t, const fmpq *inputs);

/*
 * Sets zero[i] to whether output i is zero, by exact arithmetic in the field of the tape's square
 * roots. False on a division by zero, the root of a negative number, or too many independent roots.
 */
bool tape_decide_zeros(bool *zero, const tape *t, const fmpq *inputs);

void tape_evaluate_arb(arb_ptr outputs, const tape *t, arb_srcptr inputs, slong precision);
void tape_evaluate_mpfr(mpfr_ptr outputs, const tape *t, mpfr_srcptr inputs, mpfr_prec_t precision);
void tape_evaluate_double(double *outputs, const tape *t, const double *inputs);

#endif
