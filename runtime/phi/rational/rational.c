/* Steps in which the user solves with I - gamma A. One factorisation serves every g. */
#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"
#include "runtime/phi/engines.h"
#include "runtime/phi/krylov/sampler.h"
#include "runtime/phi/rational/spaces.h"

#define RATIONAL_SHARE 0.05 /* of the tolerance, at most, for each product */

/* Tolerances for a whole run. The estimate is that of the product before its last correction. */
#define RATIONAL_BUDGET 3

typedef struct {
    step_spaces spaces;
    krylov_sampler sampler;
} rational_state;

static step_spaces *rational_spaces(const epirk_solver *s) {
    return &((rational_state *)s->state)->spaces;
}

static bool rational_serves(const epirk_system *system, epirk_matrix matrix) {
    return system->factor && (matrix == EPIRK_JACOBIAN || matrix == EPIRK_OPERATOR);
}

/* Only the products differ from those of the operator engine. */
static const char *rational_check(const epirk_system *system, const epirk_options *options) {
    return operator_engine()->check(system, options);
}

static int rational_safeguard(epirk_solver *s, double *error) {
    return operator_engine()->safeguard(s, error);
}

static void *rational_reserve(epirk_solver *s, arena *memory) {
    rational_state state = {0};
    spaces_reserve(&state.spaces, s, memory);
    state.spaces.krylov.budget = RATIONAL_BUDGET;
    state.sampler = sampler_create(&state.spaces.krylov, memory);
    return arena_keep(memory, &state, sizeof state);
}

static int rational_linearise(epirk_solver *s) {
    rational_spaces(s)->kept_slots = 0;
    krylov_prepare(&rational_spaces(s)->krylov);
    return EPIRK_OK;
}

/*
 * A product with A saves a solve for each remainder. But the remainder has to be that of the very
 * matrix which was factorised, so the product must undo B on f, to within the step's share of the
 * tolerance. Differences cannot on a fine grid, nor can J if the factor only approximates it.
 */
static int choose_remainders(epirk_solver *s) {
    step_spaces *spaces = rational_spaces(s);
    const double *solved = spaces->of[0].start, gamma = spaces->inverse.gamma;
    spaces->solves_vectors = true;
    if (system_uses_differences(s) || s->plan.estimate == ESTIMATE_NONE)
        return EPIRK_OK;
    EPIRK_TRY(system_apply(s, solved, s->work));
    combination residual = solver_combination(s, 0, s->work);
    combination_add(&residual, gamma, s->work);
    combination_add(&residual, -1, solved);
    combination_add(&residual, 1, s->f);
    vector_combine(&residual, 1, s->length);
    const double effect = fabs(s->h / gamma * s->h) * system_rms(s, s->work, s->weights.values);
    spaces->solves_vectors = !(effect <= spaces->krylov.tolerance) || spaces->of[0].basis.norm == 0;
    return EPIRK_OK;
}

static int rational_begin(epirk_solver *s) {
    krylov_begin(&rational_spaces(s)->krylov, RATIONAL_SHARE);
    s->report.stiffness = 0;
    EPIRK_TRY(spaces_prepare(rational_spaces(s)));
    return choose_remainders(s);
}

static int rational_form_rows(epirk_solver *s, int first, int end) {
    return spaces_form_rows(rational_spaces(s), first, end);
}

/* v = B (v - h A x) = B (v - x h / gamma) + x h / gamma, with no product by A. */
static int rational_subtract(epirk_solver *s, const double *x, double *v) {
    const double ratio = s->h / rational_spaces(s)->inverse.gamma;
    vector_mix(s->work, 1, v, -ratio, x, s->length);
    EPIRK_TRY(inverse_solve(s, s->work, v));
    vector_mix(v, 1, v, ratio, x, s->length);
    return EPIRK_OK;
}

static int rational_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    if (!rational_spaces(s)->solves_vectors)
        return system_remainder(s, j, stage, f);
    double *v = solver_vector(s, j);
    vector_mix(v, s->h, f, -s->h, s->f, s->length);
    if (s->drifts)
        vector_mix(v, 1, v, -solver_node(s, j) * s->h * s->h, s->f_t, s->length);
    vector_mix(s->stage, 1, stage, -1, s->y, s->length);
    return rational_subtract(s, s->stage, v);
}

static int rational_fit(krylov_state *k, projection *p, int most) {
    return spaces_fit(rational_spaces(k->solver), p, true, most);
}

static int rational_sample_begin(epirk_solver *s) {
    rational_state *state = s->state;
    sampler_restart(&state->sampler, &state->spaces.krylov, rational_fit);
    return spaces_prepare(&state->spaces);
}

static int rational_sample(epirk_solver *s, sample_sum *sum, double *out) {
    rational_state *state = s->state;
    step_space *of = state->spaces.of;
    EPIRK_TRY(sampler_add(&state->sampler, sum, SAMPLE_SLOPE, &of[0].basis, 0, out));
    if (s->drifts)
        EPIRK_TRY(
            sampler_add(&state->sampler, sum, SAMPLE_DRIFT, &of[s->plan.drift].basis, 1, out));
    return sampler_add_remainders(&state->sampler, sum, out);
}

EPIRK_LOCAL const engine *rational_engine(void) {
    static const engine table = {
        .serves = rational_serves,
        .check = rational_check,
        .reserve = rational_reserve,
        .linearise = rational_linearise,
        .begin = rational_begin,
        .form_rows = rational_form_rows,
        .remainder = rational_remainder,
        .difference = solver_difference,
        .safeguard = rational_safeguard,
        .sample_begin = rational_sample_begin,
        .sample_subtract = rational_subtract,
        .sample = rational_sample,
    };
    return &table;
}
