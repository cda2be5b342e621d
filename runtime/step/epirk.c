/* The EPIRK step with any A: each stage is a row for the engine, and gives a remainder. */
#include "runtime/step/invariants.h"

static int epirk_begin(step *s) {
    return s->engine->begin(s->engine_state, &s->sum);
}

static int epirk_remainder(step *s, int j, const point *stage) {
    vector_mix(s->stage, 1, stage->y, -1, s->from.y, s->space.length);
    if (s->sum.report.rounds && j < s->plan.stages)
        invariants_add_stage(s, j, stage->f);
    return step_make_remainder(s, &s->sum, step_node(s, j), s->stage, stage->f,
                               step_remainder(s, j));
}

static int epirk_form_rows(step *s, int first, int end) {
    phi_sum *sum = &s->sum;
    const bool rounds = sum->report.rounds && first == sum->tableau->solution_row;
    sum->base = rounds ? NULL : s->from.y;
    EPIRK_TRY(s->engine->form(s->engine_state, sum, first));
    const double squares = sum->squares;
    for (int row = first + 1; row < end; row++)
        EPIRK_TRY(s->engine->form(s->engine_state, sum, row));
    sum->squares = squares;
    return rounds ? invariants_keep(s) : EPIRK_OK;
}

const step_kind *epirk_kind(void) {
    static const step_kind kind = {
        NULL, epirk_begin, epirk_form_rows, epirk_remainder, step_difference, NULL};
    return &kind;
}
