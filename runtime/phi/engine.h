/*
 * An engine applies the phi functions of one kind of A. It is given an operator, a tableau of
 * terms, their vectors and a tolerance. It writes only to its own memory and to the rows' outputs.
 */
#ifndef EPIRK_ENGINE_H
#define EPIRK_ENGINE_H

#include "runtime/operator/operator.h"
#include "runtime/phi/terms.h"

/* What an engine has found out on the way. */
typedef struct {
    double error;           /* of its products, in the weighted norm */
    double stiffness, turn; /* |Z|, and a bound on the imaginary parts of its spectrum, if known */
    double growth;          /* of h, beyond which its cost for each unit of time would rise */
    bool is_solved;         /* `subtract` gives (I - gamma A)^-1 times its result */
    bool rounds;            /* the rounding of Z may wear away a linear invariant of f */
} phi_report;

/* The rows of a tableau for one h. Vector j of the tableau is scales[j] vectors[j]. */
typedef struct {
    phi_tableau *tableau;
    const double **vectors;
    double *scales;
    int known, absorbed; /* vectors that are ready, and whose terms an engine has added to rows */
    const double *base;  /* is added to each row but an estimate, unless NULL */
    double **outputs;    /* a different vector for each row, in which it may build up early */
    bool *started;       /* whether it has begun to */
    double squares;      /* of the row last formed, on this process; its total does as well */

    double h;
    const error_weights *weights;
    double tolerance, remainder_tolerance; /* for each product on f, and on a remainder */
    bool is_fixed;   /* no shorter h will be tried, and no error is estimated */
    bool is_open;    /* its one row is rewritten many times, so the work on each vector is kept */
    bool spans_step; /* an open sum over the same h may follow, */
    bool is_sampled; /* and is expected to */
    bool needs_turn; /* the report is to have it from the eigenvalues, and not a cheap bound */
    phi_report report;
} phi_sum;

/* What an engine must make room for. */
typedef struct {
    linear_operator *matrix;
    const phi_tableau *stages;   /* the tableau of most sums, which has the most rows */
    int vectors, terms, highest; /* in any tableau, in a column of one, and k */
    int dimension;               /* of a Krylov space */
    bool orthogonal;             /* the basis of f must be */
} phi_setup;

typedef struct {
    /* Takes its memory and returns its state. It runs twice, first only to measure. */
    void *(*create)(const phi_setup *setup, arena *memory);
    /* Optional: work on a newly prepared A that does not depend on h. */
    int (*prepare)(void *state, const error_weights *weights);
    /* Optional: begins a sum, whose f and drift are known. */
    int (*begin)(void *state, phi_sum *sum);
    /* Optional, in place of operator_subtract. Every remainder goes through it, even with no x. */
    int (*subtract)(void *state, phi_sum *sum, const double *x, combination *v);
    /* Completes a row. RETRY_KRYLOV asks for a shorter h. */
    int (*form)(void *state, phi_sum *sum, int row);
    double budget; /* the tolerances that its products may spend in a whole run */
} phi_engine;

EPIRK_LOCAL const phi_engine *pointwise_engine(void);  /* a diagonal, the identity or zero */
EPIRK_LOCAL const phi_engine *whole_engine(void);      /* J as a matrix, for a small system */
EPIRK_LOCAL const phi_engine *polynomial_engine(void); /* Krylov spaces of A */
EPIRK_LOCAL const phi_engine *rational_engine(void);   /* those of (I - gamma A)^-1 */
EPIRK_LOCAL const phi_engine *user_engine(void);       /* the user's callback */

static inline phi_sum sum_create(phi_tableau *tableau, arena *memory) {
    phi_sum sum = {.tableau = tableau};
    sum.vectors = arena_take(memory, tableau->vectors, sizeof(const double *));
    sum.scales = arena_doubles(memory, tableau->vectors);
    sum.outputs = arena_take(memory, tableau->rows, sizeof(double *));
    sum.started = arena_take(memory, tableau->rows, sizeof(bool));
    return sum;
}

/* Makes the next remainder known. */
static inline void sum_append(phi_sum *sum, const double *remainder) {
    sum->vectors[sum->known] = remainder;
    sum->scales[sum->known++] = 1;
}

/* The row so far, ready for more to be added. */
static inline combination sum_resume_row(phi_sum *sum, int row, combination room) {
    combination so_far = combination_in(room, sum->outputs[row]);
    combination_add(&so_far, sum->started[row], so_far.out);
    sum->started[row] = true;
    return so_far;
}

/* Adding the base last rounds at its size only once. */
static inline void sum_add_base(const phi_sum *sum, int row, combination *rest) {
    combination_add(rest, sum->base && row <= sum->tableau->solution_row, sum->base);
}

static inline void sum_finish_row(phi_sum *sum, int row, combination *rest, size_t length) {
    sum_add_base(sum, row, rest);
    sum->squares = vector_combine(rest, 1, length);
}

#endif
