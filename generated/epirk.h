/*
 * The runtime of epirkgen's integrators, for y' = f(t, y). It needs C99 and libm.
 *
 * It has no globals, never prints or exits, and allocates only in epirk_create. Each solver may be
 * used by one thread at a time. Later releases give meaning to the `reserved` members, with zero
 * keeping today's behaviour, so start every struct from an initialiser or from epirk_defaults.
 * One that is not zero is refused. No struct ever changes its size.
 */
#ifndef EPIRK_H
#define EPIRK_H

#include <stddef.h>

/*
 * 10000 major + 100 minor + patch of the last release that changed what steppers need. A stepper
 * compiles only with the version that it was made for.
 */
#define EPIRK_VERSION 10000

#ifndef EPIRK_API
#if defined(__GNUC__) && !defined(_WIN32)
#define EPIRK_API __attribute__((visibility("default")))
#else
#define EPIRK_API
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct epirk_method epirk_method;
typedef struct epirk_solver epirk_solver;

enum {
    EPIRK_OK = 0,
    EPIRK_EVENT = 1,            /* not a failure: the call has stopped at an event */
    EPIRK_INVALID = -1,         /* an argument or option is wrong; epirk_check says which */
    EPIRK_NO_MEMORY = -2,       /* the allocation failed */
    EPIRK_CALLBACK_FAILED = -3, /* a callback said stop, or a smaller step did not satisfy it */
    EPIRK_NOT_FINITE = -4,      /* an infinity or NaN that a smaller step did not cure */
    EPIRK_STEP_TOO_SMALL = -5,  /* the tolerance needs a step below min_step or the spacing of t */
    EPIRK_TOO_MANY_STEPS = -6,  /* max_steps were taken; calling again continues */
    EPIRK_KRYLOV_FAILED = -7    /* the fixed step is too long for max_krylov_dim */
};

/* The most unknowns for which a Rosenbrock stepper needs no `factor` and `solve`. */
#define EPIRK_DENSE_LIMIT 1000

/* More of a problem than epirk_system has room for. Later releases add members at the end. */
typedef struct {
    size_t size; /* sizeof(epirk_extension) */
    /*
     * An event is a time at which one of the functions g[i] of (t, y), for i < event_count, reaches
     * or crosses zero. A function that is zero where a call starts has no event there. Any nonzero
     * return stops. With global_sum, every process must give the same values.
     */
    size_t event_count;
    int (*events)(double t, const double *y, double *g, void *user);
    /* For each function: 1 if only rising counts, -1 if only falling, else 0. NULL is all 0. */
    const int *directions;
    /*
     * For a Rosenbrock method without `factor`: sets matrix[i n + j] = df_i/dy_j, in a matrix of
     * zeros. When it is NULL, the columns come from jvp or from differences.
     */
    int (*jacobian)(double t, const double *y, double *matrix, void *user);
    /* What a `factor` costs, in solves, by which a W method keeps one. 0 means sqrt(n) / 2. */
    double factor_cost;
} epirk_extension;

/*
 * The problem. It needs n, and rhs or else nonlinear and linear. A callback returns 0, a positive
 * value to ask for a smaller step, or a negative value to stop. Its output never overlaps its
 * inputs. Every callback but rhs and nonlinear receives the (t, y) at the start of the step.
 */
