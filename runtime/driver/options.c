/* Defaults, the checking of arguments, and the words for each status. */
#include "runtime/step/plan.h"

enum { MIN_PRODUCT_DIM = 4 };

epirk_options epirk_defaults(void) {
    const epirk_options options = {.rtol = 1e-6, .atol = 1e-6};
    return options;
}

int epirk_version(void) {
    return EPIRK_VERSION;
}

static bool is_magnitude(double x) {
    return is_finite(x) && x >= 0;
}

static bool is_unused(void *const *reserved, size_t bytes) {
    for (size_t i = 0; i < bytes / sizeof *reserved; i++)
        if (reserved[i])
            return false;
    return true;
}

static const char *check_semilinear(const epirk_system *system) {
    if (system->rhs && system->nonlinear)
        return "system.rhs and system.nonlinear must not both be given";
    if (system->nonlinear && !system->linear && system->n > 0)
        return "system.nonlinear needs system.linear";
    if (system->linear && !system->nonlinear)
        return "system.linear needs system.nonlinear in place of system.rhs";
    if (system->complex_pairs && system->n % 2 != 0)
        return "system.n counts doubles, so it must be even with complex_pairs";
    for (size_t i = 0; system->linear && i < system->n; i++)
        if (!is_finite(system->linear[i]))
            return "system.linear holds an infinity or NaN";
    return NULL;
}

static const char *check_extension(const epirk_extension *extension) {
    if (extension->size < sizeof *extension)
        return "extension.size must be sizeof(epirk_extension)";
    for (size_t i = sizeof *extension; i < extension->size; i++)
        if (((const char *)extension)[i] != 0)
            return "the extension has members that this runtime lacks; link a newer one";
    if (!extension->events != (extension->event_count == 0))
        return "extension.events and extension.event_count must be given together";
    if (!is_magnitude(extension->factor_cost))
        return "extension.factor_cost must be finite and not negative";
    for (size_t i = 0; extension->directions && i < extension->event_count; i++)
        if (extension->directions[i] < -1 || extension->directions[i] > 1)
            return "each of extension.directions must be -1, 0 or 1";
    return NULL;
}

static const char *check_system(const epirk_system *system) {
    if (!is_unused(system->reserved, sizeof system->reserved))
        return "system.reserved must be zero; start from an initialiser, or link a newer runtime";
    if (!system->rhs && !system->nonlinear)
        return "system.rhs is required, or else system.nonlinear and system.linear";
    if (system->n == 0 && !system->global_sum)
        return "system.n must be at least 1";
    if (!system->factor != !system->solve)
        return "system.factor and system.solve must be given together";
    const char *fault = system->extension ? check_extension(system->extension) : NULL;
    return fault ? fault : check_semilinear(system);
}

static const char *check_tolerances(const epirk_options *o, size_t n) {
    const size_t count = o->rtol_vector || o->atol_vector ? n : 1;
    for (size_t i = 0; i < count; i++) {
        const double rtol = o->rtol_vector ? o->rtol_vector[i] : o->rtol;
        const double atol = o->atol_vector ? o->atol_vector[i] : o->atol;
        if (!is_magnitude(rtol) || !is_magnitude(atol))
            return "rtol and atol must be finite and not negative";
        if (rtol == 0 && atol == 0)
            return "rtol and atol must not both be zero; start from epirk_defaults()";
    }
    if (!is_magnitude(o->krylov_tol) || o->krylov_tol > 1)
        return "krylov_tol must lie between 0 and 1";
    if (o->norm > EPIRK_WHOLE_STATE)
        return "options.norm must be EPIRK_EACH_COMPONENT or EPIRK_WHOLE_STATE";
    return NULL;
}

static const char *check_steps(const epirk_options *o) {
    if (!is_magnitude(o->fixed_step) || !is_magnitude(o->first_step) || !is_magnitude(o->min_step))
        return "fixed_step, first_step and min_step must be finite and not negative";
    if (!is_magnitude(o->max_step) && bits_of(o->max_step) != bits_of(HUGE_VAL))
        return "max_step must be a number that is not negative";
    if (o->max_step > 0 && o->min_step > o->max_step)
        return "min_step exceeds max_step";
    return o->max_steps < 0 ? "max_steps must not be negative" : NULL;
}

static const char *check_matrix(const epirk_method *method, const epirk_system *system,
                                const epirk_options *o) {
    switch (plan_matrix(method, system, o)) {
    case EPIRK_DIAGONAL:
        return system->diagonal ? NULL : "EPIRK_DIAGONAL needs system.diagonal";
    case EPIRK_OPERATOR:
        return system->apply ? NULL : "EPIRK_OPERATOR needs system.apply";
    case EPIRK_PHI:
        return system->apply && system->phi ? NULL : "EPIRK_PHI needs system.apply and system.phi";
    case EPIRK_LINEAR:
        return system->nonlinear ? NULL : "EPIRK_LINEAR needs system.nonlinear and system.linear";
    default:
        return (unsigned)o->matrix > EPIRK_LINEAR ? "options.matrix is not an epirk_matrix" : NULL;
    }
}

