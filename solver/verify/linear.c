#include "solver/verify/linear.h"

#include "bseries/rosenbrock.h"

#include <flint/fmpq_poly.h>
#include <math.h>

enum { ANGLE_BITS = 30, TAYLOR_TERMS = 12 };

static int row_of(const method *m, solution_kind solution) {
    return m->stages - (solution == SOLUTION_MAIN);
}

/* R = above / below, both divided by the last coefficient of `below`. */
typedef struct {
    int row, degree;
    double above[LIMIT_STAGES + 1], below[LIMIT_STAGES + 1];
    double slack; /* how far above 1 the table's rounding can put |R| */
} fraction;

static value_id *record_fraction(int *count, recording *r, void *user) {
    fraction *f = user;
    int n = r->method->stages + 1;
    value_id *out = flint_malloc((size_t)(*count = 2 * n) * sizeof *out);
    f->degree = rosenbrock_record_fraction(out, out + n, r, f->row);
    value_id last = out[n + f->degree];
    for (int i = 0; i < 2 * n; i++)
        out[i] = program_div(&r->program, out[i], last);
    return out;
}

/* Returns whether R is bounded. */
static bool find_fraction(fraction *f, const method *m, tolerance limit) {
    residual *r = residuals_of(m, record_fraction, f, limit);
    bool is_bounded = r != NULL;
    for (int i = 0; r && i <= m->stages; i++) {
        f->above[i] = i >= f->degree && r[i].holds ? 0 : r[i].value;
        f->below[i] = r[m->stages + 1 + i].value;
        is_bounded &=
            isfinite(f->above[i]) && isfinite(f->below[i]) && (i <= f->degree || r[i].holds);
    }
    f->slack = fmax(fmax(limit.absolute, 1e-14),
                    limit.widen ? m->stages * expr_largest_rounding(&m->pool) : 0);
    flint_free(r);
    return is_bounded;
}

static void set_double(fmpq_t out, double x) {
    arf_t exact;
    arf_init(exact);
    arf_set_d(exact, x);
    arf_get_fmpq(out, exact);
    arf_clear(exact);
}

/*
 * On the ray z = t e^(i theta), |p(z)|^2 = sum_jk p_j p_k cos((j - k) theta) t^(j + k).
 * Adds `weight` times that to the coefficients `sum`.
 */
static void add_square(fmpq *sum, const double *p, int degree, const fmpq *cosines, double weight) {
    fmpq *x = _fmpq_vec_init(degree + 3), *term = x + degree + 1, *scale = term + 1;
    set_double(scale, weight);
    for (int j = 0; j <= degree; j++)
        set_double(x + j, p[j]);
    for (int j = 0; j <= degree; j++) {
        for (int k = 0; k <= degree; k++) {
            fmpq_mul(term, x + j, x + k);
            fmpq_mul(term, term, scale);
            fmpq_addmul(sum + j + k, term, cosines + abs(j - k));
        }
    }
    _fmpq_vec_clear(x, degree + 3);
}

/* |R| starts from 1, so it stays below 1 + slack if it never equals that: Sturm's theorem decides.
 */
static bool is_stable_on_ray(const fraction *f, double cosine) {
    int n = f->degree;
    fmpq *cosines = _fmpq_vec_init(n + 2), *margin = _fmpq_vec_init(2 * n + 1);
    fmpq_one(cosines);
    set_double(cosines + 1, cosine);
    for (int k = 2; k <= n; k++) {
        fmpq_mul(cosines + k, cosines + 1, cosines + k - 1);
        fmpq_mul_2exp(cosines + k, cosines + k, 1);
        fmpq_sub(cosines + k, cosines + k, cosines + k - 2);
    }
    add_square(margin, f->below, n, cosines, 1 + 2 * f->slack);
    add_square(margin, f->above, n, cosines, -1);
    fmpq_poly_t in_t;
    fmpz_poly_t whole;
    fmpq_poly_init(in_t);
    fmpz_poly_init(whole);
    for (int k = 0; k <= 2 * n; k++)
        fmpq_poly_set_coeff_fmpq(in_t, k, margin + k);
    fmpq_poly_get_numerator(whole, in_t);
    slong negative = 0, positive = 0;
    if (whole->length > 1 && !fmpz_is_zero(whole->coeffs))
        _fmpz_poly_num_real_roots_sturm(&negative, &positive, whole->coeffs, whole->length);
    bool is_stable = positive == 0 && fmpq_sgn(margin) > 0;
    fmpz_poly_clear(whole);
    fmpq_poly_clear(in_t);
    _fmpq_vec_clear(cosines, n + 2);
    _fmpq_vec_clear(margin, 2 * n + 1);
    return is_stable;
}

/* The poles are real. With none on the left, the bound on a sector's edge holds inside it. */
static double find_angle(const fraction *f) {
    if (!is_stable_on_ray(f, -1))
        return 0;
    if (is_stable_on_ray(f, 0))
        return 90;
    double stable = 1, unstable = 0; /* cosines of the angle */
    for (int i = 0; i < ANGLE_BITS; i++) {
        double middle = (stable + unstable) / 2;
        *(is_stable_on_ray(f, -middle) ? &stable : &unstable) = middle;
    }
    return acos(stable) * 180 / M_PI;
}

