/* A solver's memory: one block, laid out at its creation and again at each reset. */
#include "runtime/driver/solver.h"

/* A copy in the block, padded with zeros. A second layout finds it in place. */
static const void *keep_copy(arena *memory, const void *values, size_t count, size_t size) {
    if (!values)
        return NULL;
    char *copy = arena_take(memory, count + GRAIN, size);
    if (!copy)
        return values;
    memset(copy + count * size, 0, GRAIN * size);
    return memmove(copy, values, count * size);
}

static void lay_out(epirk_solver *solver, arena *memory) {
    const double last_event = solver->events.latest;
    *solver = (epirk_solver){.given = solver->given};
    solver_settings *given = &solver->given;
    epirk_options *options = &given->options;
    const size_t n = given->system.n;
    given->system.extension = &given->extension;
    arena_take(memory, 1, sizeof *solver);
    options->rtol_vector = keep_copy(memory, options->rtol_vector, n, sizeof(double));
    options->atol_vector = keep_copy(memory, options->atol_vector, n, sizeof(double));
    given->system.linear = keep_copy(memory, given->system.linear, n, sizeof(double));
    given->extension.directions =
        keep_copy(memory, given->extension.directions, given->extension.event_count, sizeof(int));
    solver->events = events_create(&given->extension, &solver->dense, n, memory);
    solver->events.latest = last_event;
    interpolant_create(&solver->dense.u, &solver->step, memory);
    step_create(&solver->step, given->method, &given->system, options, &given->counts, memory);
}

int epirk_create(epirk_solver **solver, const epirk_method *method, const epirk_system *system,
                 const epirk_options *options) {
    static const double none = 0; /* a process with no unknowns need not give an L */
    if (solver)
        *solver = NULL;
    if (!solver || epirk_check(method, system, options))
        return EPIRK_INVALID;
    epirk_solver draft = {.given = {.method = method,
                                    .system = *system,
                                    .options = options ? *options : epirk_defaults()}};
    if (system->extension)
        draft.given.extension = *system->extension;
    if (system->nonlinear && system->n == 0)
        draft.given.system.linear = &none;
    if (system->n > SIZE_MAX / 64 || draft.given.extension.event_count > SIZE_MAX / 64)
        return EPIRK_NO_MEMORY;
    arena memory = {NULL, 0};
    lay_out(&draft, &memory);
    if (memory.used == SIZE_MAX)
        return EPIRK_NO_MEMORY;
    const size_t bytes = draft.given.counts.bytes = memory.used + CACHE_LINE;
    char *block =
        options && options->allocate ? options->allocate(bytes, system->user) : malloc(bytes);
    if (!block)
        return EPIRK_NO_MEMORY;
    draft.given.allocation = block;
    *solver = memcpy(block + CACHE_LINE - (uintptr_t)block % CACHE_LINE, &draft, sizeof draft);
    lay_out(*solver, &(arena){(char *)*solver, 0});
    (*solver)->events.latest = HUGE_VAL;
    memset((*solver)->events.found, 0, draft.given.extension.event_count * sizeof(int));
    return EPIRK_OK;
}

void epirk_reset(epirk_solver *solver) {
    if (!solver)
        return;
    solver->given.advice = NULL;
    lay_out(solver, &(arena){(char *)solver, 0});
}

epirk_stats epirk_get_stats(const epirk_solver *solver) {
    if (!solver)
        return (epirk_stats){0};
    epirk_stats stats = solver->given.counts;
    const double bases = larger((double)stats.projections, 1);
    stats.next_step = solver->control.next;
    stats.krylov_mean /= bases;
    stats.krylov_rms = sqrt(stats.krylov_rms / bases);
    return stats;
}

const int *epirk_get_events(const epirk_solver *solver) {
    return solver ? solver->events.found : NULL;
}

const char *epirk_advice(const epirk_solver *solver) {
    if (!solver)
        return NULL;
    return solver->given.advice ? solver->given.advice
                                : control_advice(&solver->control, &solver->step);
}

void epirk_free(epirk_solver *solver) {
    if (solver && solver->given.options.release)
        solver->given.options.release(solver->given.allocation, solver->given.system.user);
    else if (solver)
        free(solver->given.allocation);
}
