/*
 * The phi functions of J or the user's operator, on its Krylov spaces. One projection always serves
 * a whole linear combination: all terms on one vector, or all terms of a row that share g.
 */
#include "runtime/phi/krylov/polynomial.h"

/* Whether going by rows needs fewer projections. Those for an estimate are cheap and count half. */
static bool folding_pays(const phi_tableau *tableau) {
    double by_vectors = 0, by_rows = 0;
    for (int j = SUM_REMAINDER; j < tableau->vectors; j++)
        if (tableau->columns[j].reach > 0)
            by_vectors += tableau->columns[j].first_row > tableau->solution_row ? 0.5 : 1;
    for (const term *run = tableau->terms, *end; run < tableau_row(tableau, tableau->rows);
         run = end) {
        bool needed = false;
        end = tableau_run_end(tableau, run);
        for (const term *t = run; t < end; t++)
            needed |= t->g != 0 && t->vector >= SUM_REMAINDER;
        if (needed)
            by_rows += run->row > tableau->solution_row ? 0.5 : 1;
    }
    return by_rows < by_vectors;
}

static void *polynomial_create(const phi_setup *setup, arena *memory) {
    const linear_operator *a = setup->matrix;
    polynomial_state state = {.products = product_create(setup, memory),
                              .is_orthogonal = setup->orthogonal};
    state.drift = space_take(a->space, memory, 1);
    if (memory->block && !operator_is_differenced(a) && folding_pays(setup->stages))
        state.folds = setup->stages;
    state.folded = space_take(a->space, memory, 2);
    state.single = column_create(memory, 1, setup->stages->rows);
    for (int i = 0; i < DENSE_REMAINDERS; i++)
        state.kept[i] = basis_create(&state.products.krylov.pool, memory);
    return arena_keep(memory, &state, sizeof state);
}

static const double *first_vector(const polynomial_state *state) {
    const linear_operator *a = state->products.krylov.pool.matrix;
    return a->drifts ? state->drift : a->at.f;
}

/* Dimensions cost less than substeps, but for a small matrix that takes squarings. */
static int polynomial_prepare(void *opaque, const error_weights *weights) {
    polynomial_state *state = opaque;
    product_state *products = &state->products;
    basis_pool *pool = &products->krylov.pool;
    linear_operator *a = pool->matrix;
    const double size = a->space->size;
    const bool is_dear = products->krylov.small.cubic && size > pool->capacity;
    products->limit =
        (int)smaller(is_dear ? larger(CHEAP_DIMENSION, sqrt(size)) : size, pool->capacity);
    pool_prepare(pool, weights);
    if (a->drifts) {
        EPIRK_TRY(operator_apply(a, 0, a->at.f, state->drift));
        vector_mix(state->drift, 1, state->drift, 1, a->f_t, a->space->length);
    }
    return product_start(products, &products->of_f, first_vector(state),
                         state->is_orthogonal || products->orthogonal);
}

static int polynomial_begin(void *opaque, phi_sum *sum) {
    polynomial_state *state = opaque;
    product_state *products = &state->products;
    basis_pool *pool = &products->krylov.pool;
    pool->next = pool->kept;
    state->started = state->work_of_f = 0;
    if (sum->is_open) {
        state->record_error = record_error(&products->record, pool->space, sum, pool->matrix->at.t);
        return EPIRK_OK;
    }
    projection p = polynomial_of_f(state, sum);
    record_begin(&products->record, sum, pool->matrix->at.t);
    sum->absorbed = SUM_REMAINDER;
    if (p.terms->count == 0)
        return EPIRK_OK;
    EPIRK_TRY(product_add(products, &p, first_vector(state), &p.terms->hint));
    state->work_of_f = products->work;
    sum->report.rounds = polynomial_rounds(pool->matrix, &sum->report, products->work);
    return EPIRK_OK;
}

/*
 * Remainders shrink fast with h, and so do their bases. Once one needs about half as many
 * dimensions as f, shorter steps cost less for each unit of time.
 */
static int add_column(polynomial_state *state, phi_sum *sum, column *terms, const double *v,
                      product_hint *hint) {
    product_state *products = &state->products;
    projection p =
        krylov_projection(&products->krylov, sum, &products->scratch, terms, SUM_REMAINDER);
    p.scale = 1;
    EPIRK_TRY(product_start(products, p.basis, v, products->orthogonal));
    EPIRK_TRY(product_add(products, &p, v, hint));
    if (2 * products->work >= CHEAP_DIMENSION && products->work > REMAINDER_WORK * state->work_of_f)
        sum->report.growth = SAFETY;
    return EPIRK_OK;
}

/* Adds phi_k(g Z) v to the row of `like`, which also gives g. */
static int add_single(polynomial_state *state, phi_sum *sum, const term *like, int k,
                      const double *v) {
    column_clear(&state->single);
    column_add(&state->single, 1, k, like->g, like->row);
    return add_column(state, sum, &state->single, v,
                      &sum->tableau->columns[SUM_DRIFT + like->row].hint);
}