/* For each slope in turn, its s + 1 conditions. */
static value_id *record_accuracy(int *count, recording *r, void *row) {
    int s = r->method->stages;
    value_id *out = flint_malloc((size_t)(*count = s * (s + 1)) * sizeof *out);
    for (int slope = 0; slope < s; slope++)
        rosenbrock_record_accuracy(out + (size_t)slope * (size_t)(s + 1), r, *(const int *)row,
                                   slope);
    return out;
}

static bool all_hold(const residual *r, int first, int count) {
    for (int i = first; r && i < first + count; i++)
        if (!r[i].holds)
            return false;
    return r != NULL;
}

linear_verdict linear_verdict_of(const method *m, solution_kind solution, tolerance limit) {
    linear_verdict v = {.at_infinity = HUGE_VAL};
    fraction f = {.row = row_of(m, solution)};
    if (find_fraction(&f, m, limit)) {
        v.at_infinity = f.above[f.degree];
        v.angle = find_angle(&f);
    }
    v.stability = v.angle < 90 ? STABILITY_ANY : v.at_infinity == 0 ? STABILITY_L : STABILITY_A;
    residual *r = residuals_of(m, record_accuracy, &f.row, limit);
    for (int slope = 0; slope < m->stages; slope++)
        v.is_stiffly_accurate |= all_hold(r, slope * (m->stages + 1), m->stages + 1);
    flint_free(r);
    return v;
}

/* By Cayley and Hamilton, s terms decide a Rosenbrock method. */
static int taylor_terms(const method *m) {
    return FLINT_MAX(m->stages, TAYLOR_TERMS);
}

/* The Taylor coefficients of R less those of the embedded R, and then less those of exp. */
static value_id *record_taylor(int *count, recording *r, void *unused) {
    (void)unused;
    line_program *p = &r->program;
    int n = taylor_terms(r->method), s = r->method->stages;
    value_id *out = flint_malloc((size_t)(*count = 2 * n) * sizeof *out), exact = VALUE_ONE;
    for (int k = 1; k <= n; k++) {
        value_id own = step_kind_of(r)->leaf(r, s - 1, k);
        exact = program_mul(p, exact, program_fraction(p, 1, k));
        out[k - 1] = program_sub(p, own, step_kind_of(r)->leaf(r, s, k));
        out[n + k - 1] = program_sub(p, own, exact);
    }
    return out;
}

/* With any A, a linear problem has all the unbranched W trees. */
static bool holds_on_chains(const method *m, solution_kind solution, tolerance limit) {
    bool holds = true;
    for (int order = 1; holds && order <= FLINT_MIN(m->stages + 3, LIMIT_ORDER - 2); order++) {
        forest f;
        forest_init(&f, (tree_family){TREES_W, 0}, order);
        residual *r = residuals_new(m, &f, solution, limit);
        for (int t = f.first[order]; t < f.count; t++)
            holds &= !f.trees[t].chain || all_hold(r, t, 1);
        flint_free(r);
        forest_clear(&f);
    }
    return holds;
}

bool linear_estimate_vanishes(const method *m, tolerance limit) {
    int n = taylor_terms(m);
    residual *r = residuals_of(m, record_taylor, NULL, limit);
    bool vanishes = all_hold(r, 0, n), is_exact = all_hold(r, n, n);
    flint_free(r);
    if (vanishes && is_exact)
        return m->family == FAMILY_W && holds_on_chains(m, SOLUTION_ESTIMATE, limit);
    return vanishes;
}

static value_id *record_sums(int *count, recording *r, void *unused) {
    (void)unused;
    value_id *out = flint_malloc(2 * sizeof *out * LIMIT_STAGES);
    *count = rosenbrock_record_sums(out, r);
    return out;
}

static bool sums_hold(const method *m, tolerance limit, diagnostic *cause) {
    residual *r = residuals_of(m, record_sums, NULL, limit);
    bool holds = true;
    for (int n = 0; r && holds && n < 2 * m->stages; n++) {
        int of_gamma = n / m->stages, i = n % m->stages;
        double typed = expr_get_double(&m->pool, m->tableau->sums[of_gamma][i]);
        holds = r[n].holds || diagnose(cause, 0, 0,
                                       "%s%d is %.15g, but row %d of %s sums to %.15g; a code that "
                                       "uses it loses order when f depends on t",
                                       of_gamma ? "d" : "c", i + 1, typed, i + 1,
                                       of_gamma                   ? "Gamma"
                                       : m->kind == KIND_EXPLICIT ? "a"
                                                                  : "alpha",
                                       typed - r[n].value);
    }
    flint_free(r);
    return holds;
}

bool linear_claims_hold(const method *m, tolerance limit, diagnostic *cause) {
    if (m->kind == KIND_EXPONENTIAL)
        return true;
    if (!sums_hold(m, limit, cause))
        return false;
    linear_verdict v =
        m->stability ? linear_verdict_of(m, SOLUTION_MAIN, limit) : (linear_verdict){0};
    if (v.stability >= m->stability)
        return true;
    const char *claim = method_stability_name(m->stability);
    if (m->kind == KIND_EXPLICIT)
        return diagnose(cause, 0, 0,
                        "%s-stability is claimed, but an explicit method cannot have it", claim);
    if (v.stability == STABILITY_A || fabs(v.at_infinity) > 1)
        return diagnose(cause, 0, 0,
                        "the main solution claims %s-stability, but R at infinity is %.6g", claim,
                        v.at_infinity);
    return diagnose(
        cause, 0, 0,
        "the main solution claims %s-stability, but is stable only up to an angle of %.4f degrees",
        claim, v.angle);
}
