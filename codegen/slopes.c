/* The rows of a Rosenbrock or explicit method, in the form that its stepper runs. */
#include "codegen/scheme.h"

#include "method/rosenbrock.h"

enum { CONVERSION_DIGITS = 40 };

static void add_entries(scheme_row *row, const method *m, const expr_id *entries, int count,
                        int sign) {
    for (int j = 0; j < count; j++)
        constant_add(scheme_weight(row, j + 1), &m->pool, entries[j], sign, 1);
}

/* The nodes and d are the row sums, whatever c and d were typed. */
static void add_slope(scheme *out, const method *m, int i) {
    const method_tableau *t = m->tableau;
    scheme_row *own = &out->rows[m->stages + 1 + i];
    for (int j = 0; i > 0 && j < i; j++)
        constant_add(&out->rows[i - 1].node, &m->pool, m->rows[i - 1].terms[j].w, 1, 1);
    for (int j = 0; j <= i; j++)
        constant_add(scheme_weight(own, EPIRK_HF), &m->pool, t->g[i][j], 1, 1);
    if (t->is_transformed)
        add_entries(own, m, t->p[i], i, 1);
}

bool scheme_add_slopes(scheme *out, const method *given, diagnostic *error) {
    method m;
    method_copy(&m, given);
    const method_tableau *t = m.tableau;
    int s = m.stages;
    diagnostic reason;
    bool ok = m.kind == KIND_EXPLICIT || t->is_transformed ||
              rosenbrock_convert(&m, CONVERSION_DIGITS, &reason);
    for (int i = 0; ok && i < s; i++) {
        add_entries(&out->rows[i], &m, t->a[i], i + 1, 1);
        add_slope(out, &m, i);
    }
    if (ok && m.has_embedded) {
        add_entries(&out->rows[s], &m, t->a[s], s, t->has_e ? 1 : -1);
        add_entries(&out->rows[s], &m, t->a[s - 1], t->has_e ? 0 : s, 1);
    }
    method_clear(&m);
    return ok ||
           diagnose(error, 0, 0, "a stepper factorises once a step, and so %s", reason.message);
}
