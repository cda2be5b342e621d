/* Finding the motion that a step has lost. The step's remainders serve as scratch. */
#include "runtime/control/credit.h"

/* How many times the tolerance is divided among steps that add their errors over `time`. */
static double share_over(const step *s, double time, double trusted) {
    const double steps = time / fabs(s->to.t - s->from.t);
    return larger(1, smaller(steps / trusted, 1 / weights_rounding(&s->new_weights)));
}

/* Leaves ynew - y in s->stage, and returns its norm. */
static double find_motion(step *s) {
    vector_mix(s->stage, 1, s->to.y, -1, s->from.y, s->space.length);
    return step_norm(s, s->stage);
}

/* The time in which the state would change by its own size. */
static double plain_lifetime(step *s) {
    return fabs(s->to.t - s->from.t) * larger(s->new_weights.y_norm, 1) / find_motion(s);
}

/* s->work = h (ynew' - y'), and s->stage = ynew - y. Less Z times that, it is h r(ynew). */
static double find_changes(step *s) {
    const double h = s->to.t - s->from.t;
    const double *from = system_slope(&s->system, s->from.y, s->from.f, s->stage);
    vector_mix(s->work, h, system_slope(&s->system, s->to.y, s->to.f, s->work), -h, from,
               s->space.length);
    return plain_lifetime(s);
}

/*
 * The lifetime under the part of f that A does not account for, since an exact rotation changes
 * nothing of what is lost. With A = J that part starts from 0 in each step, and so seems smaller by
 * the angle turned. A state near 0 has the size at which atol gives way to rtol.
 */
static int find_lifetime(step *s, double *lifetime) {
    const double inverse_rtol =
        space_total(&s->space, (double)s->space.n / s->tolerances.rtol) / s->space.size;
    *lifetime = find_changes(s) * larger(1, inverse_rtol / larger(s->new_weights.y_norm, 1));
    double change = step_norm(s, s->work);
    change *= s->plan.is_jacobian ? smaller(1, change / step_norm(s, s->stage)) : 1;
    combination rest = combination_of(s->room, 1, s->work);
    EPIRK_TRY(step_subtract(s, &s->sum, s->stage, &rest));
    const double unexplained = step_norm(s, s->work);
    *lifetime *= change > unexplained ? change / unexplained : 1;
    return EPIRK_OK;
}

/* out = phi_1(Z) h (J - A) x, with J x from f itself at `at`. *rate is |h J x|. */
static int feedback(step *s, point at, const double *x, double reach, bool central,
                    double tolerance, double *out, double *rate) {
    const double h = s->to.t - s->from.t;
    combination v = combination_of(s->room, h, s->work);
    const point own = s->matrix.at;
    s->matrix.at = at;
    const int status = operator_difference(&s->matrix, reach, central, x, s->work);
    s->matrix.at = own;
    EPIRK_TRY(status);
    *rate = fabs(h) * step_norm(s, s->work);
    return step_filter(s, 1, x, &v, tolerance, out);
}

/*
 * With an A that is not J, a method may lose orders that its estimate does not lose. The first
 * term of that error is the feedback on hf. A difference of f may give noise in its place, but not
 * the same noise over two reaches. A J that is as good as a one-sided difference always passes.
 */
static int check_jacobian(step *s, double span) {
    const double share = share_over(s, span, TRUSTED_STEPS);
    double *const x = step_remainder(s, 1), *const results[] = {step_remainder(s, 2),
                                                                step_remainder(s, 3)};
    double rate, size = 0;
    vector_mix(x, s->to.t - s->from.t, s->matrix.at.f, 0, s->matrix.at.f, s->space.length);
    const double motion = step_norm(s, x), rounding = weights_rounding(&s->new_weights);
    const double harmless = larger(smaller(1 / share, larger(NEGLIGIBLE_ERROR * motion, rounding)),
                                   ROOT_EPSILON * motion);
    for (int i = 0; i < 2; i++) {
        EPIRK_TRY(feedback(s, s->matrix.at, x, PROBE_REACH * (1 + 2 * i), true,
                           ONE_DIGIT * larger(harmless, size), results[i], &rate));
        size = step_norm(s, results[i]);
        if (size <= harmless)
            return EPIRK_OK;
    }
    vector_mix(x, 1, results[0], -1, results[1], s->space.length);
    if (SUDDEN_RISE * step_norm(s, x) > size)
        return EPIRK_OK;
    plan_forget_jacobian(&s->plan, s->method, s->options);
    s->sum.report.growth = 1;
    return RETRY_EARLY;
}

