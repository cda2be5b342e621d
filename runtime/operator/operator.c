/* Products and solves with A, and df/dt. Finite differences stand in for missing callbacks. */
#include "runtime/operator/operator.h"

#include "runtime/vector/diagonal.h"

linear_operator operator_create(const ode_system *system, const tolerances *t, epirk_matrix matrix,
                                arena *memory) {
    linear_operator a = {system, system->space, t, matrix, .scalar = matrix == EPIRK_IDENTITY};
    a.radius = a.scalar;
    /* The identity, zero and L stand for no part of df/dt. */
    if (!system->given->autonomous && !system->splits && matrix != EPIRK_IDENTITY &&
        matrix != EPIRK_ZERO)
        a.f_t = space_take(a.space, memory, 1);
    if (matrix == EPIRK_DIAGONAL)
        a.entries = space_take(a.space, memory, 1);
    a.inverse_scales = space_take(a.space, memory, 1);
    a.perturbed = space_take(a.space, memory, 1);
    a.f_perturbed = space_take(a.space, memory, 1);
    a.work = space_take(a.space, memory, 1);
    return a;
}

/*
 * f_t to second order, from two points a little way into the step, so that f is never asked about
 * the far side of an output time. If the first gives f again, then f_t = 0.
 */
static int difference_in_time(linear_operator *a, double h) {
    const point *p = &a->at;
    const size_t length = a->space->length;
    const double wanted = copysign(larger(TIME_REACH * fabs(h), 2 * DBL_EPSILON * fabs(p->t)), h);
    const double near = (p->t + wanted) - p->t, far = (p->t + 2 * wanted) - p->t;
    EPIRK_TRY(system_rhs(a->system, p->t + wanted, p->y, a->f_t));
    if (space_norm(a->space, a->f_t, vector_mix(a->f_t, 1, a->f_t, -1, p->f, length)) == 0)
        return EPIRK_OK;
    EPIRK_TRY(system_rhs(a->system, p->t + 2 * wanted, p->y, a->work));
    vector_mix(a->work, 1, a->work, -1, p->f, length);
    vector_mix(a->f_t, far / near / (far - near), a->f_t, -near / far / (far - near), a->work,
               length);
    return EPIRK_OK;
}

