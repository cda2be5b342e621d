/* Adaptive Krylov products with substeps. */
#include "runtime/phi/krylov/product.h"

#include "runtime/phi/krylov/basis.h"

/* Beyond this many substeps a shorter step is asked for, which bounds the work of one attempt. */
enum { MAX_SUBSTEPS = 256, MAX_FIXED_SUBSTEPS = 65536 };

enum { ORTHOGONAL_COST = 3 }; /* of a vector, against one from a short recurrence */

EPIRK_LOCAL void product_reserve(product_state *state, epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    *state = (product_state){0};
    krylov_reserve(&state->krylov, s, false, memory);
    state->krylov.scratch = basis_create(&state->krylov, memory);
    state->piece = column_create(memory, p->max_terms, p->rows + 1, p->inverse_factorial);
    state->jobs = arena_take(memory, p->rows + 1, sizeof *state->jobs);
    state->parts = arena_take(memory, p->rows + 1, sizeof *state->parts);
    state->started = arena_take(memory, p->rows, sizeof *state->started);
    state->sums = solver_take_vectors(s, memory, p->solution_row > 1 ? p->solution_row - 1 : 1);
    state->carry = solver_take_vectors(s, memory, 1);
    state->trail = trail_create(&state->krylov, memory);
}

/* The error row needs only a digit. A basis far from orthogonal magnifies its own rounding. */
static double product_measure(const krylov_state *k, const projection *p) {
    const epirk_solver *s = k->solver;
    double worst = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++) {
        const double size = fabs(krylov_row(k, row)[p->dim]);
        if (!is_finite(size))
            return HUGE_VAL;
        worst = larger(worst, basis_rounding(p->space, krylov_row(k, row), p->dim));
        if (row < s->plan.rows || p->carry_counts)
            worst =
                larger(worst, row > s->plan.solution_row && row < s->plan.rows ? size / 8 : size);
    }
    return worst;
}

EPIRK_LOCAL combination product_row(product_state *state, int row, int slot) {
    epirk_solver *s = state->krylov.solver;
    const bool waits = row > 0 && row < s->plan.solution_row; /* for an earlier stage to be done */
    double *out = waits ? state->sums + (row - 1) * s->stride : solver_row_output(s, row);
    combination sum = solver_combination(s, slot, out);
    combination_add(&sum, state->started[row], sum.out);
    state->started[row] = true;
    return sum;
}

/* A stage at a small g has converged sooner than the solution, and can drop its last vectors. */
static int needed_length(const krylov_state *k, int row, int m) {
    double dropped = 0;
    while (m > 1 && (dropped += fabs(krylov_row(k, row)[m - 1])) < 100 * k->negligible)
        m--;
    return m;
}

/* Finds the dimension, on a compact basis if that rounds well within the tolerance. */
static int search_dimension(krylov_state *k, projection *p, dimension_hint *hint, int least) {
    const epirk_solver *s = k->solver;
    const double size = fabs(p->scale) * p->space->norm * p->terms->weight * s->weights.rms;
    if (COMPACT_ERROR * size < p->tolerance * sqrt(s->size))
        basis_make_compact(k, p->space);
    return krylov_search(k, p, hint, least, k->limit);
}

/*
 * One pass over the basis serves every row, and last the carry, which may overwrite v_1. The term
 * along v_{m+1} gains an order unless A is stiff, when it would be far too large. The carry always
 * takes it, and so is exactly the derivative of the approximation so far, whose error then does not
 * grow.
 */
static void accumulate(product_state *state, const projection *p) {
    epirk_solver *s = state->krylov.solver;
    krylov_state *k = &state->krylov;
    const bool has_next = p->dim > 0 && !(p->space->invariant && p->dim == p->space->dim);
    const bool is_mild = k->small.norm * p->terms->reach < 2 * (p->dim + 1);
    combination *jobs = state->jobs;
    int count = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++, count++) {
        const bool is_carry = row == s->plan.rows;
        jobs[count] =
            is_carry ? solver_combination(s, count, state->carry) : product_row(state, row, count);
        const int m = p->dim + (has_next && (is_mild || is_carry));
        state->parts[count] = (compact_sum){
            NULL, krylov_row(k, row), row < s->plan.solution_row ? needed_length(k, row, m) : m};
    }
    if (count > 0)
        basis_combine(k, p->space, jobs, state->parts, count);
    s->report.error += p->error;
}

/* A march along u(t) = exp(t h A) v, from t = 0 towards `end`, on one side of 0. */
typedef struct {
    const column *terms;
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
    if (g == 0 || whole->k == 0) {
        if (rest == 0)
            column_add(piece, whole->w, whole->k, m->sign * d, whole->row);
        return;
    }
    for (int j = 1; j <= whole->k; j++) {
        const double share = pow(rest / g, whole->k - j) * pow(d / g, j);
        column_add(piece, whole->w * share * piece->inverse_factorial[whole->k - j], j, m->sign * d,
                   whole->row);
    }
}

/* The terms of one substep, applied to u(t). The carry is u(t + tau) times the column's weight. */
static void cut_piece(product_state *state, projection *p, const march *m) {
    epirk_solver *s = state->krylov.solver;
    column *piece = &state->piece;
    column_clear(piece);
    p->carry_counts = false;
    for (const term *t = m->terms->terms; t < m->terms->terms + m->terms->count; t++) {
        if (m->sign * t->g > m->t || (t->g == 0 && m->t == 0 && m->sign > 0))
            add_part(piece, t, m);
        p->carry_counts |= t->k == 0 && m->sign * t->g > m->t;
    }
    if (m->t + m->tau < m->end)
        column_add(piece, m->terms->weight, 0, m->sign * m->tau, s->plan.rows);
}