static bool has_falling_nodes(const epirk_method *method) {
    for (int j = 0; j < method->stages; j++)
        if ((j + 1 < method->stages ? method->nodes[j] : 1) <
            (j > 0 ? method->nodes[j - 1] : 0) - ROOT_EPSILON)
            return true;
    return false;
}

static const char *check_slopes(const epirk_method *method, const epirk_system *system,
                                const epirk_options *o) {
    if (plan_needs_lu(method, system, o) && (system->n > EPIRK_DENSE_LIMIT || system->global_sum))
        return "with more than 1000 unknowns, or with global_sum, a Rosenbrock method needs "
               "system.factor and system.solve, or else EPIRK_KRYLOV or a diagonal matrix";
    if (!has_slopes(method) || is_rosenbrock(method) ||
        plan_matrix(method, system, o) != EPIRK_LINEAR || !has_falling_nodes(method))
        return NULL;
    for (size_t i = 0; i < system->n; i += 1 + !!system->complex_pairs)
        if (system->linear[i] < 0)
            return "this method's nodes decrease, so its Lawson method would undo the damping of "
                   "L; use one such as dopri5, or EPIRK_ZERO";
    return NULL;
}

static const char *check_dimensions(const epirk_system *system, const epirk_options *o) {
    if (o->krylov_dim < 0 || (o->krylov_dim > LARGEST_DIMENSION && system->n > LARGEST_DIMENSION))
        return "krylov_dim must lie between 0 and 4096";
    if (o->max_krylov_dim != 0 && o->max_krylov_dim < MIN_PRODUCT_DIM)
        return "max_krylov_dim must be 0 or at least 4";
    if (o->max_krylov_dim > LARGEST_DIMENSION && system->n > LARGEST_DIMENSION)
        return "max_krylov_dim must be at most 4096";
    return NULL;
}

static const char *check_estimator(const epirk_method *method, const epirk_options *o) {
    if ((unsigned)o->estimator > EPIRK_DOUBLING)
        return "options.estimator is not an epirk_estimator";
    if (o->estimator != EPIRK_EMBEDDED || o->fixed_step > 0)
        return NULL;
    if (!method->has_embedded)
        return "EPIRK_EMBEDDED needs a method with an embedded solution";
    if (o->matrix == EPIRK_ZERO && !plan_pair_differs_at_zero(method))
        return "with EPIRK_ZERO this method's embedded solution equals its main one";
    return NULL;
}

const char *epirk_check(const epirk_method *method, const epirk_system *system,
                        const epirk_options *options) {
    const epirk_options defaults = epirk_defaults(), *o = options ? options : &defaults;
    if (!method || !system)
        return "the method and the system must not be NULL";
    if (method->version / 10000 != EPIRK_VERSION / 10000 || method->version > EPIRK_VERSION)
        return "the stepper was generated for another version of the runtime";
    if (!o->allocate != !o->release)
        return "allocate and release must be given together";
    if (!is_unused(o->reserved, sizeof o->reserved))
        return "options.reserved must be zero; start from epirk_defaults(), or link a newer "
               "runtime";
    const char *fault = check_system(system);
    fault = fault ? fault : check_tolerances(o, system->n);
    fault = fault ? fault : check_steps(o);
    fault = fault ? fault : check_matrix(method, system, o);
    fault = fault ? fault : check_slopes(method, system, o);
    fault = fault ? fault : check_dimensions(system, o);
    return fault ? fault : check_estimator(method, o);
}

const char *epirk_strerror(int status) {
    switch (status) {
    case EPIRK_OK:
        return "success";
    case EPIRK_EVENT:
        return "stopped at an event";
    case EPIRK_INVALID:
        return "invalid argument or option, output times out of order, or a time outside the last "
               "step (epirk_check names a fault in the options)";
    case EPIRK_NO_MEMORY:
        return "out of memory";
    case EPIRK_CALLBACK_FAILED:
        return "a callback reported an error";
    case EPIRK_NOT_FINITE:
        return "the state, a callback or the step gave an infinity or NaN";
    case EPIRK_STEP_TOO_SMALL:
        return "the step size became too small; the solution may blow up here, or see epirk_advice";
    case EPIRK_TOO_MANY_STEPS:
        return "max_steps were taken before the end of the interval; epirk_advice may say why";
    case EPIRK_KRYLOV_FAILED:
        return "the fixed step is too long for the largest Krylov dimension";
    default:
        return "unknown status";
    }
}
