/* Steps on y' = L y + N(t, y) with A = L, a constant diagonal whose phi functions are tabulated. */
#include "runtime/control/credit.h"
#include "runtime/control/ladder.h"
#include "runtime/operator/system.h"
#include "runtime/phi/engines.h"
#include "runtime/phi/scalar.h"
#include "runtime/phi/tables/tables.h"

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
        state->ladder = (ladder){.price = work / (STAGE_WORK * s->plan.stages * s->size),
                                 .top = s->options.max_step};
    }
    if (proposed == s->options.first_step)
        return state->ladder.held = proposed;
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

/* Adds a term to doubles [from, end), given its phi function for each element among them. */
static void add_batch(const epirk_solver *s, double *out, size_t from, size_t end, double w,
                      const double *phi, const double *v) {
    const entry_kind kind = ((semilinear_state *)s->state)->tables.modes.kind;
    for (size_t i = from; kind == ENTRY_REAL && i < end; i++)
        out[i] += w * phi[i - from] * v[i];
    for (size_t i = from; kind != ENTRY_REAL && i < end; i += 2, phi++) {
        const double re = w * phi[0], im = kind == ENTRY_COMPLEX ? w * phi[PHI_BATCH] : 0;
        out[i] += re * v[i] - im * v[i + 1];
        out[i + 1] += re * v[i + 1] + im * v[i];
    }
}

/* Each output has a g of its own, so no table would be used twice. */
static int semilinear_sample(epirk_solver *s, sample_sum *sum, double *out) {
    const entry_kind kind = ((semilinear_state *)s->state)->tables.modes.kind;
    const size_t width = kind == ENTRY_REAL ? 1 : 2, parts = kind == ENTRY_COMPLEX ? 2 : 1;
    const size_t n = s->system.n, batch = width * PHI_BATCH;
    double phi[2 * PHI_BATCH * (SAMPLE_HIGHEST + 1)];
    memset(out, 0, s->length * sizeof *out);
    for (size_t from = 0; from < n; from += batch) {
        const size_t end = from + batch < n ? from + batch : n;
        double z[2 * PHI_BATCH] = {0};
        for (size_t i = from; i < end; i += width)
            for (size_t part = 0; part < parts; part++)
                z[part * PHI_BATCH + (i - from) / width] = s->h * s->system.linear[i + part];
        phi_batch(phi, sum->terms->g, z, parts == 2, sum->end[-1].k, s->plan.inverse_factorial);
        for (const term *t = sum->terms; t < sum->end; t++)
            add_batch(s, out, from, end, t->w, phi + t->k * parts * PHI_BATCH,
                      sum->vectors[t->vector]);
    }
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
        .sample = semilinear_sample,
        .splits = true,
    };
    return &table;
}
