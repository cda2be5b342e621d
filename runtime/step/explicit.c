/*
 * An explicit Runge-Kutta step, and on y' = L y + N its Lawson step: the same in the variable
 * exp(-t L) y. There y and the slopes so far are carried from each node to the next.
 */
#include "runtime/phi/small/spectrum.h"
#include "runtime/step/step.h"
#include "runtime/vector/diagonal.h"

/* For one h: exp of L times the time from each node to the next, and last the forcing's error. */
typedef struct {
    double h, *vectors;
} lawson_tables;

typedef struct {
    lawson_tables sets[2]; /* the one in use first; step doubling alternates between two */
} explicit_state;

static double *carried_y(const step *s) {
    return s->spare[3];
}

static double node_of(const step *s, int j) {
    return j == 0 ? 0 : j < s->method->stages ? s->method->nodes[j - 1] : 1;
}

static double gap_before(const step *s, int j) {
    return node_of(s, j) - node_of(s, j - 1);
}

static void *explicit_create(step *s, arena *memory) {
    explicit_state state = {0};
    for (int i = 0; s->system.splits && i <= (s->plan.estimate == ESTIMATE_DOUBLING); i++)
        state.sets[i].vectors = space_take(&s->space, memory, s->method->stages + 1);
    return arena_keep(memory, &state, sizeof state);
}

static double *table_of(const step *s, int j) {
    return ((const explicit_state *)s->state)->sets->vectors + (j - 1) * s->space.stride;
}

/* On a constant N the step gives sum_j b_j exp((1 - c_j) z) in place of phi_1(z). */
static void fill_entry(step *s, size_t i, bool pairs) {
    const int stages = s->method->stages;
    const epirk_row *weights = s->method->rows + stages - 1;
    const double *linear = s->system.given->linear;
    const complex_number z = {s->sum.h * linear[i], pairs ? s->sum.h * linear[i + 1] : 0};
    complex_number sum = {0, 0}, whole = {1, 0};
    for (int j = 1, next = 0; j <= stages; j++) {
        const double gap = gap_before(s, j), size = gap == 0 ? 1 : exp(gap * z.re),
                     angle = gap * z.im;
        const complex_number e = {angle == 0 ? size : size * cos(angle),
                                  angle == 0 ? 0 : size * sin(angle)};
        memcpy(table_of(s, j) + i, &e, (1 + pairs) * sizeof(double));
        sum.re += next < weights->count && weights->terms[next].vector == j
                      ? weights->terms[next++].w
                      : 0;
        sum = complex_times(sum, e);
        whole = complex_times(whole, e);
    }
    const bool is_small = fabs(z.re) + fabs(z.im) < 1;
    const complex_number phi =
        is_small ? sum : complex_over((complex_number){whole.re - 1, whole.im}, z);
    memcpy(table_of(s, stages + 1) + i, &(complex_number){phi.re - sum.re, phi.im - sum.im},
           (1 + pairs) * sizeof(double));
}

static void select_tables(step *s, explicit_state *state) {
    const double h = s->sum.h, rounding = 4 * DBL_EPSILON * (fabs(s->from.t) + fabs(h));
    const bool pairs = s->system.given->complex_pairs;
    if (fabs(state->sets[0].h - h) > rounding && state->sets[1].vectors) {
        const lawson_tables other = state->sets[1];
        state->sets[1] = state->sets[0];
        state->sets[0] = other;
    }
    if (state->sets[0].h != 0 && fabs(state->sets[0].h - h) <= rounding)
        return;
    state->sets[0].h = h;
    for (size_t i = 0; i < s->space.length; i += 1 + pairs)
        fill_entry(s, i, pairs);
}

/* Where L is stiff, every solution of a table can miss the forcing alike. But that error is known.
 */
static int begin_lawson(step *s, explicit_state *state) {
    select_tables(s, state);
    memcpy(carried_y(s), s->from.y, s->space.length * sizeof(double));
    EPIRK_TRY(s->engine->begin(s->engine_state, &s->sum));
    if (s->sum.is_fixed || !s->may_shorten || s->sum.report.stiffness < 1)
        return EPIRK_OK;
    diagonal_add(s->work, NULL, table_of(s, s->method->stages + 1), s->from.f,
                 s->system.given->complex_pairs, s->space.length);
    const double error = fabs(s->sum.h) * space_rms(&s->space, s->work, s->weights.values);
    s->sum.report.growth = larger(RETRY_SHRINK, SAFETY * pow(error, -1 / s->plan.error_power));
    return !is_finite(error) ? RETRY_NOT_FINITE : error > 1 ? RETRY_EARLY : EPIRK_OK;
}

/* To node j, with the j slopes that are known. */
static void carry(step *s, int j) {
    for (int i = 0; s->system.splits && gap_before(s, j) != 0 && i <= j; i++) {
        double *v = i == 0 ? carried_y(s) : step_remainder(s, i);
        diagonal_add(v, NULL, table_of(s, j), v, s->system.given->complex_pairs, s->space.length);
    }
}

/* A last stage that equals ynew has the f with which the next step starts. */
static int explicit_attempt(step *s) {
    explicit_state *state = s->state;
    const int stages = s->plan.stages;
    const size_t bytes = s->space.length * sizeof(double);
    const double *base = s->system.splits ? carried_y(s) : s->from.y, h = s->sum.h;
    if (s->system.splits)
        EPIRK_TRY(begin_lawson(s, state));
    memcpy(step_remainder(s, 1), s->from.f, bytes);
    for (int j = 1; j < stages; j++) {
        carry(s, j);
        EPIRK_TRY(step_combine_slopes(s, j - 1, h, base, s->stage));
        EPIRK_TRY(system_rhs(&s->system, step_time(s, j), s->stage, step_remainder(s, j + 1)));
    }
    carry(s, stages);
    if (!s->plan.uses_end)
        return step_finish_slopes(s, h, base);
    EPIRK_TRY(step_combine_slopes(s, stages - 1, h, base, s->to.y));
    EPIRK_TRY(step_evaluate_end(s));
    memcpy(step_remainder(s, stages + 1), s->to.f, bytes);
    return step_combine_slopes(s, s->method->stages, h, NULL, s->error);
}

/* An exponential costs about as much as a stage does for one unknown. */
static double lawson_price(step *s) {
    (void)s;
    return 1;
}

const step_kind *explicit_kind(bool is_lawson) {
    static const step_kind kinds[] = {
        {.create = explicit_create, .begin = explicit_attempt},
        {.create = explicit_create, .begin = explicit_attempt, .price = lawson_price}};
    return kinds + is_lawson;
}
