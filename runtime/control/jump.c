/* Jumps and kinks of f. */
#include "runtime/control/control.h"

/* The weighted norm of a difference of values of f, which is left in s->stage. */
static double norm_of_difference(step *s, double *const *f, const double *weights, int count) {
    combination sum = SHORT_COMBINATION(s->stage);
    for (int i = 0; i < count; i++)
        combination_add(&sum, weights[i], f[i]);
    vector_combine(&sum, 1, s->space.length);
    return step_norm(s, s->stage);
}

/*
 * Along the chord the linear part of f has no second differences, however stiff it is. The third
 * differences over five points are far below the second ones if f is smooth, and at least half as
 * large wherever a jump or a kink falls. Stiffness then damps the error, by 1 + |hJ| along it.
 */
static int examine_chord(step *s, double *error) {
    double *const f[] = {s->from.f, step_remainder(s, 1), step_remainder(s, 2),
                         step_remainder(s, 3), s->to.f};
    const double h = s->to.t - s->from.t, d = h / 4;
    const double second[] = {d, -2 * d, d}, third[] = {-d, 3 * d, -3 * d, d};
    double bend = 0;
    for (int i = 1; i < 4; i++) {
        vector_mix(s->stage, 1 - i / 4.0, s->from.y, i / 4.0, s->to.y, s->space.length);
        EPIRK_TRY(system_rhs(&s->system, s->from.t + i * d, s->stage, f[i]));
    }
    for (int i = 0; i < 3; i++)
        bend = larger(bend, norm_of_difference(s, f + i, second, 3));
    const double early = norm_of_difference(s, f, third, 4);
    double rough = norm_of_difference(s, f + 1, third, 4);
    if (!is_finite(early + rough))
        return RETRY_NOT_FINITE;
    if (early > rough)
        rough = norm_of_difference(s, f, third, 4);
    if (rough <= 1 || 2 * rough < SAFETY * bend)
        return EPIRK_OK;
    EPIRK_TRY(operator_difference(&s->matrix, ROOT_EPSILON, false, s->stage, s->work));
    rough /= 1 + fabs(h) * step_norm(s, s->work) / rough;
    *error = rough > 1 ? rough : *error;
    return EPIRK_OK;
}

/*
 * The trapezoidal rule's defect, h^3 y''' / 12, costs no f and says which steps to examine: those
 * where it rises suddenly, and long ones on a nearly linear problem, where it could hide a jump.
 */
int jump_allow_for(jump_history *last, step *s, double defect, double *error) {
    const double h = fabs(s->to.t - s->from.t);
    const double growth = last->defect > 0 ? h / last->h : 0;
    const bool sudden = defect > SUDDEN_RISE * last->defect * growth * growth * growth;
    const bool outruns = *error < FAR_BELOW * defect && defect > FAR_BELOW * s->new_weights.y_norm;
    const bool is_suspect = defect > 1 && (sudden || outruns);
    if (is_suspect && is_rosenbrock(s->method))
        EPIRK_TRY(credit_check_end(s, error));
    if (is_suspect && *error <= 1)
        EPIRK_TRY(examine_chord(s, error));
    if (*error <= 1)
        *last = (jump_history){h, defect};
    return EPIRK_OK;
}
