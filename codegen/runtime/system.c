/* Calling the user's system. */
#include "codegen/runtime/system.h"

#define ROOT_EPSILON 0x1p-26
#define CENTRAL_STIFFNESS 1e4 /* the |h J| beyond which differences are central */

EPIRK_LOCAL void system_sum(epirk_solver *s, double *values, int count) {
    if (!s->system.global_sum)
        return;
    if (s->sum_failed || s->system.global_sum(values, count, s->system.user) != 0) {
        s->sum_failed = true;
        for (int i = 0; i < count; i++)
            values[i] = NAN;
    }
}

static void clear_padding(const epirk_solver *s, double *x) {
    for (size_t i = s->system.n; i < s->length; i++)
        x[i] = 0;
}

EPIRK_LOCAL int system_status(epirk_solver *s, int returned, double *output) {
    double votes[] = {(returned < 0), (returned > 0)};
    clear_padding(s, output);
    system_sum(s, votes, 2);
    if (s->sum_failed || votes[0] > 0)
        return EPIRK_CALLBACK_FAILED;
    return votes[1] > 0 ? RETRY_CALLBACK : EPIRK_OK;
}

/* The root of the global sum of squares over `count`, measured again at another scale if need be.
 */
static double safe_root(epirk_solver *s, const double *x, const double *weights, double squares,
                        double count) {
    system_sum(s, &squares, 1);
    if (is_finite(squares) && squares > 1e-250)
        return sqrt(squares / count);
    const double factor = is_finite(squares) ? 0x1p600 : 0x1p-600;
    squares = vector_squares(x, weights, factor, s->length);
    system_sum(s, &squares, 1);
    return sqrt(squares / count) / factor;
}

EPIRK_LOCAL double system_norm(epirk_solver *s, const double *x, double squares) {
    return safe_root(s, x, NULL, squares, 1);
}

EPIRK_LOCAL double system_rms(epirk_solver *s, const double *x, const double *weights) {
    return safe_root(s, x, weights, vector_squares(x, weights, 1, s->length), s->size);
}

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

/* A component that leaves 0 as a high power of t has the same relative error with any step. */
EPIRK_LOCAL void system_set_least_atol(epirk_solver *s, double size) {
    for (size_t i = 0; s->least_atol && i < s->system.n; i++) {
        if (s->y[i] == 0 && given_atol(&s->options, i) == 0)
            s->least_atol[i] = larger(MIN_ATOL, NEGLIGIBLE * size);
        else if (s->control.step == 0)
            s->least_atol[i] = MIN_ATOL;
    }
}

static void scale_uniformly(double *restrict scales, const double *restrict y, double rtol,
                            double atol, size_t length) {
    for (size_t i = 0; i < length; i += GRAIN)
        for (int lane = 0; lane < GRAIN; lane++)
            scales[i + lane] = atol + rtol * fabs(y[i + lane]);
}

EPIRK_LOCAL void system_weigh(epirk_solver *s, error_weights *weights, const double *y) {
    const epirk_options *options = &s->options;
    double *values = weights->values;
    if (options->rtol_vector || options->atol_vector || s->least_atol) {
        for (size_t i = 0; i < s->system.n; i++)
            values[i] = atol_at(s, i) + rtol_at(options, i) * fabs(y[i]);
    } else {
        scale_uniformly(values, y, rtol_at(options, 0), atol_at(s, 0), s->length);
    }
    clear_padding(s, values);
    weights->scale = system_rms(s, values, NULL);
    for (size_t i = s->system.n; i < s->length; i++)
        values[i] = 1; /* so that nothing divides by zero */
    vector_invert(values, s->length);
    clear_padding(s, values);
    weights->rms = system_rms(s, values, NULL);
    weights->y_norm = system_rms(s, y, values);
}

EPIRK_LOCAL int system_rhs(epirk_solver *s, double t, const double *y, double *f) {
    s->stats.rhs_evals++;
    return system_status(s, s->system.rhs(t, y, f, s->system.user), f);
}

static bool uses_jacobian(const epirk_solver *s) {
    return s->plan.matrix == EPIRK_KRYLOV || s->plan.matrix == EPIRK_JACOBIAN;
}

EPIRK_LOCAL bool system_uses_differences(const epirk_solver *s) {
    return uses_jacobian(s) && !s->system.jvp;
}

EPIRK_LOCAL bool system_is_symmetric(const epirk_solver *s) {
    return uses_jacobian(s) ? s->system.symmetric && s->system.jvp : s->system.apply_symmetric;
}

/* The identity and zero stand for no part of J, so they get no column for t either. */
static bool uses_time(const epirk_solver *s) {
    return !s->system.autonomous && s->plan.matrix != EPIRK_IDENTITY &&
           s->plan.matrix != EPIRK_ZERO;
}

EPIRK_LOCAL void system_reserve(epirk_solver *s, arena *memory) {
    if (uses_time(s))
        s->f_t = solver_take_vectors(s, memory, 1);
    if (system_uses_differences(s)) {
        s->perturbed = solver_take_vectors(s, memory, 1);
        s->f_perturbed = solver_take_vectors(s, memory, 1);
    }
    if (has_zero_atol(s))
        s->least_atol = solver_take_vectors(s, memory, 1);
}

