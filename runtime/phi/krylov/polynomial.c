/*
 * Steps in which A is J or the user's operator. One projection always serves a whole linear
 * combination: either all terms on one vector, in every row, or all terms of a row that share g.
 */
#include "runtime/control/credit.h"
#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"
#include "runtime/phi/engines.h"
#include "runtime/phi/krylov/basis.h"
#include "runtime/phi/krylov/product.h"
#include "runtime/phi/krylov/sampler.h"

#define PRODUCT_SHARE 0.05 /* of the tolerance, for each product, at most */

/* A remainder is rough, so more of its error lies in modes that the next step damps. */
#define ROUGH_ALLOWANCE 4

typedef struct {
    product_state products;
    krylov_sampler sampler;
    bool fold; /* project once for each row and g, and not once for each vector */
    double *folded;
    column single;
    int work_of_f; /* the dimensions that this step spent on f */
} operator_state;

static bool operator_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_JACOBIAN || matrix == EPIRK_OPERATOR;
}

static const char *operator_check(const epirk_system *system, const epirk_options *options) {
    if (options->matrix == EPIRK_OPERATOR && !system->apply)
        return "EPIRK_OPERATOR needs system.apply";
    return NULL;
}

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

static void *operator_reserve(epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    operator_state state = {0};
    product_reserve(&state.products, s, memory);
    state.single = column_create(memory, 1, p->rows, p->inverse_factorial);
    state.folded = solver_take_vectors(s, memory, 2);
    state.fold = memory->block && !system_uses_differences(s) && folding_pays(p);
    state.sampler = sampler_create(&state.products.krylov, memory);
    return arena_keep(memory, &state, sizeof state);
}

static int operator_linearise(epirk_solver *s) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    return krylov_linearise(krylov, state->products.orthogonal);
}

static int operator_begin(epirk_solver *s) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    krylov_begin(krylov, PRODUCT_SHARE);
    memset(state->products.started, 0, s->plan.rows * sizeof *state->products.started);
    trail_open(&state->products.trail, s);
    projection p = krylov_of_f(krylov, s->h);
    EPIRK_TRY(product_add(&state->products, &p, s->drifts ? krylov->drift : s->f, krylov->hints));
    state->work_of_f = p.work;
    return EPIRK_OK;
}

/*
 * Remainders shrink fast with h, and so do their bases. Once one needs about half as many
 * dimensions as f, shorter steps cost less for each unit of time, whatever the tolerance would
 * allow.
 */
static int add_column(epirk_solver *s, column *terms, const double *v, int hint) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    projection p = {.space = &krylov->scratch,
                    .terms = terms,
                    .scale = 1,
                    .h = s->h,
                    .tolerance =
                        krylov->tolerance * (s->options.krylov_tol > 0 ? 1 : ROUGH_ALLOWANCE)};
    EPIRK_TRY(basis_start(krylov, p.space, v, state->products.orthogonal));
    EPIRK_TRY(product_add(&state->products, &p, v, krylov->hints + hint));
    if (p.work >= 16 && p.work > 0.45 * state->work_of_f)
        s->report.max_growth = smaller(s->report.max_growth, 0.85);
    return EPIRK_OK;
}

/* Adds phi_k(g h A) v to the row of `like`, which also gives g. */
static int add_single(epirk_solver *s, const term *like, int k, const double *v) {
    operator_state *state = s->state;
    column_clear(&state->single);
    column_add(&state->single, 1, k, like->g, like->row);
    return add_column(s, &state->single, v, like->row);
}

static void add_plain(epirk_solver *s, int row, double weight, const double *v) {
    operator_state *state = s->state;
    combination sum = product_row(&state->products, row, 0);
    combination_add(&sum, weight, v);
    vector_combine(&sum, 1, s->length);
}

/*
 * The sum of phi_k(Z) v_k over a run of terms, from one projection. phi_k(Z) u is
 * u / k! + phi_{k+1}(Z) Z u, so the lower terms fold into the highest. If powers of Z grow so large
 * that their rounding would show, what has been folded gets a projection of its own.
 */
static int add_folded(epirk_solver *s, const term *t, const term *end) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    double *u = state->folded, *next = u + s->stride;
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
            holding = 4 * DBL_EPSILON * size * inverse_factorial[k] < krylov->tolerance;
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
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    const plan *p = &s->plan;
    if (state->fold) {
        for (const term *run = plan_row(p, row); run < plan_row(p, row + 1);
             run = plan_run_end(p, run))
            EPIRK_TRY(add_folded(s, run, plan_run_end(p, run)));
        return EPIRK_OK;
    }
    for (; krylov->absorbed <= row; krylov->absorbed++) {
        const int j = krylov->absorbed;
        if (p->columns[j].reach > 0)
            EPIRK_TRY(add_column(s, p->columns + j, solver_vector(s, j), j));
    }
    return EPIRK_OK;
}

static int operator_form_rows(epirk_solver *s, int first, int end) {
    operator_state *state = s->state;
    const column *columns = s->plan.columns;
    for (int row = end - 1; row >= first; row--) {
        EPIRK_TRY(complete_row(s, row));
        combination sum = product_row(&state->products, row, 0);
        sum.out = solver_row_output(s, row);
        for (int j = 1; j <= row && !state->fold; j++)
            if (columns[j].reach == 0)
                combination_add(&sum, column_at_zero(columns + j, row), solver_vector(s, j));
        if (s->drifts)
            combination_add(&sum, s->h * column_at_zero(columns, row), s->f);
        solver_end_row(s, &sum, row);
        s->squares = vector_combine(&sum, 1, s->length);
    }
    return EPIRK_OK;
}

static int operator_safeguard(epirk_solver *s, double *error) {
    return s->plan.matrix == EPIRK_JACOBIAN ? safeguard_undamped_terms(s, error)
                                            : safeguard_damping(s, system_apply, error);
}

static int operator_sample_begin(epirk_solver *s) {
    operator_state *state = s->state;
    sampler_begin(&state->sampler, &state->products.krylov, &state->products.trail);
    return EPIRK_OK;
}

static int operator_sample(epirk_solver *s, sample_sum *sum, double *out) {
    return sampler_sum(&((operator_state *)s->state)->sampler, sum, out);
}

EPIRK_LOCAL const engine *operator_engine(void) {
    static const engine table = {
        .serves = operator_serves,
        .check = operator_check,
        .reserve = operator_reserve,
        .linearise = operator_linearise,
        .begin = operator_begin,
        .form_rows = operator_form_rows,
        .remainder = system_remainder,
        .difference = solver_difference,
        .safeguard = operator_safeguard,
        .sample_begin = operator_sample_begin,
        .sample_subtract = system_subtract,
        .sample = operator_sample,
    };
    return &table;
}
