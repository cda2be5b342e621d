#include "bseries/stiff/table.h"

#include "method/text.h"

complex_value complex_add(line_program *p, complex_value a, complex_value b) {
    value_id re = program_add(p, a.re, b.re);
    return (complex_value){re, program_add(p, a.im, b.im)};
}

complex_value complex_scale(line_program *p, value_id factor, complex_value a) {
    value_id re = program_mul(p, factor, a.re);
    return (complex_value){re, program_mul(p, factor, a.im)};
}

complex_value complex_mul(line_program *p, complex_value a, complex_value b) {
    complex_value by_re = complex_scale(p, a.re, b), by_im = complex_scale(p, a.im, b);
    value_id re = program_sub(p, by_re.re, by_im.im);
    return (complex_value){re, program_add(p, by_re.im, by_im.re)};
}

complex_value complex_inverse(line_program *p, complex_value a) {
    if (a.im == VALUE_ZERO)
        return (complex_value){program_div(p, VALUE_ONE, a.re), VALUE_ZERO};
    value_id square = program_mul(p, a.re, a.re);
    value_id scale = program_div(p, VALUE_ONE, program_add(p, square, program_mul(p, a.im, a.im)));
    return complex_scale(p, scale, (complex_value){a.re, program_sub(p, VALUE_ZERO, a.im)});
}

complex_value phi_at_zero(void *user, recording *r, expr_id g, int k) {
    (void)user, (void)g;
    return (complex_value){recording_inverse_factorial(r, k), VALUE_ZERO};
}

void stiff_table_start(stiff_table *t, const recording *r, int order) {
    size_t drifts = (size_t)method_row_count(r->method) * (size_t)order;
    *t = (stiff_table){.order = order, .drifts = flint_calloc(drifts, sizeof(complex_value))};
}

void stiff_table_add_row(stiff_table *t, int row, const complex_value *weights, int count) {
    for (int stage = 0; stage < count; stage++) {
        if (complex_is_zero(weights[stage]))
            continue;
        t->entries = array_grow(t->entries, t->count, &t->capacity, sizeof *t->entries);
        t->entries[t->count++] = (table_entry){row, stage, weights[stage]};
    }
}

void stiff_table_clear(stiff_table *t) {
    flint_free(t->entries);
    flint_free(t->drifts);
}

int stiff_highest_phi(const method *m, int order) {
    int highest = 0;
    for (int row = 0; row < method_row_count(m); row++) {
        for (int i = 0; i < m->rows[row].count; i++) {
            const method_term *term = &m->rows[row].terms[i];
            highest = FLINT_MAX(highest, term->k + (term->vector == VECTOR_F ? order - 1 : 0));
        }
    }
    return highest;
}

bool stiff_is_runge_kutta(const recording *r) {
    const method *m = r->method;
    for (int row = 0; row < method_row_count(m); row++) {
        int found = 0;
        for (int i = 0; i < m->rows[row].count; i++) {
            const method_term *term = &m->rows[row].terms[i];
            value_id w = r->values[term->w];
            if (term->vector != VECTOR_F || w == VALUE_ZERO)
                continue;
            if (term->k != 1 || w != r->values[term->g] || found++ > 0)
                return false;
            if (row >= m->stages - 1 && w != VALUE_ONE)
                return false;
        }
        if (row >= m->stages - 1 && found == 0)
            return false;
    }
    return true;
}