/* Where the nodes resolve an oscillation, the true error is the next term of a series in Z. */
static double series_gain(const step *s) {
    return larger(s->plan.order / 2.0, 1);
}

/* An estimate that is flat for large Z has shrunk by about this much more. */
static double second_power(const step *s, double turn) {
    return s->plan.is_flat ? larger(1, ONE_DIGIT * smaller(turn, 1 / ROOT_EPSILON)) : 1;
}

/* Z e undoes the shrinking, and exp(Z) removes from that what A damps but keeps what it turns. */
static int lost_to_turning(step *s, bool is_first, double share, double estimate, double *loss) {
    double turn = 0;
    const double *x = s->error;
    *loss = 0;
    for (int power = 1; power <= 1 + (second_power(s, turn) > 1); power++) {
        double *out = step_remainder(s, 1 + power);
        EPIRK_TRY(step_filter(s, 0, x, &SHORT_COMBINATION(s->work),
                              (power == 1 ? ONE_DIGIT / second_power(s, s->sum.report.turn) : 1) *
                                  series_gain(s) / share,
                              out));
        *loss = larger(*loss, step_norm(s, out) * (power == 1 ? 1 : ONE_DIGIT));
        turn = larger(turn, s->filter.report.turn);
        x = out;
    }
    *loss = smaller(*loss, estimate * turn * second_power(s, turn));
    *loss /= series_gain(s);
    if (is_first && s->options->first_step > 0 && s->sum.report.turn > PI) {
        combination change = combination_of(s->room, 1, s->work);
        find_changes(s);
        EPIRK_TRY(step_filter(s, 0, s->stage, &change, ONE_DIGIT / share, step_remainder(s, 2)));
        *loss =
            larger(*loss, smaller(step_norm(s, step_remainder(s, 2)), step_defect(s, s->stage)));
    }
    return EPIRK_OK;
}

/*
 * Nodes that lie whole waves apart show no oscillation at all. So where the part x of hf that A
 * keeps outruns the motion, the rest of f is tried on its amplitude x / Z directly.
 */
static int lost_between_nodes(step *s, double *loss) {
    const double h = s->to.t - s->from.t, motion = find_motion(s);
    double *x = step_remainder(s, 2);
    combination v = combination_in(s->room, s->work);
    combination_add(&v, h, system_slope(&s->system, s->matrix.at.y, s->matrix.at.f, s->work));
    EPIRK_TRY(step_filter(s, 0, NULL, &v, motion, x));
    const double size = step_norm(s, x);
    if (!(size > PI * motion))
        return EPIRK_OK;
    EPIRK_TRY(step_subtract(s, &s->filter, x, &SHORT_COMBINATION(s->work)));
    const double turned = step_norm(s, s->work);
    EPIRK_TRY(operator_difference(&s->matrix, PROBE_REACH, true, x, s->work));
    v = combination_of(s->room, h, s->work);
    EPIRK_TRY(step_subtract(s, &s->filter, x, &v));
    const double noise = ROUNDINGS * DBL_EPSILON / (s->system.splits ? 1 : PROBE_REACH);
    const double share = step_norm(s, s->work) / turned - noise;
    *loss = share * size > *loss && turned > 0 ? share * size : *loss;
    return EPIRK_OK;
}

/*
 * Where A damps and f does not, the feedback of a vector is that vector, and elsewhere it is small.
 * So a few rounds on the defect x leave only such a part, however small it was among the rest. The
 * share of it that comes back, and that A itself filters, is the share of motion held back. Up to a
 * half that is the ratio of the true error to the estimate; beyond, x itself is lost.
 */
