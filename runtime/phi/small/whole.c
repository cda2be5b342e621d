/*
 * A small system needs no Krylov space. Its J is formed once a step, from n products, and the phi
 * functions are those of the whole matrix. The K-form on the whole space is the same thing.
 */
#include "runtime/phi/engine.h"
#include "runtime/phi/small/dense.h"

/* The small matrix and vectors are in units of each component's scale, a power of two. */
typedef struct {
    linear_operator *matrix;
    dense small;
    double h;                 /* that `small` has been set for, or 0 */
    double *units, *jacobian; /* J by columns, small.pitch apart */
    double *input, *rows;
} whole_state;

static void *whole_create(const phi_setup *setup, arena *memory) {
    const size_t n = setup->matrix->space->n;
    whole_state state = {.matrix = setup->matrix};
    state.small = dense_create(memory, (int)n, setup->terms, setup->highest);
    const size_t pitch = state.small.pitch;
    state.units = arena_doubles(memory, pitch);
    state.jacobian = arena_doubles(memory, pitch * n);
    state.input = arena_doubles(memory, pitch);
    state.rows = arena_doubles(memory, pitch * setup->stages->rows);
    return arena_keep(memory, &state, sizeof state);
}

static void in_own_units(const whole_state *state, double *small, double factor, const double *v) {
    for (size_t i = 0; i < state->matrix->space->length; i++)
        small[i] = factor * (v[i] / state->units[i]);
}

static int whole_prepare(void *opaque, const error_weights *weights) {
    whole_state *state = opaque;
    vector_space *space = state->matrix->space;
    const double *inverse_scales = operator_scales(state->matrix);
    (void)weights;
    state->h = 0;
    for (size_t i = 0; i < space->length; i++) {
        if (i < space->n && !(inverse_scales[i] > 0))
            return RETRY_NOT_FINITE;
        state->units[i] = i < space->n ? ldexp(1, -ilogb(inverse_scales[i]) - 1) : 1;
        state->input[i] = 0;
    }
    for (size_t j = 0; j < space->n; j++) {
        double *entries = state->jacobian + j * state->small.pitch;
        state->input[j] = state->units[j];
        EPIRK_TRY(operator_apply(state->matrix, 0, state->input, entries));
        state->input[j] = 0;
        in_own_units(state, entries, 1, entries);
        EPIRK_TRY(space_check(space, entries, vector_squares(entries, NULL, 1, space->length)));
    }
    count_dimensions(state->matrix->system->counts, 0, (int)space->n);
    return EPIRK_OK;
}

static int whole_begin(void *opaque, phi_sum *sum) {
    whole_state *state = opaque;
    if (state->h != sum->h)
        dense_set_full(&state->small, state->jacobian, (int)state->matrix->space->n, sum->h);
    state->h = sum->h;
    sum->report.stiffness = state->small.norm;
    sum->report.turn =
        operator_is_symmetric(state->matrix) ? 0 : dense_turn(&state->small, sum->needs_turn);
    sum->report.rounds = state->small.norm > ROUNDED_STIFFNESS;
    return is_finite(state->small.norm) && state->small.norm < 1e280 ? EPIRK_OK : RETRY_NOT_FINITE;
}

static int whole_subtract(void *opaque, phi_sum *sum, const double *x, combination *v) {
    whole_state *state = opaque;
    const size_t length = state->matrix->space->length;
    vector_combine(v, 1, length);
    if (x) {
        in_own_units(state, state->input, 1, x);
        dense_multiply(&state->small, state->rows, 1, state->input);
        vector_add_product(v->out, -sum->h / state->h, state->units, state->rows, length);
    }
    return EPIRK_OK;
}

/* Adds the terms on vector j to all their rows. */
static void whole_absorb(whole_state *state, phi_sum *sum, int j) {
    const size_t length = state->matrix->space->length, pitch = state->small.pitch;
    column *c = sum->tableau->columns + j;
    if (c->count == 0 || sum->scales[j] == 0)
        return;
    in_own_units(state, state->input, sum->scales[j], sum->vectors[j]);
    memset(state->rows, 0, c->end_row * pitch * sizeof(double));
    dense_apply(&state->small, state->rows, c, state->input, 0);
    for (int row = c->first_row; row < c->end_row; row++) {
        double *out = sum->outputs[row];
        for (size_t i = 0; i < length; i++)
            out[i] =
                (sum->started[row] ? out[i] : 0) + state->units[i] * state->rows[row * pitch + i];
        sum->started[row] = true;
    }
}

static int whole_form(void *opaque, phi_sum *sum, int row) {
    whole_state *state = opaque;
    for (sum->absorbed *= !sum->is_open; sum->absorbed < sum->known; sum->absorbed++)
        whole_absorb(state, sum, sum->absorbed);
    combination total = sum_resume_row(sum, row, SHORT_COMBINATION(NULL));
    sum_finish_row(sum, row, &total, state->matrix->space->length);
    return EPIRK_OK;
}

const phi_engine *whole_engine(void) {
    static const phi_engine engine = {whole_create,   whole_prepare, whole_begin,
                                      whole_subtract, whole_form,    0};
    return &engine;
}
