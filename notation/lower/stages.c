/* From the stages Y1, ..., ynew and yhat, in the order of their numbers, to the method's rows. */
#include "notation/lower/layouts.h"

enum { NO_ROW = -1, ROW_OF_Y = -2 };

typedef struct {
    int rows[STAGE_COUNT]; /* of each slot */
    int first;             /* the lowest slot that has a row */
    bool has_gaps;
} numbering;

/* Sets *row to that of the last stage that the term needs. */
static bool find_row(scope *s, int *row, const product *item, int slot, const numbering *n) {
    const method_term *term = &item->term;
    const char *name = s->stages[slot].name.name.text;
    method_label vector = method_vector_name(term);
    bool is_difference = term->vector == VECTOR_DIFFERENCE;
    int needed = term->index + (is_difference ? n->first - 1 : 0);
    *row = needed < STAGE_YNEW ? n->rows[needed] : NO_ROW;
    if (is_difference && n->has_gaps)
        return REFUSE(
            s, item->vector_at,
            "%s could end at Y%d or at the stage in place %d, since the numbers have gaps",
            vector.text, needed, term->index);
    if (*row == NO_ROW)
        balance_note_fault(&s->balance, item->vector_at, "%s uses %s, but there is no stage Y%d",
                           name, vector.text, needed);
    else if (needed >= slot)
        balance_note_fault(&s->balance, item->vector_at,
                           "%s uses %s, which needs Y%d; a stage can use only earlier stages", name,
                           vector.text, needed);
    *row = *row == NO_ROW || needed >= slot ? ROW_OF_Y : *row;
    return true;
}

static bool add_term(scope *s, method_row *out, const product *item, int slot, const numbering *n) {
    method_label vector = method_vector_name(&item->term);
    if (item->factor == FACTOR_NO_VECTOR)
        return REFUSE(s, item->at,
                      "a term has the form w*phi*v, and this one has no vector hf, hr1 or hd1");
    if (item->term.k == NO_PHI && !s->stages[slot].sum.is_reduced)
        return REFUSE(
            s, item->at,
            "a term has the form w*phi*v, and this one has no phi; for a plain %s write phi1(0)*%s",
            vector.text, vector.text);
    int row = -1;
    if (item->term.vector != VECTOR_F && !find_row(s, &row, item, slot, n))
        return false;
    method_term term = product_term(&s->algebra, item);
    term.index = row + 1;
    if (row != ROW_OF_Y)
        out->terms[out->count++] = term;
    return true;
}

static bool assemble_row(scope *s, method_row *out, int slot, const numbering *n) {
    const stage *own = &s->stages[slot];
    const term_sum *sum = &own->sum.sum;
    out->terms = flint_malloc(((size_t)sum->count + 1) * sizeof *out->terms);
    s->algebra.at = own->name.at;
    bool has_y = false;
    for (int i = 0; i < sum->count; i++) {
        const product *item = &sum->items[i];
        if (item->factor == FACTOR_Y &&
            (has_y || item->term.k != NO_PHI ||
             !scalar_same(&s->algebra, item->term.w, EXPR_NONE, SAME_VALUE)))
            return REFUSE(
                s, item->vector_at,
                "y must appear once and by itself; the other terms have the form w*phi*v");
        has_y |= item->factor == FACTOR_Y;
        if (item->factor != FACTOR_Y && item->factor != FACTOR_RATE &&
            !add_term(s, out, item, slot, n))
            return false;
    }
    return !s->algebra.has_failed &&
           (has_y ||
            REFUSE(s, own->name.at, "%s lacks y; a stage is y plus terms of the form w*phi*v%s",
                   own->name.name.text,
                   slot == STAGE_YHAT ? "; if this is the error, write ynew - (...)" : ""));
}

static bool is_y(const scope *s, int slot) {
    const term_sum *sum = &s->stages[slot].sum.sum;
    for (int i = 0; i < sum->count; i++) {
        const product *item = &sum->items[i];
        bool is_one = item->term.w == EXPR_NONE || expr_equals(s->algebra.pool, item->term.w, 1);
        if (i == 0 ? item->factor != FACTOR_Y || item->term.k != NO_PHI || !is_one
                   : is_one || !expr_equals(s->algebra.pool, item->term.w, 0))
            return false;
    }
    return sum->count > 0;
}

/* Y0 = y only says where the stages count from, and in the notations of papers so does Y1 = y. */
static int find_slot_of_y(const scope *s) {
    if (s->stages[0].sum.kind != VALUE_NONE)
        return is_y(s, 0) ? 0 : NO_STAGE;
    for (const stage *own = s->stages; own < s->stages + STAGE_COUNT; own++)
        for (int i = 0; i < own->sum.sum.count; i++)
            if (own->sum.sum.items[i].term.vector == VECTOR_DIFFERENCE)
                return NO_STAGE;
    return s->reading->method.is_reduced && is_y(s, 1) ? 1 : NO_STAGE;
}

bool stages_assemble(scope *s) {
    method *m = &s->reading->method;
    for (int slot = 0; slot < STAGE_COUNT; slot++)
        m->is_reduced |= s->stages[slot].sum.is_reduced;
    numbering n = {.first = 1};
    int slots[STAGE_COUNT];
    int count = 0;
    for (int slot = 0, of_y = find_slot_of_y(s); slot <= STAGE_YHAT; slot++) {
        n.rows[slot] = slot == of_y                             ? ROW_OF_Y
                       : s->stages[slot].sum.kind == VALUE_NONE ? NO_ROW
                                                                : count;
        if (n.rows[slot] < 0)
            continue;
        n.first = count == 0 && slot < STAGE_YNEW ? slot : n.first;
        n.has_gaps |= slot < STAGE_YNEW && slot != n.first + count;
        slots[count++] = slot;
    }
    const definition *first = outline_stage(s->outline, FLINT_MAX(find_slot_of_y(s), 0));
    if (find_slot_of_y(s) != NO_STAGE && first && first->formula &&
        first->formula->kind == SYNTAX_SUM)
        WARN(s, first->at, "%s comes out as y, so it is no stage", first->name);
    int last = count > 0 ? slots[count - 1] : find_slot_of_y(s);
    if (n.rows[STAGE_YNEW] < 0)
        return REFUSE(s, s->stages[last].name.at, "ynew, the result of the step, is missing");
    if (n.rows[STAGE_YNEW] >= LIMIT_STAGES)
        return REFUSE(s, s->stages[slots[LIMIT_STAGES - 1]].name.at,
                      "this is beyond the limit of %d stages", LIMIT_STAGES);
    m->stages = n.rows[STAGE_YNEW] + 1;
    m->has_embedded = n.rows[STAGE_YHAT] >= 0;
    m->rows = flint_calloc((size_t)count + 1, sizeof *m->rows);
    s->reading->is_translated |= m->is_reduced || n.has_gaps || n.first != 1;
    for (int row = 0; row < count; row++) {
        s->reading->rows[row] = s->stages[slots[row]].name;
        if (!assemble_row(s, &m->rows[row], slots[row], &n))
            return false;
    }
    return true;
}
