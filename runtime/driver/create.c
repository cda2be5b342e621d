/* A solver's memory: laid out once, in one block. */
#include "runtime/operator/operator.h"
#include "runtime/phi/engines.h"
#include "runtime/vector/weights.h"

static const double *keep_copy(const epirk_solver *s, arena *memory, const double *values) {
    double *copy = values ? arena_doubles(memory, s->length) : NULL;
    if (!copy)
        return values;
    solver_clear_padding(s, copy);
    return memcpy(copy, values, s->system.n * sizeof *copy);
}

static void lay_out(epirk_solver *s, arena *memory) {
    double **const vectors[] = {&s->y,
                                &s->f,
                                &s->y_new,
                                &s->f_new,
                                &s->stage,
                                &s->error,
                                &s->work,
                                &s->weights.values,
                                &s->new_weights.values};
    plan_build(&s->plan, s->method, memory);
    s->sum_capacity = 2 * s->plan.drift + s->plan.highest + SAMPLE_VECTORS;
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = solver_take_vectors(s, memory, 1);
    /* Dense output takes these over, and two of them for other uses than its remainders. */
    s->vectors = solver_take_vectors(s, memory, (int)larger(s->plan.stages, SAMPLE_VECTORS));
    if (s->plan.estimate == ESTIMATE_DOUBLING) {
        s->control.coarse = solver_take_vectors(s, memory, 1);
        s->control.start_y = solver_take_vectors(s, memory, 1);
        s->control.start_f = solver_take_vectors(s, memory, 1);
    }
    s->options.rtol_vector = keep_copy(s, memory, s->options.rtol_vector);
    s->options.atol_vector = keep_copy(s, memory, s->options.atol_vector);
    static const double none = 0; /* a process with no unknowns need not give an L */
    if (s->system.nonlinear)
        s->system.linear = keep_copy(s, memory, s->system.n > 0 ? s->system.linear : &none);
    weights_reserve(s, memory);
    system_reserve(s, memory);
    s->state = s->engine->reserve(s, memory);
    const size_t room = (size_t)s->sum_capacity * (s->plan.rows + 1);
    s->sum_vectors = arena_take(memory, room, sizeof(const double *));
    s->sum_weights = arena_doubles(memory, room);
}

int epirk_create(epirk_solver **solver, const epirk_method *method, const epirk_system *system,
                 const epirk_options *options) {
    if (solver)
        *solver = NULL;
    if (!solver || epirk_check(method, system, options))
        return EPIRK_INVALID;
    if (system->n > SIZE_MAX / 64)
        return EPIRK_NO_MEMORY;
    epirk_solver draft = {.method = method, .system = *system};
    draft.options = options ? *options : epirk_defaults();
    draft.plan = plan_choose(method, system, &draft.options);
    draft.engine = engine_for(system, &draft.options, draft.plan.matrix);
    draft.length = vector_padded(system->n > 0 ? system->n : 1);
    /* Vectors a power of two apart would compete for the same cache sets. */
    draft.stride = draft.length < 256 ? draft.length : (draft.length / 8 | 1) * 8 + 16;

    arena memory = {NULL, 0};
    arena_take(&memory, 1, sizeof draft);
    const size_t header = memory.used;
    lay_out(&draft, &memory);
    if (memory.used == SIZE_MAX)
        return EPIRK_NO_MEMORY;
    const size_t bytes = memory.used + CACHE_LINE;
    char *block =
        draft.options.allocate ? draft.options.allocate(bytes, system->user) : malloc(bytes);
    if (!block)
        return EPIRK_NO_MEMORY;

    memory = (arena){block + CACHE_LINE - (uintptr_t)block % CACHE_LINE, header};
    draft.allocation = block;
    draft.stats.bytes = bytes;
    *solver = memcpy(memory.block, &draft, sizeof draft);
    lay_out(*solver, &memory);
    return EPIRK_OK;
}

epirk_stats epirk_get_stats(const epirk_solver *solver) {
    epirk_stats stats = {0};
    if (!solver)
        return stats;
    stats = solver->stats;
    stats.next_step = solver->control.step;
    if (stats.projections > 0) {
        stats.krylov_mean = solver->dimension_sum / (double)stats.projections;
        stats.krylov_rms = sqrt(solver->dimension_squares / (double)stats.projections);
    }
    return stats;
}

void epirk_free(epirk_solver *solver) {
    if (solver && solver->options.release)
        solver->options.release(solver->allocation, solver->system.user);
    else if (solver)
        free(solver->allocation);
}
