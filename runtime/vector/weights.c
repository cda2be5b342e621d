/* Error weights and the scales of the components. */
#include "runtime/vector/weights.h"

#include "runtime/operator/system.h"
#include "runtime/vector/diagonal.h"

/* No component can be asked for less than a few roundings, nor weigh infinitely. */
#define MIN_RTOL (4 * DBL_EPSILON)
#define MIN_ATOL 1e-290
#define NEGLIGIBLE 1e-40 /* of the state, for a component that starts at 0 with no atol */

static double rtol_at(const epirk_options *options, size_t i) {
    return larger(MIN_RTOL, options->rtol_vector ? options->rtol_vector[i] : options->rtol);
}

static double given_atol(const epirk_options *options, size_t i) {
    return options->atol_vector ? options->atol_vector[i] : options->atol;
}

static double atol_at(const epirk_solver *s, size_t i) {
    return larger(s->least_atol ? s->least_atol[i] : MIN_ATOL, given_atol(&s->options, i));
}

static bool has_zero_atol(const epirk_solver *s) {
    const size_t count = s->options.atol_vector ? s->system.n : 1;
    for (size_t i = 0; i < count; i++)
        if (given_atol(&s->options, i) == 0)
            return true;
    return false;
}

EPIRK_LOCAL void weights_reserve(epirk_solver *s, arena *memory) {
    if (has_zero_atol(s))
        s->least_atol = solver_take_vectors(s, memory, 1);
}

/* A component that leaves 0 as a high power of t has the same relative error with any step. */
EPIRK_LOCAL void weights_set_least_atol(epirk_solver *s, double size) {
    for (size_t i = 0; s->least_atol && i < s->system.n; i++) {
        const size_t partner = s->system.complex_pairs ? i ^ 1 : i;
        if (s->y[i] == 0 && s->y[partner] == 0 && given_atol(&s->options, i) == 0)
            s->least_atol[i] = larger(MIN_ATOL, NEGLIGIBLE * size);
        else if (s->control.step == 0)
            s->least_atol[i] = MIN_ATOL;
    }
}

/* The common case, in one pass. False if a square may have left the range. */
static bool set_uniformly(epirk_solver *s, error_weights *weights, const double *y) {
    double squares[] = {0, 0, 0};
    const epirk_options *o = &s->options;
    if (o->rtol_vector || o->atol_vector || o->atol < 1e-100)
        squares[0] = HUGE_VAL; /* which tells the other processes too */
    else
        (s->system.complex_pairs ? diagonal_weights : vector_weights)(
            weights->values, y, rtol_at(o, 0), o->atol, s->system.n, squares);
    solver_clear_padding(s, weights->values);
    system_sum(s, squares, 3);
    weights->rms = sqrt(squares[0] / s->size);
    weights->scale = sqrt(squares[1] / s->size);
    weights->y_norm = sqrt(squares[2] / s->size);
    return is_finite(squares[0] + squares[1] + squares[2]) && weights->scale < 1e100;
}

EPIRK_LOCAL void weights_set(epirk_solver *s, error_weights *weights, const double *y) {
    const epirk_options *options = &s->options;
    double *values = weights->values;
    const double *sizes = y;
    if (set_uniformly(s, weights, y))
        return;
    if (s->system.complex_pairs) {
        diagonal_moduli(values, y, s->length);
        sizes = values;
    }
    for (size_t i = 0; i < s->system.n; i++)
        values[i] = atol_at(s, i) + rtol_at(options, i) * fabs(sizes[i]);
    solver_clear_padding(s, values);
    weights->scale = system_rms(s, values, NULL);
    for (size_t i = s->system.n; i < s->length; i++)
        values[i] = 1; /* so that nothing divides by zero */
    vector_invert(values, s->length);
    solver_clear_padding(s, values);
    weights->rms = system_rms(s, values, NULL);
    weights->y_norm = system_rms(s, y, values);
}

/* A component's scale is its size, its motion in a step, and the size at which atol takes over. */
EPIRK_LOCAL void weights_find_scales(epirk_solver *s) {
    const double least = 1e-8 * system_rms(s, s->y, NULL);
    for (size_t i = 0; i < s->system.n; i++) {
        const double typical = atol_at(s, i) / larger(rtol_at(&s->options, i), ROOT_EPSILON);
        const double scale = fabs(s->y[i]) + fabs(s->h * s->f[i]) + typical;
        s->inverse_scales[i] = 1 / (s->y[i] == 0 ? larger(scale, least) : scale);
    }
    solver_clear_padding(s, s->inverse_scales);
}
