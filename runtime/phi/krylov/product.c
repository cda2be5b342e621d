/* Adaptive Krylov products with substeps. */
#include "runtime/phi/krylov/product.h"

product_state product_create(const phi_setup *setup, arena *memory) {
    const int rows = setup->stages->rows + 1;
    product_state state = {.krylov = krylov_create(setup, 2, memory)};
    state.of_f = basis_create(&state.krylov.pool, memory);
    state.of_f.is_kept = true;
    state.scratch = basis_create(&state.krylov.pool, memory);
    state.carry = space_take(setup->matrix->space, memory, 1);
    state.piece = column_create(memory, setup->terms, rows);
    state.record = record_create(&state.krylov, memory);
    state.parts = arena_take(memory, rows, sizeof *state.parts);
    state.rooms = arena_take(memory, rows, sizeof *state.rooms);
    for (int row = 0; row < rows; row++) {
        const combination room = combination_create(memory, setup->dimension + setup->vectors + 2);
        if (state.rooms)
            state.rooms[row] = room;
    }
    return state;
}

int product_start(product_state *state, basis *b, const double *v, bool orthogonal) {
    basis_pool *pool = &state->krylov.pool;
    pool->next = pool->kept = b->is_kept ? 0 : pool->kept;
    return basis_start(b, pool, v, orthogonal);
}

/* An estimate needs only a digit. A compact basis adds its rounding. */
static double product_measure(const projection *p) {
    const phi_tableau *tableau = p->sum->tableau;
    double worst = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++) {
        const double *coordinates = krylov_row(p->krylov, row), size = fabs(coordinates[p->dim]);
        if (!is_finite(size))
            return HUGE_VAL;
        const double share = row == tableau->rows          ? p->carry_counts
                             : row > tableau->solution_row ? ONE_DIGIT
                                                           : 1;
        worst = larger(larger(worst, share * size), basis_rounding(p->basis, p->dim, coordinates));
    }
    return worst;
}

/* A stage at a small g has converged sooner than the solution, and can drop its last vectors. */
static int needed_length(const projection *p, int row, int m) {
    const double allowed = krylov_negligible(p->krylov, p->sum) / NEGLIGIBLE_ERROR;
    double dropped = 0;
    while (row < p->sum->tableau->solution_row && m > 1 &&
           (dropped += fabs(krylov_row(p->krylov, row)[m - 1])) < allowed)
        m--;
    return m;
}

/*
 * One pass over the basis serves every row, and last the carry, which may overwrite v_1. The carry
 * always takes v_{m+1}, and so is exactly the derivative of the approximation so far, whose error
 * then does not grow.
 */
static void accumulate(product_state *state, const projection *p) {
    const size_t length = state->krylov.pool.space->length;
    int count = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++, count++) {
        const bool is_carry = row == p->sum->tableau->rows;
        combination *job = state->rooms + count;
        *job = is_carry ? combination_in(*job, state->carry) : sum_resume_row(p->sum, row, *job);
        const int m = needed_length(p, row, krylov_length(p, is_carry));
        state->parts[count] = basis_expand(p->basis, m, krylov_row(p->krylov, row), job);
    }
    if (count > 0)
        vector_combine(state->rooms, count, length);
    compact_add(state->parts, count, p->basis->copies, length);
    p->sum->report.error += p->error;
    state->work += p->dim;
}

/* Finds the dimension, on a compact basis if that rounds well within the tolerance. */
static int search_dimension(const product_state *state, projection *p, product_hint *hint,
                            int least) {
    basis *b = p->basis;
    const vector_space *space = b->pool->space;
    const double size = fabs(p->scale) * b->norm * p->terms->weight * p->sum->weights->rms;
    if (b->dim == 0 && !b->orthogonal && !b->pool->metric && space->size > LARGE_SYSTEM)
        b->compact = COMPACT_ERROR * size < p->tolerance * sqrt(space->size);
    return krylov_search(p, hint, least, state->limit > b->dim ? state->limit : b->dim);
}

/* A march along u(t) = exp(t h A) v, from t = 0 towards `end`, on one side of 0. */
typedef struct {
    const projection *whole;
    double sign, end;
    double t, tau; /* magnitudes: how far it has come, and the substep */
} march;

/*
 * g^k phi_k(g h A) v is the integral of u(x) (g - x)^(k-1) / (k-1)! over [0, g]. The part over
 * [t, t + d] is the sum over j = 1..k of (g - t - d)^(k-j) / (k-j)! d^j phi_j(d h A) u(t).
 */
static void add_part(column *piece, const term *whole, const march *m) {
    const double g = fabs(whole->g), d = smaller(m->tau, g - m->t);
    const double rest = g <= m->t + m->tau ? 0 : g - m->t - m->tau;
    if ((g == 0 || whole->k == 0) && rest == 0)
        column_add(piece, whole->w, whole->k, m->sign * d, whole->row);
    for (int j = 1; g != 0 && j <= whole->k; j++) {
        const double share = pow(rest / g, whole->k - j) * pow(d / g, j);
        column_add(piece, whole->w * share * inverse_factorial(whole->k - j), j, m->sign * d,
                   whole->row);
    }
}

