#include "solver/search/chord.h"

#include "bseries/floats.h"

#include <math.h>

enum { LEAST_GAIN = 8, SPARE_BITS = 64 }; /* in bits: of a step, and of the residuals at the end */

enum { MAX_FACTORISATIONS = 4 };

/* Of a row of length 1, this much must lie outside the rows before it. */
static const double least_pivot = 1e-9;

/* Row order[i] of the Jacobian, times scales[that], is the sum of lower[that][k] q_k over k <= i.
 */
typedef struct {
    int rows, n, rank;
    double *q, *lower, *scales; /* q_k is row order[k] of q */
    int *order;
} factors;

static double dot(const double *a, const double *b, int n) {
    double sum = 0;
    for (int j = 0; j < n; j++)
        sum += a[j] * b[j];
    return sum;
}

static void load_jacobian(factors *f, const equation_system *e, mpfr_srcptr x, const bool *frozen) {
    double *at = flint_malloc(((size_t)e->n + e->tape.outputs + 1) * sizeof *at),
           *outputs = at + e->n;
    for (int j = 0; j < e->n; j++)
        at[j] = mpfr_get_d(x + j, MPFR_RNDN);
    tape_evaluate_double(outputs, &e->tape, at);
    for (int k = 0; k < e->tape.outputs; k++) {
        int i = e->place[k] % e->rows, j = e->place[k] / e->rows;
        if (j < e->n && !frozen[j])
            f->q[i * f->n + j] = outputs[k];
    }
    for (int i = 0; i < f->rows; i++) {
        double *row = f->q + i * f->n;
        f->order[i] = i;
        f->scales[i] = 1 / fmax(sqrt(dot(row, row, f->n)), 1);
        for (int j = 0; j < f->n; j++)
            row[j] *= f->scales[i];
    }
    flint_free(at);
}

/* Gram-Schmidt with pivoting; written out because LAPACK's bits depend on the processor. */
static void factor(factors *f) {
    int n = f->n;
    for (f->rank = 0; f->rank < FLINT_MIN(f->rows, n); f->rank++) {
        int k = f->rank, best = k;
        double largest = 0;
        for (int i = k; i < f->rows; i++) {
            double squares = dot(f->q + f->order[i] * n, f->q + f->order[i] * n, n);
            best = squares > largest ? i : best;
            largest = fmax(largest, squares);
        }
        if (!(largest > least_pivot * least_pivot))
            return;
        int chosen = f->order[best];
        f->order[best] = f->order[k];
        f->order[k] = chosen;
        double *pivot = f->q + chosen * n, length = f->lower[chosen * n + k] = sqrt(largest);
        for (int j = 0; j < n; j++)
            pivot[j] /= length;
        for (int i = k + 1; i < f->rows; i++) {
            double *row = f->q + f->order[i] * n;
            double along = f->lower[f->order[i] * n + k] = dot(row, pivot, n);
            for (int j = 0; j < n && along != 0; j++)
                row[j] -= along * pivot[j];
        }
    }
}

/* x -= the shortest step with J step = r. The residuals are scaled by 2^-exponent on the way. */
static void take_step(mpfr_ptr x, const factors *f, mpfr_ptr residuals, long exponent) {
    int n = f->n;
    double *along = flint_calloc(2 * (size_t)n + 1, sizeof *along), *step = along + n;
    for (int k = 0; k < f->rank; k++) {
        int i = f->order[k];
        mpfr_mul_2si(residuals + i, residuals + i, -exponent, MPFR_RNDN);
        double side = f->scales[i] * mpfr_get_d(residuals + i, MPFR_RNDN);
        along[k] = (side - dot(f->lower + i * n, along, k)) / f->lower[i * n + k];
        for (int j = 0; j < n; j++)
            step[j] += along[k] * f->q[i * n + j];
    }
    for (int j = 0; j < n; j++) {
        mpfr_set_d(residuals, step[j], MPFR_RNDN);
        mpfr_mul_2si(residuals, residuals, exponent, MPFR_RNDN);
        mpfr_sub(x + j, x + j, residuals, MPFR_RNDN);
    }
    flint_free(along);
}

/* The binary exponent of the largest, and no less than `floor`. */
static long largest_exponent(mpfr_srcptr v, int count, long floor) {
    for (int i = 0; i < count; i++) {
        if (!mpfr_zero_p(v + i))
            floor = FLINT_MAX(floor, mpfr_regular_p(v + i) ? mpfr_get_exp(v + i) : WORD(1) << 30);
    }
    return floor;
}

/* All rows must converge, the dependent ones too: a multiple root leaves some behind. */
static bool iterate(mpfr_ptr x, const factors *f, const tape *equations, slong bits) {
    long goal = -(bits + SPARE_BITS), previous = LEAST_GAIN, size;
    for (;; previous = size) {
        mpfr_prec_t precision = 4 * SPARE_BITS - FLINT_MIN(previous, 0);
        mpfr_ptr residuals = floats_init(f->rows + 1, precision);
        tape_evaluate_mpfr(residuals, equations, x, precision);
        size = largest_exponent(residuals, f->rows, FLINT_MAX(goal, 2 * SPARE_BITS - precision));
        bool goes_on = size > goal && size <= previous - LEAST_GAIN;
        if (goes_on)
            take_step(x, f, residuals, size);
        floats_clear(residuals, f->rows + 1);
        if (!goes_on)
            return size <= goal;
    }
}

static bool factor_and_iterate(mpfr_ptr x, const systems *s, const bool *frozen, slong bits) {
    const equation_system *e = &s->up_to[ROW_EQUATION];
    size_t entries = (size_t)e->rows * e->n;
    factors f = {e->rows, e->n, 0, flint_calloc(2 * entries + e->rows + 1, sizeof(double)),
                 .order = flint_malloc(((size_t)e->rows + 1) * sizeof(int))};
    f.lower = f.q + entries;
    f.scales = f.lower + entries;
    load_jacobian(&f, e, x, frozen);
    factor(&f);
    bool converged = iterate(x, &f, &s->equations, bits);
    flint_free(f.q);
    flint_free(f.order);
    return converged;
}

/* In an ill-conditioned system the first steps are long, and the Jacobian must be taken again. */
bool chord_polish(mpfr_ptr x, const systems *s, const bool *frozen, slong bits) {
    int n = s->constraints->goal->count;
    mpfr_ptr moved = floats_init(n, bits + 4 * SPARE_BITS);
    for (int j = 0; j < n; j++)
        mpfr_set(moved + j, x + j, MPFR_RNDN);
    bool converged = false;
    for (int i = 0; i < MAX_FACTORISATIONS && !converged; i++)
        converged = factor_and_iterate(moved, s, frozen, bits);
    for (int j = 0; j < n && converged; j++)
        mpfr_set(x + j, moved + j, MPFR_RNDN);
    floats_clear(moved, n);
    return converged;
}
