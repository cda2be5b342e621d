/* Dense references in long double, by algorithms that the runtime does not use. */
#ifndef TESTS_RUNTIME_MATRIX_H
#define TESTS_RUNTIME_MATRIX_H

enum { MATRIX_MOST = 96 };

typedef struct {
    int n;
    long double at[MATRIX_MOST][MATRIX_MOST];
} matrix;

/* out = a v */
void matrix_apply(long double *out, const matrix *a, const long double *v);

/* out += w phi_k(g a) v, from many short Taylor steps of x' = g a x + t^(k-1) / (k-1)! v. */
void matrix_add_phi(long double *out, long double w, int k, long double g, const matrix *a,
                    const long double *v);

/* A fixed, irregular sequence in [-1, 1]. */
double matrix_noise(int i);

#endif
