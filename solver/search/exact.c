#include "solver/search/exact.h"

#include "bseries/floats.h"
#include "bseries/random.h"
#include "solver/search/descent.h"
#include "solver/search/fractions.h"
#include "solver/search/newton.h"
#include "solver/search/rank.h"

#include <math.h>
#include <string.h>

enum {
    ATTEMPTS = 30,
    STIFF_ATTEMPTS = 6,        /* there the weights mostly follow from the nodes */
    CANDIDATES = 8,            /* fractions that are tried for one pin */
    LARGEST_DENOMINATOR = 200, /* of a pinned value */
    FRACTION_BITS = 200,       /* of a recognised denominator */
    ACCURACY = 2 * FRACTION_BITS + 100
};

/* A variable is free if the null space holds this much of its axis. */
static const double least_freedom = 1e-4;

typedef struct {
    search *search;
    int n;
    double *x;
    bool *pinned;
    double largest_norm; /* that a pin may leave */
} attempt;

/* Up to CANDIDATES fractions within the bounds, each nearer than the simpler ones before it. */
static int nearby_fractions(double *values, double x, range bounds) {
    int count = 0;
    double nearest = 0.1 * fmax(1, fabs(x));
    for (int q = 1; q <= LARGEST_DENOMINATOR && count < CANDIDATES; q++) {
        double value = round(x * q) / q;
        if (value < bounds.low || value > bounds.high || fabs(value - x) > nearest * 0.999)
            continue;
        nearest = fabs(value - x);
        values[count++] = value;
        if (nearest < 1e-12)
            break;
    }
    return count;
}

/* Pins x_j to the simplest fraction near it for which the rest can follow. */
static void pin(attempt *a, int j) {
    double values[CANDIDATES];
    int count = nearby_fractions(values, a->x[j], a->search->box->bounds[j]), chosen = 0;
    size_t size = (size_t)a->n * sizeof(double);
    double *coordinates = flint_malloc(CANDIDATES * size);
    point points[CANDIDATES];
    for (int i = 0; i < count; i++) {
        points[i].x = memcpy(coordinates + i * a->n, a->x, size);
        points[i].x[j] = values[i];
    }
    a->pinned[j] = true;
    descent d = {a->search->systems, a->search->box, a->pinned, search_should_abandon, a->search};
    descent_correct(&d, points, count);
    while (chosen < count &&
           !(points[chosen].solved &&
             systems_assess(a->search->systems, points[chosen].x).error_norm <= a->largest_norm))
        chosen++;
    a->pinned[j] = chosen < count;
    if (chosen < count)
        memcpy(a->x, points[chosen].x, size);
    flint_free(coordinates);
}

/*
 * Nodes and g enter in high powers and the weights linearly, so pinning them in that order tends
 * to leave linear equations, whose solution is rational. From five stages on, the final weights
 * must go early too, since they multiply all others. Attempts take these orders in turn.
 */
static void pin_free_directions(attempt *a, uint64_t number) {
    double *freedom = flint_malloc(2 * (size_t)a->n * sizeof *freedom), *turn = freedom + a->n;
    static const int places[][ROLES] = {{0, 1, 2, 2}, {0, 2, 1, 3}, {0, 1, 2, 3}};
    random_stream stream = random_start(number, 0);
    for (int j = 0; j < a->n; j++)
        turn[j] = places[number % 3][a->search->box->roles[j]] + random_between(&stream, 0, 1);
    double final_norm = a->largest_norm,
           first_norm = systems_assess(a->search->systems, a->x).error_norm;
    int at_start = 0;
    for (;;) {
        int rank =
                rank_freedom(freedom, a->search->systems, a->x, a->pinned, a->search->box->units),
            next = -1, left = -rank;
        for (int j = 0; j < a->n; j++) {
            left += !a->pinned[j];
            if (freedom[j] > least_freedom && turn[j] < HUGE_VAL &&
                (next < 0 || turn[j] < turn[next]))
                next = j;
        }
        if (next < 0 || search_should_abandon(a->search))
            break;
        at_start = FLINT_MAX(at_start, left);
        /* Each pin may use up its share of what the error norm is allowed to grow. */
        a->largest_norm = final_norm - 0.7 * (final_norm - first_norm) * (left - 1) / at_start;
        pin(a, next);
        turn[next] = HUGE_VAL;
    }
    flint_free(freedom);
}

