#include "solver/verify/residuals.h"

#include "bseries/tape.h"

#include <math.h>

enum {
    BASE_PRECISION = 256,
    MAX_PRECISION = 1 << 18,
    OVERSTATED_BITS = 2,  /* a residual this far above the rounding has lost a printed digit */
    ENOUGH_ACCURACY = 60, /* bits of a nonzero residual */
};

/* A table too coarse to tell a condition from this is not evidence that it holds. */
static const double widest_tolerance = 1e-3;

/* The conditions as functions of the rounded decimals. */
typedef struct {
    recording recording;
    value_id *conditions;
    int count;
    expr_id *rounded;
    int rounded_count;
    slong precision;
} evaluation;

static const expr_node *rounded_node(const evaluation *e, int i) {
    return &e->recording.method->pool.nodes[e->rounded[i]];
}

/* Twice the bits of the longest number, so that a residual of rounding size is resolved. */
static slong starting_precision(const method *m, tolerance limit) {
    double digits = fmax(limit.digits, limit.absolute > 0 ? -log10(limit.absolute) : 0);
    slong longest = 0;
    for (const expr_node *node = m->pool.nodes; node < m->pool.nodes + m->pool.count; node++) {
        if (node->kind == EXPR_NUMBER)
            longest = FLINT_MAX(longest, (slong)fmpq_height_bits(node->value));
    }
    return BASE_PRECISION + FLINT_MAX(2 * longest, digits > 30 ? (slong)(digits * log2(10)) : 0);
}

static void evaluation_init(evaluation *e, const method *m, condition_recorder *record, void *user,
                            tolerance limit) {
    *e = (evaluation){.precision = starting_precision(m, limit)};
    e->rounded = flint_malloc(((size_t)m->pool.count + 1) * sizeof(expr_id));
    for (expr_id id = 0; id < m->pool.count; id++) {
        if (m->pool.nodes[id].kind == EXPR_NUMBER && !fmpq_is_zero(m->pool.nodes[id].rounding))
            e->rounded[e->rounded_count++] = id;
    }
    recording_init(&e->recording, m, e->rounded, e->rounded_count);
    e->conditions = record(&e->count, &e->recording, user);
}

static void evaluation_clear(evaluation *e) {
    recording_clear(&e->recording);
    flint_free(e->conditions);
    flint_free(e->rounded);
}

/* With `blurred`, each decimal is the ball of all numbers that round to it. */
static void enclose(arb_ptr values, const evaluation *e, const tape *t, bool blurred) {
    arb_ptr inputs = _arb_vec_init(e->rounded_count + 1), rounding = inputs + e->rounded_count;
    for (int i = 0; i < e->rounded_count; i++) {
        arb_set_fmpq(inputs + i, rounded_node(e, i)->value, e->precision);
        if (blurred) {
            arb_set_fmpq(rounding, rounded_node(e, i)->rounding, MAG_BITS);
            arb_add_error(inputs + i, rounding);
        }
    }
    tape_evaluate_arb(values, t, inputs, e->precision);
    _arb_vec_clear(inputs, e->rounded_count + 1);
}

static bool is_resolved(const arb_t value) {
    return arb_is_zero(value) || arb_rel_accuracy_bits(value) >= ENOUGH_ACCURACY;
}

/* Raises the precision while huge numbers that cancel leave a ball wide. */
static void enclose_tightly(arb_ptr values, evaluation *e, const tape *t) {
    for (bool wide = true; wide;) {
        enclose(values, e, t, false);
        wide = false;
        for (int i = 0; i < e->count && 4 * e->precision <= MAX_PRECISION; i++) {
            wide = wide || (!is_resolved(values + i) &&
                            mag_cmp_2exp_si(arb_radref(values + i), -BASE_PRECISION / 2) > 0);
        }
        if (wide)
            e->precision *= 4;
    }
}

/* Replaces the balls that leave a doubt by exact values; under square roots, only by zero. */
static void settle_exactly(arb_ptr values, const evaluation *e) {
    value_id *doubtful = flint_malloc((size_t)e->count * sizeof *doubtful);
    for (int i = 0; i < e->count; i++)
        doubtful[i] = is_resolved(values + i) ? VALUE_ZERO : e->conditions[i];
    tape t;
    tape_init(&t, &e->recording.program, doubtful, e->count);
    fmpq *inputs = _fmpq_vec_init(e->rounded_count + 1), *exact = _fmpq_vec_init(e->count);
    for (int i = 0; i < e->rounded_count; i++)
        fmpq_set(inputs + i, rounded_node(e, i)->value);
    bool *zero = flint_malloc((size_t)e->count * sizeof *zero), has_roots = tape_has_roots(&t);
    if (has_roots ? tape_decide_zeros(zero, &t, inputs) : tape_evaluate_fmpq(exact, &t, inputs)) {
        for (int i = 0; i < e->count; i++) {
            if (doubtful[i] != VALUE_ZERO && (!has_roots || zero[i]))
                arb_set_fmpq(values + i, exact + i, e->precision);
        }
    }
    flint_free(zero);
    _fmpq_vec_clear(inputs, e->rounded_count + 1);
    _fmpq_vec_clear(exact, e->count);
    tape_clear(&t);
    flint_free(doubtful);
}