static int lost_to_damping(step *s, point at, double *x, double share, double estimate,
                           double *loss) {
    double *next = step_remainder(s, 2), size = step_norm(s, x), held = 0, rate = 0;
    *loss = 0;
    for (int round = 1; size > 0; round++) {
        EPIRK_TRY(feedback(s, at, x, PROBE_REACH, false, ONE_DIGIT * smaller(size, 1 / share), next,
                           &rate));
        vector_mix(s->work, 1, x, -1, next, s->space.length);
        held = 1 - step_norm(s, s->work) / size;
        const double left = step_norm(s, next);
        if (held > 0.5 || left * share <= 1 || round == MOST_ROUNDS)
            break;
        swap_vectors(&x, &next);
        size = left;
    }
    if (held * share <= 1 && held <= 0.5)
        return EPIRK_OK;
    combination v = SHORT_COMBINATION(s->work);
    combination_add(&v, 1, x);
    EPIRK_TRY(step_filter(s, 1, NULL, &v, ONE_DIGIT * held * size, next));
    vector_mix(next, 1, x, -1, next, s->space.length);
    held = smaller(held, 2 * step_norm(s, next) / size);
    *loss = (held * estimate + larger(0, 2 * held - 1) * size) / (1 + rate / size);
    return EPIRK_OK;
}

/* A product shows whether the matrix of a solver is J, but there may have been none. */
static bool may_damp(const step *s) {
    return !s->plan.is_jacobian || s->sum.report.is_solved;
}

/*
 * A bound on the losses: Z e, which is left in `out`. Where there is no product with A, the defect
 * of the trapezoidal rule stands in. Where only turning is in question, its angle does for Z.
 */
