#include "solver/search/newton.h"

#include "bseries/floats.h"
#include "solver/search/chord.h"
#include "solver/search/fractions.h"

#include <math.h>

enum { SPARE_BITS = 192, MAX_STEPS = 80, MAX_SETBACKS = 16, MAX_PIN_ROUNDS = 4 };

/* A double-precision solution this near a bound is taken to sit on it. */
static const double on_bound = 1e-10;

typedef struct {
    const equation_system *system;
    bool *frozen;
    double *targets; /* of the rows; NAN for a bounded row that is free */
} pinning;

mpfr_prec_t newton_precision(slong bits) {
    return 2 * bits + SPARE_BITS; /* at a double root, x has half the digits of the residual */
}

static double log2_of(mpfr_srcptr value) {
    long exponent;
    double mantissa = mpfr_get_d_2exp(&exponent, value, MPFR_RNDN);
    return mpfr_regular_p(value) ? log2(fabs(mantissa)) + (double)exponent : log2(fabs(mantissa));
}

static double log2_of_largest(mpfr_srcptr v, int count, int stride) {
    double largest = -HUGE_VAL;
    for (int i = 0; i < count; i++)
        largest = mpfr_nan_p(v + i * stride) ? HUGE_VAL : fmax(largest, log2_of(v + i * stride));
    return largest;
}

static void set_bound(mpfr_ptr out, double bound) {
    fmpq_t exact;
    fmpq_init(exact);
    fraction_from_double(exact, bound);
    fmpq_get_mpfr(out, exact, MPFR_RNDN);
    fmpq_clear(exact);
}

/* Returns [J r] by rows, with zeros for frozen variables and free rows. */
static mpfr_ptr linearise(const pinning *p, mpfr_srcptr x, mpfr_prec_t precision) {
    const equation_system *s = p->system;
    int width = s->n + 1;
    mpfr_ptr outputs = floats_init(s->tape.outputs + 1, precision);
    mpfr_ptr matrix = floats_init(s->rows * width, precision), target = outputs + s->tape.outputs;
    tape_evaluate_mpfr(outputs, &s->tape, x, precision);
    for (int k = 0; k < s->tape.outputs; k++) {
        int i = s->place[k] % s->rows, j = s->place[k] / s->rows;
        if (isnan(p->targets[i]) || (j < s->n && p->frozen[j]))
            continue;
        set_bound(target, j == s->n ? p->targets[i] : 0);
        mpfr_sub(matrix + i * width + j, outputs + k, target, MPFR_RNDN);
    }
    floats_clear(outputs, s->tape.outputs + 1);
    return matrix;
}

static void dot(mpfr_ptr sum, mpfr_srcptr a, mpfr_srcptr b, int n) {
    mpfr_set_zero(sum, 1);
    for (int j = 0; j < n; j++)
        mpfr_fma(sum, a + j, b + j, sum, MPFR_RNDN);
}

/* row -= factor * other */
static void subtract_multiple(mpfr_ptr row, mpfr_ptr factor, mpfr_srcptr other, int n) {
    mpfr_neg(factor, factor, MPFR_RNDN);
    for (int j = 0; j < n && !mpfr_zero_p(factor); j++)
        mpfr_fma(row + j, factor, other + j, row + j, MPFR_RNDN);
}

/*
 * The shortest step with J step = -r, by Gram-Schmidt on the rows with pivoting. Rows whose
 * remainder falls below 2^cutoff are dependent and left out. Overwrites the matrix.
 */
static void shortest_step(mpfr_ptr step, mpfr_ptr matrix, int rows, int n, double cutoff) {
    int width = n + 1;
    mpfr_ptr length = floats_init(2, mpfr_get_prec(step)), factor = length + 1;
    for (int rank = 0; rank < rows; rank++) {
        int best = rank;
        double best_size = -HUGE_VAL;
        for (int i = rank; i < rows; i++) {
            double size = log2_of_largest(matrix + i * width, n, 1);
            best = size > best_size ? i : best;
            best_size = fmax(best_size, size);
        }
        if (!(best_size > cutoff))
            break;
        mpfr_ptr pivot = matrix + rank * width;
        for (int j = 0; j < width; j++)
            mpfr_swap(pivot + j, matrix + best * width + j);
        dot(length, pivot, pivot, n);
        mpfr_div(factor, pivot + n, length, MPFR_RNDN);
        subtract_multiple(step, factor, pivot, n);
        for (mpfr_ptr row = pivot + width; row < matrix + rows * width; row += width) {
            dot(factor, row, pivot, n);
            mpfr_div(factor, factor, length, MPFR_RNDN);
            subtract_multiple(row, factor, pivot, width);
        }
    }
    floats_clear(length, 2);
}

/*
 * Steps that shrink by (k - 1) / k betray a root of multiplicity k, and the whole distance to it
 * is k steps. Most methods beyond order 4 are such roots. `shrinkage` is log2 of the ratio.
 */
static int multiplicity(double shrinkage) {
    for (int k = 2; k <= 3; k++) {
        if (fabs(shrinkage - log2(1 - 1.0 / k)) < 0.03)
            return k;
    }
    return 1;
}

/*
 * Takes one step and returns log2 of its size, or -HUGE_VAL if the residual r is lost in rounding.
 * At a distance d from the solutions, dependent rows leave pivots of about d, and r is about d too.
 * At a double or triple root a pivot that matters is r^(1/2) or r^(2/3). The cutoff lies between.
 */
