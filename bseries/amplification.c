#include "bseries/amplification.h"

/* Y - 1 = F (z + w) + sum_j E_j w (Y_j - 1), where F weighs h f in the row and E_j weighs h r(Y_j)
 */
void amplification_record(complex_value *out, recording *r, int row, stiff_point at,
                          value_id scale) {
    line_program *p = &r->program;
    int width = r->method->stages + 1;
    stiff_table t;
    at.with_forcing = true;
    step_kind_of(r)->table(&t, r, 1, &at);
    complex_value *rows = flint_calloc((size_t)(row + 1) * (size_t)width, sizeof *rows);
    for (int i = 0; i <= row; i++) {
        rows[i * width] = complex_mul(p, t.drifts[i], at.z);
        rows[i * width + 1] = complex_scale(p, scale, t.drifts[i]);
    }
    for (int i = 0; i < t.count && t.entries[i].row <= row && scale != VALUE_ZERO; i++) {
        const table_entry *e = &t.entries[i];
        complex_value factor = complex_scale(p, scale, e->value);
        complex_value *to = rows + e->row * width + 1;
        for (int n = 0; n <= e->stage + 1; n++)
            to[n] = complex_add(p, to[n], complex_mul(p, factor, rows[e->stage * width + n]));
    }
    for (int n = 0; n < width; n++)
        out[n] = rows[row * width + n];
    out->re = program_add(p, VALUE_ONE, out->re);
    flint_free(rows);
    stiff_table_clear(&t);
}
