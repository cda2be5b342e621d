/* The state that the driver and every engine share. */
#ifndef EPIRK_SOLVER_H
#define EPIRK_SOLVER_H

#include "runtime/phi/engine.h"
#include "runtime/step/plan.h"
#include "runtime/vector/vector.h"

typedef struct {
    double step;         /* the next |h|, or 0 if there is none yet */
    double log_error;    /* of the last accepted step */
    double defect;       /* of the trapezoidal rule on that step, in the weighted norm */
    double origin, span; /* where the step size was first chosen, and from there to t_end */
    long steps;          /* accepted since then */
    double caution;      /* divides the gain; raised by rejections, and 0 before the first step */
    double *coarse, *start_y, *start_f; /* for step doubling */
} control_state;

/* Error weights 1 / (atol + rtol |y|), with their RMS and that of y under them. */
typedef struct {
    double *values;
    double rms, y_norm;
    double scale; /* the RMS of their inverses */
} error_weights;

struct epirk_solver {
    const epirk_method *method;
    epirk_system system;
    epirk_options options;
    plan plan;
    void *allocation;
    epirk_stats stats;
    double dimension_sum, dimension_squares;

    size_t length, stride; /* n padded to the grain, and the distance between vectors */
    double size;           /* n over all processes */
    bool sum_failed;

    double t, h, t_new;
    double *y, *f, *y_new, *f_new;
    double *stage, *work, *error;
    double *vectors; /* vector j >= 1 of the plan, before any projection */
    double *f_t;
    double *inverse_scales; /* of the components, for finite differences and the Krylov metric */
    double *perturbed, *f_perturbed; /* for finite differences */
    double *least_atol;              /* for each component, or NULL if no atol is zero */
    error_weights weights, new_weights;
    double squares;    /* of the row just formed, on this process; its plain total does as well */
    double linearised; /* the |h| at which A was prepared for this (t, y), else 0 */
    bool drifts;       /* f_t is in use and is not zero */
    bool central;      /* finite differences for J v look both ways */
    bool has_f_new;
    const double **sum_vectors; /* room for combinations */
    double *sum_weights;
    int sum_capacity; /* terms in each; an engine's reserve may raise it */

    control_state control;

    const engine *engine;
    void *state; /* the engine's own */
    engine_report report;
    bool sampling;    /* dense output may follow a step, and would reuse its work */
    bool may_shorten; /* the engine may cut s->h before the stages */
};

static inline double *solver_take_vectors(const epirk_solver *s, arena *memory, int count) {
    return arena_take(memory, s->stride, count * sizeof(double));
}

static inline void solver_clear_padding(const epirk_solver *s, double *x) {
    for (size_t i = 0; i < GRAIN; i++) /* a bound of s->length would make this a call of memset */
        if (s->system.n + i < s->length)
            x[s->system.n + i] = 0;
}

/* An empty combination. Those in use at one time need different slots, of which there are rows + 1.
 */
static inline combination solver_combination(const epirk_solver *s, int slot, double *out) {
    const int start = slot * s->sum_capacity;
    return (combination){out, s->sum_vectors + start, s->sum_weights + start, 0};
}

/* Vector j of the plan is solver_scale times solver_vector. Here the drift is h^2 f_t. */
static inline double *solver_vector(const epirk_solver *s, int j) {
    return j == 0 ? s->f : j == s->plan.drift ? s->f_t : s->vectors + (j - 1) * s->stride;
}

static inline double solver_scale(const epirk_solver *s, int j) {
    return j == 0 ? s->h : j != s->plan.drift ? 1 : s->drifts ? s->h * s->h : 0;
}

static inline double *solver_row_output(const epirk_solver *s, int row) {
    return row < s->plan.solution_row    ? s->stage
           : row == s->plan.solution_row ? s->y_new
                                         : s->error;
}

/* Ends a row's sum with y, unless it is the error. Adding y last rounds at its size only once. */
static inline void solver_end_row(const epirk_solver *s, combination *sum, int row) {
    if (row <= s->plan.solution_row)
        combination_add(sum, 1, s->y);
}

/* Stage j is at t + node h. Stage s is ynew. */
static inline double solver_node(const epirk_solver *s, int j) {
    return j < s->plan.stages ? s->method->nodes[j - 1] : 1;
}

/* The `difference` of an engine whose vectors are all in solver_vector. */
static inline void solver_difference(epirk_solver *s, int j, const double *weights) {
    combination sum = solver_combination(s, 0, solver_vector(s, j));
    combination_add(&sum, 1, sum.out);
    for (int earlier = 1; earlier < j; earlier++)
        combination_add(&sum, weights[earlier - 1], solver_vector(s, earlier));
    vector_combine(&sum, 1, s->length);
}

/* Counts a basis that has grown from `before` dimensions to `dim`. */
static inline void solver_count_dimensions(epirk_solver *s, int before, int dim) {
    s->stats.projections += before == 0;
    s->dimension_sum += dim - before;
    s->dimension_squares += dim * dim - before * before;
    if (dim > s->stats.krylov_max)
        s->stats.krylov_max = dim;
}

static inline void swap_vectors(double **a, double **b) {
    double *const kept = *a;
    *a = *b;
    *b = kept;
}

#endif