static double take_step(mpfr_ptr x, const pinning *p, mpfr_prec_t precision, double previous) {
    int rows = p->system->rows, n = p->system->n;
    mpfr_ptr matrix = linearise(p, x, precision), step = floats_init(n + 1, precision);
    double residual = log2_of_largest(matrix + n, rows, n + 1);
    if (residual > SPARE_BITS / 2.0 - (double)precision)
        shortest_step(step, matrix, rows, n, fmin(0.7 * residual, -16));
    double size = residual == HUGE_VAL ? residual : log2_of_largest(step, n, 1);
    for (int j = 0; j < n; j++) {
        mpfr_mul_si(step + j, step + j, multiplicity(size - previous), MPFR_RNDN);
        mpfr_add(x + j, x + j, step + j, MPFR_RNDN);
    }
    floats_clear(matrix, rows * (n + 1));
    floats_clear(step, n + 1);
    return size;
}

/*
 * The precision follows the accuracy, so that only the last steps are dear. One short step does
 * not end the iteration, since it may have left out the direction of a multiple root.
 */
static bool iterate(mpfr_ptr x, const pinning *p, slong bits) {
    double previous = 0, accuracy = 32, goal = -(double)bits;
    for (int steps = 0, setbacks = 0; steps < MAX_STEPS && setbacks < MAX_SETBACKS; steps++) {
        mpfr_prec_t precision = newton_precision((slong)fmin(2 * accuracy, -goal));
        double size = take_step(x, p, precision, previous);
        if (size > 2)
            return false;
        if (precision == newton_precision(bits) && size < goal && (isinf(size) || previous < goal))
            return true;
        setbacks += size >= previous;
        accuracy = isinf(size) ? 2 * accuracy : fmax(accuracy, -size);
        previous = isinf(size) ? previous : size;
    }
    return false;
}

/* Stiff systems are too large to factor in MPFR at every step, and seldom have multiple roots. */
static bool converge(mpfr_ptr x, const pinning *p, const systems *s, slong bits) {
    bool only_equations = goal_is_stiff(s->constraints->goal);
    for (int i = s->constraints->end[ROW_EQUATION]; i < p->system->rows; i++)
        only_equations = only_equations && isnan(p->targets[i]);
    return (only_equations && chord_polish(x, s, p->frozen, bits)) || iterate(x, p, bits);
}

/* The bound that `value` is within `slack` of, or beyond; else NAN. */
static double bound_reached(mpfr_srcptr value, range r, double slack) {
    if (mpfr_cmp_d(value, r.low + slack) < 0)
        return r.low;
    return mpfr_cmp_d(value, r.high - slack) > 0 ? r.high : NAN;
}

/* Returns whether anything new is held. */
static bool pin_to_bounds(pinning *p, mpfr_ptr x, const range *bounds, double slack) {
    const equation_system *s = p->system;
    bool changed = false;
    for (int j = 0; j < s->n; j++) {
        double bound = p->frozen[j] ? NAN : bound_reached(x + j, bounds[j], slack);
        if (!isnan(bound)) {
            set_bound(x + j, bound);
            p->frozen[j] = changed = true;
        }
    }
    if (s->constraints->end[ROW_BOUND] == s->constraints->end[ROW_EQUATION])
        return changed;
    mpfr_ptr outputs = floats_init(s->tape.outputs, SPARE_BITS);
    tape_evaluate_mpfr(outputs, &s->tape, x, SPARE_BITS);
    for (int k = 0; k < s->tape.outputs; k++) {
        int i = s->place[k] - s->n * s->rows;
        if (i >= 0 && i < s->constraints->end[ROW_BOUND] && isnan(p->targets[i])) {
            p->targets[i] = bound_reached(outputs + k, s->constraints->rows[i].range, slack);
            changed = changed || !isnan(p->targets[i]);
        }
    }
    floats_clear(outputs, s->tape.outputs);
    return changed;
}

/* Minimising may have reached the next order, whose conditions then deserve all digits too. */
static bool error_vanishes(const systems *s, mpfr_srcptr x) {
    const goal *g = s->constraints->goal;
    double *rounded = flint_malloc(((size_t)g->count + 1) * sizeof *rounded);
    for (int j = 0; j < g->count; j++)
        rounded[j] = mpfr_get_d(x + j, MPFR_RNDN);
    bool vanishes = g->minimize && systems_assess(s, rounded).error_norm < 1e-9;
    flint_free(rounded);
    return vanishes;
}

bool newton_polish(mpfr_ptr x, const systems *s, const range *bounds, const bool *frozen,
                   slong bits) {
    const equation_system *e = &s->up_to[error_vanishes(s, x) ? ROW_ERROR : ROW_BOUND];
    const int *end = s->constraints->end;
    pinning p = {e, flint_calloc((size_t)e->n + 1, sizeof(bool)),
                 flint_malloc(((size_t)e->rows + 1) * sizeof(double))};
    for (int j = 0; frozen && j < e->n; j++)
        p.frozen[j] = frozen[j];
    for (int i = 0; i < e->rows; i++)
        p.targets[i] = i < end[ROW_EQUATION] || i >= end[ROW_QUALITY] ? 0 : NAN;
    pin_to_bounds(&p, x, bounds, on_bound);
    bool converged = converge(x, &p, s, bits);
    for (int round = 1; converged && pin_to_bounds(&p, x, bounds, 0); round++)
        converged = round < MAX_PIN_ROUNDS && converge(x, &p, s, bits);
    flint_free(p.frozen);
    flint_free(p.targets);
    return converged;
}
