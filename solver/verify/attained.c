#include "solver/verify/attained.h"

void attained_order_note(attained_order *out, int order, const residual *r, int count) {
    out->order = order;
    out->exact = true;
    for (int i = 0; i < count; i++) {
        out->exact = out->exact && r[i].exact;
        out->overstated = out->overstated || r[i].overstated;
        out->log10_residual = fmax(out->log10_residual, r[i].log10_size);
    }
}

void attained_order_clear(attained_order *a) {
    flint_free(a->failing);
}
