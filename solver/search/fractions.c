#include "solver/search/fractions.h"

#include <float.h>

void fraction_simplest(fmpq_t out, const fmpq_t centre, const fmpq_t radius) {
    fmpq *ends = _fmpq_vec_init(2);
    fmpq_abs(ends, centre);
    fmpq_add(ends + 1, ends, radius);
    fmpq_sub(ends, ends, radius);
    bool negative = fmpq_sgn(centre) < 0;
    if (fmpq_sgn(ends) <= 0)
        fmpq_zero(out);
    else
        fmpq_simplest_between(out, ends, ends + 1);
    if (negative)
        fmpq_neg(out, out);
    _fmpq_vec_clear(ends, 2);
}

static void set_exactly(fmpq_t out, const arf_t value) {
    if (arf_is_finite(value))
        arf_get_fmpq(out, value);
}

void fraction_from_double(fmpq_t out, double value) {
    arf_t binary;
    fmpq_t radius;
    arf_init(binary);
    fmpq_init(radius);
    arf_set_d(binary, value);
    set_exactly(out, binary);
    fmpq_abs(radius, out);
    fmpq_div_2exp(radius, radius, DBL_MANT_DIG);
    fraction_simplest(out, out, radius);
    arf_clear(binary);
    fmpq_clear(radius);
}

bool fraction_recognise(fmpq_t out, mpfr_srcptr value, slong accuracy, slong bits) {
    arf_t binary;
    fmpq_t radius;
    arf_init(binary);
    fmpq_init(radius);
    arf_set_mpfr(binary, value);
    set_exactly(out, binary);
    fmpq_one(radius);
    fmpq_div_2exp(radius, radius, (ulong)accuracy);
    fraction_simplest(out, out, radius);
    arf_clear(binary);
    fmpq_clear(radius);
    return (slong)fmpz_bits(fmpq_denref(out)) <= bits;
}

char *fraction_text(const fmpq_t value) {
    size_t size = fmpz_sizeinbase(fmpq_numref(value), 10) + fmpz_sizeinbase(fmpq_denref(value), 10);
    return fmpq_get_str(flint_malloc(size + 3), 10, value);
}