static int find_drift(linear_operator *a, double h) {
    const epirk_system *given = a->system->given;
    if (given->dfdt)
        EPIRK_TRY(
            system_status(a->system, given->dfdt(a->at.t, a->at.y, a->f_t, given->user), a->f_t));
    else
        EPIRK_TRY(difference_in_time(a, h));
    const double size = space_rms(a->space, a->f_t, NULL);
    a->drifts = size != 0;
    return is_finite(size) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* The sum of the processes' bounds is the same on all, and is a bound too. */
static void take_diagonal(linear_operator *a, const double *d, bool pairs) {
    double bounds[] = {0, 0};
    bool is_uniform = !a->system->splits;
    for (size_t i = 0; i < a->space->n; i++) {
        bounds[pairs & i] = larger(bounds[pairs & i], fabs(d[i]));
        is_uniform &= d[i] == d[0];
    }
    space_sum(a->space, bounds, 2);
    a->diagonal = is_uniform ? NULL : d;
    a->scalar = d[0];
    a->radius = bounds[0] + bounds[1];
    a->spin = bounds[1];
}

/* The differences for f_t look a little way into the step, so a much shorter one renews them. */
bool operator_serves(const linear_operator *a, const point *at, double h) {
    const bool looked_ahead = a->drifts && !a->system->given->dfdt;
    return a->h != 0 && a->at.y == at->y && a->at.t == at->t &&
           !(looked_ahead && fabs(h) < sqrt(TIME_REACH) * fabs(a->h));
}

int operator_prepare(linear_operator *a, const point *at, double h, double stiffness) {
    const epirk_system *given = a->system->given;
    a->at = *at;
    a->h = h;
    a->has_scales = a->has_dense = false;
    a->gamma = a->keeps ? a->gamma : 0;
    a->stiffness = stiffness;
    if (a->f_t)
        EPIRK_TRY(find_drift(a, h));
    if (a->system->splits && !a->diagonal)
        take_diagonal(a, given->linear, given->complex_pairs);
    if (!a->entries)
        return EPIRK_OK;
    const int returned = given->diagonal(at->t, at->y, a->entries, given->user);
    EPIRK_TRY(system_status(a->system, returned, a->entries));
    EPIRK_TRY(
        space_check(a->space, a->entries, vector_squares(a->entries, NULL, 1, a->space->length)));
    take_diagonal(a, a->entries, false);
    return EPIRK_OK;
}

const double *operator_scales(linear_operator *a) {
    if (!a->has_scales)
        weights_find_scales(a->inverse_scales, a->tolerances, a->at.y, a->system->splits ? 0 : a->h,
                            a->at.f);
    a->has_scales = true;
    return a->inverse_scales;
}

/* f(y + sigma v). If `outward`, only the components that this takes away from 0 are moved. */
static int rhs_beside(linear_operator *a, double sigma, const double *v, bool outward, double *f) {
    const double *y = a->at.y;
    if (!outward)
        vector_mix(a->perturbed, 1, y, sigma, v, a->space->length);
    for (size_t i = 0; outward && i < a->space->length; i++)
        a->perturbed[i] = y[i] + ((sigma * v[i] < 0) == (y[i] < 0) ? sigma * v[i] : 0);
    return system_rhs(a->system, a->at.t, a->perturbed, f);
}

static int difference_quotient(linear_operator *a, double sigma, bool central, bool outward,
                               const double *v, double *out) {
    if (central)
        EPIRK_TRY(rhs_beside(a, -sigma, v, outward, a->f_perturbed));
    EPIRK_TRY(rhs_beside(a, sigma, v, outward, out));
    const double inverse = (central && !outward ? 0.5 : 1) / sigma;
    const double *base = central ? a->f_perturbed : a->at.f;
    return space_check(a->space, out,
                       vector_mix(out, inverse, out, -inverse, base, a->space->length));
}

/* If f is defined on one side of 0 only, a second quotient lets no component change its sign. */
int operator_difference(linear_operator *a, double reach, bool central, const double *v,
                        double *out) {
    const double size = space_rms(a->space, v, operator_scales(a));
    if (!is_finite(size))
        return RETRY_NOT_FINITE;
    if (size < 1e-300) {
        memset(out, 0, a->space->length * sizeof *out);
        return EPIRK_OK;
    }
    int status = difference_quotient(a, reach / size, central, false, v, out);
    if (status > 0)
        status = difference_quotient(a, ROOT_EPSILON / size, true, true, v, out);
    system_slope(a->system, v, out, out);
    return status;
}

int operator_apply(linear_operator *a, double reach, const double *v, double *out) {
    const epirk_system *given = a->system->given;
    const point *p = &a->at;
    if (matrix_is_jacobian(a->matrix)) {
        a->system->counts->jvp_evals++;
        if (given->jvp)
            return system_status(a->system, given->jvp(p->t, p->y, v, out, given->user), out);
        reach = larger(reach, a->stiffness > CENTRAL_STIFFNESS ? CENTRAL_REACH : ROOT_EPSILON);
        return operator_difference(a, reach, reach > ROOT_EPSILON, v, out);
    }
    if (a->matrix == EPIRK_OPERATOR || a->matrix == EPIRK_PHI) {
        a->system->counts->apply_evals++;
        return system_status(a->system, given->apply(p->t, p->y, v, out, given->user), out);
    }
    if (a->diagonal)
        diagonal_add(out, NULL, a->diagonal, v, a->system->splits && given->complex_pairs,
                     a->space->length);
    else
        vector_mix(out, a->scalar, v, 0, v, a->space->length);
    return EPIRK_OK;
}

int operator_subtract(linear_operator *a, double h, const double *x, combination *v) {
    if (x && a->matrix != EPIRK_ZERO) {
        EPIRK_TRY(operator_apply(a, 0, x, a->work));
        combination_add(v, -h, a->work);
    }
    vector_combine(v, 1, a->space->length);
    return EPIRK_OK;
}
