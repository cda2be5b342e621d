/* A method arranged for one solver: its error estimate chosen, and its terms in a tableau. */
#ifndef EPIRK_PLAN_H
#define EPIRK_PLAN_H

#include "runtime/phi/terms.h"
#include "runtime/step/slopes.h"

typedef enum {
    ESTIMATE_NONE,     /* fixed steps */
    ESTIMATE_EMBEDDED, /* ynew - yhat */
    ESTIMATE_ENDPOINT, /* ynew - (y + phi1 hf + 2 phi3 h r(ynew)), of order 3 with J */
    ESTIMATE_DOUBLING
} estimate_kind;

/*
 * With s stages, rows 0 to s - 2 are the stages, row s - 1 is ynew, and row s, if any, is the
 * error. Stage s is ynew. A last stage that equals ynew is not counted in s: its remainder is that
 * of ynew, whose f the next step needs anyway.
 */
typedef struct {
    epirk_matrix matrix;
    bool is_jacobian; /* A is J or its K-form, as far as is known */
    estimate_kind estimate;
    int order;          /* of the solution */
    double error_power; /* the estimate goes as h to this power */
    bool undamped;      /* with J or its K-form, a term has g = 0 and no extrapolation follows */
    bool has_explicit_stage;
    bool is_flat; /* the estimate may vanish to first order in 1 / Z */
    int stages, rows;
    bool uses_end;   /* the error row needs the remainder of stage s */
    int differenced; /* the vectors of stages up to this one are differences of remainders */
    phi_tableau tableau;
} plan;

static inline int stage_vector(int j) {
    return SUM_REMAINDER + j - 1;
}

/* The A that these arguments choose. */
EPIRK_LOCAL epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                                     const epirk_options *options);

/* Whether J is better formed as a matrix than projected. */
EPIRK_LOCAL bool plan_is_small(const epirk_system *system, const epirk_options *options);

/* Whether the steps solve with a dense LU of their own. */
EPIRK_LOCAL bool plan_needs_lu(const epirk_method *method, const epirk_system *system,
                               const epirk_options *options);

/* The arguments have passed epirk_check. */
EPIRK_LOCAL plan plan_create(const epirk_method *method, const epirk_system *system,
                             const epirk_options *options, arena *memory);

/* Falls back on the order and the estimate that hold with any A. */
EPIRK_LOCAL void plan_forget_jacobian(plan *p, const epirk_method *method,
                                      const epirk_options *options);

/* Whether the embedded solution differs from the main one where A = 0. */
EPIRK_LOCAL bool plan_pair_differs_at_zero(const epirk_method *method);

/* weights[i - 1] = -binomial(j, i) for 0 < i < j, with which earlier differences make the jth. */
EPIRK_LOCAL void plan_difference_weights(double *weights, int j);

#endif
