#include "solver/search/quality.h"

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
static value_id phi_at_ends(recording *r, int k, value_id x) {
    line_program *p = &r->program;
    if (k == 0)
        return program_pow(p, program_sub(p, VALUE_ONE, x), -2);
    return program_div(p, recording_inverse_factorial(r, k - 1),
                       program_sub(p, program_fraction(p, k, 1), x));
}

/* R(z, w) for y' = (lambda + mu) y, where h f = z + w and h r(Y) = w (Y - 1); z is 0 or huge. */
static value_id amplification(recording *r, double z_value, double w_value) {
    const method *m = r->method;
    line_program *p = &r->program;
    value_id z = program_double(p, z_value), w = program_double(p, w_value), increment = VALUE_ZERO;
    value_id remainders[LIMIT_STAGES + 1] = {program_add(p, z, w)};
    value_id differences[LIMIT_STAGES + 1] = {VALUE_ZERO};
    for (int i = 1; i <= m->stages; i++) {
        increment = VALUE_ZERO;
        for (int n = 0; n < m->rows[i - 1].count; n++) {
            const method_term *term = &m->rows[i - 1].terms[n];
            value_id phi = phi_at_ends(r, term->k, program_mul(p, r->values[term->g], z));
            value_id v =
                (term->vector == VECTOR_DIFFERENCE ? differences : remainders)[term->index];
            increment = program_add(p, increment,
                                    program_mul(p, program_mul(p, r->values[term->w], phi), v));
        }
        remainders[i] = program_mul(p, w, increment);
        for (int j = 1; j <= i; j++)
            differences[i] =
                program_add(p, differences[i],
                            program_mul(p, recording_difference_weight(r, i, j), remainders[j]));
    }
    return program_add(p, VALUE_ONE, increment);
}

/* `distance` is from the point where R = 1 for every method, next to which no margin is left. */
static void add_sample(constraints *c, double z, double w, double distance, const char *what) {
    double most = 1 - margin * fmin(fmax(distance, 0), 1);
    constraints_add(c, amplification(&c->recording, z, w), (range){-most, most}, 0.05, "%s", what);
}

void constraints_add_quality(constraints *c) {
    const goal *g = c->goal;
    if (g->pair != PAIR_ANY) {
        add_estimate(c, step_family(g->shape->family, g->krylov), g->estimate.high,
                     "in the family");
        if (g->shape->family != FAMILY_CLASSICAL)
            add_estimate(c, (tree_family){TREES_CLASSICAL, 0}, HUGE_VAL, "with A = J");
        add_estimate(c, (tree_family){TREES_EXPLICIT, 0}, HUGE_VAL, "with A = 0");
    }
    const double stiff = -0x1p40;
    for (int i = 1; i <= 2 * STABILITY_SAMPLES && g->min_interval > 0; i++) {
        double x = g->min_interval * i / (2 * STABILITY_SAMPLES);
        add_sample(c, 0, -x, x, "the stability interval");
    }
    for (int i = -STABILITY_SAMPLES; i <= STABILITY_SAMPLES && g->min_ratio > 0; i++) {
        double ratio = g->min_ratio * i / STABILITY_SAMPLES;
        if (ratio > -1)
            add_sample(c, stiff, ratio * stiff, 1 + ratio, "the stiff stability ratio");
    }
}
