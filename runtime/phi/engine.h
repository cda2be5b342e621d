/*
 * An engine applies the phi functions of one kind of A. It keeps its own state in s->state, and the
 * driver knows it only through this table and s->report. Members marked optional may be NULL.
 */
#ifndef EPIRK_ENGINE_H
#define EPIRK_ENGINE_H

#include "runtime/phi/sample.h"

typedef struct {
    /* Whether it is the engine for this system and A, which is never EPIRK_DEFAULT_MATRIX. */
    bool (*serves)(const epirk_system *system, epirk_matrix matrix);
    /* Optional: whether the options leave such a problem to a later engine. */
    bool (*declines)(const epirk_system *system, const epirk_options *options);
    /* Optional: a sentence on what it lacks, or NULL. */
    const char *(*check)(const epirk_system *system, const epirk_options *options);
    /* Takes its memory and returns its state. It runs twice, first only to measure. */
    void *(*reserve)(epirk_solver *s, arena *memory);

    /* Optional: work that depends on (t, y) but not on h, and so survives a rejected step. */
    int (*linearise)(epirk_solver *s);
    /* Optional: begins a step of length s->h. If s->may_shorten, it may cut s->h and s->t_new. */
    int (*begin)(epirk_solver *s);
    /* Writes rows [first, end) to their outputs, and s->squares for the first. */
    int (*form_rows)(epirk_solver *s, int first, int end);
    /* Vector j = h r(Y), given stage j's Y and f(Y). */
    int (*remainder)(epirk_solver *s, int j, const double *stage, const double *f);
    /* Vector j += weights[0] vector 1 + ... + weights[j - 2] vector (j - 1). */
    void (*difference)(epirk_solver *s, int j, const double *weights);

    /*
     * Optional: the |h| to try in place of the controller's, with `left` to go, both magnitudes.
     * The driver then keeps it within the step limits, and after a rejection at most `proposed`.
     */
    double (*adjust_step)(epirk_solver *s, double proposed, double left, bool after_rejection);
    /*
     * Optional: raises the *error of a step that has passed, for what the estimate cannot see with
     * this A. It has s->f_new and s->new_weights, and may overwrite s->stage, s->work and s->error.
     */
    int (*safeguard)(epirk_solver *s, double *error);

    /*
     * Dense output, after a step is accepted and with A prepared at (t, y). None of these may touch
     * s->stage, s->error or the vectors j >= 1, nor change what later steps do.
     */
    /* Optional: begins an interpolant over s->h, which need not be the step that `begin` saw. */
    int (*sample_begin)(epirk_solver *s);
    /*
     * v -= h A x, with s->work to spare. The result may be left in any linear form that `sample`
     * knows. An engine that splits has none.
     */
    int (*sample_subtract)(epirk_solver *s, const double *x, double *v);
    /* Writes the sum to out, which may be s->work. RETRY_KRYLOV asks for a shorter s->h. */
    int (*sample)(epirk_solver *s, sample_sum *sum, double *out);

    /*
     * It takes y' = L y + N apart. Each f that the solver holds is then N alone (see system_slope),
     * vector j is N(Y_j), and it needs no `remainder`, `difference` or weights of its own.
     */
    bool splits;
} engine;

/* What an engine has found out in a step, for the driver. */
typedef struct {
    double error;      /* of its products, in the weighted norm; the driver clears it */
    double stiffness;  /* |h A| as last measured, or 0 */
    double max_growth; /* of the next step over this one; the driver sets it before each attempt */
} engine_report;

#endif
