/*
 * The phi functions of an A for which the user solves with I - gamma A. One factorisation serves
 * every g, and each vector has a basis of B = (I - gamma A)^-1 that lasts as long as the sum.
 *
 * Remainders at different nodes are nearly parallel. So a basis is started only on what its vector
 * adds to the earlier ones, which is small and needs few solves. Their bases take the rest.
 */
#include "runtime/phi/rational/inverse.h"

typedef struct {
    inverse_basis on;
    double *start;
    double squares; /* of start, as it first was, under the weights */
    double *shares; /* shares[j] times that is part of vector j */
} vector_part;

typedef struct {
    krylov_state krylov;
    shifted_inverse inverse;
    vector_part *parts; /* one for each vector */
    int vectors;
    bool is_solved; /* remainders are held as B h r, and not as h r */
    double *work;
    column terms;
    combination room, other_room;
} rational_state;

static void *rational_create(const phi_setup *setup, arena *memory) {
    const vector_space *space = setup->matrix->space;
    rational_state state = {.krylov =
                                krylov_create(setup, (setup->stages->vectors + 2) / 2, memory)};
    state.krylov.pool.inverts = true;
    state.inverse = inverse_create(setup, state.krylov.small.pitch, memory);
    state.vectors = setup->vectors;
    state.work = space_take(space, memory, 1);
    state.terms = column_create(memory, setup->terms, 1);
    state.room =
        combination_create(memory, state.krylov.pool.slots + setup->vectors + setup->terms);
    state.other_room = combination_create(memory, setup->vectors + setup->terms);
    state.parts = arena_take(memory, setup->vectors, sizeof *state.parts);
    for (int j = 0; j < setup->vectors; j++) {
        vector_part part = {.on.basis = basis_create(&state.krylov.pool, memory)};
        part.on.basis.is_kept = j < SUM_REMAINDER;
        part.start = space_take(space, memory, 1);
        part.shares = arena_doubles(memory, setup->vectors);
        if (state.parts)
            state.parts[j] = part;
    }
    return arena_keep(memory, &state, sizeof state);
}

static int rational_prepare(void *opaque, const error_weights *weights) {
    rational_state *state = opaque;
    pool_prepare(&state->krylov.pool, weights);
    state->inverse.gamma = 0;
    return EPIRK_OK;
}

static int start_part(rational_state *state, int j, bool is_solved) {
    vector_part *part = state->parts + j;
    part->on.is_solved = is_solved;
    part->on.known_dim = -1;
    for (int i = 0; i < state->vectors; i++)
        part->shares[i] = i == j;
    return basis_start(&part->on.basis, &state->krylov.pool, part->start, true);
}

/*
 * A product with A saves a solve for each remainder. But the remainder has to be that of the very
 * matrix which was factorised, so the product must undo B on f, to within the tolerance.
 * Differences cannot on a fine grid, nor can J if the factor only approximates it.
 */
static int choose_remainders(rational_state *state, const phi_sum *sum, double gamma) {
    linear_operator *a = state->krylov.pool.matrix;
    const vector_part *of_f = state->parts + SUM_F;
    state->is_solved = true;
    if (a->only_solves || operator_is_differenced(a) || sum->is_fixed || of_f->on.basis.norm == 0)
        return EPIRK_OK;
    combination residual = SHORT_COMBINATION(state->work);
    combination_add(&residual, -1, of_f->start);
    combination_add(&residual, 1, a->at.f);
    EPIRK_TRY(operator_subtract(a, -gamma, of_f->start, &residual));
    const double effect =
        fabs(sum->h / gamma * sum->h) * space_rms(a->space, state->work, sum->weights->values);
    state->is_solved = !(effect <= sum->tolerance);
    return EPIRK_OK;
}

