/* A method arranged for one solver: its error estimate chosen, its terms by rows and by columns. */
#ifndef EPIRK_PLAN_H
#define EPIRK_PLAN_H

#include "runtime/phi/terms.h"

typedef enum {
    ESTIMATE_NONE,     /* fixed steps */
    ESTIMATE_EMBEDDED, /* ynew - yhat */
    ESTIMATE_ENDPOINT, /* ynew - (y + phi1 hf + 2 phi3 h r(ynew)), of order 3 with J or its K-form
                        */
    ESTIMATE_DOUBLING
} estimate_kind;

/*
 * With s stages, rows 0 to s - 2 are the stages, row s - 1 is ynew, and row s, if any, is the
 * error. Vector 0 is hf, vector j comes from stage j (ynew being stage s), and vector s + 1 is the
 * drift. A last stage that equals ynew is not counted in s: its vector is that of ynew, whose f
 * the next step needs anyway.
 *
 * Treating t as an unknown turns each phi_k(g h A) hf into itself plus g phi_{k+1}(g h A) h^2 f_t,
 * which is also hf / k! + g phi_{k+1}(g h A) h^2 (A f + f_t). The drift is the last factor of
 * either.
 */
typedef struct {
    epirk_matrix matrix;
    estimate_kind estimate;
    int order;          /* of the solution */
    double error_power; /* the estimate goes as h to this power */
    bool undamped;      /* with J or its K-form, a term has g = 0 and no extrapolation follows */
    int stages, rows, solution_row, drift;
    bool uses_end;   /* the error row needs vector s */
    int differenced; /* vectors up to this one are differences, and later ones remainders */
    int highest;     /* k */
    int max_terms;   /* in a column, even when a substep splits each term */
    term *terms;     /* by row, then g, then k */
    int *row_start;
    column *columns;
    double *inverse_factorial;
} plan;

/* The A that these arguments choose. */
EPIRK_LOCAL epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                                     const epirk_options *options);

/* Makes the choices. The arguments have passed epirk_check. */
EPIRK_LOCAL plan plan_choose(const epirk_method *method, const epirk_system *system,
                             const epirk_options *options);

/* Takes the plan's memory and, unless only measuring, fills in the terms. */
EPIRK_LOCAL void plan_build(plan *p, const epirk_method *method, arena *memory);

/* The end of the run of terms that share the row and g of `first`. */
EPIRK_LOCAL const term *plan_run_end(const plan *p, const term *first);

static inline const term *plan_row(const plan *p, int row) {
    return p->terms + p->row_start[row];
}

/* Whether the embedded solution differs from the main one where A = 0. */
EPIRK_LOCAL bool plan_pair_differs_at_zero(const epirk_method *method);

/* weights[i - 1] = -binomial(j, i) for 0 < i < j, with which earlier differences make the jth. */
EPIRK_LOCAL void plan_difference_weights(double *weights, int j);

/* Turns values[j] = r_j into Delta^j r, given the earlier differences in values[1..j-1]. */
EPIRK_LOCAL void plan_difference(double *values, int j);

#endif