static void add_plain(polynomial_state *state, phi_sum *sum, int row, double weight,
                      const double *v) {
    combination total = sum_resume_row(sum, row, SHORT_COMBINATION(NULL));
    combination_add(&total, weight, v);
    vector_combine(&total, 1, state->products.krylov.pool.space->length);
}

/*
 * The sum of phi_k(Z) v_k over a run of terms, from one projection. phi_k(Z) u is
 * u / k! + phi_{k+1}(Z) Z u, so the lower terms fold into the highest. If powers of Z grow so large
 * that their rounding would show, what has been folded gets a projection of its own.
 */
static int add_folded(polynomial_state *state, phi_sum *sum, const term *t, const term *end) {
    linear_operator *a = state->products.krylov.pool.matrix;
    double *u = state->folded, *next = u + a->space->stride;
    const double gh = t->g * sum->h;
    while (end > t && end[-1].vector < SUM_REMAINDER)
        end--;
    const term *const first = t;
    bool holding = false;
    for (int k = t->k; t < end; k++) {
        if (holding && gh != 0) {
            EPIRK_TRY(operator_apply(a, 0, u, next));
            const double size = fabs(gh) * space_rms(a->space, next, sum->weights->values);
            holding = 4 * DBL_EPSILON * size * inverse_factorial(k) < sum->tolerance;
            if (!holding)
                EPIRK_TRY(add_single(state, sum, first, k - 1, u));
        }
        if (holding)
            add_plain(state, sum, first->row, inverse_factorial(k - 1), u);
        combination folded = combination_in(state->products.rooms[0], next);
        combination_add(&folded, holding ? gh : 0, next);
        for (; t < end && t->k == k; t++)
            combination_add(&folded, t->vector >= SUM_REMAINDER ? t->w : 0,
                            sum->vectors[t->vector]);
        holding = folded.count > 0;
        vector_combine(&folded, 1, a->space->length);
        swap_vectors(&u, &next);
    }
    if (holding && gh == 0)
        add_plain(state, sum, first->row, inverse_factorial(end[-1].k), u);
    return holding && gh != 0 ? add_single(state, sum, first, end[-1].k, u) : EPIRK_OK;
}

/* Each vector keeps its basis, so that another row on the same vectors needs no product with A. */
static int add_open_row(polynomial_state *state, phi_sum *sum) {
    product_state *products = &state->products;
    basis_pool *pool = &products->krylov.pool;
    projection p = polynomial_of_f(state, sum);
    if (state->record_error <= sum->tolerance) {
        record_add(&products->record, sum, sum->tableau->terms->g);
        sum->report.stiffness = HUGE_VAL;
    } else if (p.terms->count > 0) { /* its weights may have underflowed */
        EPIRK_TRY(product_add_plainly(products, &p));
    }
    for (int j = SUM_REMAINDER; j < sum->known; j++) {
        p = krylov_projection(&products->krylov, sum, state->kept + (j - SUM_REMAINDER),
                              sum->tableau->columns + j, j);
        if (j == SUM_REMAINDER + state->started) {
            EPIRK_TRY(basis_start(p.basis, pool, sum->vectors[j], true));
            state->started++;
        }
        /* Where A damps, phi functions do not enlarge a vector. */
        if (p.terms->count > 0 &&
            (p.basis->dim > 0 ||
             space_rms(pool->space, sum->vectors[j], sum->weights->values) > p.tolerance))
            EPIRK_TRY(product_add_plainly(products, &p));
    }
    return EPIRK_OK;
}

static int polynomial_form(void *opaque, phi_sum *sum, int row) {
    polynomial_state *state = opaque;
    const phi_tableau *tableau = sum->tableau;
    const bool folds = tableau == state->folds;
    if (sum->is_open)
        EPIRK_TRY(add_open_row(state, sum));
    for (const term *run = tableau_row(tableau, row); folds && run < tableau_row(tableau, row + 1);
         run = tableau_run_end(tableau, run))
        EPIRK_TRY(add_folded(state, sum, run, tableau_run_end(tableau, run)));
    for (; !folds && !sum->is_open && sum->absorbed < sum->known; sum->absorbed++) {
        column *terms = tableau->columns + sum->absorbed;
        if (terms->reach > 0)
            EPIRK_TRY(add_column(state, sum, terms, sum->vectors[sum->absorbed], &terms->hint));
    }
    combination total = sum_resume_row(sum, row, state->products.rooms[0]);
    for (int j = SUM_REMAINDER; j < sum->known && !folds; j++)
        if (tableau->columns[j].reach == 0)
            combination_add(&total, column_at_zero(tableau->columns + j, row), sum->vectors[j]);
    if (sum->scales[SUM_DRIFT] != 0)
        combination_add(&total, sum->h * column_at_zero(tableau->columns, row),
                        sum->vectors[SUM_F]);
    sum_finish_row(sum, row, &total, state->products.krylov.pool.space->length);
    return EPIRK_OK;
}

const phi_engine *polynomial_engine(void) {
    static const phi_engine engine = {polynomial_create, polynomial_prepare, polynomial_begin, NULL,
                                      polynomial_form,   PRODUCT_BUDGET};
    return &engine;
}
