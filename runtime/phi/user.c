/* Steps in which the user's callback applies the phi functions, once for each row and g. */
#include "runtime/control/credit.h"
#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"
#include "runtime/phi/engines.h"

typedef struct {
    double *storage; /* for the callback's inputs */
    const double **inputs;
} user_phi_state;

static bool user_phi_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_PHI;
}

static const char *user_phi_check(const epirk_system *system, const epirk_options *options) {
    (void)options;
    return system->apply && system->phi ? NULL : "EPIRK_PHI needs system.apply and system.phi";
}

static void *user_phi_reserve(epirk_solver *s, arena *memory) {
    user_phi_state state;
    const int count = (int)larger(s->plan.highest, SAMPLE_HIGHEST) + 1;
    state.storage = solver_take_vectors(s, memory, count);
    state.inputs = arena_take(memory, count, sizeof(const double *));
    return arena_keep(memory, &state, sizeof state);
}

/* Sets inputs[k] to the sum of what phi_k acts on in a run of terms, and returns how many k. */
static int gather_inputs(epirk_solver *s, const term *t, const term *end) {
    const user_phi_state *state = s->state;
    int count = 0;
    for (int k = 0; t < end; k++) {
        combination sum = solver_combination(s, 1, state->storage + k * s->stride);
        for (; t < end && t->k == k; t++)
            combination_add(&sum, t->w * solver_scale(s, t->vector), solver_vector(s, t->vector));
        state->inputs[k] = sum.count > 0 ? sum.out : NULL;
        if (sum.count > 0) {
            vector_combine(&sum, 1, s->length);
            count = k + 1;
        }
    }
    return count;
}

static int call_phi(epirk_solver *s, double g, int count, double *out) {
    const user_phi_state *state = s->state;
    s->stats.phi_evals++;
    return system_status(
        s, s->system.phi(s->t, s->y, g * s->h, state->inputs, count, out, s->system.user), out);
}

/* Adds a run of terms that share g to `sum`, and forms it. */
static int add_run(epirk_solver *s, combination *sum, const term *run, const term *end) {
    const user_phi_state *state = s->state;
    const double **inputs = state->inputs;
    const int count = gather_inputs(s, run, end);
    if (run->g == 0) {
        for (int k = 0; k < count; k++)
            if (inputs[k])
                combination_add(sum, s->plan.inverse_factorial[k], inputs[k]);
    } else if (count > 0) {
        EPIRK_TRY(call_phi(s, run->g, count, s->work));
        combination_add(sum, 1, s->work);
    }
    vector_combine(sum, 1, s->length);
    sum->count = 0;
    combination_add(sum, 1, sum->out);
    return EPIRK_OK;
}

static int user_phi_form_rows(epirk_solver *s, int first, int end) {
    const plan *p = &s->plan;
    for (int row = end - 1; row >= first; row--) {
        combination sum = solver_combination(s, 0, solver_row_output(s, row));
        for (const term *t = plan_row(p, row); t < plan_row(p, row + 1); t = plan_run_end(p, t))
            EPIRK_TRY(add_run(s, &sum, t, plan_run_end(p, t)));
        solver_end_row(s, &sum, row);
        s->squares = vector_combine(&sum, 1, s->length);
    }
    return EPIRK_OK;
}

static int user_phi_safeguard(epirk_solver *s, double *error) {
    return safeguard_damping(s, system_apply, error);
}

static int user_phi_sample(epirk_solver *s, sample_sum *sum, double *out) {
    const user_phi_state *state = s->state;
    int k = 0;
    for (const term *t = sum->terms; t < sum->end; k++) {
        combination input = solver_combination(s, 0, state->storage + k * s->stride);
        for (; t < sum->end && t->k == k; t++)
            combination_add(&input, t->w, sum->vectors[t->vector]);
        state->inputs[k] = input.count > 0 ? input.out : NULL;
        if (input.count > 0)
            vector_combine(&input, 1, s->length);
    }
    return call_phi(s, sum->terms->g, k, out);
}

EPIRK_LOCAL const engine *user_phi_engine(void) {
    static const engine table = {
        .serves = user_phi_serves,
        .check = user_phi_check,
        .reserve = user_phi_reserve,
        .form_rows = user_phi_form_rows,
        .remainder = system_remainder,
        .difference = solver_difference,
        .safeguard = user_phi_safeguard,
        .sample_subtract = system_subtract,
        .sample = user_phi_sample,
    };
    return &table;
}
