/*
 * One step of a method, from one point to another. The emitted stepper calls epirk_step_project and
 * the rest in turn, and each kind of step says what they do. The length is the caller's choice.
 */
#ifndef EPIRK_STEP_H
#define EPIRK_STEP_H

#include "runtime/phi/engine.h"
#include "runtime/step/plan.h"

typedef struct step step;

typedef struct {
    /* Optional: takes its memory and returns its state. It runs twice, first only to measure. */
    void *(*create)(step *s, arena *memory);
    /* A is prepared, and s->sum is new. RETRY_EARLY asks for h times the report's growth. */
    int (*begin)(step *s);
    /* Forms rows [first, end), with s->sum.squares for the first. */
    int (*form_rows)(step *s, int first, int end);
    /* Optional: makes step_remainder(s, j) from stage j and its f. Without it, that is f itself. */
    int (*remainder)(step *s, int j, const point *stage);
    /* Optional: adds weights[0] times remainder 1, and so on, to remainder j. */
    void (*difference)(step *s, int j, const double *weights);
    /* Optional: what a new h costs, in steps. */
    double (*price)(step *s);
} step_kind;

EPIRK_LOCAL const step_kind *epirk_kind(void);      /* any A, through an engine */
EPIRK_LOCAL const step_kind *kform_kind(void);      /* J on one Krylov space */
EPIRK_LOCAL const step_kind *semilinear_kind(void); /* the constant diagonal L, through tables */
EPIRK_LOCAL const step_kind *rosenbrock_kind(void); /* these two take the whole step in `begin` */
EPIRK_LOCAL const step_kind *explicit_kind(bool is_lawson);

enum { SPARE_VECTORS = 5 };

/* It is the first member of an epirk_solver, which is how the emitted stepper reaches it. */
struct step {
    const epirk_method *method;
    const epirk_options *options;
    plan plan;
    vector_space space;
    ode_system system;
    tolerances tolerances;
    linear_operator matrix;
    const phi_engine *engine;
    void *engine_state;
    const step_kind *kind, *usual_kind; /* `begin` may hand one attempt to another kind */
    void *state;                        /* the usual kind's own */
    struct invariants *invariants;

    /* Once the step is accepted, these are read-only until the next begins. */
    point from, to;
    bool has_end_slope;                 /* to.f is known */
    error_weights weights, new_weights; /* at the two ends */
    phi_sum sum;                        /* the rows of the plan, with h and the engine's report */

    double share;     /* this step's part of what products may spend in the whole run */
    bool may_shorten; /* the attempt is a whole step, for which a shorter one may be asked */
    bool is_sampled;  /* dense output is expected to follow it */

    phi_tableau single; /* for step_filter */
    phi_sum filter;

    /* Scratch. After an attempt `error` holds the estimate, and the others are free. */
    double *error, *stage, *work, *spare[SPARE_VECTORS], *remainders;
    double *binomials; /* one for each stage */
    combination room;
};

/* Lays it out where it stands, with pointers to the arguments, which have passed epirk_check. */
EPIRK_LOCAL void step_create(step *s, const epirk_method *method, const epirk_system *system,
                             const epirk_options *options, epirk_stats *counts, arena *memory);

/* Of a Krylov space. */
EPIRK_LOCAL int step_largest_dimension(const step *s);

/* Runs the emitted stepper from s->from to s->to.t. */
EPIRK_LOCAL int step_attempt(step *s);

/* Sets s->to.f, unless it is known. A state is accepted only once f has accepted it too. */
EPIRK_LOCAL int step_evaluate_end(step *s);

/* Makes the end of the step the start of the next. */
EPIRK_LOCAL void step_move(step *s);

/* Prepares A at a point for a step of h, unless that has been done. */
EPIRK_LOCAL int step_prepare(step *s, const point *at, double h);

/* Readies a sum for h, on the f and f_t of A's point. The engine's `begin` is still to come. */
EPIRK_LOCAL void step_start_sum(step *s, phi_sum *sum, double h, double tolerance);

/* For a product that may spend `budget` tolerances in the whole run, and `most` in this step. */
EPIRK_LOCAL double step_tolerance(const step *s, double budget, double most);

/* Forms v less h A x, as the engine holds a remainder. x may be NULL. */
EPIRK_LOCAL int step_subtract(step *s, phi_sum *sum, const double *x, combination *v);

/* out = h r(Y), likewise, given f(Y) and the motion Y - y over a part `node` of h. */
EPIRK_LOCAL int step_make_remainder(step *s, phi_sum *sum, double node, const double *motion,
                                    const double *f, double *out);

/* out = phi_k(Z) (v - Z x), over the whole step. It overwrites v's output. x may be NULL. */
EPIRK_LOCAL int step_filter(step *s, int k, const double *x, combination *v, double tolerance,
                            double *out);

/* out = ynew - y - h (y' + ynew') / 2, and returns its norm. It overwrites s->work. */
EPIRK_LOCAL double step_defect(step *s, double *out);

static inline double step_norm(step *s, const double *x) {
    return space_rms(&s->space, x, s->new_weights.values);
}

/* There are at least DENSE_REMAINDERS, from j = 1 on. */
static inline double *step_remainder(const step *s, int j) {
    return s->remainders + (j - 1) * s->space.stride;
}

/* Stage j is at t + node h. */
static inline double step_node(const step *s, int j) {
    return j < s->plan.stages ? s->method->nodes[j - 1] : 1;
}

static inline double step_time(const step *s, int j) {
    return step_node(s, j) == 1 ? s->to.t : s->from.t + step_node(s, j) * s->sum.h;
}

/* out = base, unless NULL, plus `scale` times a row of the method on its slopes, the remainders. */
EPIRK_LOCAL int step_combine_slopes(step *s, int row, double scale, const double *base,
                                    double *out);

/* Forms ynew so, and the embedded estimate if that is wanted. */
EPIRK_LOCAL int step_finish_slopes(step *s, double scale, const double *base);

/* The `difference` of a kind whose remainders are whole vectors. */
EPIRK_LOCAL void step_difference(step *s, int j, const double *weights);

#endif
