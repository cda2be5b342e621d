/* The state of the polynomial Krylov engine, whose basis of f the K-form works on as well. */
#ifndef EPIRK_POLYNOMIAL_H
#define EPIRK_POLYNOMIAL_H

#include "runtime/phi/krylov/product.h"

typedef struct {
    product_state products;
    bool is_orthogonal; /* the basis of f must be */
    double *drift;      /* A f + f_t */
    int work_of_f;      /* the dimensions that this sum spent on f */

    const phi_tableau *folds; /* the tableau that takes fewer projections by rows, if any */
    double *folded;
    column single;

    basis kept[DENSE_REMAINDERS]; /* of the remainders of an open sum */
    int started;                  /* how many of those */
    double record_error;
} polynomial_state;

/* Of the terms on f. With a drift, these are hf at Z = 0 and the terms on A f + f_t. */
static inline projection polynomial_of_f(polynomial_state *state, phi_sum *sum) {
    const int j = sum->scales[SUM_DRIFT] != 0 ? SUM_DRIFT : SUM_F;
    return krylov_projection(&state->products.krylov, sum, &state->products.of_f,
                             sum->tableau->columns + j, j);
}

/*
 * A dense spectrum needs sqrt|Z| dimensions. Fewer mean a few outliers, as in kinetics. Differences
 * round far more than a callback does, and in another way in each product, so they get no margin.
 */
static inline bool polynomial_rounds(const linear_operator *a, const phi_report *report, int work) {
    const bool is_noisy = matrix_is_jacobian(a->matrix) && !a->system->given->jvp;
    return report->stiffness > (is_noisy ? 1.0 : ROUNDED_STIFFNESS) * work * work;
}

#endif