/* The terms of one substep, applied to u(t). The carry is u(t + tau) times the column's weight. */
static void cut_piece(product_state *state, projection *p, const march *m) {
    const column *terms = m->whole->terms;
    p->terms = &state->piece;
    p->tolerance = m->whole->tolerance * larger(m->tau / m->end, 1.0 / MOST_SUBSTEPS);
    p->carry_counts = false;
    column_clear(p->terms);
    for (const term *t = terms->terms; t < terms->terms + terms->count; t++) {
        if (m->sign * t->g > m->t || (t->g == 0 && m->t == 0 && m->sign > 0))
            add_part(p->terms, t, m);
        p->carry_counts |= t->k == 0 && m->sign * t->g > m->t;
    }
    if (m->t + m->tau < m->end)
        column_add(p->terms, terms->weight, 0, m->sign * m->tau, p->sum->tableau->rows);
}

/* Finds a dimension for the substep, and shortens the substep if the largest is too small. */
static int fit_piece(product_state *state, projection *p, march *m) {
    cut_piece(state, p, m);
    EPIRK_TRY(search_dimension(state, p, &state->piece.hint, p->basis->dim + (p->basis->dim == 0)));
    for (int tries = 0; p->error > p->tolerance; tries++) {
        if (tries == MOST_ATTEMPTS)
            return RETRY_KRYLOV;
        m->tau *= krylov_shortening(p);
        cut_piece(state, p, m);
        krylov_evaluate(p);
    }
    return EPIRK_OK;
}

static int run_march(product_state *state, march m) {
    projection p = *m.whole;
    for (int count = 0; count < MOST_SUBSTEPS * (p.sum->is_fixed ? MOST_SUBSTEPS : 1); count++) {
        if (m.t + STRETCH * m.tau >= m.end)
            m.tau = (m.end - m.t) * (1 + 4 * DBL_EPSILON);
        EPIRK_TRY(fit_piece(state, &p, &m));
        if (m.whole->basis == &state->of_f && m.sign > 0)
            record_substep(&state->record, &p, m.t, m.tau);
        accumulate(state, &p);
        m.t += m.tau;
        if (m.t >= m.end)
            return EPIRK_OK;
        m.tau *= p.dim < state->limit ? CAUTIOUS_GROWTH : krylov_shortening(&p);
        p.basis = &state->scratch;
        p.scale = 1 / m.whole->terms->weight;
        EPIRK_TRY(product_start(state, p.basis, state->carry, state->orthogonal));
    }
    return RETRY_KRYLOV;
}

static march plan_march(const projection *p, double sign, double share) {
    march m = {p, sign, 0, 0, 0};
    for (int i = 0; i < p->terms->count; i++)
        m.end = larger(m.end, sign * p->terms->terms[i].g);
    m.tau = m.end * share;
    return m;
}

/* Tries the whole product. *share is the part of it that the basis can do at once, 1 for all. */
static int find_share(product_state *state, projection *p, product_hint *hint, double *share) {
    *share = 1;
    EPIRK_TRY(search_dimension(state, p, hint, 1));
    if (p->error <= p->tolerance)
        return EPIRK_OK;
    if (p->basis->invariant && !is_finite(p->error))
        return RETRY_NOT_FINITE;
    march m = plan_march(p, 1, smaller(SAFETY, krylov_shortening(p)));
    if (m.end == 0)
        m = plan_march(p, -1, SAFETY);
    projection piece = *p;
    const int status = fit_piece(state, &piece, &m);
    *share = m.tau / m.end;
    return status == RETRY_KRYLOV ? EPIRK_OK : status;
}

/*
 * A few very stiff eigenvalues defeat short recurrences, which find them again and again, while an
 * orthogonal basis needs each once. So a product with many substeps ahead tries the other kind of
 * basis, and keeps it if it goes further for its cost. Each vain trial doubles the wait.
 */
static int try_other_basis(product_state *state, projection *p, const double *v, product_hint *hint,
                           double *share) {
    const double before = *share;
    if (before * ORTHOGONAL_COST >= 1 || state->wait-- > 0)
        return EPIRK_OK;
    EPIRK_TRY(product_start(state, p->basis, v, !state->orthogonal));
    EPIRK_TRY(find_share(state, p, hint, share));
    const bool better =
        *share > before * (state->orthogonal ? 1.0 / ORTHOGONAL_COST : ORTHOGONAL_COST);
    state->orthogonal ^= better;
    state->wait = state->patience =
        better ? 0 : clamp_int(2 * state->patience, ORTHOGONAL_COST, MOST_SUBSTEPS);
    return EPIRK_OK;
}

int product_add(product_state *state, projection *p, const double *v, product_hint *hint) {
    double share;
    p->measure = product_measure;
    state->work = 0;
    EPIRK_TRY(find_share(state, p, hint, &share));
    EPIRK_TRY(try_other_basis(state, p, v, hint, &share));
    if (p->error <= p->tolerance) {
        accumulate(state, p);
        return EPIRK_OK;
    }
    const march backward = plan_march(p, -1, share);
    EPIRK_TRY(run_march(state, plan_march(p, 1, share)));
    if (backward.end == 0)
        return EPIRK_OK;
    p->basis = &state->scratch;
    EPIRK_TRY(product_start(state, p->basis, v, state->orthogonal));
    return run_march(state, backward);
}

int product_add_plainly(product_state *state, projection *p) {
    const bool cubic = state->krylov.small.cubic;
    p->measure = product_measure;
    const int status = krylov_search(p, &(product_hint){.rate = BEST_RATE / 2},
                                     p->basis->dim + (p->basis->dim == 0), basis_room(p->basis));
    state->krylov.small.cubic = cubic;
    EPIRK_TRY(status);
    if (!(p->error <= p->tolerance))
        return RETRY_KRYLOV;
    accumulate(state, p);
    return EPIRK_OK;
}
