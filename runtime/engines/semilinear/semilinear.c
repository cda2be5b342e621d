/* Steps on y' = L y + N(t, y) with A = L, a constant diagonal whose phi functions are tabulated. */
#include "runtime/core/system.h"
#include "runtime/engines/engines.h"
#include "runtime/engines/safeguards.h"
#include "runtime/engines/semilinear/ladder.h"
#include "runtime/engines/semilinear/tables.h"

enum { STAGE_WORK = 25 }; /* for each double, with an N of two Fourier transforms */

enum { TRUSTED_RUN = 32 }; /* steps of one size that go unexamined after one that passed */

typedef struct {
    phi_tables tables;
    ladder ladder;
    double trusted_step; /* the |h| at which L was last found to damp no more than J */
    int trusted_count;   /* how many more steps that holds for */
} semilinear_state;

static bool semilinear_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_LINEAR;
}

static const char *semilinear_check(const epirk_system *system, const epirk_options *options) {
    (void)options;
    return system->nonlinear ? NULL : "EPIRK_LINEAR needs system.nonlinear and system.linear";
}

static void *semilinear_reserve(epirk_solver *s, arena *memory) {
    const semilinear_state state = {.tables = tables_create(s, memory)};
    return arena_keep(memory, &state, sizeof state);
}

static int semilinear_begin(epirk_solver *s) {
    semilinear_state *state = s->state;
    tables_select(&state->tables, s);
    return EPIRK_OK;
}

static int semilinear_form_rows(epirk_solver *s, int first, int end) {
    semilinear_state *state = s->state;
    for (int row = end - 1; row >= first; row--)
        s->squares = tables_form_row(&state->tables, s, row);
    return EPIRK_OK;
}

/* The price is counted and not timed, so that runs repeat and all processes take the same steps. */
static double semilinear_adjust_step(epirk_solver *s, double proposed, double left,
                                     bool after_rejection) {
    semilinear_state *state = s->state;
    if (state->ladder.held == 0) {
        double work = tables_filling_work(&state->tables);
        system_sum(s, &work, 1);
        state->ladder = (ladder){.price = work / (STAGE_WORK * s->plan.stages * s->size)};
    }
    return ladder_choose(&state->ladder, proposed, left, after_rejection);
}

static int apply_linear(epirk_solver *s, const double *v, double *out) {
    memset(out, 0, s->length * sizeof *out);
    system_slope(s, v, out, out);
    return EPIRK_OK;
}

/* N may cancel L's damping. That is rare and changes slowly, and to look costs as much as a stage.
 */
static int semilinear_safeguard(epirk_solver *s, double *error) {
    semilinear_state *state = s->state;
    if (fabs(s->t_new - s->t) <= 1.01 * state->trusted_step && state->trusted_count-- > 0)
        return EPIRK_OK;
    const double estimate = *error;
    EPIRK_TRY(safeguard_damping(s, apply_linear, error));
    state->trusted_step = fabs(s->t_new - s->t);
    state->trusted_count = *error == estimate ? TRUSTED_RUN : 0;
    return EPIRK_OK;
}

EPIRK_LOCAL const engine *semilinear_engine(void) {
    static const engine table = {
        .serves = semilinear_serves,
        .check = semilinear_check,
        .reserve = semilinear_reserve,
        .begin = semilinear_begin,
        .form_rows = semilinear_form_rows,
        .adjust_step = semilinear_adjust_step,
        .safeguard = semilinear_safeguard,
        .splits = true,
    };
    return &table;
}
