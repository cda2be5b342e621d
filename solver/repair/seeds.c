/*
 * The roots of one condition in one number. The condition is a polynomial in it, unless the number
 * is in a divisor or under a root; then it is sampled.
 */
#include "solver/repair/search.h"

#if __FLINT_RELEASE >= 30000
#include <flint/acb.h>
#include <flint/acb_poly.h>
#include <flint/arb_poly.h>
#else
#include <acb_poly.h>
#include <arb_poly.h>
#endif

#include <math.h>

enum {
    MAX_DEGREE = MAX_SEEDS - 2,
    ROOT_ITERATIONS = 200,
    DECADES = 16, /* sampled on either side of 1 */
    SAMPLES_PER_DECADE = 200
};

/* Returns false if the result is no polynomial, or too long. */
static bool apply(arb_poly_t out, opcode op, const arb_poly_t a, const arb_poly_t b) {
    if (op == OP_ADD)
        arb_poly_add(out, a, b, SCREEN_PRECISION);
    else if (op == OP_SUB)
        arb_poly_sub(out, a, b, SCREEN_PRECISION);
    else if (op == OP_MUL)
        arb_poly_mullow_classical(out, a, b, a->length + b->length, SCREEN_PRECISION);
    else if (op == OP_DIV && b->length == 1)
        arb_poly_scalar_div(out, a, b->coeffs, SCREEN_PRECISION);
    else if (op == OP_SQRT && a->length <= 1)
        arb_poly_sqrt_series(out, a, a->length, SCREEN_PRECISION);
    else
        return false;
    return arb_poly_degree(out) <= MAX_DEGREE;
}

static bool expand_probe(arb_poly_t out, const repair_search *s, int input) {
    const tape *t = &s->probe;
    arb_poly_struct *slot = flint_malloc((size_t)t->slots * sizeof *slot);
    for (int i = 0; i < t->slots; i++)
        arb_poly_init(slot + i);
    arb_t number;
    arb_init(number);
    bool ok = true;
    for (const instruction *in = t->instructions; ok && in < t->instructions + t->count; in++) {
        if (in->op == OP_OUTPUT) {
            arb_poly_set(out, slot + in->a);
        } else if (in->op == OP_INPUT && in->a == input) {
            arb_poly_zero(slot + in->to);
            arb_poly_set_coeff_si(slot + in->to, 1, 1);
        } else if (!opcode_has_operands(in->op)) {
            arb_set_fmpq(number,
                         in->op == OP_INPUT ? search_number(s, in->a)->value : t->constants + in->a,
                         SCREEN_PRECISION);
            arb_poly_set_arb(slot + in->to, number);
        } else {
            ok = apply(slot + in->to, in->op, slot + in->a, slot + in->b);
        }
    }
    arb_clear(number);
    for (int i = 0; i < t->slots; i++)
        arb_poly_clear(slot + i);
    flint_free(slot);
    return ok;
}

/* The rounding of a table can push a double root off the real line, though not far. */
static bool is_nearly_real(const acb_t z) {
    double real = arf_get_d(arb_midref(acb_realref(z)), ARF_RND_NEAR);
    double imaginary = arf_get_d(arb_midref(acb_imagref(z)), ARF_RND_NEAR);
    return fabs(imaginary) <= 0.1 * (1 + fabs(real));
}

static int polynomial_roots(arb_ptr seeds, const arb_poly_t p) {
    slong degree = arb_poly_degree(p);
    while (degree > 0 && arb_contains_zero(p->coeffs + degree))
        degree--;
    if (degree < 1)
        return 0;
    acb_ptr coefficients = _acb_vec_init(degree + 1);
    acb_ptr roots = _acb_vec_init(degree);
    for (slong i = 0; i <= degree; i++)
        arb_get_mid_arb(acb_realref(coefficients + i), p->coeffs + i);
    _acb_poly_find_roots(roots, coefficients, NULL, degree + 1, ROOT_ITERATIONS, SCREEN_PRECISION);
    int count = 0;
    for (slong i = 0; i < degree; i++)
        if (is_nearly_real(roots + i))
            arb_get_mid_arb(seeds + count++, acb_realref(roots + i));
    _acb_vec_clear(coefficients, degree + 1);
    _acb_vec_clear(roots, degree);
    return count;
}

/* The points of a geometric grid, on both sides of 0, where the probe changes sign or dips. */
static int sampled_roots(arb_ptr seeds, const repair_search *s, int input) {
    enum { SIDE = 2 * DECADES * SAMPLES_PER_DECADE + 1 };
    double *inputs = search_inputs_double(s);
    double earlier = NAN;
    double last = NAN;
    int count = 0;
    for (int i = -SIDE; i <= SIDE && count < MAX_DEGREE; i++) {
        double last_x = inputs[input];
        double size = pow(10, (double)(FLINT_ABS(i) - 1) / SAMPLES_PER_DECADE - DECADES);
        inputs[input] = i == 0 ? 0 : copysign(size, i);
        double next = 0;
        tape_evaluate_double(&next, &s->probe, inputs);
        /* A root is within a step of the least sample, so its neighbours are well above it. */
        bool is_least = !(fabs(earlier) < fabs(last)) && !(fabs(next) < fabs(last));
        bool dips = fmax(fabs(earlier), fabs(next)) > 1.5 * fabs(last);
        if (isfinite(last) && is_least && (dips || isnan(earlier) || isnan(next)))
            arb_set_d(seeds + count++, last_x);
        earlier = last;
        last = next;
    }
    flint_free(inputs);
    return count;
}

int seeds_find(arb_ptr seeds, const repair_search *s, int input) {
    arb_poly_t p;
    arb_poly_init(p);
    bool is_polynomial = expand_probe(p, s, input);
    int count = is_polynomial ? polynomial_roots(seeds, p) : sampled_roots(seeds, s, input);
    if (!is_polynomial) { /* a root may lie at the edge of a square root's domain, or close by */
        arb_zero(seeds + count++);
        arb_set_fmpq(seeds + count++, search_number(s, input)->value, SCREEN_PRECISION);
    }
    arb_poly_clear(p);
    return count;
}
