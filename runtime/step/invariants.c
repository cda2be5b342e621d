/* Making good the rounding of a very stiff J. */
#include "runtime/step/invariants.h"

struct invariants {
    double *weights; /* b_j, that of h r(Y_j) in ynew at Z = 0 */
    phi_tableau tableau;
    phi_sum integral;
};

struct invariants *invariants_create(step *s, arena *memory) {
    phi_tableau *rows = &s->plan.tableau;
    const int last = rows->solution_row;
    struct invariants draft = {arena_doubles(memory, last + 1),
                               tableau_create(memory, 1, rows->vectors, rows->capacity),
                               {0}};
    draft.integral = sum_create(&draft.tableau, memory);
    struct invariants *state = arena_keep(memory, &draft, sizeof draft);
    if (!state)
        return NULL;
    state->integral.tableau = &state->tableau;
    for (const term *t = tableau_row(rows, last); t < tableau_row(rows, last + 1); t++)
        if (t->vector != SUM_DRIFT && t->g != 0)
            tableau_add(&state->tableau, (term){t->w * t->g, t->g, t->k + 1, t->vector, 0});
    for (int j = 1; j <= last; j++)
        state->weights[j] = column_at_zero(rows->columns + stage_vector(j), last);
    for (int j = last; j > 0 && s->plan.differenced > 0; j--) {
        plan_difference_weights(s->binomials, j);
        for (int i = 1; i < j; i++)
            state->weights[i] += state->weights[j] * s->binomials[i - 1];
    }
    return state;
}

/* The sums of b_j h (f(Y_j) - f(y) - c_j h f_t) and of b_j (Y_j - y). */
static double *slope_sum(const step *s) {
    return s->spare[3];
}

static double *motion_sum(const step *s) {
    return s->spare[4];
}

void invariants_add_stage(step *s, int j, const double *f) {
    const double b = s->invariants->weights[j];
    combination slopes = combination_of(s->room, j > 1, slope_sum(s));
    vector_mix(step_remainder(s, j), 1, f, -1, s->from.f, s->space.length);
    combination_add(&slopes, b * s->sum.h, step_remainder(s, j));
    combination_add(&slopes, -b * step_node(s, j) * s->sum.scales[SUM_DRIFT], s->matrix.f_t);
    vector_combine(&slopes, 1, s->space.length);
    combination motions = combination_of(s->room, j > 1, motion_sum(s));
    combination_add(&motions, b, s->stage);
    vector_combine(&motions, 1, s->space.length);
}

/* Differences for Z x span tolerance^(1/4) of u, which truncates far below the error. */
int invariants_keep(step *s) {
    phi_sum *x = &s->invariants->integral;
    double *u = s->to.y;
    column *columns = s->plan.tableau.columns;
    const int row = s->plan.stages - 1;
    const double rounding = DBL_EPSILON * s->weights.y_norm;
    step_start_sum(s, x, s->sum.h, s->sum.tolerance);
    x->outputs[0] = s->stage;
    EPIRK_TRY(s->engine->begin(s->engine_state, x));
    for (int j = 1; j <= row; j++)
        sum_append(x, step_remainder(s, j));
    EPIRK_TRY(s->engine->form(s->engine_state, x, 0));
    EPIRK_TRY(space_check(&s->space, s->stage,
                          vector_mix(s->stage, 1, s->stage, -(row > 0), row > 0 ? motion_sum(s) : u,
                                     s->space.length)));
    const double size = smaller(space_rms(&s->space, u, operator_scales(&s->matrix)), 1);
    const double reach = x->is_fixed ? 0 : size * pow(1 + s->weights.y_norm, -0.25);
    EPIRK_TRY(operator_apply(&s->matrix, reach, s->stage, s->work));
    vector_mix(s->work, x->h, s->work, row > 0, row > 0 ? slope_sum(s) : u, s->space.length);
    combination difference = SHORT_COMBINATION(s->work);
    combination_add(&difference, 1, s->work);
    for (int j = 0; j < SUM_REMAINDER; j++)
        combination_add(&difference, x->scales[j] * column_at_zero(columns + j, row),
                        x->vectors[j]);
    combination_add(&difference, -1, u);
    EPIRK_TRY(step_filter(s, 1, NULL, &difference, rounding, s->stage));
    vector_mix(u, 1, u, 1, s->stage, s->space.length);
    s->sum.squares = vector_mix(u, 1, u, 1, s->from.y, s->space.length);
    return EPIRK_OK;
}
