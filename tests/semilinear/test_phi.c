/* The real and complex phi functions against Arb. */
#include "method/limits.h"
#include "method/numbers.h"
#include "runtime/phi/scalar.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#if __FLINT_RELEASE >= 30000
#include <flint/acb.h>
#else
#include <acb.h>
#endif

enum { BITS = 1200 };

/* phi[k] for k <= LIMIT_PHI. The recurrence cancels 16 log2(1 / |z|) bits, so tiny z need more. */
static void exact_phi(acb_ptr phi, double re, double im) {
    const slong bits = hypot(re, im) < 1e-10 ? 16 * BITS : BITS;
    acb_t z, constant;
    acb_init(z);
    acb_init(constant);
    acb_set_d_d(z, re, im);
    acb_exp(phi, z, bits);
    acb_one(constant);
    for (int k = 1; k <= LIMIT_PHI; k++) {
        acb_sub(phi + k, phi + k - 1, constant, bits);
        acb_div(phi + k, phi + k, z, bits);
        acb_div_ui(constant, constant, k, bits);
        if (acb_is_zero(z))
            acb_set(phi + k, constant);
    }
    acb_clear(z);
    acb_clear(constant);
}

static double modulus(const acb_t z) {
    return hypot(arf_get_d(arb_midref(acb_realref(z)), ARF_RND_NEAR),
                 arf_get_d(arb_midref(acb_imagref(z)), ARF_RND_NEAR));
}

/* A value that a double cannot hold must come out as 0 or as not finite. */
static void expect_phi(const acb_t exact, double got_re, double got_im, int k, double re,
                       double im) {
    acb_t error;
    acb_init(error);
    acb_set_d_d(error, got_re, got_im);
    acb_sub(error, error, exact, BITS);
    const double size = modulus(exact), off = modulus(error);
    acb_clear(error);
    const double units = re > 0 ? 6 + k : 6; /* growing, each of the k divisions adds its error */
    assert_true(acb_rel_accuracy_bits(exact) > 80 || size == 0);
    if (isinf(size) ? isfinite(got_re + got_im) : !(off <= units * DBL_EPSILON * size + DBL_MIN))
        fail_msg("phi_%d(%.17g + %.17g i) is off by %.1f units", k, re, im,
                 off / size / DBL_EPSILON);
}

/* With every highest k, beside neighbours that are tiny, moderate and huge. */
static void check_argument(double re, double im) {
    double z[2 * PHI_BATCH] = {re, 1e-5, -1e9}, values[2 * PHI_BATCH * (LIMIT_PHI + 1)];
    z[PHI_BATCH] = im;
    acb_ptr exact = _acb_vec_init(LIMIT_PHI + 1);
    exact_phi(exact, re, im);
    for (int top = 0; top <= LIMIT_PHI; top += 1 + top / 4 * 3) {
        phi_batch(values, 1, z, true, top);
        for (int k = 0; k <= top; k++)
            expect_phi(exact + k, values[2 * k * PHI_BATCH], values[(2 * k + 1) * PHI_BATCH], k, re,
                       im);
        if (im != 0)
            continue;
        double scalars[LIMIT_PHI + 1];
        phi_batch(values, 1, z, false, top);
        epirk_phi(re, top + 1, scalars);
        for (int k = 0; k <= top; k++) {
            expect_phi(exact + k, values[k * PHI_BATCH], 0, k, re, 0);
            expect_phi(exact + k, scalars[k], 0, k, re, 0);
        }
    }
    _acb_vec_clear(exact, LIMIT_PHI + 1);
}

static void check_ray(double re, double im, double longest) {
    const double sizes[] = {1e-300, 1e-17, 1e-8, 1e-3, 0.499, 0.5, 0.999, 1,    2,     4,    16,
                            700,    712,   740,  760,  1e4,   1e8, 1e15,  1e80, 1e200, 1e300};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes && sizes[i] <= longest; i++)
        check_argument(re * sizes[i], im * sizes[i]);
    for (int i = 0; i < 60 && 0.1 * pow(1.11, i) <= longest; i++)
        check_argument(re * 0.1 * pow(1.11, i), im * 0.1 * pow(1.11, i));
}

static void on_the_real_axis(void **state) {
    (void)state;
    check_argument(0, 0);
    check_ray(-1, 0, DBL_MAX);
    check_ray(1, 0, 760);
}

static void in_the_left_half_plane(void **state) {
    (void)state;
    const double slopes[] = {0, 1e-9, 0.01, 0.3, 1, 5};
    for (int i = 0; i < 6; i++)
        check_ray(-slopes[i], i % 2 ? -1 : 1, DBL_MAX);
}

/* Every phi_k with k > 1 has zeros further right, the first at 2.09 + 7.46 i. */
static void in_the_right_half_plane(void **state) {
    (void)state;
    check_ray(1, 0.01, 700);
    check_ray(1, -1, 700);
    check_ray(0.01, 1, 16);
}

static void at_the_zeros_of_phi_1(void **state) {
    (void)state;
    for (int i = 0; i < 12; i++)
        for (int j = -1; j <= 1; j++)
            check_argument(j * 1e-12, 2 * PI * pow(3, i));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(on_the_real_axis),
        cmocka_unit_test(in_the_left_half_plane),
        cmocka_unit_test(in_the_right_half_plane),
        cmocka_unit_test(at_the_zeros_of_phi_1),
    };
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    flint_cleanup();
    return failures;
}
