/* Krylov approximations and their dimension. */
#include "runtime/phi/krylov/krylov.h"

krylov_state krylov_create(const phi_setup *setup, int bases, arena *memory) {
    krylov_state k = {.pool = pool_create(setup->matrix, setup->dimension, bases, memory)};
    k.small = dense_create(memory, setup->dimension, setup->terms, setup->highest);
    k.coordinates = arena_doubles(memory, (size_t)k.small.pitch * (setup->stages->rows + 1));
    k.unit = arena_doubles(memory, k.small.pitch);
    return k;
}

projection krylov_projection(krylov_state *k, phi_sum *sum, basis *b, column *terms, int j) {
    const double tolerance = j < SUM_REMAINDER ? sum->tolerance : sum->remainder_tolerance;
    return (projection){k, sum, b, terms, sum->scales[j], sum->h, .tolerance = tolerance};
}

void krylov_evaluate(projection *p) {
    krylov_state *k = p->krylov;
    const basis *b = p->basis;
    const double start = p->scale * b->norm;
    dense_set(&k->small, b->hessenberg, p->dim, b->band, p->h);
    const size_t bytes = k->small.length * sizeof(double);
    for (int row = 0; row <= p->sum->tableau->rows; row++)
        memset(krylov_row(k, row), 0, bytes);
    p->error = p->dim == 0 ? 0 : HUGE_VAL;
    if (p->dim == 0 || !is_finite(k->small.norm) || k->small.norm * p->terms->reach > 1e290)
        return;
    memset(k->unit, 0, bytes);
    k->unit[0] = start;
    dense_apply(&k->small, k->coordinates, p->terms, k->unit, krylov_negligible(k, p->sum));
    const double coefficient = p->measure(p);
    if (!is_finite(coefficient))
        return;
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (coefficient <=
        DBL_EPSILON / 16 * fabs(start) * smaller(p->terms->weight, 1) / (1 + k->small.norm))
        return;
    /* Far from the tolerance, the size of an earlier vector is as good and saves a pass. */
    if (k->pool.metric || SAFETY * coefficient * p->vector_size < p->tolerance)
        p->vector_size = krylov_next_size(p);
    p->error = coefficient * p->vector_size;
}

/* log(error / tolerance), kept within what a few dimensions can plausibly change. */
static double log_excess(const projection *p) {
    return p->error == 0 ? -BEST_RATE
                         : larger(-BEST_RATE, log(smaller(1e30, p->error / p->tolerance)));
}

/*
 * An evaluation can cost as much as many Krylov vectors, so the search starts where the last one
 * ended, scaled as for diffusion, and jumps ahead by the rate at which the error has been falling.
 * Where vectors are the dearer, it starts a little short and tries every dimension.
 */
int krylov_search(projection *p, product_hint *hint, int least, int most) {
    const basis *b = p->basis;
    const bool tries_all = !p->krylov->small.cubic && b->pool->space->size > LARGE_SYSTEM;
    const double span = fabs(p->h) * p->terms->reach;
    double guess = hint->span > 0 ? hint->dim * sqrt(smaller(span / hint->span, 2)) : 0, excess = 0;
    guess = tries_all ? SAFETY * guess - 1 : guess;
    least = b->compact && b->dim > least ? b->dim : least;
    for (int before = 0;; before = p->dim) {
        const int dim = clamp_int((int)(guess + 0.75), least, most);
        EPIRK_TRY(basis_extend(p->basis, dim));
        p->dim = clamp_int(b->dim, 0, dim);
        krylov_evaluate(p);
        const double excess_before = excess;
        excess = log_excess(p);
        if (before > 0 && p->error > 0)
            hint->rate = larger(WORST_RATE,
                                smaller((excess_before - excess) / (p->dim - before), BEST_RATE));
        guess =
            p->dim + (tries_all && excess > 0 ? 0 : smaller(excess / hint->rate, 2 + p->dim / 2.0));
        if (p->error <= p->tolerance || p->dim == most || (b->invariant && p->dim == b->dim))
            break;
        least = p->dim + 1;
    }
    hint->dim = larger(guess, p->dim * sqrt(0.5));
    hint->span = span;
    phi_report *report = &p->sum->report;
    report->stiffness = larger(report->stiffness, p->krylov->small.norm);
    if (!operator_is_symmetric(b->pool->matrix))
        report->turn = larger(report->turn, dense_turn(&p->krylov->small, p->sum->needs_turn));
    return EPIRK_OK;
}

int krylov_length(const projection *p, bool always_next) {
    const bool has_next = p->dim > 0 && !(p->basis->invariant && p->dim == p->basis->dim);
    const bool is_mild = p->krylov->small.norm * p->terms->reach < 2 * (p->dim + 1);
    return p->dim + (has_next && (is_mild || always_next));
}

/* The error goes as h^m when hA is small, and as a power nearer m / 4 when the limit is met. */
double krylov_shortening(const projection *p) {
    const double power = larger(p->dim / 4.0, clamp_int(p->dim, 1, 6));
    return larger(RETRY_SHRINK, exp((log(SAFETY) - log_excess(p)) / power));
}
