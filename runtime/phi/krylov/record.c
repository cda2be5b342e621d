/* Recording and interpolating the linear part of a step. */
#include "runtime/phi/krylov/record.h"

#include "runtime/operator/system.h"
#include "runtime/phi/krylov/basis.h"

enum { TRAIL_DEGREE = 32 };

#define TRAIL_ANGLE (3.14159265358979323846 / TRAIL_DEGREE)

static double trail_point(int i) {
    return i == TRAIL_DEGREE ? 1 : (1 - cos(i * TRAIL_ANGLE)) / 2;
}

static double *trail_value(const linear_trail *trail, const epirk_solver *s, int i) {
    return trail->values + (i - 1) * s->stride;
}

/* The barycentric weight of a point, which is also its weight in the last Chebyshev coefficient. */
static double trail_weight(int i) {
    return (i % 2 ? -1.0 : 1.0) / (i == 0 || i == TRAIL_DEGREE ? 2 : 1);
}

EPIRK_LOCAL linear_trail trail_create(krylov_state *k, arena *memory) {
    epirk_solver *s = k->solver;
    linear_trail trail = {0};
    s->sum_capacity += TRAIL_DEGREE;
    trail.values = solver_take_vectors(s, memory, TRAIL_DEGREE);
    trail.so_far = solver_take_vectors(s, memory, 2);
    trail.small = arena_doubles(memory, k->small.pitch);
    trail.single = column_create(memory, 1, 1, s->plan.inverse_factorial);
    return trail;
}

/* Of a doubled step it keeps the first attempt, which is the one that spans it. */
EPIRK_LOCAL void trail_open(linear_trail *trail, const epirk_solver *s) {
    trail->is_open = s->sampling && (s->plan.estimate != ESTIMATE_DOUBLING || s->may_shorten);
    if (!trail->is_open)
        return;
    trail->t = s->t;
    trail->h = s->h;
    trail->count = 0;
}

/* out = the integral of exp(x Z) v, taken `times` times, from 0 to d past the substep's start. */
static void integrate_part(linear_trail *trail, krylov_state *k, const projection *p, bool is_first,
                           int times, double d, double *out) {
    epirk_solver *s = k->solver;
    combination sum = solver_combination(s, 0, out);
    combination_add(&sum, !is_first, trail->so_far + (times - 1) * s->stride);
    combination_add(&sum, !is_first && times == 2 ? d : 0, trail->so_far);
    column_clear(&trail->single);
    column_add(&trail->single, times == 2 ? d * d : d, times, d, 0);
    if (p->dim > 0 && trail->single.count > 0) {
        memset(trail->small, 0, k->small.length * sizeof *trail->small);
        dense_apply(&k->small, trail->small, &trail->single, k->unit, k->negligible);
        basis_expand(p->space, p->dim, &sum, 1, trail->small);
    }
    vector_combine(&sum, 1, s->length);
}

EPIRK_LOCAL void trail_extend(linear_trail *trail, krylov_state *k, const projection *p,
                              double from, double length) {
    epirk_solver *s = k->solver;
    if (!trail->is_open)
        return;
    const bool cubic = k->small.cubic; /* which steers the next step */
    const int times = 1 + s->drifts;
    for (; trail->count < TRAIL_DEGREE && trail_point(trail->count + 1) <= from + length;
         trail->count++)
        integrate_part(trail, k, p, from == 0, times, trail_point(trail->count + 1) - from,
                       trail_value(trail, s, trail->count + 1));
    for (int i = times; i > 0; i--)
        integrate_part(trail, k, p, from == 0, i, length, trail->so_far + (i - 1) * s->stride);
    k->small.cubic = cubic;
}

/* A transient too brief for the points is as large as the degree times the last coefficients. */
EPIRK_LOCAL double trail_error(const linear_trail *trail, epirk_solver *s) {
    if (trail->count < TRAIL_DEGREE || trail->t != s->t || trail->h != s->h)
        return HUGE_VAL;
    double error = 0;
    for (int before_last = 0; before_last <= 1; before_last++) {
        combination sum = solver_combination(s, 0, s->work);
        for (int i = 1; i <= TRAIL_DEGREE; i++)
            combination_add(&sum, trail_weight(i) * cos(before_last * i * TRAIL_ANGLE),
                            trail_value(trail, s, i));
        vector_combine(&sum, 1, s->length);
        error += system_rms(s, s->work, s->weights.values) / 2;
    }
    return error;
}

EPIRK_LOCAL void trail_add(const linear_trail *trail, const epirk_solver *s, double g,
                           combination *sum) {
    double weights[TRAIL_DEGREE + 1], total = 0;
    for (int i = 0; i <= TRAIL_DEGREE; i++) {
        const double distance = g - trail_point(i);
        total += weights[i] = trail_weight(i) / (fabs(distance) > 1e-100 ? distance : 1e-100);
    }
    for (int i = 1; i <= TRAIL_DEGREE; i++)
        combination_add(sum, weights[i] / total, trail_value(trail, s, i));
}
