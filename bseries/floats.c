#include "bseries/floats.h"

mpfr_ptr floats_init(int count, mpfr_prec_t precision) {
    mpfr_ptr v = flint_malloc(((size_t)count + 1) * sizeof *v);
    for (int i = 0; i < count; i++) {
        mpfr_init2(v + i, precision);
        mpfr_set_zero(v + i, 1);
    }
    return v;
}

void floats_clear(mpfr_ptr v, int count) {
    for (int i = 0; i < count; i++)
        mpfr_clear(v + i);
    flint_free(v);
}
