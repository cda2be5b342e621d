#include "cli/convergence/study.h"

#include "cli/convergence/harness.h"
#include "cli/framework/report.h"
#include "solver/verify/orders.h"

#include <limits.h>
#include <math.h>

const char *const study_matrix_names[] = {"krylov", "jacobian", "diagonal", "identity",
                                          "zero",   "operator", NULL};

enum { LONG_STEPS = 64 };

/* Well above the rounding error of a few hundred steps, which is about 3e-15. */
static const double rounding_noise = 1e-13;

/* Rounding in h L y, and weights that cancel, raise that on stiff problems. */
static const double stiff_noise_factor = 10;

/* A coefficient that is off by d, having been rounded, disturbs the solution by a few d. */
static const double noise_per_residual = 30;

/* Without a claim, the widest family in which the method has its classical order. */
static method_family family_of(const method *m, const solution_orders *orders) {
    if (m->family != FAMILY_NONE)
        return m->family;
    if (orders->w.order == orders->classical.order)
        return FAMILY_W;
    return orders->k.order == orders->classical.order ? FAMILY_K : FAMILY_CLASSICAL;
}

static unsigned suited_to(method_family family) {
    unsigned others = family == FAMILY_W
                          ? 1U << STUDY_DIAGONAL | 1U << STUDY_IDENTITY | 1U << STUDY_ZERO
                      : family == FAMILY_K ? 1U << STUDY_KRYLOV
                                           : 0;
    return 1U << STUDY_JACOBIAN | others;
}

static const attained_order *order_with(const solution_orders *orders, study_matrix matrix) {
    switch (matrix) {
    case STUDY_KRYLOV:
        return &orders->k;
    case STUDY_JACOBIAN:
        return &orders->classical;
    case STUDY_NONLOCAL:
        return &orders->stiff[STIFF_ANY].weak;
    case STUDY_OCTAVES:
        return &orders->stiff[STIFF_JACOBIAN].weak;
    case STUDY_ZERO:
        return &orders->zero;
    default:
        return &orders->w;
    }
}

static int claim_with(const method *m, study_matrix matrix) {
    if (matrix >= STUDY_MATRICES)
        return m->family == FAMILY_W || matrix == STUDY_OCTAVES
                   ? FLINT_MAX(m->stiff_order, m->strong_stiff_order)
                   : 0;
    bool covered = m->family == FAMILY_W || m->kind == KIND_EXPLICIT || matrix == STUDY_JACOBIAN ||
                   (m->family == FAMILY_K && matrix == STUDY_KRYLOV);
    return covered ? m->order : 0;
}

static const char *judge(const study_series *s) {
    if (s->claimed > s->predicted)
        return "the order conditions do not bear out the claimed order";
    if (s->is_unstable)
        return s->claimed > 0 ? "the method is unstable" : NULL;
    if (s->predicted == 0 && study_is_stiff(s))
        return NULL;
    if (s->predicted == 0)
        return "the method does not converge";
    if (isnan(s->fit.order))
        return "too few runs are stable and above the rounding of the coefficients";
    if (s->fit.order < s->predicted - STUDY_SLACK)
        return "the observed order falls short";
    return NULL;
}

static bool shows_order(const study_series *s, order_fit fit) {
    return !s->is_unstable && fit.order >= s->predicted - STUDY_SLACK;
}

/*
 * Stiff order shows best while steps are long. Finer runs decide only where the error of those is
 * not yet in its asymptotic range. After a change of sign it gets there so slowly that the very
 * finest must count if they show the order, which rounding could only spoil.
 */
static void measure_stiff(study_series *s, const char *driver, double noise) {
    const int most_steps[] = {LONG_STEPS, INT_MAX};
    for (int i = 0; i < 2; i++) {
        harness_measure(s, driver, most_steps[i]);
        s->fit = fit_order(s->samples, s->count, noise);
        s->is_unstable = !(s->samples[s->count - 1].error < 1);
        if (shows_order(s, s->fit))
            return;
    }
    order_fit finest = fit_order(s->samples, s->count, 0);
    if (shows_order(s, finest))
        s->fit = finest;
}

static bool reaches_noise(const study_series *s, double noise) {
    int i = 0;
    while (i < s->count && !(s->samples[i].error < noise))
        i++;
    return i < s->count;
}

static void run_series(study_series *out, const char *driver, const method *m,
                       const solution_orders *orders, study_matrix matrix) {
    const attained_order *order = order_with(orders, matrix);
    *out = (study_series){.matrix = matrix,
                          .krylov = matrix == STUDY_KRYLOV ? orders->krylov : 0,
                          .predicted = order->order,
                          .claimed = claim_with(m, matrix)};
    report_progress("measuring on %s", study_problem(out));
    double noise = fmax(rounding_noise, noise_per_residual * pow(10, order->log10_residual));
    if (study_is_stiff(out)) {
        noise *= stiff_noise_factor;
        measure_stiff(out, driver, noise);
    } else {
        harness_measure(out, driver, INT_MAX);
        out->fit = fit_order(out->samples, out->count, noise);
    }
    /* At a high order, rounding ends the runs before h is short even for the slowest mode. */
    if (matrix == STUDY_NONLOCAL && judge(out) && reaches_noise(out, noise)) {
        out->is_fast = true;
        measure_stiff(out, driver, noise);
    }
    out->failure = judge(out);
}

void study_run(study *out, const method *m, const char *name, unsigned matrices, bool stiff) {
    *out = (study){.name = name, .passed = true};
    method_orders orders;
    method_orders_init(&orders, m, TOLERANCE_DEFAULT, 0);
    if (!matrices)
        matrices =
            m->kind == KIND_EXPLICIT ? 1U << STUDY_ZERO : suited_to(family_of(m, &orders.main));
    stiff &= m->kind != KIND_EXPLICIT;
    report_progress("compiling the stepper");
    char *driver = harness_build(m, &orders);
    for (study_matrix matrix = 0; matrix < STUDY_KINDS; matrix++) {
        if (matrix < STUDY_MATRICES ? !(matrices & 1U << matrix) : !stiff)
            continue;
        study_series *series = &out->series[out->count + out->stiff_count];
        ++*(matrix < STUDY_MATRICES ? &out->count : &out->stiff_count);
        run_series(series, driver, m, &orders.main, matrix);
        out->passed &= !series->failure;
    }
    report_erase_progress();
    flint_free(driver);
    method_orders_clear(&orders);
}