/* A component's scale is its size, its motion in a step, and the size at which atol takes over. */
EPIRK_LOCAL void system_find_scales(epirk_solver *s) {
    const double least = 1e-8 * system_rms(s, s->y, NULL);
    for (size_t i = 0; i < s->system.n; i++) {
        const double typical = atol_at(s, i) / larger(rtol_at(&s->options, i), ROOT_EPSILON);
        const double scale = fabs(s->y[i]) + fabs(s->h * s->f[i]) + typical;
        s->inverse_scales[i] = 1 / (s->y[i] == 0 ? larger(scale, least) : scale);
    }
    clear_padding(s, s->inverse_scales);
}

/*
 * f_t to second order, from two points a little way into the step, so that f is never asked about
 * the far side of an output time. If the first gives f again, then f_t = 0.
 */
static int difference_in_time(epirk_solver *s) {
    const double wanted = larger(fabs(s->h) / 2048, 2 * DBL_EPSILON * fabs(s->t));
    const double near = s->t + copysign(wanted, s->h), far = s->t + copysign(2 * wanted, s->h);
    const double a = near - s->t, b = far - s->t;
    EPIRK_TRY(system_rhs(s, near, s->y, s->f_t));
    const double squares = vector_mix(s->f_t, 1, s->f_t, -1, s->f, s->length);
    if (system_norm(s, s->f_t, squares) == 0)
        return EPIRK_OK;
    EPIRK_TRY(system_rhs(s, far, s->y, s->work));
    vector_mix(s->work, 1, s->work, -1, s->f, s->length);
    vector_mix(s->f_t, b / a / (b - a), s->f_t, -a / b / (b - a), s->work, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL int system_linearise(epirk_solver *s) {
    s->central = solver_stiffness(s) > CENTRAL_STIFFNESS;
    if (system_uses_differences(s))
        system_find_scales(s);
    if (!uses_time(s))
        return EPIRK_OK;
    EPIRK_TRY(s->system.dfdt
                  ? system_status(s, s->system.dfdt(s->t, s->y, s->f_t, s->system.user), s->f_t)
                  : difference_in_time(s));
    const double size = system_rms(s, s->f_t, NULL);
    s->drifts = size != 0;
    return is_finite(size) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* out = (f(s->perturbed) - base) / sigma */
static int difference_quotient(epirk_solver *s, const double *base, double sigma, double *out) {
    EPIRK_TRY(system_rhs(s, s->t, s->perturbed, out));
    const double squares = vector_mix(out, 1 / sigma, out, -1 / sigma, base, s->length);
    return is_finite(system_norm(s, out, squares)) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* One-sided differences are wrong by 1e-8 |J|, which in a very stiff step hides the slow modes. */
static int difference_straight(epirk_solver *s, double sigma, const double *v, double *out) {
    if (s->central) {
        vector_mix(s->perturbed, 1, s->y, -sigma, v, s->length);
        EPIRK_TRY(system_rhs(s, s->t, s->perturbed, s->f_perturbed));
    }
    vector_mix(s->perturbed, 1, s->y, sigma, v, s->length);
    return s->central ? difference_quotient(s, s->f_perturbed, 2 * sigma, out)
                      : difference_quotient(s, s->f, sigma, out);
}

/* s->perturbed = y + sigma v in the components that this moves away from 0, and y in the rest. */
static void perturb_outward(epirk_solver *s, double sigma, const double *v) {
    for (size_t i = 0; i < s->length; i++)
        s->perturbed[i] = s->y[i] + ((sigma * v[i] < 0) == (s->y[i] < 0) ? sigma * v[i] : 0);
}

/* A quotient with no component changing sign, for an f that is defined on one side of 0. */
static int difference_outward(epirk_solver *s, double sigma, const double *v, double *out) {
    perturb_outward(s, -sigma, v);
    EPIRK_TRY(system_rhs(s, s->t, s->perturbed, s->f_perturbed));
    perturb_outward(s, sigma, v);
    return difference_quotient(s, s->f_perturbed, sigma, out);
}

/* J v = (f(y + sigma v) - f(y)) / sigma, with sigma v at the root of epsilon times y's scale. */
static int difference_along(epirk_solver *s, const double *v, double *out) {
    const double size = system_rms(s, v, s->inverse_scales);
    if (!is_finite(size))
        return RETRY_NOT_FINITE;
    if (size < 1e-300) {
        memset(out, 0, s->length * sizeof *out);
        return EPIRK_OK;
    }
    const double sigma = ROOT_EPSILON / size;
    const int status = difference_straight(s, sigma, v, out);
    return status > 0 ? difference_outward(s, sigma, v, out) : status;
}

EPIRK_LOCAL int system_apply(epirk_solver *s, const double *v, double *out) {
    if (!uses_jacobian(s)) {
        s->stats.apply_evals++;
        return system_status(s, s->system.apply(s->t, s->y, v, out, s->system.user), out);
    }
    s->stats.jvp_evals++;
    if (!s->system.jvp)
        return difference_along(s, v, out);
    return system_status(s, s->system.jvp(s->t, s->y, v, out, s->system.user), out);
}

/* h r(Y) = h (f(Y) - f(y) - A (Y - y) - c h f_t) */
EPIRK_LOCAL int system_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    combination sum = solver_combination(s, 0, solver_vector(s, j));
    vector_mix(s->stage, 1, stage, -1, s->y, s->length);
    EPIRK_TRY(system_apply(s, s->stage, sum.out));
    combination_add(&sum, -s->h, sum.out);
    combination_add(&sum, s->h, f);
    combination_add(&sum, -s->h, s->f);
    combination_add(&sum, -solver_node(s, j) * solver_scale(s, s->plan.drift), s->f_t);
    vector_combine(&sum, 1, s->length);
    return EPIRK_OK;
}
