/* Error weights and the scales of the components. */
#include "runtime/vector/weights.h"

/* No component can be asked for less than a few roundings, nor weigh infinitely. */
#define MIN_RTOL (4 * DBL_EPSILON)
#define MIN_ATOL 1e-290

static double rtol_at(const epirk_options *options, size_t i) {
    return larger(MIN_RTOL, options->rtol_vector ? options->rtol_vector[i] : options->rtol);
}

static double given_atol(const epirk_options *options, size_t i) {
    return options->atol_vector ? options->atol_vector[i] : options->atol;
}

static double atol_at(const tolerances *t, size_t i) {
    return larger(t->least_atol ? t->least_atol[i] : MIN_ATOL, given_atol(t->options, i));
}

tolerances tolerances_create(vector_space *space, const epirk_options *options, bool pairs,
                             arena *memory) {
    tolerances t = {space, options, pairs, NULL, 1};
    const size_t count = options->atol_vector || options->rtol_vector ? space->n : 1;
    bool has_zero = false;
    for (size_t i = 0; i < count; i++) {
        has_zero |= given_atol(options, i) == 0;
        t.rtol = smaller(t.rtol, rtol_at(options, i));
    }
    t.least_atol = has_zero ? space_take(space, memory, 1) : NULL;
    for (size_t i = 0; t.least_atol && i < space->n; i++)
        t.least_atol[i] = MIN_ATOL;
    return t;
}

static double modulus_at(const tolerances *t, const double *y, size_t i) {
    return t->pairs ? hypot(y[i], y[i ^ 1]) : fabs(y[i]);
}

/* A component that leaves 0 as a high power of t has the same relative error with any step. */
void tolerances_set_least(const tolerances *t, const double *y, double size) {
    for (size_t i = 0; t->least_atol && i < t->space->n; i++)
        if (y[i] == 0 && y[i ^ t->pairs] == 0 && given_atol(t->options, i) == 0)
            t->least_atol[i] = larger(MIN_ATOL, NEGLIGIBLE_STATE * size);
}

/* What stands for every |y_i| with EPIRK_WHOLE_STATE, and else -1. Only still zeros do not count.
 */
static double whole_size(const tolerances *t, const double *y) {
    vector_space *space = t->space;
    if (t->options->norm != EPIRK_WHOLE_STATE)
        return -1;
    double counted = 0;
    for (size_t i = 0; space->moving < space->size && i < space->n; i++)
        counted += y[i] != 0 || y[i ^ t->pairs] != 0;
    counted = space->moving < space->size ? space_total(space, counted) : 0;
    return space_rms(space, y, NULL) *
           sqrt((1 + t->pairs) * space->moving / larger(space->moving, counted));
}

/* The common case. False if a square may have left the range. */
static bool set_uniformly(error_weights *weights, const tolerances *t, const double *y,
                          double whole) {
    vector_space *space = t->space;
    const epirk_options *o = t->options;
    const double rtol = whole < 0 ? t->rtol : 0, atol = o->atol + t->rtol * larger(whole, 0);
    const bool has_moduli = t->pairs && whole < 0;
    double squares[] = {HUGE_VAL, 0, 0},
           *values = weights->values; /* other processes see that too */
    for (size_t i = 0; has_moduli && i < space->n; i += 2)
        values[i] = values[i + 1] = sqrt(y[i] * y[i] + y[i + 1] * y[i + 1]);
    if (!o->rtol_vector && !o->atol_vector && o->rtol <= 1 && atol > 1e-100)
        vector_weights(values, has_moduli ? values : y, rtol, atol, space->n, squares);
    squares[2] /= 1 + has_moduli;
    space_sum(space, squares, 3);
    weights->rms = sqrt(squares[0] / space->moving);
    weights->scale = sqrt(squares[1] / space->moving);
    weights->y_norm = sqrt(squares[2] / space->moving);
    return is_finite(squares[0] + squares[1] + squares[2]) && weights->scale < 1e100;
}

void weights_set(error_weights *weights, const tolerances *t, const double *y) {
    vector_space *space = t->space;
    double *values = weights->values;
    const double whole = whole_size(t, y);
    space_clear_padding(space, values);
    if (set_uniformly(weights, t, y, whole))
        return;
    for (size_t i = 0; i < space->n; i++)
        values[i] =
            atol_at(t, i) + rtol_at(t->options, i) * (whole < 0 ? modulus_at(t, y, i) : whole);
    weights->scale = space_rms(space, values, NULL);
    for (size_t i = 0; i < space->n; i++)
        values[i] = 1 / values[i];
    weights->rms = space_rms(space, values, NULL);
    weights->y_norm = space_rms(space, y, values);
}

void weights_find_scales(double *inverses, const tolerances *t, const double *y, double h,
                         const double *f) {
    const double size = space_rms(t->space, y, NULL), least = ROOT_EPSILON * size;
    const double shared = t->options->norm == EPIRK_WHOLE_STATE ? size : 0;
    for (size_t i = 0; i < t->space->n; i++) {
        const double typical = atol_at(t, i) / larger(rtol_at(t->options, i), ROOT_EPSILON);
        const double own = fabs(y[i]) + typical + shared, motion = fabs(h * f[i]);
        /* A stiff step moves far less than h f, which near a steady state is only rounding. */
        const double scale = own + (y[i] == 0 ? motion : smaller(motion, own / sqrt(ROOT_EPSILON)));
        inverses[i] = 1 / (y[i] == 0 ? larger(scale, least) : scale);
    }
    space_clear_padding(t->space, inverses);
}