static bool recognise(fmpq *out, const attempt *a) {
    mpfr_ptr x = floats_init(a->n, newton_precision(ACCURACY));
    for (int j = 0; j < a->n; j++) {
        fraction_from_double(out + j, a->x[j]);
        fmpq_get_mpfr(x + j, out + j, MPFR_RNDN);
    }
    bool rational =
        newton_polish(x, a->search->systems, a->search->box->bounds, a->pinned, ACCURACY + 16);
    for (int j = 0; j < a->n && rational; j++)
        rational = fraction_recognise(out + j, x + j, ACCURACY, FRACTION_BITS);
    floats_clear(x, a->n);
    return rational;
}

/* Square roots that come out rational are left to the proof on the written file. */
static bool solves_exactly(const systems *s, const fmpq *x) {
    const equation_system *e = &s->up_to[ROW_EQUATION];
    if (tape_has_roots(&e->tape))
        return true;
    fmpq *outputs = _fmpq_vec_init(e->tape.outputs + 1);
    bool solves = tape_evaluate_fmpq(outputs, &e->tape, x);
    for (int k = 0; k < e->tape.outputs && solves; k++)
        solves = e->place[k] < e->n * e->rows || fmpq_is_zero(outputs + k);
    _fmpq_vec_clear(outputs, e->tape.outputs + 1);
    return solves;
}

/* Returns the sum of the squared lengths of the fractions, or HUGE_VAL if there are none. */
static double try_order(fmpq *out, search *s, const double *x, double largest_norm, int number) {
    int n = s->systems->constraints->goal->count;
    size_t size = (size_t)n * sizeof *x;
    attempt a = {s, n, memcpy(flint_malloc(size + 1), x, size),
                 flint_calloc((size_t)n + 1, sizeof(bool)), largest_norm};
    pin_free_directions(&a, (uint64_t)number);
    bool found = !search_should_abandon(s) && recognise(out, &a) && solves_exactly(s->systems, out);
    double length = found ? 0 : HUGE_VAL;
    for (int j = 0; j < n; j++)
        length += (double)(fmpq_height_bits(out + j) * fmpq_height_bits(out + j));
    flint_free(a.x);
    flint_free(a.pinned);
    return length;
}

static bool try_orders(fmpq *out, search *s, const double *x, double largest_norm) {
    int n = s->systems->constraints->goal->count, best = 0;
    int attempts = goal_is_stiff(s->systems->constraints->goal) ? STIFF_ATTEMPTS : ATTEMPTS;
    fmpq *found = _fmpq_vec_init(ATTEMPTS * n);
    double lengths[ATTEMPTS];
#pragma omp parallel
    {
#pragma omp for schedule(dynamic)
        for (int i = 0; i < attempts; i++)
            lengths[i] = try_order(found + i * n, s, x, largest_norm, i);
        flint_cleanup();
    }
    for (int i = 1; i < attempts; i++)
        best = lengths[i] < lengths[best] ? i : best;
    for (int j = 0; j < n; j++)
        fmpq_set(out + j, found + best * n + j);
    _fmpq_vec_clear(found, ATTEMPTS * n);
    return isfinite(lengths[best]);
}

/* A tiny error norm rests on cancellation, which short fractions cannot keep. */
bool exact_find(fmpq *out, search *s, const double *x) {
    double growth = s->systems->constraints->goal->minimize ? 1.1 : 1.25;
    double norm = systems_assess(s->systems, x).error_norm;
    return try_orders(out, s, x, norm * growth + 1e-12) ||
           try_orders(out, s, x, fmax(10 * norm, 1e-3));
}
