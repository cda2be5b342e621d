#include "bseries/series.h"

value_id *series_new(const forest *f) {
    return flint_calloc((size_t)f->count, sizeof(value_id));
}

/* The product of a over the children of a meagre root. */
void series_compose(value_id *out, line_program *p, const forest *f, const value_id *a) {
    out[TREE_LEAF] = VALUE_ONE;
    for (int t = 1; t < f->count; t++) {
        const tree *node = &f->trees[t];
        out[t] = node->fat ? VALUE_ZERO : program_mul(p, out[node->base], a[node->last]);
    }
}

void series_remainder(value_id *out, line_program *p, const forest *f, const value_id *a) {
    series_compose(out, p, f, a);
    out[TREE_LEAF] = VALUE_ZERO;
    for (int t = 1; t < f->count; t++) {
        int u = forest_linear_operand(f, t);
        if (u != TREE_NONE)
            out[t] = program_sub(p, out[t], a[u]);
    }
}

void series_add_function(value_id *out, line_program *p, const forest *f, const value_id *c,
                         const value_id *a) {
    for (int t = 0; t < f->count && !p->full; t++) {
        value_id sum = VALUE_ZERO;
        for (int u = t, m = 0; u != TREE_NONE; u = forest_linear_operand(f, u), m++)
            sum = program_add(p, sum, program_mul(p, c[m], a[u]));
        out[t] = program_add(p, out[t], sum);
    }
}

void series_subtract(value_id *out, line_program *p, const forest *f, value_id *a) {
    for (int t = 0; t < f->count; t++)
        out[t] = program_sub(p, out[t], a[t]);
    flint_free(a);
}

value_id *series_exact(line_program *p, const forest *f) {
    value_id *exact = series_new(f);
    for (int t = 0; t < f->count; t++) {
        if (f->trees[t].meagre)
            exact[t] = program_fraction(p, 1, f->trees[t].density);
    }
    return exact;
}
