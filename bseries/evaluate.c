/* A tape over rationals, Arb balls, MPFR numbers and doubles. */
#include "bseries/floats.h"
#include "bseries/tape.h"

#include <math.h>

bool tape_evaluate_fmpq(fmpq *outputs, const tape *t, const fmpq *inputs) {
    static void (*const binary[])(fmpq *, const fmpq *, const fmpq *) = {
        [OP_ADD] = fmpq_add, [OP_SUB] = fmpq_sub, [OP_MUL] = fmpq_mul, [OP_DIV] = fmpq_div};
    fmpq *slot = _fmpq_vec_init(t->slots);
    const instruction *in = t->instructions, *end = in + t->count;
    for (; in < end && !(in->op == OP_DIV && fmpq_is_zero(slot + in->b)); in++) {
        if (in->op == OP_OUTPUT)
            fmpq_set(outputs + in->to, slot + in->a);
        else if (!opcode_has_operands(in->op))
            fmpq_set(slot + in->to, (in->op == OP_INPUT ? inputs : t->constants) + in->a);
        else
            binary[in->op](slot + in->to, slot + in->a, slot + in->b);
    }
    _fmpq_vec_clear(slot, t->slots);
    return in == end;
}

void tape_evaluate_arb(arb_ptr outputs, const tape *t, arb_srcptr inputs, slong precision) {
    static void (*const binary[])(arb_ptr, arb_srcptr, arb_srcptr, slong) = {
        [OP_ADD] = arb_add, [OP_SUB] = arb_sub, [OP_MUL] = arb_mul, [OP_DIV] = arb_div};
    arb_ptr slot = _arb_vec_init(t->slots);
    for (const instruction *in = t->instructions; in < t->instructions + t->count; in++) {
        if (in->op == OP_OUTPUT)
            arb_set(outputs + in->to, slot + in->a);
        else if (in->op == OP_INPUT)
            arb_set(slot + in->to, inputs + in->a);
        else if (in->op == OP_CONSTANT)
            arb_set_fmpq(slot + in->to, t->constants + in->a, precision);
        else if (in->op == OP_SQRT && arb_contains_zero(slot + in->a))
            arb_sqrtpos(slot + in->to, slot + in->a, precision);
        else if (in->op == OP_SQRT)
            arb_sqrt(slot + in->to, slot + in->a, precision);
        else
            binary[in->op](slot + in->to, slot + in->a, slot + in->b, precision);
    }
    _arb_vec_clear(slot, t->slots);
}

void tape_evaluate_mpfr(mpfr_ptr outputs, const tape *t, mpfr_srcptr inputs,
                        mpfr_prec_t precision) {
    static int (*const binary[])(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t) = {
        [OP_ADD] = mpfr_add, [OP_SUB] = mpfr_sub, [OP_MUL] = mpfr_mul, [OP_DIV] = mpfr_div};
    mpfr_ptr slot = floats_init(t->slots, precision);
    for (const instruction *in = t->instructions; in < t->instructions + t->count; in++) {
        if (in->op == OP_OUTPUT)
            mpfr_set(outputs + in->to, slot + in->a, MPFR_RNDN);
        else if (in->op == OP_INPUT)
            mpfr_set(slot + in->to, inputs + in->a, MPFR_RNDN);
        else if (in->op == OP_CONSTANT)
            fmpq_get_mpfr(slot + in->to, t->constants + in->a, MPFR_RNDN);
        else if (in->op == OP_SQRT)
            mpfr_sqrt(slot + in->to, slot + in->a, MPFR_RNDN);
        else
            binary[in->op](slot + in->to, slot + in->a, slot + in->b, MPFR_RNDN);
    }
    floats_clear(slot, t->slots);
}

static double apply(opcode op, double a, double b) {
    switch (op) {
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    default:
        return sqrt(a);
    }
}

void tape_evaluate_double(double *outputs, const tape *t, const double *inputs) {
    double *slot = flint_malloc((size_t)t->slots * sizeof *slot);
    for (const instruction *in = t->instructions; in < t->instructions + t->count; in++) {
        if (in->op == OP_OUTPUT)
            outputs[in->to] = slot[in->a];
        else if (!opcode_has_operands(in->op))
            slot[in->to] = (in->op == OP_INPUT ? inputs : t->rounded)[in->a];
        else
            slot[in->to] = apply(in->op, slot[in->a], slot[in->b]);
    }
    flint_free(slot);
}
