#include "solver/verify/stability.h"

#if __FLINT_RELEASE >= 30000
#include <flint/arb_poly.h>
#else
#include <arb_poly.h>
#endif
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

/* sum w phi_k(g z) v, where the vectors are polynomials */
static void row_increment(arb_poly_t sum, const method *m, const method_row *row, const arb_t z,
                          const arb_poly_struct *remainders, const arb_poly_struct *differences,
                          slong precision) {
    arb_ptr x = _arb_vec_init(2), factor = x + 1;
    arb_poly_t product;
    arb_poly_init(product);
    arb_poly_zero(sum);
    for (const method_term *term = row->terms; term < row->terms + row->count; term++) {
        expr_get_arb(x, &m->pool, term->g, precision);
        arb_mul(x, x, z, precision);
        phi(factor, term->k, x, precision);
        expr_get_arb(x, &m->pool, term->w, precision);
        arb_mul(factor, factor, x, precision);
        const arb_poly_struct *v = term->vector == VECTOR_DIFFERENCE ? differences : remainders;
        arb_poly_scalar_mul(product, v + term->index, factor, precision);
        arb_poly_add(sum, sum, product, precision);
    }
    arb_poly_clear(product);
    _arb_vec_clear(x, 2);
}

/* In the variable u with w = scale u: h f = z + w, and h r(Y) = w (Y - 1). */
static void amplification(stability_polynomial *out, const method *m, double z_value,
                          double scale_value, slong precision) {
    enum { SIZE = LIMIT_STAGES + 1 };
    arb_poly_struct polynomials[3 * SIZE + 1], *remainders = polynomials;
    arb_poly_struct *differences = remainders + SIZE, *diagonal = differences + SIZE;
    arb_poly_struct *increment = diagonal + SIZE;
    for (int i = 0; i <= 3 * SIZE; i++)
        arb_poly_init(polynomials + i);
    arb_ptr z = _arb_vec_init(2), scale = z + 1;
    arb_set_d(z, z_value);
    arb_set_d(scale, scale_value);
    arb_poly_set_coeff_arb(remainders, 0, z);
    arb_poly_set_coeff_arb(remainders, 1, scale);
    for (int i = 1; i <= m->stages; i++) {
        row_increment(increment, m, &m->rows[i - 1], z, remainders, differences, precision);
        arb_poly_shift_left(remainders + i, increment, 1);
        arb_poly_scalar_mul(remainders + i, remainders + i, scale, precision);
        /* diagonal[j] = Delta^(i - j) r(Y_j), the newest diagonal of the table of differences */
        arb_poly_set(diagonal + i, remainders + i);
        for (int j = i - 1; j >= 0; j--)
            arb_poly_sub(diagonal + j, diagonal + j + 1, diagonal + j, precision);
        arb_poly_set(differences + i, diagonal);
    }
    arb_poly_add_si(increment, increment, 1, precision);
    *out = (stability_polynomial){.degree = (int)arb_poly_degree(increment)};
    for (int i = 0; i <= out->degree; i++)
        out->coefficients[i] = arf_get_d(arb_midref(increment->coeffs + i), ARF_RND_NEAR);
    for (int i = 0; i <= 3 * SIZE; i++)
        arb_poly_clear(polynomials + i);
    _arb_vec_clear(z, 2);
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
