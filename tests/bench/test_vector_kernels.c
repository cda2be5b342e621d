/* The kernels that the race gives SUNDIALS, against those that it comes with. */
#include "bench/steppers/vector_kernels.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

enum { VECTORS = 9, OPERATIONS = 13 + 2 * VECTORS };

/* Applies one operation, in place as often as SUNDIALS allows, and returns any scalar result. */
static double operate(int operation, N_Vector *v) {
    double c[VECTORS] = {0.5, -2, 1, 3, -1, 0.25, 7, -0.3, 1.5};
    switch (operation) {
    case 0:
        return N_VLinearSum(2, v[0], -3, v[1], v[1]), 0;
    case 1:
        return N_VConst(3, v[0]), 0;
    case 2:
        return N_VProd(v[0], v[1], v[0]), 0;
    case 3:
        return N_VDiv(v[0], v[1], v[2]), 0;
    case 4:
        return N_VScaleVectorArray(VECTORS - 1, c, v + 1, v + 1) + (N_VScale(1, v[1], v[0]), 0);
    case 5:
        return N_VAbs(v[0], v[1]), 0;
    case 6:
        return N_VInv(v[0], v[0]), 0;
    case 7:
        return N_VAddConst(v[0], 2, v[1]), 0;
    case 8:
        return N_VDotProd(v[0], v[1]);
    case 9:
        return N_VWrmsNorm(v[0], v[1]);
    case 10:
        return N_VScaleAddMulti(4, c, v[0], v + 1, v + 1);
    case 11:
        return N_VScaleAddMulti(4, c, v[0], v + 1, v + 5);
    case 12:
        return N_VDotProdMulti(3, v[0], v, c) + c[0] + 2 * c[1] + 3 * c[2];
    default:
        operation -= 13;
        return N_VLinearCombination(1 + operation / 2 % (VECTORS - 1), c, v,
                                    v[operation % 2 ? 0 : VECTORS - 1]);
    }
}

static N_Vector *filled_clones(N_Vector model) {
    N_Vector *v = N_VCloneVectorArray(VECTORS, model);
    for (int k = 0; k < VECTORS; k++)
        for (sunindextype i = 0; i < N_VGetLength(model); i++)
            NV_Ith_S(v[k], i) = sin(1 + k + 0.37 * (double)(i * (k + 1)));
    return v;
}

static void assert_close(double a, double b) {
    if (!(fabs(a - b) <= 1e-12 * (1 + fabs(b))))
        fail_msg("%.17g is not %.17g", a, b);
}

static void kernels_agree_with_sundials(void **state) {
    (void)state;
    SUNContext context;
    assert_int_equal(SUNContext_Create(NULL, &context), 0);
    for (sunindextype n = 1; n < 3000; n = 7 * n + 1) {
        N_Vector stock_model = N_VNew_Serial(n, context);
        N_Vector tuned_model = N_VNew_Serial(n, context);
        vector_kernels_install(tuned_model);
        for (int operation = 0; operation < OPERATIONS; operation++) {
            N_Vector *stock = filled_clones(stock_model);
            N_Vector *tuned = filled_clones(tuned_model);
            assert_true(tuned[0]->ops->nvlinearsum != stock[0]->ops->nvlinearsum);
            assert_close(operate(operation, tuned), operate(operation, stock));
            for (int k = 0; k < VECTORS; k++)
                for (sunindextype i = 0; i < n; i++)
                    assert_close(NV_Ith_S(tuned[k], i), NV_Ith_S(stock[k], i));
            N_VDestroyVectorArray(stock, VECTORS);
            N_VDestroyVectorArray(tuned, VECTORS);
        }
        N_VDestroy(stock_model);
        N_VDestroy(tuned_model);
    }
    SUNContext_Free(&context);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(kernels_agree_with_sundials)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
