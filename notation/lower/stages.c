/* From the statements Y1, ..., ynew and yhat to the method's terms. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"

#include <string.h>

int stages_find(const char *name) {
    static const char *const suffixes[][3] = {
        {"", "n", "n"}, {"new", "np1", "next"}, {"hat", "hatnp1", "hatnew"}};
    static const int slots[] = {0, STAGE_YNEW, STAGE_YHAT};
    if (!*name || !strchr("yYuU", *name))
        return NO_STAGE;
    for (int i = 0; i < 9; i++)
        if (word_is(name + 1, suffixes[i / 3][i % 3]))
            return slots[i / 3];
    int index = FLINT_MAX(word_index(name + 1, ""), word_index(name + 1, "n"));
    return index > LIMIT_STAGES ? STAGE_COUNT : index;
}

bool stages_resolve(reader *r, int *slot, const char *name, place at) {
    if (*slot > LIMIT_STAGES && *slot != STAGE_YNEW && *slot != STAGE_YHAT)
        return REFUSE(r, at, "%s is beyond the limit of %d stages", name, LIMIT_STAGES);
    if (*slot == 1 && !definitions_of_stage(r, 1) && definitions_of_stage(r, 2)) {
        WARN(r, at, "there is no first stage, so %s is taken at y", name);
        *slot = 0;
    }
    return true;
}

bool stages_get(reader *r, value *out, int slot, const char *name, place at) {
    if (slot == 0)
        return names_look_up(r, out, "y", at);
    const value *stage = &r->stages[slot];
    definition *d = definitions_of_stage(r, slot);
    if (stage->kind == VALUE_NONE && !definitions_parse(r, d))
        return false;
    if (stage->kind == VALUE_NONE && d && !d->is_done)
        return REFUSE(r, at, "%s is needed to compute itself; a stage can use only earlier stages",
                      name);
    if (stage->kind == VALUE_NONE)
        return REFUSE(r, at, "%s is not defined", name);
    bool ok = value_copy(r, out, stage);
    out->is_reduced = true;
    return ok;
}

/* How the file counts: the stage in slot i is row i - first. */
typedef struct {
    int first;
    bool starts_at_y; /* slot 1 is y, whose remainder is 0 */
} numbering;

static method_label slot_name(int slot) {
    method_label name = {"ynew"};
    if (slot != STAGE_YNEW)
        snprintf(name.text, sizeof name.text, slot == STAGE_YHAT ? "yhat" : "Y%d", slot);
    return name;
}

static bool check_product(reader *r, const product *item, int slot, numbering n) {
    const method_term *term = &item->term;
    method_label vector = method_vector_name(term);
    method_label stage = slot_name(slot);
    int needed = term->index + (term->vector == VECTOR_DIFFERENCE ? n.first - 1 : 0);
    if (item->factor == FACTOR_NO_VECTOR)
        return REFUSE(r, item->at,
                      "a term has the form w*phi*v, and this one has no vector hf, hr1 or hd1");
    if (term->k == NO_PHI && !r->stages[slot].is_reduced)
        return REFUSE(r, item->at,
                      "a term has the form w*phi*v, and this one has no phi; for a plain %s write "
                      "phi1(0)*%s",
                      vector.text, vector.text);
    if (term->vector == VECTOR_F)
        return true;
    if (needed >= r->m->stages + n.first - 1 || (needed < n.first && !n.starts_at_y))
        return REFUSE(r, item->vector_at, "%s uses %s, but there is no stage Y%d", stage.text,
                      vector.text, needed);
    if (needed >= slot)
        return REFUSE(r, item->vector_at,
                      "%s uses %s, which needs Y%d; a stage can use only earlier stages",
                      stage.text, vector.text, needed);
    return true;
}

