/* Jumps and kinks of f. */
#include "runtime/control/jump.h"

#include "runtime/operator/system.h"

#define SUDDEN_BEND 4 /* how many times y''' may grow from one step to the next unexamined */
#define FAR_BELOW 1e-5

/* The weighted norm of a sum of vectors, which is left in s->stage. */
static double norm_of_sum(epirk_solver *s, const double *const *vectors, const double *weights,
                          int count) {
    combination sum = solver_combination(s, 0, s->stage);
    for (int i = 0; i < count; i++)
        combination_add(&sum, weights[i], vectors[i]);
    vector_combine(&sum, 1, s->length);
    return system_rms(s, s->stage, s->new_weights.values);
}

/* f at a fraction of the way along the straight line from (t, y) to (t_new, y_new). */
static int rhs_on_chord(epirk_solver *s, double fraction, double *f) {
    vector_mix(s->stage, 1 - fraction, s->y, fraction, s->y_new, s->length);
    return system_rhs(s, s->t + fraction * (s->t_new - s->t), s->stage, f);
}

/* Divides the norm *size of s->stage by 1 + |hJ| along it, since stiffness damps such an error. */
static int discount_stiffness(epirk_solver *s, double *size) {
    const double probe = larger(0.01, 1e3 * DBL_EPSILON * s->new_weights.y_norm);
    vector_mix(s->stage, 1, s->y_new, probe / *size, s->stage, s->length);
    EPIRK_TRY(system_rhs(s, s->t_new, s->stage, s->work));
    vector_mix(s->work, 1, system_slope(s, s->stage, s->work, s->work), -1,
               system_slope(s, s->y_new, s->f_new, s->error), s->length);
    const double change = system_rms(s, s->work, s->new_weights.values);
    *size /= 1 + fabs(s->t_new - s->t) * change / probe;
    return is_finite(change) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/*
 * Along the chord the linear part of f has no second differences, however stiff it is. The third
 * differences over five points are far below the second ones if f is smooth, and at least half as
 * large wherever a jump or a kink falls.
 */
static int examine_chord(epirk_solver *s, double *error) {
    double *const f[] = {s->f, s->work, s->error, solver_vector(s, 1), s->f_new};
    const double *const *values = (const double *const *)f;
    const double d = (s->t_new - s->t) / 4;
    const double second[] = {d, -2 * d, d}, third[] = {-d, 3 * d, -3 * d, d};
    double bend = 0;
    for (int i = 1; i < 4; i++)
        EPIRK_TRY(rhs_on_chord(s, i / 4.0, f[i]));
    for (int i = 0; i < 3; i++)
        bend = larger(bend, norm_of_sum(s, values + i, second, 3));
    const double early = norm_of_sum(s, values, third, 4);
    double rough = norm_of_sum(s, values + 1, third, 4);
    if (!is_finite(early + rough))
        return RETRY_NOT_FINITE;
    if (early > rough)
        rough = norm_of_sum(s, values, third, 4);
    if (rough <= 1 || rough < 0.45 * bend)
        return EPIRK_OK;
    EPIRK_TRY(discount_stiffness(s, &rough));
    if (rough > 1)
        *error = rough;
    return EPIRK_OK;
}

/*
 * The trapezoidal rule's defect, h^3 y''' / 12, costs no f and says which steps to examine: those
 * where it rises suddenly, and long ones on a nearly linear problem, where it could hide a jump.
 */
EPIRK_LOCAL int jump_allow_for(epirk_solver *s, double *error) {
    control_state *c = &s->control;
    const double h = s->t_new - s->t;
    const double *const y[] = {s->y, s->y_new};
    const double *const f[] = {system_slope(s, s->y, s->f, s->stage),
                               system_slope(s, s->y_new, s->f_new, s->work)};
    double squares = vector_trapezoid_squares(y, f, h, s->new_weights.values, s->length);
    system_sum(s, &squares, 1);
    if (s->sum_failed)
        return EPIRK_CALLBACK_FAILED;
    const double defect = sqrt(squares / s->size);
    const double growth = c->defect > 0 ? fabs(h) / s->stats.last_step : 0;
    const bool sudden = defect > SUDDEN_BEND * c->defect * growth * growth * growth;
    const bool outruns = *error < FAR_BELOW * defect && defect > FAR_BELOW * s->new_weights.y_norm;
    if (defect > 1 && (sudden || outruns))
        EPIRK_TRY(examine_chord(s, error));
    if (*error <= 1)
        c->defect = defect;
    return EPIRK_OK;
}
