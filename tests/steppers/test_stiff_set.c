/* The steppers against the known solutions of very stiff problems. */
#include "bench/steppers/stiff_run.h"
#include "epirk_catalogue.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

static void check_padded(const stiff_problem *p, size_t n, const epirk_method *method, double rtol,
                         double allowed) {
    for (int has_jvp = 0; has_jvp <= 1; has_jvp++) {
        const stiff_result r = stiff_run(p, n, method, epirk_defaults(), rtol, has_jvp);
        if (!r.finished || !(r.off <= allowed))
            fail_msg("%s on %s, padded to %zu, at %g, jvp %d: finished %d, %g tolerances off",
                     method->name, p->name, n, rtol, has_jvp, r.finished, r.off);
    }
}

static void check(const stiff_problem *p, const epirk_method *method, double rtol, double allowed) {
    check_padded(p, 0, method, rtol, allowed);
}

/* Beyond the small system, and beyond a basis that can fill the space. */
static void the_krylov_engine_solves_the_padded_problems(void **state) {
    (void)state;
    const epirk_method *const methods[] = {&exprb53s3, &epirkw43, &epirkw54};
    for (const stiff_problem *const *p = stiff_set; *p; p++)
        for (size_t i = 0; i < 3 && *p != &stiff_diurnal; i++) {
            check_padded(*p, 17, methods[i], 1e-6, 100);
            check_padded(*p, 65, methods[i], 1e-4, 100);
        }
}

/* Differences round in another way in each Krylov product, and only a tight tolerance shows it. */
static void differences_serve_the_krylov_engine(void **state) {
    (void)state;
    check_padded(&stiff_robertson, 17, &epirkw54, 1e-10, 100);
    check_padded(&stiff_e5, 17, &exprb53s3, 1e-10, 30);
}

/* At first y_1 is so far above its motion that a difference of f rounds that motion away. */
static void an_exact_jacobian_is_not_doubted(void **state) {
    (void)state;
    const stiff_problem *p = &stiff_robertson;
    const epirk_system system = {.n = p->n, .rhs = p->rhs, .jvp = p->jvp, .autonomous = 1};
    const epirk_options options = {.rtol = 1e-10, .atol = 1e-16};
    double t = 0, y[] = {1, 0, 0};
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, &exprb53s3, &system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 1, y), EPIRK_OK);
    assert_null(epirk_advice(solver));
    epirk_free(solver);
}

static void the_first_choice_keeps_its_tolerance(void **state) {
    (void)state;
    for (const stiff_problem *const *p = stiff_set; *p; p++) {
        check(*p, &exprb53s3, 1e-4, 20);
        check(*p, &exprb53s3, 1e-7, 20);
        if (*p != &stiff_diurnal)
            check(*p, &exprb53s3, 1e-10, 30);
    }
}

static void so_do_the_k_and_w_methods(void **state) {
    (void)state;
    const char *const names[] = {"epirkk4c", "epirkk5", "epirkk6", "epirkw4", "epirkw5"};
    for (const stiff_problem *const *p = stiff_set; *p; p++)
        for (size_t i = 0; i < sizeof names / sizeof *names && *p != &stiff_diurnal; i++)
            check(*p, epirk_find(names[i]), 1e-4, 100);
}

/* With a fixed share of the tolerance for each product, these end over 100 tolerances off. */
static void krylov_errors_do_not_add_up(void **state) {
    (void)state;
    check(&stiff_diurnal, &epirkk4c, 1e-4, 20);
    const stiff_result r = stiff_run(&stiff_diurnal, 0, &exprb53s3, epirk_defaults(), 1e-10, true);
    assert_true(r.finished && r.off < 20);
}

/* Its first stage is explicit, so the values of f that carry the invariant are far the largest. */
static void undamped_terms_keep_the_invariant(void **state) {
    (void)state;
    check(&stiff_e5, &epirkw3b, 1e-4, 100);
}

/* E5 needs its invariant kept, which takes the user's product. */
static void rosenbrock_methods_keep_their_tolerance(void **state) {
    (void)state;
    const epirk_method *const methods[] = {&rodas4, &rodas5p, &ros34pw2, &rosw43, &rosw54};
    for (const stiff_problem *const *p = stiff_set; *p; p++) {
        for (size_t i = 0; i < 5 * 2 && *p != &stiff_diurnal; i++) {
            const bool has_jvp = i % 2 || *p == &stiff_e5;
            const stiff_result r =
                stiff_run(*p, 0, methods[i / 2], epirk_defaults(), 1e-6, has_jvp);
            if (!r.finished || !(r.off <= 100))
                fail_msg("%s on %s: finished %d, %g tolerances off", methods[i / 2]->name,
                         (*p)->name, r.finished, r.off);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_choice_keeps_its_tolerance),
        cmocka_unit_test(the_krylov_engine_solves_the_padded_problems),
        cmocka_unit_test(differences_serve_the_krylov_engine),
        cmocka_unit_test(an_exact_jacobian_is_not_doubted),
        cmocka_unit_test(so_do_the_k_and_w_methods),
        cmocka_unit_test(rosenbrock_methods_keep_their_tolerance),
        cmocka_unit_test(krylov_errors_do_not_add_up),
        cmocka_unit_test(undamped_terms_keep_the_invariant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
