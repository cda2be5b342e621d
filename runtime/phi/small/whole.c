/*
 * A small system needs no Krylov space. Its J is formed once a step, from n products, and the phi
 * functions are those of the whole matrix. The K-form on the whole space is the same thing.
 */
#include "runtime/control/credit.h"
#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"
#include "runtime/phi/engines.h"
#include "runtime/phi/krylov/state.h"
#include "runtime/vector/weights.h"

#define REFINED_STIFFNESS 100 /* the |hJ| beyond which its rounding is made good */

/* The small matrix and vectors are in units of each component's scale, a power of two. */
typedef struct {
    dense small;
    double *units, *jacobian; /* J by columns, small.pitch apart */
    double *rows;             /* the sum so far of each row */
    double *motions;          /* Y_j - y, while vector j is D_j = h r(Y_j) + Z (Y_j - y) */
    double *input, *integral;
    column terms;
    int absorbed; /* vectors whose terms have been added to the rows */
} whole_state;

static bool whole_serves(const epirk_system *system, epirk_matrix matrix) {
    return (matrix == EPIRK_JACOBIAN || matrix == EPIRK_KRYLOV) && system->n <= SMALL_SYSTEM &&
           !system->global_sum && !system->factor;
}

static bool whole_declines(const epirk_system *system, const epirk_options *options) {
    return options->krylov_dim > 0 ||
           (options->max_krylov_dim > 0 && (size_t)options->max_krylov_dim < system->n);
}

static void *whole_reserve(epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    whole_state state = {0};
    state.small = dense_create(memory, (int)s->system.n, p->max_terms + SAMPLE_HIGHEST,
                               p->highest + SAMPLE_HIGHEST);
    const size_t pitch = state.small.pitch;
    state.units = arena_doubles(memory, pitch);
    state.jacobian = arena_doubles(memory, pitch * s->system.n);
    state.rows = arena_doubles(memory, pitch * p->rows);
    state.motions = arena_doubles(memory, pitch * p->drift);
    state.input = arena_doubles(memory, pitch);
    state.integral = arena_doubles(memory, pitch);
    state.terms = column_create(memory, p->max_terms + SAMPLE_HIGHEST, 1, p->inverse_factorial);
    s->inverse_scales = solver_take_vectors(s, memory, 1);
    return arena_keep(memory, &state, sizeof state);
}

static void in_plain_units(const epirk_solver *s, double *out, const double *small) {
    const whole_state *state = s->state;
    for (size_t i = 0; i < s->length; i++)
        out[i] = i < s->system.n ? small[i] * state->units[i] : 0;
}

static void in_own_units(const epirk_solver *s, double *small, const double *v) {
    const whole_state *state = s->state;
    for (size_t i = 0; i < s->length; i++)
        small[i] = i < s->system.n ? v[i] / state->units[i] : 0;
}

static int whole_linearise(epirk_solver *s) {
    whole_state *state = s->state;
    const int n = (int)s->system.n;
    if (!system_uses_differences(s))
        weights_find_scales(s);
    for (int i = 0; i < n; i++) {
        if (!(s->inverse_scales[i] > 0))
            return RETRY_NOT_FINITE;
        state->units[i] = ldexp(1, -ilogb(s->inverse_scales[i]) - 1);
    }
    memset(state->input, 0, s->length * sizeof *state->input);
    for (int j = 0; j < n; j++) {
        double *entries = state->jacobian + j * state->small.pitch;
        state->input[j] = state->units[j];
        EPIRK_TRY(system_apply(s, state->input, entries));
        state->input[j] = 0;
        in_own_units(s, entries, entries);
        if (!is_finite(system_rms(s, entries, NULL))) /* or the next attempt would inherit it */
            return RETRY_NOT_FINITE;
    }
    solver_count_dimensions(s, 0, n);
    return EPIRK_OK;
}

static int whole_set_matrix(epirk_solver *s) {
    whole_state *state = s->state;
    dense_set_full(&state->small, state->jacobian, (int)s->system.n, s->h);
    return is_finite(state->small.norm) && state->small.norm < 1e280 ? EPIRK_OK : RETRY_NOT_FINITE;
}

static int whole_begin(epirk_solver *s) {
    whole_state *state = s->state;
    EPIRK_TRY(whole_set_matrix(s));
    s->report.stiffness = state->small.norm;
    memset(state->rows, 0, (size_t)state->small.pitch * s->plan.rows * sizeof *state->rows);
    state->absorbed = 0;
    return EPIRK_OK;
}

static double *whole_motion(const epirk_solver *s, int j) {
    const whole_state *state = s->state;
    return state->motions + j * state->small.pitch;
}

static bool is_stage(const epirk_solver *s, int j) {
    return j > 0 && j < s->plan.drift;
}

/* Adds the terms, applied to vector j of the plan, to their rows. */
static void apply_terms(epirk_solver *s, double *rows, column *terms, int j) {
    whole_state *state = s->state;
    const double scale = solver_scale(s, j), *v = solver_vector(s, j);
    if (terms->count == 0 || scale == 0)
        return;
    memset(state->input, 0, state->small.pitch * sizeof *state->input);
    if (is_stage(s, j))
        dense_multiply(&state->small, state->input, whole_motion(s, j));
    for (size_t i = 0; i < s->system.n; i++)
        state->input[i] = scale * (v[i] / state->units[i]) - state->input[i];
    dense_apply(&state->small, rows, terms, state->input, 0);
}