typedef struct {
    size_t n; /* unknowns held by this process */
    int (*rhs)(double t, const double *y, double *f, void *user);
    /* jv = J v, with J = df/dy. Finite differences stand in when it is NULL. */
    int (*jvp)(double t, const double *y, const double *v, double *jv, void *user);
    /* d = the diagonal of A, for EPIRK_DIAGONAL. */
    int (*diagonal)(double t, const double *y, double *d, void *user);
    void *user;
    int autonomous; /* a promise that f does not depend on t */
    int symmetric;  /* a promise that J is symmetric */
    /* ft = df/dt. Finite differences stand in when it is NULL. */
    int (*dfdt)(double t, const double *y, double *ft, void *user);
    /* av = A v, for EPIRK_OPERATOR and EPIRK_PHI. */
    int (*apply)(double t, const double *y, const double *v, double *av, void *user);
    int apply_symmetric; /* a promise that this A is symmetric */
    /* out = sum of phi_k(tau A) v[k] over k < count, for EPIRK_PHI. A NULL v[k] is zero. */
    int (*phi)(double t, const double *y, double tau, const double *const *v, int count,
               double *out, void *user);
    /*
     * For a state spread over processes: replaces each of `values` by its sum over all of them, the
     * same bits on each. Every call is then collective, and n may be 0. Any nonzero return stops.
     */
    int (*global_sum)(double *values, int count, void *user);
    /* For y' = L y + N(t, y) with a constant diagonal L, in place of rhs: n = N(t, y). */
    int (*nonlinear)(double t, const double *y, double *n, void *user);
    const double *linear; /* the diagonal of L: n doubles, copied by epirk_create */
    int complex_pairs; /* y, N and linear hold n / 2 pairs (re, im), as C99 and FFTW store them */
    /*
     * Prepares `solve` for I - gamma A at (t, y), where gamma has the sign of the step. These two
     * serve a Rosenbrock method, and select shift-and-invert products for an exponential one, with
     * EPIRK_JACOBIAN and EPIRK_OPERATOR.
     */
    int (*factor)(double t, const double *y, double gamma, void *user);
    /* x = (I - gamma A)^-1 b, for the latest `factor`. */
    int (*solve)(const double *b, double *x, void *user);
    const epirk_extension *extension; /* or NULL; copied by epirk_create, with its directions */
    void *reserved[2];
} epirk_system;

/* The matrix A. Every method runs with each, at the order it has there; an explicit one uses only
 * L. */
typedef enum {
    EPIRK_DEFAULT_MATRIX, /* L if given; EPIRK_KRYLOV for a K method with no `factor`; else J */
    EPIRK_KRYLOV,         /* the K-form: J projected on one Krylov space a step */
    EPIRK_JACOBIAN,       /* J, through adaptive Krylov products */
    EPIRK_DIAGONAL,       /* from system.diagonal */
    EPIRK_IDENTITY,
    EPIRK_ZERO,     /* an explicit Runge-Kutta method */
    EPIRK_OPERATOR, /* system.apply, through adaptive Krylov products */
    EPIRK_PHI,      /* system.apply, with its phi functions from system.phi */
    EPIRK_LINEAR    /* system.linear, with tables of its phi functions */
} epirk_matrix;

typedef enum {
    EPIRK_DEFAULT_ESTIMATOR, /* the cheapest estimate that is sound for the method and matrix */
    EPIRK_EMBEDDED,          /* the method's own embedded solution alone, sound or not */
    EPIRK_DOUBLING           /* one step against two half steps */
} epirk_estimator;

/* What rtol is relative to. */
enum {
    EPIRK_EACH_COMPONENT, /* |y_i| */
    EPIRK_WHOLE_STATE     /* the RMS of y. With atol = 0, the steps do not depend on its units */
};

/*
 * A step is accepted when the RMS of error_i / (atol_i + rtol_i |y_i|) is at most 1. Components
 * that stand exactly still do not count in the mean.
 */
