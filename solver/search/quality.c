#include "solver/search/quality.h"

#include "bseries/amplification.h"
#include "bseries/step.h"

#include <math.h>

enum { STABILITY_SAMPLES = 12 };

/* Rows ask for this much more than the goal, which leaves room to polish and between samples. */
static const double margin = 0.02;

/* The 2-norm of 1 / (density symmetry): the error norm of a solution that lacks this order. */
static double exact_norm(const forest *f) {
    double sum = 0;
    for (int t = f->first[f->order]; t < f->count; t++) {
        double term = 1 / ((double)f->trees[t].density * (double)f->trees[t].symmetry);
        sum += f->trees[t].meagre ? term * term : 0;
    }
    return sqrt(sum);
}

/* Keeps the 2-norm of difference / symmetry over the trees [first, end) in range, in units of
 * `unit`. */
static void add_norm(constraints *c, const forest *f, const value_id *difference, int first,
                     int end, double high, double unit, const char *where) {
    line_program *p = &c->recording.program;
    value_id sum = program_double(p, 0x1p-100); /* keeps the root's derivative finite */
    for (int t = first; t < end; t++) {
        value_id term = program_mul(p, difference[t], program_fraction(p, 1, f->trees[t].symmetry));
        sum = program_add(p, sum, program_mul(p, term, term));
    }
    double low = c->goal->estimate.low, room = fmin(margin * low, (high - low) / 4);
    constraints_add(c, program_sqrt(p, sum), (range){(low + room) * unit, (high - room) * unit}, 1,
                    "the size of the error estimate %s", where);
}

static void add_estimate(constraints *c, tree_family family, double high, const char *where) {
    const method *m = c->goal->shape;
    forest f;
    forest_init(&f, family, m->embedded_order + 1);
    value_id *difference = step_conditions(&c->recording, &f, SOLUTION_ESTIMATE);
    int bush = f.first[f.order];
    /* Only a W pair keeps its order with A = 0; any other may differ there from order 2 on. */
    bool all_orders = family.kind == TREES_EXPLICIT && m->family != FAMILY_W;
    add_norm(c, &f, difference, all_orders ? 0 : bush, f.count, high, exact_norm(&f), where);
    /* The bushy tree is all that y' = f(t) has, for any A. Its term of order n is 1 / n!. */
    if (family.kind == TREES_EXPLICIT && c->goal->pair == PAIR_QUADRATURE && f.order > 2)
        add_norm(c, &f, difference, bush, bush + 1, high,
                 1 / ((double)f.trees[bush].density * (double)f.trees[bush].symmetry),
                 "on y' = f(t)");
    flint_free(difference);
    forest_clear(&f);
}

/* 1 / (k! - (k - 1)! x) has the value of phi_k(x) at 0 and its leading term as x -> -infinity. */
static complex_value phi_at_ends(void *z, recording *r, expr_id g, int k) {
    line_program *p = &r->program;
    value_id x = program_mul(p, r->values[g], *(value_id *)z);
    if (k == 0)
        return (complex_value){program_pow(p, program_sub(p, VALUE_ONE, x), -2), VALUE_ZERO};
    value_id top = recording_inverse_factorial(r, k - 1);
    return (complex_value){program_div(p, top, program_sub(p, program_fraction(p, k, 1), x)),
                           VALUE_ZERO};
}

/* R(z, u) for a z of 0, and R(z, u z) for a huge one. */
static value_id amplification(recording *r, double z_value, double u) {
    line_program *p = &r->program;
    value_id z = program_double(p, z_value), sum = VALUE_ZERO;
    complex_value coefficients[LIMIT_STAGES + 1];
    amplification_record(coefficients, r, r->method->stages - 1,
                         (stiff_point){phi_at_ends, &z, .z.re = z},
                         z == VALUE_ZERO ? VALUE_ONE : z);
    value_id at = program_double(p, u);
    for (int n = r->method->stages; n >= 0; n--)
        sum = program_add(p, program_mul(p, sum, at), coefficients[n].re);
    return sum;
}

/* `distance` is from the point where R = 1 for every method, next to which no margin is left. */
static void add_sample(constraints *c, double z, double u, double distance, const char *what) {
    double most = 1 - margin * fmin(fmax(distance, 0), 1);
    constraints_add(c, amplification(&c->recording, z, u), (range){-most, most}, 0.05, "%s", what);
}

/* On y' = J y, where the term of order n is 1 / n!. */
static void add_linear_estimate(constraints *c) {
    const method *m = c->goal->shape;
    recording *r = &c->recording;
    int n = m->embedded_order + 1;
    value_id term = program_sub(&r->program, step_kind_of(r)->leaf(r, m->stages - 1, n),
                                step_kind_of(r)->leaf(r, m->stages, n));
    value_id square = program_add(&r->program, program_mul(&r->program, term, term),
                                  program_double(&r->program, 0x1p-100));
    constraints_add(c, program_sqrt(&r->program, square),
                    (range){(1 + margin) * c->goal->estimate.low / tgamma(n + 1), HUGE_VAL}, 1,
                    "the size of the error estimate on y' = J y");
}

void constraints_add_quality(constraints *c) {
    const goal *g = c->goal;
    if (g->pair != PAIR_ANY) {
        add_estimate(c, step_family(g->shape->family, g->krylov), g->estimate.high,
                     "in the family");
        if (g->shape->family != FAMILY_CLASSICAL)
            add_estimate(c, (tree_family){TREES_CLASSICAL, 0}, HUGE_VAL, "with A = J");
        add_estimate(c, (tree_family){TREES_EXPLICIT, 0}, HUGE_VAL, "with A = 0");
        if (g->shape->kind != KIND_EXPONENTIAL)
            add_linear_estimate(c);
    }
    const double stiff = -0x1p40;
    for (int i = 1; i <= 2 * STABILITY_SAMPLES && g->min_interval > 0; i++) {
        double x = g->min_interval * i / (2 * STABILITY_SAMPLES);
        add_sample(c, 0, -x, x, "the stability interval");
    }
    for (int i = -STABILITY_SAMPLES; i <= STABILITY_SAMPLES && g->min_ratio > 0; i++) {
        double ratio = g->min_ratio * i / STABILITY_SAMPLES;
        if (ratio > -1)
            add_sample(c, stiff, ratio, 1 + ratio, "the stiff stability ratio");
    }
}