/*
 * sum |d condition / d x| rounding(x), and a hundredth more for the terms of second order. A ball
 * alone would overestimate, since it forgets that a number occurs many times.
 */
static double rounding_effect(evaluation *e, int condition) {
    int n = e->rounded_count;
    value_id *gradient = flint_malloc((size_t)n * sizeof *gradient);
    program_gradient(gradient, &e->recording.program, e->conditions[condition], n);
    tape t;
    tape_init(&t, &e->recording.program, gradient, n);
    double *inputs = flint_malloc(2 * (size_t)n * sizeof *inputs), *slopes = inputs + n, sum = 0;
    for (int i = 0; i < n; i++)
        inputs[i] = fmpq_get_d(rounded_node(e, i)->value);
    tape_evaluate_double(slopes, &t, inputs);
    for (int i = 0; i < n; i++)
        sum += fabs(slopes[i]) * fmpq_get_d(rounded_node(e, i)->rounding);
    flint_free(inputs);
    flint_free(gradient);
    tape_clear(&t);
    return isfinite(sum) ? fmin(1.01 * sum, widest_tolerance) : 0;
}

static residual describe(const arb_t value, double absolute) {
    if (arb_is_zero(value))
        return (residual){.log10_size = -HUGE_VAL, .exact = true, .holds = true};
    if (!arb_is_finite(value))
        return (residual){.value = NAN, .log10_size = HUGE_VAL};
    residual r = {.value = arf_get_d(arb_midref(value), ARF_RND_NEAR)};
    mag_t bound;
    mag_init(bound);
    arb_get_mag(bound, value);
    r.log10_size =
        log10(ldexp((double)MAG_MAN(bound), -MAG_BITS)) + log10(2) * fmpz_get_d(MAG_EXPREF(bound));
    /* A tight ball around zero is all that is known of a condition with very many roots. */
    r.holds = (arb_contains_zero(value) && mag_cmp_2exp_si(bound, -BASE_PRECISION / 2) < 0) ||
              (absolute > 0 && fabs(r.value) + mag_get_d(arb_radref(value)) <= absolute);
    mag_clear(bound);
    return r;
}

static void allow_for_rounding(residual *out, evaluation *e, const tape *t, bool widen) {
    arb_ptr blurred = _arb_vec_init(e->count);
    enclose(blurred, e, t, true);
    for (int i = 0; i < e->count; i++) {
        arb_ptr ball = blurred + i;
        if (widen && !out[i].holds && arb_contains_zero(ball))
            out[i].holds = fabs(out[i].value) <= rounding_effect(e, i);
        /* A radius near the working precision means that no decimal enters the condition. */
        bool has_decimals = mag_cmp_2exp_si(arb_radref(ball), BASE_PRECISION - e->precision) > 0;
        mag_mul_2exp_si(arb_radref(ball), arb_radref(ball), OVERSTATED_BITS);
        out[i].overstated = has_decimals && !arb_contains_zero(ball);
    }
    _arb_vec_clear(blurred, e->count);
}

residual *residuals_of(const method *m, condition_recorder *record, void *user, tolerance limit) {
    evaluation e;
    evaluation_init(&e, m, record, user, limit);
    residual *out = NULL;
    if (!e.recording.program.full) {
        tape t;
        tape_init(&t, &e.recording.program, e.conditions, e.count);
        arb_ptr values = _arb_vec_init(e.count);
        enclose_tightly(values, &e, &t);
        settle_exactly(values, &e);
        out = flint_malloc((size_t)e.count * sizeof *out);
        for (int i = 0; i < e.count; i++)
            out[i] = describe(values + i, limit.absolute);
        if (e.rounded_count > 0)
            allow_for_rounding(out, &e, &t, limit.widen);
        _arb_vec_clear(values, e.count);
        tape_clear(&t);
    }
    evaluation_clear(&e);
    return out;
}

typedef struct {
    const forest *trees;
    solution_kind solution;
} tree_conditions;

static value_id *record_trees(int *count, recording *r, void *user) {
    const tree_conditions *asked = user;
    *count = asked->trees->count;
    return step_conditions(r, asked->trees, asked->solution);
}

residual *residuals_new(const method *m, const forest *f, solution_kind solution, tolerance limit) {
    return residuals_of(m, record_trees, &(tree_conditions){f, solution}, limit);
}
