/* The state of a solver. */
#ifndef EPIRK_SOLVER_H
#define EPIRK_SOLVER_H

#include "runtime/core/plan.h"
#include "runtime/krylov/dense.h"

/* One way of applying the phi functions of A. linearise and begin may be NULL. */
typedef struct {
    void (*reserve)(epirk_solver *s, arena *memory);
    /* Work that depends on (t, y) but not on h, and so survives a rejected step. */
    int (*linearise)(epirk_solver *s);
    /* Begins a step of length s->h. */
    int (*begin)(epirk_solver *s);
    /* Writes rows [first, end) to their outputs, and s->squares for the first. */
    int (*form_rows)(epirk_solver *s, int first, int end);
    /* Vector j = h r(Y), given stage j's Y and f(Y). */
    int (*remainder)(epirk_solver *s, int j, const double *stage, const double *f);
} engine;

/* A Krylov basis: A V_m = V_{m+1} H, with v_j = scales[j] vectors[j]. */
typedef struct {
    const double **vectors;
    double *scales;
    int first_slot;     /* where its vectors begin in the pool */
    double *hessenberg; /* by columns, dense.pitch apart */
    double *overlaps;   /* estimates of v_i . v_j for the last two j, under Lanczos */
    double norm;        /* of the starting vector */
    int dim, band;      /* m, and the diagonals of H above the main one */
    bool invariant;     /* the space holds all that A can reach */
    bool orthogonal;    /* the vectors are to be kept orthogonal */
    bool short_recurrence;
} basis;

/* What the last search for a Krylov dimension found, from which the next one starts. */
typedef struct {
    double dim, span; /* the dimension that just met the tolerance, and its |g h| */
    double rate;      /* the fall in log(error) for each added dimension */
} dimension_hint;

typedef struct {
    int capacity;   /* the largest dimension that memory allows */
    int limit;      /* the largest in use so far */
    int shortfalls; /* substeps or shortened steps that it has caused since it was chosen */
    double *pool;   /* vectors that both bases share */
    int slots;
    basis of_f, scratch;
    dense small;
    dimension_hint *hints; /* one for each vector, and one for substeps */
    double *coefficients;  /* a small vector for each row, and one for a substep's carry */
    double *unit, *dots;   /* small vectors */
    const double *metric;  /* weights of the inner product, or NULL for the Euclidean one */
    double *weighted;      /* a vector times their squares */
    double *drift;         /* A f + f_t */
    int absorbed;          /* vectors whose terms have been added to the rows */
    double tolerance;      /* for one product, in the weighted norm */
    double negligible;     /* an error in the 2-norm that is far below that */
    double error;          /* estimated for this step, in the weighted norm */
} krylov_state;

typedef struct {
    int dim;          /* M in this step */
    double *eta, *mu; /* V' D_j and h H lambda_j, where D_j = h (f(Y_j) - f(y)) is vector j */
    double *outside;  /* a number for each vector */
} kform_state;

typedef struct {
    double *sums; /* of the products so far, for the stages after the first */
    bool *started;
    double *carry, *folded;
    column piece, single;
    combination *jobs;
    int work_of_f;      /* the dimensions that this step spent on f */
    bool orthogonal;    /* short recurrences have proved the slower */
    int wait, patience; /* products until that is tried again, and the whole interval */
    bool carry_counts;  /* a phi_0 lies ahead, which needs the carry itself to be accurate */
    bool fold;          /* project once for each row and g, and not once for each vector */
} product_state;

typedef struct {
    double *diagonal, *z; /* z = h diagonal */
    double radius;        /* the largest |diagonal| */
    bool uniform;         /* then A = scalar I */
    double scalar;
    int series_length;   /* Taylor terms that give full precision; 0 if h A is too large */
    double *phi, *table; /* phi_k of one component, and of a chunk of them */
} pointwise_state;

typedef struct {
    double *storage; /* for the callback's inputs */
    const double **inputs;
} user_phi_state;

typedef struct {
    double step;         /* the next |h|, or 0 if there is none yet */
    double log_error;    /* of the last accepted step */
    double defect;       /* of the trapezoidal rule on that step, in the weighted norm */
    double origin, span; /* where the step size was first chosen, and from there to t_end */
    double caution;      /* divides the gain; raised by rejections, and 0 before the first step */
    double max_growth;   /* of the step, which the K-form may lower */
    bool may_shorten;    /* the K-form may cut s->h before the stages */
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
    const engine *engine;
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
    double squares;    /* of the row just formed, on this process */
    double linearised; /* the |h| at which A was prepared for this (t, y), else 0 */
    bool drifts;       /* f_t is in use and is not zero */
    bool central;      /* finite differences for J v look both ways */
    bool has_f_new;
    const double **sum_vectors; /* room for combinations */
    double *sum_weights;
    int sum_capacity;

    control_state control;
    krylov_state krylov;
    kform_state kform;
    product_state products;
    pointwise_state pointwise;
    user_phi_state user_phi;
};

static inline double *solver_take_vectors(const epirk_solver *s, arena *memory, int count) {
    return arena_take(memory, s->stride, count * sizeof(double));
}

static inline void solver_clear_padding(const epirk_solver *s, double *x) {
    for (size_t i = s->system.n; i < s->length; i++)
        x[i] = 0;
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
    return j < s->method->stages ? s->method->nodes[j - 1] : 1;
}

/* |h A| on the latest Krylov space, or 0 if there has been none. */
static inline double solver_stiffness(const epirk_solver *s) {
    return s->krylov.small.norm;
}

static inline void swap_vectors(double **a, double **b) {
    double *const kept = *a;
    *a = *b;
    *b = kept;
}

#endif
