#include "solver/verify/stability.h"

#include "bseries/amplification.h"
#include "bseries/tape.h"

#include <limits.h>
#include <math.h>

/* At z = -2^STIFF_EXPONENT, powers of z up to the stage count may cancel. */
enum { STIFF_EXPONENT = 200, PRECISION = 256 };
enum { DIRECTIONS = 360 };

/* The recurrence phi_{k+1} = (phi_k - 1/k!) / x, with the bits that it cancels added. */
static void phi(arb_t out, int k, const arb_t x, slong precision) {
    arb_t term;
    arb_init(term);
    slong smallness = arb_contains_zero(x) ? precision : -arf_abs_bound_lt_2exp_si(arb_midref(x));
    if (smallness >= precision) {
        arb_fac_ui(out, (ulong)k, precision);
        arb_inv(out, out, precision);
    } else {
        arb_t exact;
        arb_init(exact);
        arb_get_mid_arb(exact, x);
        precision += k * (FLINT_MAX(smallness, 0) + 8);
        arb_exp(out, exact, precision);
        arb_one(term);
        for (int j = 1; j <= k; j++) {
            arb_sub(out, out, term, precision);
            arb_div(out, out, exact, precision);
            arb_div_ui(term, term, (ulong)j, precision);
        }
        arb_clear(exact);
    }
    arb_clear(term);
}

/* The values of the phi functions, which are the inputs of the recorded R. */
typedef struct {
    double z;
    slong precision;
    arb_ptr values;
    int count;
} phi_inputs;

static complex_value phi_as_input(void *user, recording *r, expr_id g, int k) {
    phi_inputs *in = user;
    arb_ptr x = _arb_vec_init(2);
    expr_get_arb(x, &r->method->pool, g, in->precision);
    arb_set_d(x + 1, in->z);
    arb_mul(x, x, x + 1, in->precision);
    phi(in->values + in->count, k, x, in->precision);
    _arb_vec_clear(x, 2);
    return (complex_value){program_input(&r->program, in->count++), VALUE_ZERO};
}

/* In the variable u with w = scale u. */
static void amplification(stability_polynomial *out, const method *m, double z, double scale,
                          slong precision) {
    int terms = 1, count = m->stages + 1;
    for (int i = 0; i < method_row_count(m); i++)
        terms += m->rows[i].count;
    phi_inputs in = {z, precision, _arb_vec_init(terms), 0};
    recording r;
    recording_init(&r, m, NULL, 0);
    r.program.limit = INT_MAX;
    complex_value recorded[LIMIT_STAGES + 1];
    stiff_point at = {phi_as_input, &in, .z.re = program_double(&r.program, z)};
    amplification_record(recorded, &r, m->stages - 1, at, program_double(&r.program, scale));
    value_id outputs[LIMIT_STAGES + 1];
    for (int i = 0; i < count; i++)
        outputs[i] = recorded[i].re;
    tape t;
    tape_init(&t, &r.program, outputs, count);
    arb_ptr values = _arb_vec_init(count);
    tape_evaluate_arb(values, &t, in.values, precision);
    *out = (stability_polynomial){.degree = m->stages};
    for (int i = 0; i < count; i++)
        out->coefficients[i] = arf_get_d(arb_midref(values + i), ARF_RND_NEAR);
    _arb_vec_clear(values, count);
    _arb_vec_clear(in.values, terms);
    tape_clear(&t);
    recording_clear(&r);
}

void stability_at(stability_polynomial *out, const method *m, double z) {
    amplification(out, m, z, 1, PRECISION);
}

void stability_at_infinity(stability_polynomial *out, const method *m) {
    double z = -ldexp(1, STIFF_EXPONENT);
    amplification(out, m, z, z, PRECISION + 2 * STIFF_EXPONENT * m->stages);
}

bool stability_holds(const stability_polynomial *r, double complex at) {
    double x = creal(at), y = cimag(at), real = 0, imaginary = 0;
    for (int i = r->degree; i >= 0; i--) {
        double next = real * x - imaginary * y + r->coefficients[i];
        imaginary = real * y + imaginary * x;
        real = next;
    }
    return real * real + imaginary * imaginary <= 1 + 1e-12;
}

/* How far stability reaches from 0 along a ray, found by a fine scan and then bisection. */
static double reach(const stability_polynomial *r, double complex direction, double limit) {
    const double resolution = 2e-4;
    double stable = 0, next = 0;
    while (stability_holds(r, next * direction)) {
        if (next >= limit)
            return HUGE_VAL;
        stable = next;
        next += resolution * fmax(1, next);
    }
    for (int i = 0; i < 45; i++) {
        double middle = (stable + next) / 2;
        *(stability_holds(r, middle * direction) ? &stable : &next) = middle;
    }
    return stable < 1e-10 ? 0 : stable;
}

void stability_measure(stability_figures *out, const method *m) {
    const double far = 1e6;
    stability_polynomial r;
    stability_at(&r, m, 0);
    out->interval = reach(&r, -1, far);
    stability_at_infinity(&r, m);
    out->ratio_low = 0 - reach(&r, -1, far);
    out->ratio_high = reach(&r, 1, far);
    out->ratio = out->complex_ratio = fmin(0 - out->ratio_low, out->ratio_high);
    for (int i = 1; i < DIRECTIONS; i++) {
        double along = reach(&r, cexp(I * M_PI * i / DIRECTIONS), fmin(out->complex_ratio, far));
        out->complex_ratio = fmin(out->complex_ratio, along);
    }
}
