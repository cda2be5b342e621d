/* The user's callback applies the phi functions, once for each row and g. */
#include "runtime/phi/engine.h"

typedef struct {
    const linear_operator *matrix;
    double *storage, *result; /* for the callback's inputs and its output */
    const double **inputs;
    combination room;
} user_state;

static void *user_create(const phi_setup *setup, arena *memory) {
    user_state state = {.matrix = setup->matrix};
    state.storage = space_take(setup->matrix->space, memory, setup->highest + 1);
    state.result = space_take(setup->matrix->space, memory, 1);
    state.inputs = arena_take(memory, setup->highest + 1, sizeof(const double *));
    state.room = combination_create(memory, setup->terms + 2);
    return arena_keep(memory, &state, sizeof state);
}

static int user_begin(void *opaque, phi_sum *sum) {
    const user_state *state = opaque;
    sum->report.stiffness = HUGE_VAL;
    sum->report.turn = operator_is_symmetric(state->matrix) ? 0 : HUGE_VAL;
    return EPIRK_OK;
}

/* Sets inputs[k] to the sum of what phi_k acts on in a run of terms, and returns how many k. */
static int gather_inputs(user_state *state, const phi_sum *sum, const term *t, const term *end) {
    const vector_space *space = state->matrix->space;
    int count = 0;
    for (int k = 0; t < end; k++) {
        combination input = combination_in(state->room, state->storage + k * space->stride);
        for (; t < end && t->k == k; t++)
            combination_add(&input, t->w * sum->scales[t->vector], sum->vectors[t->vector]);
        state->inputs[k] = input.count > 0 ? input.out : NULL;
        if (input.count > 0) {
            vector_combine(&input, 1, space->length);
            count = k + 1;
        }
    }
    return count;
}

static int user_form(void *opaque, phi_sum *sum, int row) {
    user_state *state = opaque;
    const linear_operator *a = state->matrix;
    const epirk_system *given = a->system->given;
    for (const term *run = tableau_row(sum->tableau, row), *end;
         run < tableau_row(sum->tableau, row + 1); run = end) {
        end = tableau_run_end(sum->tableau, run);
        const int count = gather_inputs(state, sum, run, end);
        combination total = sum_resume_row(sum, row, state->room);
        for (int k = 0; run->g == 0 && k < count; k++)
            combination_add(&total, state->inputs[k] ? inverse_factorial(k) : 0, state->inputs[k]);
        if (run->g != 0 && count > 0) {
            a->system->counts->phi_evals++;
            const int returned = given->phi(a->at.t, a->at.y, run->g * sum->h, state->inputs, count,
                                            state->result, given->user);
            EPIRK_TRY(system_status(a->system, returned, state->result));
            combination_add(&total, 1, state->result);
        }
        vector_combine(&total, 1, a->space->length);
    }
    combination total = sum_resume_row(sum, row, state->room);
    sum_finish_row(sum, row, &total, a->space->length);
    return EPIRK_OK;
}

const phi_engine *user_engine(void) {
    static const phi_engine engine = {
        .create = user_create, .begin = user_begin, .form = user_form};
    return &engine;
}