/* Factorises and starts the bases of f and f_t, unless a sum with a like h has. */
static int rational_begin(void *opaque, phi_sum *sum) {
    rational_state *state = opaque;
    basis_pool *pool = &state->krylov.pool;
    linear_operator *a = pool->matrix;
    const double excess = a->gamma / (SHIFT * sum->h);
    sum->absorbed = SUM_REMAINDER;
    for (int j = 0; j < SUM_REMAINDER; j++)
        state->parts[j].on.next_size = 0; /* which was under other weights */
    if (a->keeps ? a->gamma == 0 : !(excess > SHIFT && excess < 1 / SHIFT)) {
        state->inverse.gamma = 0;
        EPIRK_TRY(operator_factor(a, SHIFT * sum->h));
    }
    if (state->inverse.gamma != a->gamma) {
        state->inverse.gamma = pool->next = pool->kept = 0;
        for (int j = 0; j < SUM_REMAINDER && sum->scales[j] != 0; j++) {
            EPIRK_TRY(operator_solve(pool->matrix, sum->vectors[j], state->parts[j].start));
            EPIRK_TRY(start_part(state, j, true));
        }
        EPIRK_TRY(choose_remainders(state, sum, a->gamma));
        state->inverse.gamma = a->gamma;
    }
    pool->next = pool->kept;
    sum->report.is_solved = state->is_solved;
    return EPIRK_OK;
}

/* B (v - h A x) = B (v - x h / gamma) + x h / gamma, with no product by A. */
static int rational_subtract(void *opaque, phi_sum *sum, const double *x, combination *v) {
    rational_state *state = opaque;
    linear_operator *a = state->krylov.pool.matrix;
    if (!state->is_solved)
        return operator_subtract(a, sum->h, x, v);
    const double ratio = x ? sum->h / state->inverse.gamma : 0;
    double *out = v->out;
    combination_add(v, -ratio, x);
    v->out = state->work;
    vector_combine(v, 1, a->space->length);
    EPIRK_TRY(operator_solve(a, state->work, out));
    if (x)
        vector_mix(out, 1, out, ratio, x, a->space->length);
    return EPIRK_OK;
}

static double row_tolerance(const phi_sum *sum, int row) {
    return larger(sum->tolerance, row > sum->tableau->solution_row ? ONE_DIGIT : 0);
}

/* Sets the start of part j to vector j, less its parts along the starts before it. */
static void split_vector(rational_state *state, const phi_sum *sum, int j) {
    vector_space *space = state->krylov.pool.space;
    vector_part *part = state->parts + j;
    combination rest = combination_in(state->other_room, part->start);
    combination_add(&rest, 1, sum->vectors[j]);
    if (j > SUM_REMAINDER)
        vector_weigh_twice(state->work, sum->vectors[j], sum->weights->values, space->length);
    for (vector_part *earlier = state->parts + SUM_REMAINDER; earlier < part; earlier++) {
        double share = 0;
        if (earlier->on.is_solved == state->is_solved && earlier->squares > 0) {
            vector_dots(&share, state->work, (const double *[]){earlier->start}, 1, space->length);
            share = space_total(space, share) / earlier->squares;
        }
        earlier->shares[j] = fabs(share) < LARGEST_SHARE ? share : 0;
        combination_add(&rest, -earlier->shares[j], earlier->start);
    }
    vector_combine(&rest, 1, space->length);
    const double size = space_rms(space, part->start, sum->weights->values);
    part->squares = size * size * space->moving;
}

/* A basis on v has one power of B in hand over that on B v. It serves unless v is stiff. */
static int start_remainder(rational_state *state, phi_sum *sum, int j) {
    const basis_pool *pool = &state->krylov.pool;
    vector_part *part = state->parts + j;
    basis *b = &part->on.basis;
    column *c = sum->tableau->columns + j;
    split_vector(state, sum, j);
    EPIRK_TRY(start_part(state, j, state->is_solved));
    const double effect = c->weight * sqrt(part->squares / pool->space->moving);
    if (state->is_solved || b->invariant || c->reach == 0 ||
        effect <= row_tolerance(sum, c->first_row))
        return EPIRK_OK;
    if (!c->hint.was_stiff) {
        EPIRK_TRY(basis_extend(b, 1));
        if (hypot(b->hessenberg[0], b->hessenberg[1]) <= MILD_CHANGE)
            return EPIRK_OK;
    }
    memcpy(state->work, part->start, pool->space->length * sizeof(double));
    EPIRK_TRY(operator_solve(pool->matrix, state->work, part->start));
    const double size = space_rms(pool->space, state->work, pool->metric);
    vector_mix(state->work, 1, state->work, -1, part->start, pool->space->length);
    c->hint.was_stiff = space_rms(pool->space, state->work, pool->metric) > MILD_CHANGE * size;
    return start_part(state, j, true);
}

