/* Products with a real or complex diagonal matrix. */
#include "runtime/kernels/diagonal.h"

EPIRK_LOCAL void diagonal_add(double *out, const double *base, const double *d, const double *x,
                              bool pairs, size_t n) {
    for (size_t i = 0; !pairs && i < n; i += LANES)
        pack_store(out + i, pack_load(base + i) + pack_load(d + i) * pack_load(x + i));
    for (size_t i = 0; pairs && i < n; i += 2) {
        const double re = d[i] * x[i] - d[i + 1] * x[i + 1], im = d[i] * x[i + 1] + d[i + 1] * x[i];
        out[i] = base[i] + re;
        out[i + 1] = base[i + 1] + im;
    }
}

EPIRK_LOCAL void diagonal_moduli(double *out, const double *x, size_t n) {
    for (size_t i = 0; i < n; i += 2) {
        const double squared = x[i] * x[i] + x[i + 1] * x[i + 1];
        const bool in_range = squared > 1e-290 && squared < 1e290;
        out[i] = out[i + 1] = in_range ? sqrt(squared) : hypot(x[i], x[i + 1]);
    }
}
