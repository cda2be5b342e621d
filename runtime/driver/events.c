/*
 * An exponential step can span many waves, so the signs at its ends say little. The search moves
 * along the solution at a spacing of its own, over which it and every function are nearly straight.
 * Where that spacing exceeds the step, no interpolant is needed.
 */
#include "runtime/driver/events.h"

event_search events_create(const epirk_extension *given, pieces *solution, size_t n,
                           arena *memory) {
    event_search e = {.given = given, .solution = solution, .spacing = HUGE_VAL};
    double **const arrays[] = {&e.before.g, &e.last.g, &e.next.g, &e.trial.g, &e.noise};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = arena_doubles(memory, given->event_count);
    e.found = arena_take(memory, given->event_count, sizeof *e.found);
    double **const vectors[] = {&e.before.y, &e.last.y, &e.next.y, &e.trial.y, &e.weights.values};
    for (size_t i = 0; given->events && i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = arena_doubles(memory, vector_padded(n + 1));
    return e;
}

static int evaluate_events(event_search *e, event_values *at, double t) {
    step *s = e->solution->u.step;
    const double *y;
    at->t = t;
    EPIRK_TRY(pieces_evaluate(e->solution, t, &y));
    memcpy(at->y, y, s->space.length * sizeof *y);
    const int returned = e->given->events(t, y, at->g, s->system.given->user);
    EPIRK_TRY(system_status(&s->system, -(returned != 0), NULL));
    for (size_t i = 0; i < e->given->event_count; i++)
        if (!is_finite(at->g[i]))
            return EPIRK_NOT_FINITE;
    return EPIRK_OK;
}

static void swap_values(event_values *a, event_values *b) {
    const event_values kept = *a;
    *a = *b;
    *b = kept;
}

/* An event lies just past its zero. If the caller turns the motion round, that makes no other. */
int events_start(event_search *e) {
    step *s = e->solution->u.step;
    const double t = s->from.t;
    const bool goes_on = t == e->last.t;
    EPIRK_TRY(evaluate_events(e, &e->trial, t));
    const bool is_changed =
        e->has_before && memcmp(e->last.y, e->trial.y, s->space.n * sizeof(double)) != 0;
    e->has_before &= space_total(&s->space, is_changed) == 0;
    for (size_t i = 0; i < e->given->event_count; i++) {
        if (t == e->latest && fabs(e->trial.g[i]) <= e->noise[i])
            e->trial.g[i] = 0;
        e->has_before &= goes_on && !e->found[i] && e->trial.g[i] == e->last.g[i];
    }
    swap_values(&e->last, &e->trial);
    return EPIRK_OK;
}

/* 1 or -1 if function i has had an event on its way from `last` to here, and else 0. */
static int crossing(const event_search *e, const event_values *here, size_t i) {
    const double from = e->last.g[i], to = here->g[i];
    const int sense = from < 0 && to >= 0 ? 1 : from > 0 && to <= 0 ? -1 : 0;
    return e->given->directions && e->given->directions[i] == -sense ? 0 : sense;
}

/* The part of the way from `last` to here at which the first chord crosses, or else 2. */
static double first_crossing(const event_search *e, const event_values *here, double weight) {
    double part = 2;
    for (size_t i = 0; i < e->given->event_count; i++)
        if (crossing(e, here, i))
            part = smaller(part, 1 / (1 - weight * (here->g[i] / e->last.g[i])));
    return part;
}

/* The Illinois method between `last` and `next`, with a bisection in every fourth round. */
static int locate(event_search *e) {
    const double resolution =
        4 * DBL_EPSILON * larger(fabs(e->next.t), fabs(e->next.t - e->last.t));
    double weight = 1, width;
    for (int round = 1, side = 0; fabs(width = e->next.t - e->last.t) > larger(resolution, DBL_MIN);
         round++) {
        const double least = resolution / 2 / fabs(width);
        const double part = round % 4 == 0 ? 0.5 : first_crossing(e, &e->next, weight);
        EPIRK_TRY(evaluate_events(e, &e->trial,
                                  e->last.t + width * larger(least, smaller(part, 1 - least))));
        const int moved = first_crossing(e, &e->trial, 1) <= 1 ? 1 : -1;
        weight = moved != side ? 1 : moved > 0 ? 2 * weight : weight / 2;
        side = moved;
        swap_values(moved > 0 ? &e->next : &e->last, &e->trial);
    }
    for (size_t i = 0; i < e->given->event_count; i++) {
        e->found[i] = crossing(e, &e->next, i);
        e->noise[i] = 2 * abs(e->found[i]) * fabs(e->next.g[i] - e->last.g[i]);
    }
    e->latest = e->next.t;
    swap_values(&e->last, &e->next);
    return EPIRK_EVENT;
}

/*
 * A function may be flat while the state turns. So the state's bend counts too, over half its
 * motion, unless both are small beside the state.
 */
static double turning(const event_search *e, double ratio) {
    vector_space *space = &e->solution->u.step->space;
    double *x = e->trial.y;
    vector_mix(x, 1, e->next.y, -1, e->last.y, space->length);
    const double motion = space_rms(space, x, e->weights.values);
    vector_mix(x, 1, x, -ratio, e->last.y, space->length);
    vector_mix(x, 1, x, ratio, e->before.y, space->length);
    return space_rms(space, x, e->weights.values) * 2 * ratio / (1 + ratio) /
           (motion / 2 + sqrt(1 + e->weights.y_norm));
}

/*
 * How far `next` is from the line through the two before it, over what could hide no zero: half
 * the distance from 0, or a quarter of the change.
 */
static double crookedness(const event_search *e) {
    const double width = e->next.t - e->last.t, ratio = width / (e->last.t - e->before.t);
    double worst = turning(e, ratio);
    for (size_t i = 0; i < e->given->event_count; i++) {
        const double from = e->last.g[i], to = e->next.g[i];
        const double miss =
            fabs(to - from - ratio * (from - e->before.g[i])) * 2 * ratio / (1 + ratio);
        if (miss > 0)
            worst = larger(worst, miss / (smaller(fabs(from), fabs(to)) / 2 + fabs(to - from) / 4));
    }
    return worst;
}

/* Sets `next`, nearer if a function is crooked or NaN. One that stays so jumps, or is noise. */
static int look_ahead(event_search *e, double end) {
    /* A motion that was turned round at an event first has to undo the rounding of its time. */
    const double left = end - e->last.t,
                 least = (e->has_before ? 4 : 4 * ROUNDINGS) * DBL_EPSILON * fabs(e->last.t);
    const phi_sum *sum = &e->solution->u.step->sum;
    const double radian = fabs(sum->h) / larger(sum->report.turn, 1); /* of A's fastest wave */
    const double wanted =
        e->has_before ? e->spacing
                      : smaller(FIRST_SPACING * smaller(e->spacing, fabs(left)), radian / 2);
    for (double spacing = wanted;; spacing /= 2) {
        const double width = larger(spacing, least);
        const bool reaches = STRETCH * width >= fabs(left) || e->last.t + width == e->last.t;
        const int status =
            evaluate_events(e, &e->next, reaches ? end : e->last.t + copysign(width, left));
        const bool is_rough = spacing <= wanted * FIRST_SPACING;
        if (status != EPIRK_OK && (status != EPIRK_NOT_FINITE || is_rough))
            return status;
        const double crooked = status != EPIRK_OK ? HUGE_VAL : e->has_before ? crookedness(e) : 0;
        spacing = smaller(width, fabs(left));
        if (crooked <= 1 || is_rough) {
            e->spacing = is_rough         ? 2 * wanted
                         : crooked > 0.25 ? spacing
                                          : larger(spacing * (crooked > 1.0 / 64 ? 2 : 8), width);
            return EPIRK_OK;
        }
        spacing = spacing <= least ? 0 : spacing;
    }
}

int events_find(event_search *e) {
    step *s = e->solution->u.step;
    weights_set(&e->weights, &s->tolerances, s->to.y);
    memset(e->found, 0, e->given->event_count * sizeof *e->found);
    e->has_before &= (e->last.t > e->before.t) == (s->to.t > s->from.t);
    while (e->last.t != s->to.t) {
        EPIRK_TRY(look_ahead(e, s->to.t));
        if (first_crossing(e, &e->next, 1) <= 1)
            return locate(e);
        swap_values(&e->before, &e->last);
        swap_values(&e->last, &e->next);
        e->has_before = true;
    }
    return EPIRK_OK;
}
