/* The step on y' = L y + N(t, y) with A = L, a constant diagonal whose rows are tabulated. */
#include "runtime/phi/tables/tables.h"
#include "runtime/step/step.h"

/* Step doubling alternates between two step sizes. */
static void *semilinear_create(step *s, arena *memory) {
    const int sets = 1 + (s->plan.estimate == ESTIMATE_DOUBLING);
    const phi_tables tables = tables_create(&s->system, &s->plan.tableau, sets, memory);
    return arena_keep(memory, &tables, sizeof tables);
}

/* The tables act on y, N(y) and each N(Y_j), for which the sum's vectors have just the room. */
static int semilinear_begin(step *s) {
    phi_sum *sum = &s->sum;
    tables_select(s->state, s->from.t, sum->h, copysign(s->options->fixed_step, sum->h));
    sum->vectors[0] = s->from.y;
    sum->vectors[1] = s->from.f;
    return s->engine->begin(s->engine_state, sum);
}

static int semilinear_form_rows(step *s, int first, int end) {
    for (int row = end - 1; row >= first; row--)
        s->sum.squares = tables_form_row(s->state, row, s->sum.vectors, s->sum.outputs[row]);
    return EPIRK_OK;
}

/* It is counted and not timed, so that runs repeat and all processes take the same steps. */
static double semilinear_price(step *s) {
    return space_total(&s->space, tables_filling_work(s->state)) /
           (STAGE_WORK * s->plan.stages * s->space.size);
}

const step_kind *semilinear_kind(void) {
    static const step_kind kind = {
        semilinear_create, semilinear_begin, semilinear_form_rows, NULL, NULL, semilinear_price};
    return &kind;
}