static bool assemble_row(reader *r, method_row *out, int slot, numbering n) {
    const value *stage = &r->stages[slot];
    out->terms = flint_malloc(((size_t)stage->sum.count + 1) * sizeof *out->terms);
    r->algebra.at = stage->at;
    bool has_y = false;
    for (int i = 0; i < stage->sum.count; i++) {
        const product *item = &stage->sum.items[i];
        if (item->factor == FACTOR_Y) {
            if (has_y || item->term.k != NO_PHI ||
                !scalar_same(&r->algebra, item->term.w, EXPR_NONE, SAME_VALUE))
                return REFUSE(r, item->vector_at,
                              "y must appear once and by itself; the other terms have the form "
                              "w*phi*v");
            has_y = true;
            continue;
        }
        if (!check_product(r, item, slot, n))
            return false;
        method_term term = product_term(&r->algebra, item);
        term.index -= term.vector == VECTOR_REMAINDER ? n.first - 1 : 0;
        if (term.index > 0 || term.vector == VECTOR_F)
            out->terms[out->count++] = term;
    }
    return !r->algebra.has_failed &&
           (has_y ||
            REFUSE(r, stage->at, "%s lacks y; a stage is y plus terms of the form w*phi*v%s",
                   slot_name(slot).text,
                   slot == STAGE_YHAT ? "; if this is the error, write ynew - (...)" : ""));
}

/* In the notations of papers, Y1 = y only says that the stages count from 2. */
static bool first_stage_is_y(const reader *r) {
    const term_sum *first = &r->stages[1].sum;
    if (!r->m->is_reduced || r->stages[1].kind == VALUE_NONE)
        return false;
    for (int i = 0; i < first->count; i++) {
        const product *item = &first->items[i];
        bool is_one = item->term.w == EXPR_NONE || expr_equals(&r->m->pool, item->term.w, 1);
        if (i == 0 ? item->factor != FACTOR_Y || item->term.k != NO_PHI || !is_one
                   : is_one || !expr_equals(&r->m->pool, item->term.w, 0))
            return false;
    }
    for (const value *stage = r->stages; stage < r->stages + STAGE_COUNT; stage++)
        for (int i = 0; i < stage->sum.count; i++)
            if (stage->sum.items[i].term.vector == VECTOR_DIFFERENCE)
                return false;
    return true;
}

static bool count_stages(reader *r, int first) {
    const value *stages = r->stages;
    int end = first;
    while (end < STAGE_YNEW && stages[end].kind != VALUE_NONE)
        end++;
    for (int i = end; i < STAGE_YNEW; i++)
        if (stages[i].kind != VALUE_NONE)
            return REFUSE(r, stages[i].at,
                          "there is a Y%d but no Y%d; number the stages without gaps", i, end);
    if (stages[STAGE_YNEW].kind == VALUE_NONE)
        return REFUSE(r, stages[stages[end - 1].kind != VALUE_NONE ? end - 1 : STAGE_YHAT].at,
                      "ynew, the result of the step, is missing");
    if (end - first >= LIMIT_STAGES)
        return REFUSE(r, stages[end - 1].at, "Y%d is beyond the limit of %d stages", end - 1,
                      LIMIT_STAGES);
    r->m->stages = end - first + 1;
    return true;
}

bool stages_assemble(reader *r) {
    method *m = r->m;
    for (int slot = 0; slot < STAGE_COUNT; slot++)
        m->is_reduced |= r->stages[slot].is_reduced;
    numbering n = {.starts_at_y = first_stage_is_y(r)};
    n.first = n.starts_at_y || r->stages[1].kind == VALUE_NONE ? 2 : 1;
    if (!count_stages(r, n.first))
        return false;
    m->has_embedded = r->stages[STAGE_YHAT].kind != VALUE_NONE;
    m->rows = flint_calloc((size_t)method_row_count(m), sizeof *m->rows);
    for (int row = 0; row < method_row_count(m); row++) {
        int slot = row < m->stages - 1 ? row + n.first : STAGE_YNEW + row - m->stages + 1;
        if (!assemble_row(r, &m->rows[row], slot, n))
            return false;
    }
    return true;
}