static int find_defect(step *s, double estimate, double *out, double *size) {
    const phi_report *report = &s->sum.report;
    const double power = second_power(s, report->turn);
    *size = estimate > 0 ? estimate * report->turn * power / series_gain(s) : 0;
    if (may_damp(s) && report->is_solved) {
        *size += step_defect(s, out);
    } else if (may_damp(s)) {
        EPIRK_TRY(step_subtract(s, &s->sum, s->error, &SHORT_COMBINATION(out)));
        *size = step_norm(s, out) * power;
    }
    return is_finite(*size) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/*
 * Solves alone show nothing of the spectrum, so one product with hf stands in for a step's own. A
 * Rosenbrock step damps even a growing mode once h is past its pole, and the product does not.
 */
static int survey_matrix(step *s) {
    if (!is_rosenbrock(s->method))
        return EPIRK_OK;
    const double motion = larger(1, find_motion(s));
    double *exact = step_remainder(s, 2);
    combination v = SHORT_COMBINATION(s->work);
    combination_add(&v, s->to.t - s->from.t,
                    system_slope(&s->system, s->matrix.at.y, s->matrix.at.f, s->work));
    EPIRK_TRY(step_filter(s, 1, NULL, &v, larger(1, NEGLIGIBLE_ERROR * motion), exact));
    s->sum.report.turn = s->filter.report.turn;
    return step_norm(s, exact) > SUDDEN_RISE * motion ? RETRY_KRYLOV : EPIRK_OK;
}

/* A first step may be so long that even Z e has nothing of what is lost. */
static int test_step(credit *c, step *s, bool is_first, double span, double estimate, double defect,
                     double *losses) {
    EPIRK_TRY(survey_matrix(s));
    EPIRK_TRY(find_lifetime(s, &c->lifetime));
    const double share = share_over(s, smaller(span, c->lifetime), TRUSTED_STEPS);
    double *x = step_remainder(s, 1);
    c->age = 0;
    if (!is_first && defect * share <= SAFETY && losses[0] + losses[1] == 0)
        return EPIRK_OK;
    losses[LOST_TO_TURNING] = losses[LOST_TO_DAMPING] = 0;
    if (is_first)
        step_defect(s, x);
    if (may_damp(s) && s->sum.report.stiffness * share > 1)
        EPIRK_TRY(lost_to_damping(s, s->matrix.at, x, share, estimate, losses + LOST_TO_DAMPING));
    if (s->sum.report.turn * share > 1)
        EPIRK_TRY(lost_to_turning(s, is_first, share, estimate, losses + LOST_TO_TURNING));
    for (int i = 0; i < LOSSES; i++)
        c->losses[i] = is_first ? losses[i] * share > estimate
                                : smaller(losses[i] / larger(defect, DBL_MIN), 1);
    c->defect = !is_first ? defect * share : 0;
    return EPIRK_OK;
}

/* No loss exceeds the defect, so a step with a small one needs no test. */
static int charge_losses(credit *c, step *s, long steps, double span, double trapezoid,
                         double *error) {
    if (++c->age > LONGEST_TRUST)
        c->lifetime = c->defect = 0;
    double share =
        share_over(s, c->lifetime > 0 ? smaller(span, c->lifetime) : span, TRUSTED_STEPS);
    double defect;
    if (!((may_damp(s) ? s->sum.report.stiffness : s->sum.report.turn) * share > 1))
        return EPIRK_OK;
    EPIRK_TRY(find_defect(s, *error, step_remainder(s, 1), &defect));
    double losses[] = {c->losses[0] * defect, c->losses[1] * defect};
    const bool matters = (losses[0] + losses[1]) * share > *error;
    const bool has_risen = defect * share > larger(matters ? 0 : SAFETY, SUDDEN_RISE * c->defect);
    const bool has_fallen = matters && SUDDEN_RISE * SUDDEN_RISE * defect * share < c->defect;
    if (has_risen || has_fallen || (steps == 0 && s->sum.report.stiffness > 1)) {
        EPIRK_TRY(test_step(c, s, steps == 0, span, *error, defect, losses));
        share = share_over(s, smaller(span, c->lifetime), TRUSTED_STEPS);
    }
    if (!s->plan.is_jacobian && s->sum.report.turn > PI && trapezoid * share > 1 &&
        trapezoid > PI * find_motion(s))
        EPIRK_TRY(lost_between_nodes(s, losses + LOST_TO_TURNING));
    const double loss = larger(losses[0], losses[1]) * share;
    if (loss <= 1 && ONE_DIGIT * loss > larger(*error, NEGLIGIBLE_ERROR))
        c->held[losses[LOST_TO_DAMPING] > losses[LOST_TO_TURNING]]++;
    *error = larger(*error, loss);
    return EPIRK_OK;
}

/*
 * A term with g = 0 is not damped at all. In a very stiff step the solution is then no better than
 * the estimate says. An explicit stage allows no margin, since it multiplies that error by hJ.
 */
static void charge_undamped_terms(step *s, double span, double *error) {
    const double excess = s->sum.report.stiffness / TRUSTED_STIFFNESS;
    if (s->plan.undamped && excess > 1) {
        const double trusted = s->plan.has_explicit_stage ? 1 : 2 * TRUSTED_STEPS;
        *error *=
            smaller(share_over(s, smaller(span, plain_lifetime(s)), trusted), excess * excess);
    }
}

/* The user's J is checked at steps 0, 1, 4 and 16, and then at intervals. */
int credit_charge(credit *c, step *s, long steps, double span, double trapezoid, double *error) {
    const epirk_system *given = s->system.given;
    const bool is_given = given->jvp || s->sum.report.is_solved ||
                          (s->matrix.dense && given->extension && given->extension->jacobian);
    const bool is_due = steps % LONGEST_TRUST == 0 || steps == 1 || steps == 4 || steps == 16;
    if (s->plan.is_jacobian && is_given && is_due)
        EPIRK_TRY(check_jacobian(s, span));
    if (steps == 0 && s->options->first_step > 0)
        EPIRK_TRY(survey_matrix(s));
    EPIRK_TRY(charge_losses(c, s, steps, span, trapezoid, error));
    charge_undamped_terms(s, span, error);
    return EPIRK_OK;
}

int credit_check_end(step *s, double *error) {
    double loss = 0, *x = step_remainder(s, 1);
    step_defect(s, x);
    EPIRK_TRY(lost_to_damping(s, s->to, x, 1, *error, &loss));
    *error = larger(*error, loss);
    return EPIRK_OK;
}