typedef struct {
    double rtol, atol;         /* default 1e-6 each */
    const double *rtol_vector; /* n values that replace rtol, or NULL; copied by epirk_create */
    const double *atol_vector; /* likewise for atol */
    double fixed_step;         /* > 0 turns error control off */
    double first_step;         /* 0 chooses it. All step sizes are magnitudes */
    double min_step, max_step; /* 0 sets no limit */
    long max_steps;            /* in one epirk_advance; 0 means a million */
    epirk_matrix matrix;
    epirk_estimator estimator;
    int krylov_dim;     /* > 0 fixes the K-form's dimension M; 0 adapts it */
    int max_krylov_dim; /* bounds every adaptive dimension, and so the memory; 0 means 64 */
    /*
     * The Krylov error allowed in a step, as a fraction of the tolerance. 0 chooses it: a small
     * fraction under error control, and rounding level with fixed steps.
     */
    double krylov_tol;
    /* Both or neither, in place of malloc and free. They receive system.user. */
    void *(*allocate)(size_t bytes, void *user);
    void (*release)(void *memory, void *user);
    size_t norm; /* EPIRK_EACH_COMPONENT, the default, or EPIRK_WHOLE_STATE */
    void *reserved[7];
} epirk_options;

/* Counts since epirk_create. */
typedef struct {
    long steps, rejected;
    long rhs_evals;   /* those for finite differences included */
    long jvp_evals;   /* products with J, by callback or by differences */
    long apply_evals; /* calls of system.apply */
    long phi_evals;   /* calls of system.phi */
    long projections; /* Krylov bases built */
    int krylov_max;   /* their largest, mean and root-mean-square dimension */
    double krylov_mean, krylov_rms;
    double last_step, next_step; /* magnitudes; 0 before the first step */
    size_t bytes;                /* allocated by epirk_create */
    size_t factor_evals,
        solve_evals; /* factorisations and solves, the user's or the stepper's own */
    void *reserved[6];
} epirk_stats;

EPIRK_API epirk_options epirk_defaults(void);

/* NULL if epirk_create accepts these arguments, else a sentence that says what is wrong. */
EPIRK_API const char *epirk_check(const epirk_method *method, const epirk_system *system,
                                  const epirk_options *options);

/* Copies system and options (NULL for the defaults). On failure *solver is NULL. */
EPIRK_API int epirk_create(epirk_solver **solver, const epirk_method *method,
                           const epirk_system *system, const epirk_options *options);

/*
 * Integrates y from *t to exactly t_end, forward or backward. The next call starts with the step
 * size that this one reached, and may be given any t and y. On failure *t and y hold the last
 * accepted state. y is written only on return.
 *
 * This call, epirk_sample and epirk_take_step stop at the first event. They then return
 * EPIRK_EVENT with its time and state, and calling again continues.
 */
EPIRK_API int epirk_advance(epirk_solver *solver, double *t, double t_end, double *y);

/*
 * Integrates to the last of `times` with the steps that epirk_advance would take, and shows `visit`
 * the solution at each, with system.user. The times must be finite and lead away from *t in one
 * direction; they may repeat, or equal *t. Otherwise it returns EPIRK_INVALID and does nothing.
 *
 * The visitor's y lasts until it returns, and it must not call this solver but for its stats. Any
 * nonzero return stops with EPIRK_CALLBACK_FAILED, and leaves *t and y as the visitor saw them.
 * After any failure, a call with the times not yet shown goes on from *t and y.
 */
EPIRK_API int epirk_sample(epirk_solver *solver, double *t, double *y, const double *times,
                           size_t count, int (*visit)(double t, const double *y, void *user));

/*
 * One accepted step towards t_end, the same that epirk_advance would take. The caller may change *t
 * and y before the next. If neither has changed, f there is not evaluated again, so call
 * epirk_reset after a change to f itself, or to an event function.
 */
EPIRK_API int epirk_take_step(epirk_solver *solver, double *t, double t_end, double *y);

/*
 * The solution at any t within the step last taken, its ends included. It changes no later step.
 * EPIRK_INVALID if t lies outside, or there has been no step since a failure or a reset.
 */
EPIRK_API int epirk_interpolate(epirk_solver *solver, double t, double *y);

/* After EPIRK_EVENT, for each function: 1 if it has risen to zero, -1 if it has fallen, else 0. */
EPIRK_API const int *epirk_get_events(const epirk_solver *solver);

/* NULL, or a sentence on how the method, the matrix or the split has held the steps back. */
EPIRK_API const char *epirk_advice(const epirk_solver *solver);

