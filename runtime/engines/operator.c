/*
 * Steps in which A is J or the user's operator. One projection always serves a whole linear
 * combination: either all terms on one vector, in every row, or all terms of a row that share g.
 */
#include "runtime/core/system.h"
#include "runtime/engines/engines.h"
#include "runtime/krylov/basis.h"
#include "runtime/krylov/product.h"

#define PRODUCT_SHARE 0.05 /* of the tolerance, for each product */

static bool is_remainder(const plan *p, const term *t) {
    return t->vector != 0 && t->vector != p->drift;
}

/* Whether going by rows needs fewer projections. Those for the error are cheap and count half. */
static bool folding_pays(const plan *p) {
    double by_vectors = 0, by_rows = 0;
    for (int j = 1; j < p->drift; j++)
        if (p->columns[j].reach > 0)
            by_vectors += p->columns[j].first_row > p->solution_row ? 0.5 : 1;
    for (const term *run = p->terms, *end; run < plan_row(p, p->rows); run = end) {
        bool needed = false;
        end = plan_run_end(p, run);
        for (const term *t = run; t < end; t++)
            needed |= t->g != 0 && is_remainder(p, t);
        if (needed)
            by_rows += run->row > p->solution_row ? 0.5 : 1;
    }
    return by_rows < by_vectors;
}

static void operator_reserve(epirk_solver *s, arena *memory) {
    product_state *state = &s->products;
    const plan *p = &s->plan;
    krylov_reserve(s, memory);
    state->piece = column_create(memory, p->max_terms, p->rows + 1, p->inverse_factorial);
    state->single = column_create(memory, 1, p->rows, p->inverse_factorial);
    state->jobs = arena_take(memory, p->rows + 1, sizeof *state->jobs);
    state->started = arena_take(memory, p->rows, sizeof *state->started);
    state->sums = solver_take_vectors(s, memory, p->solution_row > 1 ? p->solution_row - 1 : 1);
    state->carry = solver_take_vectors(s, memory, 1);
    state->folded = solver_take_vectors(s, memory, 2);
    s->krylov.scratch = basis_create(s, memory);
    state->fold = memory->block && !system_uses_differences(s) && folding_pays(p);
}

static int operator_linearise(epirk_solver *s) {
    return krylov_linearise(s, s->products.orthogonal);
}

static int operator_begin(epirk_solver *s) {
    krylov_begin(s, PRODUCT_SHARE);
    memset(s->products.started, 0, s->plan.rows * sizeof *s->products.started);
    projection p = krylov_of_f(s, s->h);
    EPIRK_TRY(product_add(s, &p, s->drifts ? s->krylov.drift : s->f, s->krylov.hints));
    s->products.work_of_f = p.work;
    return EPIRK_OK;
}

/*
 * Remainders shrink fast with h, and so do their bases. Once one needs about half as many
 * dimensions as f, shorter steps cost less for each unit of time, whatever the tolerance would
 * allow.
 */
static int add_column(epirk_solver *s, column *terms, const double *v, int hint) {
    projection p = {&s->krylov.scratch, terms, 1, s->h, s->krylov.tolerance, NULL, 0, 0, 0};
    EPIRK_TRY(basis_start(s, p.space, v, s->products.orthogonal));
    EPIRK_TRY(product_add(s, &p, v, s->krylov.hints + hint));
    if (p.work >= 16 && p.work > 0.45 * s->products.work_of_f)
        s->control.max_growth = smaller(s->control.max_growth, 0.85);
    return EPIRK_OK;
}

/* Adds phi_k(g h A) v to the row of `like`, which also gives g. */
static int add_single(epirk_solver *s, const term *like, int k, const double *v) {
    column_clear(&s->products.single);
    column_add(&s->products.single, 1, k, like->g, like->row);
    return add_column(s, &s->products.single, v, like->row);
}

static void add_plain(epirk_solver *s, int row, double weight, const double *v) {
    combination sum = product_row(s, row, 0);
    combination_add(&sum, weight, v);
    vector_combine(&sum, 1, s->length);
}

/*
 * The sum of phi_k(Z) v_k over a run of terms, from one projection. phi_k(Z) u is
 * u / k! + phi_{k+1}(Z) Z u, so the lower terms fold into the highest. If powers of Z grow so large
 * that their rounding would show, what has been folded gets a projection of its own.
 */
static int add_folded(epirk_solver *s, const term *t, const term *end) {
    double *u = s->products.folded, *next = u + s->stride;
    const double *inverse_factorial = s->plan.inverse_factorial, gh = t->g * s->h;
    while (end > t && !is_remainder(&s->plan, end - 1))
        end--;
    const term *const first = t;
    bool holding = false;
    for (int k = t->k; t < end; k++) {
        combination sum = solver_combination(s, 1, next);
        if (holding && gh != 0) {
            EPIRK_TRY(system_apply(s, u, next));
            const double size = fabs(gh) * system_rms(s, next, s->weights.values);
            holding = 4 * DBL_EPSILON * size * inverse_factorial[k] < s->krylov.tolerance;
            if (!holding)
                EPIRK_TRY(add_single(s, first, k - 1, u));
        }
        if (holding) {
            add_plain(s, first->row, inverse_factorial[k - 1], u);
            sum = solver_combination(s, 1, next);
            combination_add(&sum, gh, next);
        }
        for (; t < end && t->k == k; t++)
            if (is_remainder(&s->plan, t))
                combination_add(&sum, t->w, solver_vector(s, t->vector));
        holding = sum.count > 0;
        vector_combine(&sum, 1, s->length);
        swap_vectors(&u, &next);
    }
    if (holding && gh == 0)
        add_plain(s, first->row, inverse_factorial[end[-1].k], u);
    return holding && gh != 0 ? add_single(s, first, end[-1].k, u) : EPIRK_OK;
}

static int complete_row(epirk_solver *s, int row) {
    const plan *p = &s->plan;
    if (s->products.fold) {
        for (const term *run = plan_row(p, row); run < plan_row(p, row + 1);
             run = plan_run_end(p, run))
            EPIRK_TRY(add_folded(s, run, plan_run_end(p, run)));
        return EPIRK_OK;
    }
    for (; s->krylov.absorbed <= row; s->krylov.absorbed++) {
        const int j = s->krylov.absorbed;
        if (p->columns[j].reach > 0)
            EPIRK_TRY(add_column(s, p->columns + j, solver_vector(s, j), j));
    }
    return EPIRK_OK;
}

static int operator_form_rows(epirk_solver *s, int first, int end) {
    const column *columns = s->plan.columns;
    for (int row = end - 1; row >= first; row--) {
        EPIRK_TRY(complete_row(s, row));
        combination sum = product_row(s, row, 0);
        sum.out = solver_row_output(s, row);
        for (int j = 1; j <= row && !s->products.fold; j++)
            if (columns[j].reach == 0)
                combination_add(&sum, column_at_zero(columns + j, row), solver_vector(s, j));
        if (s->drifts)
            combination_add(&sum, s->h * column_at_zero(columns, row), s->f);
        solver_end_row(s, &sum, row);
        s->squares = vector_combine(&sum, 1, s->length);
    }
    return EPIRK_OK;
}

EPIRK_LOCAL const engine *operator_engine(void) {
    static const engine products = {operator_reserve, operator_linearise, operator_begin,
                                    operator_form_rows, system_remainder};
    return &products;
}