/* The row's sum of w g phi_{k+1}(g Z) v, less the stages' motions times their weights at Z = 0. */
static void find_integral(epirk_solver *s, int row) {
    whole_state *state = s->state;
    memset(state->integral, 0, state->small.pitch * sizeof *state->integral);
    for (int j = 0; j <= s->plan.drift; j++) {
        const column *c = s->plan.columns + j;
        column_clear(&state->terms);
        for (const term *t = c->terms; t < c->terms + c->count; t++)
            if (t->row == row)
                column_add(&state->terms, t->w * t->g, t->k + 1, t->g, 0);
        apply_terms(s, state->integral, &state->terms, j);
        for (size_t i = 0; is_stage(s, j) && j <= row && i < s->system.n; i++)
            state->integral[i] -= column_at_zero(c, row) * whole_motion(s, j)[i];
    }
}

/*
 * The rounding of Z = hJ moves u = ynew - y by eps |Z| |u|, even along a linear invariant of f,
 * where nothing ever damps it. But phi_k(g Z) = 1 / k! + Z g phi_{k+1}(g Z) gives u a second form:
 * a sum of values of f, and one product Z x that the system can make itself, so that it keeps the
 * invariant. That form is far off in the stiff modes, so u gains phi_1(Z) times the difference
 * between the two. Finite differences for Z x span tolerance^(1/4) of u, which truncates far below
 * the step's error.
 */
static int refine_motion(epirk_solver *s, double *u) {
    whole_state *state = s->state;
    const int row = s->plan.solution_row;
    const double size = sqrt(vector_squares(u, NULL, 1, s->length) / s->size);
    const double share = s->plan.estimate == ESTIMATE_NONE ? 0 : pow(1 + s->weights.y_norm, -0.25);
    find_integral(s, row);
    in_plain_units(s, s->stage, state->integral);
    if (!is_finite(system_rms(s, s->stage, NULL)))
        return RETRY_NOT_FINITE;
    EPIRK_TRY(system_apply_across(s, share * smaller(size, 1), s->stage, s->work));
    combination defect = solver_combination(s, 0, s->work);
    combination_add(&defect, s->h, s->work);
    for (int j = 0; j <= s->plan.drift; j++)
        combination_add(&defect, solver_scale(s, j) * column_at_zero(s->plan.columns + j, row),
                        solver_vector(s, j));
    vector_combine(&defect, 1, s->length);
    in_own_units(s, state->input, s->work);
    vector_mix(state->input, 1, state->input, -1, u, s->length);
    column_clear(&state->terms);
    column_add(&state->terms, 1, 1, 1, 0);
    dense_apply(&state->small, u, &state->terms, state->input, 0);
    return EPIRK_OK;
}

static int whole_form_rows(epirk_solver *s, int first, int end) {
    whole_state *state = s->state;
    plan *p = &s->plan;
    if (state->absorbed == 0)
        apply_terms(s, state->rows, p->columns + p->drift, p->drift);
    for (; state->absorbed <= first; state->absorbed++)
        apply_terms(s, state->rows, p->columns + state->absorbed, state->absorbed);
    for (int row = end - 1; row >= first; row--) {
        double *sum = state->rows + row * state->small.pitch, *out = solver_row_output(s, row);
        if (row == p->solution_row && state->small.norm > REFINED_STIFFNESS)
            EPIRK_TRY(refine_motion(s, sum));
        in_plain_units(s, out, sum);
        s->squares = vector_mix(out, 1, out, row <= p->solution_row, s->y, s->length);
    }
    return EPIRK_OK;
}

/* D_j = h (f(Y_j) - f(y) - c h f_t) */
static int whole_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    double *d = solver_vector(s, j);
    vector_mix(d, 1, f, -1, s->f, s->length);
    vector_mix(d, s->h, d, -solver_node(s, j) * solver_scale(s, s->plan.drift),
               s->drifts ? s->f_t : s->f, s->length);
    vector_mix(whole_motion(s, j), 1, stage, -1, s->y, s->length);
    in_own_units(s, whole_motion(s, j), whole_motion(s, j));
    return EPIRK_OK;
}

static void whole_difference(epirk_solver *s, int j, const double *weights) {
    double *motion = whole_motion(s, j);
    solver_difference(s, j, weights);
    for (int earlier = 1; earlier < j; earlier++)
        vector_mix(motion, 1, motion, weights[earlier - 1], whole_motion(s, earlier), s->length);
}

static int whole_subtract(epirk_solver *s, const double *x, double *v) {
    whole_state *state = s->state;
    in_own_units(s, state->input, x);
    dense_multiply(&state->small, state->integral, state->input);
    in_plain_units(s, s->work, state->integral);
    vector_mix(v, 1, v, -1, s->work, s->length);
    return EPIRK_OK;
}

static int whole_sample(epirk_solver *s, sample_sum *sum, double *out) {
    whole_state *state = s->state;
    memset(state->integral, 0, state->small.pitch * sizeof *state->integral);
    for (int vector = 0; vector < sum->count; vector++) {
        column_clear(&state->terms);
        for (const term *t = sum->terms; t < sum->end; t++)
            if (t->vector == vector)
                column_add(&state->terms, t->w, t->k, t->g, 0);
        if (state->terms.count == 0)
            continue;
        in_own_units(s, state->input, sum->vectors[vector]);
        dense_apply(&state->small, state->integral, &state->terms, state->input, 0);
    }
    in_plain_units(s, out, state->integral);
    sum->stiffness = state->small.norm;
    return EPIRK_OK;
}

EPIRK_LOCAL const engine *whole_space_engine(void) {
    static const engine table = {
        .serves = whole_serves,
        .declines = whole_declines,
        .reserve = whole_reserve,
        .linearise = whole_linearise,
        .begin = whole_begin,
        .form_rows = whole_form_rows,
        .remainder = whole_remainder,
        .difference = whole_difference,
        .safeguard = safeguard_undamped_terms,
        .sample_begin = whole_set_matrix,
        .sample_subtract = whole_subtract,
        .sample = whole_sample,
    };
    return &table;
}