/* Forgets all but the counts and the last event. The solver then repeats a new one's bits. */
EPIRK_API void epirk_reset(epirk_solver *solver);

EPIRK_API epirk_stats epirk_get_stats(const epirk_solver *solver);

/* Accepts NULL. */
EPIRK_API void epirk_free(epirk_solver *solver);

/* A sentence for any status. */
EPIRK_API const char *epirk_strerror(int status);

/* EPIRK_VERSION of the library that is linked. */
EPIRK_API int epirk_version(void);

/* values[k] = phi_k(z) for k < count, accurate for every real z. Meant for system.phi. */
EPIRK_API void epirk_phi(double z, int count, double *values);

/* The rest is for generated steppers. Programs may read an epirk_method's name and orders. */

/* w phi_k(g h A) v. Vector 0 is h f(y); vector j is made from stage j. */
typedef struct {
    double w;
    int k;
    double g;
    int vector;
} epirk_term;

#define EPIRK_HF 0
#define EPIRK_HR(j) (j) /* h r(Y_j), where r(Y) = f(Y) - f(y) - A (Y - y) */
#define EPIRK_HD(j) (j) /* h Delta^j r(y), once epirk_step_difference has replaced h r(Y_j) */

/*
 * The rows of a Rosenbrock method weigh its slopes, with k and g unused:
 *     (I - gamma h A) u_j = gamma (h f(Y_{j-1}) + sum_i C_ji u_i + h^2 d_j df/dt).
 * After the row of ynew - yhat, which may be empty, each slope has a row with d_j on EPIRK_HF and
 * then C. d_1 is gamma. In an explicit method those rows are empty, and u_j = h f(Y_{j-1}).
 */
#define EPIRK_SLOPES 2
#define EPIRK_U(j) (j)

typedef struct {
    const epirk_term *terms;
    int count;
} epirk_row;

/* The order with A = J, in the K-form, with any A, and with A = 0. */
typedef struct {
    int jacobian, krylov, any, zero;
} epirk_orders;

struct epirk_method {
    int version;
    const char *name;
    epirk_matrix matrix; /* the default */
    int stages;
    int has_embedded;
    epirk_orders order, embedded_order;
    int krylov_dim;        /* the smallest M that keeps both K orders */
    const epirk_row *rows; /* Y_1 - y, ..., Y_{s-1} - y, ynew - y, and ynew - yhat if embedded */
    const double *nodes;   /* stage j is at t + nodes[j - 1] h */
    int differences;       /* 1 if the rows use EPIRK_HD, or else 0 or EPIRK_SLOPES */
    int (*step)(epirk_solver *solver);
};

/* Prepares A at (t, y). In the K-form this is the step's one Arnoldi projection. */
EPIRK_API int epirk_step_project(epirk_solver *solver);
/* Y_j = y + the terms of its row. */
EPIRK_API int epirk_step_stage(epirk_solver *solver, int j);
/* Vector j = h r(Y_j), at the cost of one f. */
EPIRK_API int epirk_step_remainder(epirk_solver *solver, int j);
/* Vector j += weights[0] vector 1 + ... + weights[j - 2] vector (j - 1). */
EPIRK_API void epirk_step_difference(epirk_solver *solver, int j, const double *weights);
/* ynew = y + the terms of its row, and the error estimate if the solver wants it. */
EPIRK_API int epirk_step_finish(epirk_solver *solver);

/* The whole step of a method with EPIRK_SLOPES. */
EPIRK_API int epirk_step_slopes(epirk_solver *solver);

/* Leaves the calling function with the status of a call that failed. */
#define EPIRK_TRY(call)                                                                            \
    do {                                                                                           \
        const int epirk_status = (call);                                                           \
        if (epirk_status != EPIRK_OK)                                                              \
            return epirk_status;                                                                   \
    } while (0)

#ifdef __cplusplus
}
#endif

#endif