static double piece_tolerance(const product_state *state, const march *m) {
    const krylov_state *k = &state->krylov;
    return k->tolerance * larger(m->tau / m->end, 1.0 / MAX_SUBSTEPS);
}

/* Finds a dimension for the substep, and shortens the substep if the largest is too small. */
static int fit_piece(product_state *state, projection *p, march *m) {
    epirk_solver *s = state->krylov.solver;
    krylov_state *k = &state->krylov;
    cut_piece(state, p, m);
    p->tolerance = piece_tolerance(state, m);
    EPIRK_TRY(
        search_dimension(k, p, k->hints + s->plan.drift + 1, p->space->dim + (p->space->dim == 0)));
    for (int tries = 0; p->error > p->tolerance; tries++) {
        if (tries == 50)
            return RETRY_KRYLOV;
        m->tau *= krylov_shortening(p);
        cut_piece(state, p, m);
        p->tolerance = piece_tolerance(state, m);
        krylov_evaluate(k, p);
    }
    return EPIRK_OK;
}

static int run_march(product_state *state, projection *whole, march m) {
    epirk_solver *s = state->krylov.solver;
    krylov_state *k = &state->krylov;
    projection p = *whole;
    const int most = s->plan.estimate == ESTIMATE_NONE ? MAX_FIXED_SUBSTEPS : MAX_SUBSTEPS;
    p.terms = &state->piece;
    for (int count = 0; count < most; count++) {
        if (m.t + 1.1 * m.tau >= m.end)
            m.tau = (m.end - m.t) * (1 + 4 * DBL_EPSILON);
        EPIRK_TRY(fit_piece(state, &p, &m));
        if (whole->space == &k->of_f && m.sign > 0)
            trail_extend(&state->trail, k, &p, m.t, m.tau);
        accumulate(state, &p);
        whole->work += p.dim;
        m.t += m.tau;
        if (m.t >= m.end)
            return EPIRK_OK;
        m.tau *= p.dim < k->limit ? 1.5 : krylov_shortening(&p);
        p.space = &k->scratch;
        p.scale = 1 / m.terms->weight;
        EPIRK_TRY(basis_start(k, p.space, state->carry, state->orthogonal));
    }
    return RETRY_KRYLOV;
}

static march plan_march(const projection *p, double sign, double share) {
    march m = {p->terms, sign, 0, 0, 0};
    for (int i = 0; i < p->terms->count; i++)
        m.end = larger(m.end, sign * p->terms->terms[i].g);
    m.tau = m.end * share;
    return m;
}

/* Tries the whole product. *share is the part of it that the basis can do at once, 1 for all. */
static int find_share(product_state *state, projection *p, dimension_hint *hint, double *share) {
    krylov_state *k = &state->krylov;
    *share = 1;
    EPIRK_TRY(search_dimension(k, p, hint, 1));
    if (p->error <= p->tolerance)
        return EPIRK_OK;
    if (p->space->invariant && !is_finite(p->error))
        return RETRY_NOT_FINITE;
    march m = plan_march(p, 1, smaller(0.85, krylov_shortening(p)));
    if (m.end == 0)
        m = plan_march(p, -1, 0.5);
    projection piece = *p;
    piece.terms = &state->piece;
    const int status = fit_piece(state, &piece, &m);
    *share = m.tau / m.end;
    return status == RETRY_KRYLOV ? EPIRK_OK : status;
}

/*
 * A few very stiff eigenvalues defeat short recurrences, which find them again and again, while an
 * orthogonal basis needs each once. So a product with many substeps ahead tries the other kind of
 * basis, and keeps it if it goes further for its cost. Each vain trial doubles the wait for the
 * next.
 */
static int try_other_basis(product_state *state, projection *p, const double *v,
                           dimension_hint *hint, double *share) {
    krylov_state *k = &state->krylov;
    const double before = *share;
    if (before > 0.25 || state->wait-- > 0)
        return EPIRK_OK;
    EPIRK_TRY(basis_start(k, p->space, v, !state->orthogonal));
    EPIRK_TRY(find_share(state, p, hint, share));
    const bool better =
        *share > before * (state->orthogonal ? 1.0 / ORTHOGONAL_COST : ORTHOGONAL_COST);
    state->orthogonal ^= better;
    state->wait = state->patience = better ? 0 : clamp_int(2 * state->patience, 4, 256);
    return EPIRK_OK;
}

EPIRK_LOCAL int product_add(product_state *state, projection *p, const double *v,
                            dimension_hint *hint) {
    krylov_state *k = &state->krylov;
    double share;
    p->measure = product_measure;
    EPIRK_TRY(find_share(state, p, hint, &share));
    EPIRK_TRY(try_other_basis(state, p, v, hint, &share));
    if (p->error <= p->tolerance) {
        accumulate(state, p);
        p->work = p->dim;
        return EPIRK_OK;
    }
    const march backward = plan_march(p, -1, share);
    EPIRK_TRY(run_march(state, p, plan_march(p, 1, share)));
    if (backward.end == 0)
        return EPIRK_OK;
    p->space = &k->scratch;
    EPIRK_TRY(basis_start(k, p->space, v, state->orthogonal));
    return run_march(state, p, backward);
}