/* Where A oscillates the dimension grows as h does, and there are no substeps. */
static void report_part(phi_report *report, const projection *p, const inverse_basis *on) {
    const basis_pool *pool = on->basis.pool;
    report->stiffness = larger(report->stiffness, p->krylov->small.norm);
    report->turn = larger(report->turn, on->frequency * fabs(p->h));
    if (on->undamped_frequency > 0)
        report->growth =
            smaller(report->growth, LONGEST_TURN / (on->undamped_frequency * fabs(p->h)));
    if (pool->space->size > pool->capacity && on->basis.dim > 0)
        report->growth =
            smaller(report->growth, larger(1, pool->capacity / (CAUTIOUS_GROWTH * on->basis.dim)));
}

/* Adds to `total` what part i gives to a row. */
static int add_vector_part(rational_state *state, phi_sum *sum, int i, int row,
                           combination *total) {
    vector_part *part = state->parts + i;
    column_clear(&state->terms);
    for (const term *t = tableau_row(sum->tableau, row); t < tableau_row(sum->tableau, row + 1);
         t++)
        if (t->g != 0 && sum->scales[i] != 0)
            column_add(&state->terms, part->shares[t->vector] * t->w, t->k, t->g, 0);
    if (state->terms.count == 0 || part->on.basis.norm == 0)
        return EPIRK_OK;
    projection p = krylov_projection(&state->krylov, sum, &part->on.basis, &state->terms, i);
    p.tolerance = row_tolerance(sum, row);
    EPIRK_TRY(inverse_fit(&state->inverse, &part->on, &p));
    basis_expand(p.basis, p.dim, krylov_row(&state->krylov, 0), total);
    sum->report.error += row == sum->tableau->solution_row ? p.error : 0;
    report_part(&sum->report, &p, &part->on);
    return sum->report.growth < 0.5 && !sum->is_fixed ? RETRY_KRYLOV : EPIRK_OK;
}

/* Terms with g = 0 need h r itself, which is (I - gamma A) B h r. */
static int add_plain_terms(rational_state *state, const phi_sum *sum, int row, combination *total) {
    linear_operator *a = state->krylov.pool.matrix;
    combination solved = combination_in(state->other_room, state->work);
    for (const term *t = tableau_row(sum->tableau, row); t < tableau_row(sum->tableau, row + 1);
         t++)
        combination_add(t->vector >= SUM_REMAINDER && state->is_solved ? &solved : total,
                        t->g == 0 ? t->w * inverse_factorial(t->k) * sum->scales[t->vector] : 0,
                        sum->vectors[t->vector]);
    if (solved.count == 0)
        return EPIRK_OK;
    vector_combine(&solved, 1, a->space->length);
    solved.count = 0;
    combination_add(&solved, 1, state->work);
    combination_add(total, 1, state->work);
    return operator_subtract(a, state->inverse.gamma, state->work, &solved);
}

static int rational_form(void *opaque, phi_sum *sum, int row) {
    rational_state *state = opaque;
    for (; sum->absorbed < sum->known; sum->absorbed++)
        EPIRK_TRY(start_remainder(state, sum, sum->absorbed));
    combination total = combination_in(state->room, sum->outputs[row]);
    for (int i = 0; i < sum->known; i++)
        EPIRK_TRY(add_vector_part(state, sum, i, row, &total));
    EPIRK_TRY(add_plain_terms(state, sum, row, &total));
    sum_finish_row(sum, row, &total, state->krylov.pool.space->length);
    return EPIRK_OK;
}

const phi_engine *rational_engine(void) {
    static const phi_engine engine = {rational_create,   rational_prepare, rational_begin,
                                      rational_subtract, rational_form,    RATIONAL_BUDGET};
    return &engine;
}
