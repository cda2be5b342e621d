/* What a table of slopes does on scalar problems. */
#include "runtime/step/slopes.h"

enum { MOST_SLOPES = 64, RATIO_SAMPLES = 32 };

bool rows_are_equal(const epirk_row *one, const epirk_row *other) {
    bool same = one->count == other->count;
    for (int i = 0; same && i < one->count; i++) {
        const epirk_term *a = one->terms + i, *b = other->terms + i;
        same = a->w == b->w && a->k == b->k && a->g == b->g && a->vector == b->vector;
    }
    return same;
}

static double row_total(const epirk_row *row, const double *u, bool of_sizes) {
    double sum = 0;
    for (const epirk_term *t = row->terms; t < row->terms + row->count; t++)
        sum += of_sizes ? fabs(t->w * u[t->vector]) : t->w * u[t->vector];
    return sum;
}

/* The slopes of a step of length 1 on y' = z y + t^power, from y = 1 at t = 0, with A = a. */
static void scalar_slopes(double *u, const epirk_method *method, double z, double a, int power) {
    const double gamma = slopes_gamma(method);
    u[0] = 0;
    for (int j = 1; j <= method->stages; j++) {
        const double y = 1 + (j > 1 ? row_total(method->rows + j - 2, u, false) : 0);
        const double f = z * y + (j > 1 && power > 0 ? pow(method->nodes[j - 2], power) : 0);
        u[j] = gamma == 0 ? f : (f + row_total(slope_row(method, j), u, false)) / (1 / gamma - a);
    }
}

static bool estimate_shows(const epirk_method *method, double z, int power) {
    const epirk_row *error = method->rows + method->stages;
    double u[MOST_SLOPES + 1];
    scalar_slopes(u, method, z, z, power);
    return fabs(row_total(error, u, false)) > ROOT_EPSILON * row_total(error, u, true);
}

bool slopes_estimate_sees(const epirk_method *method) {
    bool sees_quadrature = false;
    for (int power = 2; power <= method->stages + 1 && !sees_quadrature; power++)
        sees_quadrature = estimate_shows(method, 0, power);
    return sees_quadrature && (estimate_shows(method, -1, 0) || estimate_shows(method, -PI, 0));
}

double slopes_stable_ratio(const epirk_method *method, double limit) {
    const double stiff = -1 / ROOT_EPSILON;
    double u[MOST_SLOPES + 1], reached = 1;
    for (int i = 1; i <= RATIO_SAMPLES; i++) {
        const double ratio = pow(limit, (double)i / RATIO_SAMPLES);
        scalar_slopes(u, method, ratio * stiff, stiff, 0);
        if (!(fabs(1 + row_total(method->rows + method->stages - 1, u, false)) <= SAFETY))
            break;
        reached = ratio;
    }
    return reached;
}
