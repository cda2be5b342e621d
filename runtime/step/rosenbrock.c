/* The Rosenbrock step, in the form that needs no product with A. See EPIRK_SLOPES in epirk.h. */
#include "runtime/step/keeping.h"
#include "runtime/step/projected.h"

typedef struct {
    keeping keep;
    projected kform; /* its `space` is NULL in other forms */
    bool is_started, refines;
} rosenbrock_state;

static void *rosenbrock_create(step *s, arena *memory) {
    rosenbrock_state state = {0};
    if (s->engine == polynomial_engine())
        state.kform = projected_create(s, memory);
    return arena_keep(memory, &state, sizeof state);
}

/* The number of unknowns on all processes is not known before the first step. */
static void start_keeping(step *s, keeping *k) {
    if (s->engine != rational_engine() || s->plan.estimate != ESTIMATE_EMBEDDED)
        return;
    k->price = keeping_price(s->method, s->system.given, s->options, s->space.size);
    if (k->price == 0)
        return;
    k->low = slopes_stable_ratio(s->method, 1 / KEPT_RANGE);
    k->high = slopes_stable_ratio(s->method, KEPT_RANGE);
    s->matrix.keeps = true;
    plan_forget_jacobian(&s->plan, s->method, s->options);
}

static int factor_for_step(step *s, rosenbrock_state *state, double h) {
    const double gamma = slopes_gamma(s->method);
    phi_report *report = &s->sum.report;
    if (state->kform.space)
        return projected_factor(&state->kform, s, gamma * h);
    const bool keeps = s->matrix.keeps;
    if (!keeps || keeping_renews(&state->keep, s->from.t, h) || s->matrix.gamma == 0)
        EPIRK_TRY(operator_factor(&s->matrix, gamma * (state->keep.span = h)));
    if (s->engine == pointwise_engine())
        return s->engine->begin(s->engine_state, &s->sum);
    report->growth = keeps ? keeping_growth(&state->keep) : HUGE_VAL;
    report->is_solved = !s->matrix.dense || !s->plan.is_jacobian;
    report->stiffness = s->matrix.dense ? fabs(h) * s->matrix.radius : HUGE_VAL;
    report->turn = s->filter.h != 0 ? s->filter.report.turn * fabs(h / s->filter.h) : 0;
    return EPIRK_OK;
}

/* However far the state may fall, its tolerance stays above atol. */
static bool rounding_matters(step *s, const double *u) {
    const double stiffness = s->sum.report.stiffness,
                 atol = s->options->atol_vector ? 0 : s->options->atol;
    return s->matrix.dense && s->plan.is_jacobian && s->system.given->jvp && !s->sum.is_fixed &&
           stiffness > ROUNDED_STIFFNESS &&
           DBL_EPSILON * stiffness * space_rms(&s->space, u, NULL) > NEGLIGIBLE_ERROR * atol;
}

/*
 * The rounding of the factors moves u by eps |hJ| |u|, even along a linear invariant of f, where
 * nothing ever damps it. The user's product keeps the invariant, so one refinement restores it. The
 * right side is in s->stage.
 */
static int refine_slope(step *s, double *u) {
    double *correction = s->spare[3];
    combination residual = SHORT_COMBINATION(s->stage);
    combination_add(&residual, 1, s->stage);
    combination_add(&residual, -1, u);
    EPIRK_TRY(operator_subtract(&s->matrix, -s->matrix.gamma, u, &residual));
    EPIRK_TRY(operator_solve(&s->matrix, s->stage, correction));
    vector_mix(u, 1, u, 1, correction, s->space.length);
    return EPIRK_OK;
}

/*
 * u_j, given f at its stage. Its part in t is h d. In the K-form, the matrix of (y, t) maps (f, 1)
 * to the drift J f + f_t exactly, so h d f is taken out of the solve.
 */
static int find_slope(step *s, rosenbrock_state *state, int j, const double *f) {
    const double gamma = slopes_gamma(s->method), h = s->sum.h;
    const epirk_row *row = slope_row(s->method, j);
    const epirk_term *t = row->terms, *end = t + row->count;
    const double d = t < end && t->vector == EPIRK_HF ? t++->w : 0,
                 time = s->matrix.drifts ? h * d : 0;
    double *u = step_remainder(s, j);
    combination b = combination_in(s->room, s->stage);
    combination_add(&b, gamma * h, f);
    for (; t < end; t++)
        combination_add(&b, gamma * t->w, step_remainder(s, t->vector));
    if (!state->kform.space) {
        combination_add(&b, s->matrix.gamma * time, s->matrix.f_t);
        vector_combine(&b, 1, s->space.length);
        EPIRK_TRY(operator_solve(&s->matrix, s->stage, u));
        state->refines = j == 1 ? rounding_matters(s, u) : state->refines;
        return state->refines ? refine_slope(s, u) : EPIRK_OK;
    }
    combination_add(&b, -time, s->from.f);
    combination_add(&b, gamma * h * time, ((polynomial_state *)s->engine_state)->drift);
    vector_combine(&b, 1, s->space.length);
    projected_solve(&state->kform, s->stage, u);
    if (time != 0)
        vector_mix(u, 1, u, time, s->from.f, s->space.length);
    return EPIRK_OK;
}

/* Stages that are equal share their f. */
static int rosenbrock_attempt(step *s) {
    rosenbrock_state *state = s->state;
    const epirk_method *method = s->method;
    const epirk_row *before = &(const epirk_row){NULL, 0};
    if (!state->is_started)
        start_keeping(s, &state->keep);
    state->is_started = true;
    EPIRK_TRY(factor_for_step(s, state, s->sum.h));
    const double *f = system_slope(&s->system, s->from.y, s->from.f, s->work);
    EPIRK_TRY(find_slope(s, state, 1, f));
    for (int j = 1; j < method->stages; before = method->rows + j++ - 1) {
        if (!rows_are_equal(before, method->rows + j - 1)) {
            EPIRK_TRY(step_combine_slopes(s, j - 1, 1, s->from.y, s->stage));
            EPIRK_TRY(system_rhs(&s->system, step_time(s, j), s->stage, s->work));
            f = system_slope(&s->system, s->stage, s->work, s->work);
        }
        EPIRK_TRY(find_slope(s, state, j + 1, f));
    }
    return step_finish_slopes(s, 1, s->from.y);
}

const step_kind *rosenbrock_kind(void) {
    static const step_kind kind = {.create = rosenbrock_create, .begin = rosenbrock_attempt};
    return &kind;
}
