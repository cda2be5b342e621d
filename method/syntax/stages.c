/* From the statements Y1, ..., ynew and yhat to the method's terms. */
#include "method/syntax/reader.h"

static bool check_product(reader *r, const product *item, int row) {
    const method_term *term = &item->term;
    method_label vector = method_vector_name(term);
    method_label stage = method_row_name(r->m, row);
    if (item->factor == FACTOR_NO_VECTOR)
        return REFUSE(r, item->at,
                      "a term has the form w*phi*v, and this one has no vector hf, hr1 or hd1");
    if (term->k == NO_PHI)
        return REFUSE(r, item->at,
                      "a term has the form w*phi*v, and this one has no phi; for a plain %s write "
                      "phi1(0)*%s",
                      vector.text, vector.text);
    if (term->index >= r->m->stages)
        return REFUSE(r, item->vector_at, "%s uses %s, but there is no stage Y%d", stage.text,
                      vector.text, term->index);
    if (term->index > row)
        return REFUSE(r, item->vector_at,
                      "%s uses %s, which needs Y%d; a stage can use only earlier stages",
                      stage.text, vector.text, term->index);
    return true;
}

static bool default_to_one(reader *r, expr_id *id) {
    value one = {0};
    if (*id != EXPR_NONE)
        return true;
    bool ok = value_set_number(r, &one, "1", (place){0, 0});
    *id = one.id;
    return ok;
}

static bool assemble_row(reader *r, int row, const value *sum) {
    method_row *out = &r->m->rows[row];
    out->terms = flint_malloc(((size_t)sum->count + 1) * sizeof *out->terms);
    bool has_y = false;
    for (int i = 0; i < sum->count; i++) {
        const product *item = &sum->products[i];
        method_term term = item->term;
        if (item->factor == FACTOR_Y) {
            if (has_y || term.k != NO_PHI ||
                (term.w != EXPR_NONE && !expr_equals(&r->m->pool, term.w, 1)))
                return REFUSE(r, item->vector_at,
                              "y must appear once and by itself; the other terms have the form "
                              "w*phi*v");
            has_y = true;
            continue;
        }
        if (!check_product(r, item, row) || !default_to_one(r, &term.w) ||
            !default_to_one(r, &term.g))
            return false;
        out->terms[out->count++] = term;
    }
    return has_y || REFUSE(r, sum->at, "%s lacks y; a stage is y plus terms of the form w*phi*v",
                           method_row_name(r->m, row).text);
}

static bool count_stages(reader *r, int *count) {
    const value *stages = r->stages;
    int internal = 0;
    while (internal < STAGE_YNEW && stages[internal].kind != VALUE_NONE)
        internal++;
    for (int i = internal; i < STAGE_YNEW; i++)
        if (stages[i].kind != VALUE_NONE)
            return REFUSE(r, stages[i].at, "there is a Y%d but no Y%d", i + 1, internal + 1);
    if (stages[STAGE_YNEW].kind == VALUE_NONE)
        return REFUSE(r, stages[internal > 0 ? internal - 1 : STAGE_YHAT].at,
                      "ynew, the result of the step, is missing");
    *count = internal + 1;
    return true;
}

bool stages_assemble(reader *r) {
    method *m = r->m;
    if (!count_stages(r, &m->stages))
        return false;
    m->has_embedded = r->stages[STAGE_YHAT].kind != VALUE_NONE;
    m->rows = flint_calloc((size_t)method_row_count(m), sizeof *m->rows);
    for (int row = 0; row < method_row_count(m); row++) {
        const value *sum = &r->stages[row < m->stages - 1 ? row : STAGE_YNEW + row - m->stages + 1];
        if (!assemble_row(r, row, sum))
            return false;
    }
    return true;
}
