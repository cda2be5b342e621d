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

complex_value phi_at_zero(void *user, recording *r, expr_id g, int k) {
    (void)user, (void)g;
    return (complex_value){recording_inverse_factorial(r, k), VALUE_ZERO};
}

static void add_drifts(complex_value *drifts, recording *r, const method_term *term, int order,
                       phi_rule *rule, void *user) {
    line_program *p = &r->program;
    value_id factor = r->values[term->w];
    for (int m = 1; m < order; m++) {
        factor = program_mul(p, factor, r->values[term->g]);
        if (factor != VALUE_ZERO)
            drifts[m] = complex_add(p, drifts[m],
                                    complex_scale(p, factor, rule(user, r, term->g, term->k + m)));
    }
}

/* A difference of order n holds the remainders of Y_1 ... Y_n. */
static void add_weights(complex_value *weights, recording *r, const method_term *term,
                        complex_value phi) {
    line_program *p = &r->program;
    complex_value value = complex_scale(p, r->values[term->w], phi);
    bool spreads = term->vector == VECTOR_DIFFERENCE;
    for (int j = spreads ? 1 : term->index; j <= term->index && !complex_is_zero(value); j++) {
        value_id share = spreads ? recording_difference_weight(r, term->index, j) : VALUE_ONE;
        weights[j - 1] = complex_add(p, weights[j - 1], complex_scale(p, share, value));
    }
}

void stiff_table_init(stiff_table *t, recording *r, int order, phi_rule *rule, void *user) {
    const method *m = r->method;
    size_t drifts = (size_t)method_row_count(m) * (size_t)order;
    *t = (stiff_table){.order = order, .drifts = flint_calloc(drifts, sizeof(complex_value))};
    for (int row = 0; row < method_row_count(m); row++) {
        complex_value weights[LIMIT_STAGES] = {{0}};
        for (int i = 0; i < m->rows[row].count; i++) {
            const method_term *term = &m->rows[row].terms[i];
            if (term->vector == VECTOR_F)
                add_drifts(t->drifts + row * order, r, term, order, rule, user);
            else if (r->values[term->w] != VALUE_ZERO)
                add_weights(weights, r, term, rule(user, r, term->g, term->k));
        }
        for (int stage = 0; stage < m->stages - 1; stage++) {
            if (complex_is_zero(weights[stage]))
                continue;
            t->entries = array_grow(t->entries, t->count, &t->capacity, sizeof *t->entries);
            t->entries[t->count++] = (table_entry){row, stage, weights[stage]};
        }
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
