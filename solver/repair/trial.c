#include "solver/repair/trial.h"

#include "method/text.h"
#include "notation/read.h"
#include "solver/verify/stiff_orders.h"

#include <string.h>

/* Texts longer than this are compared by their beginnings. */
enum { COMPARED_LENGTH = 400 };

/* The effort to read a character, and to judge one term in one condition. */
enum { CHARACTER_EFFORT = 300, TERM_EFFORT = 300 };

static bool order_holds(const repair_trial *t, const method *m, solution_kind kind, int order) {
    forest f;
    forest_init(&f, step_family(m->family, t->krylov), order);
    residual *r = residuals_new(m, &f, kind, t->limit);
    bool holds = r != NULL;
    for (int i = 0; holds && i < f.count; i++)
        holds = r[i].holds;
    for (int i = 0; i < method_row_count(m); i++)
        *t->effort -= (double)TERM_EFFORT * (f.count + 5) * m->rows[i].count;
    flint_free(r);
    forest_clear(&f);
    return holds;
}

bool trial_attain(repair_goal *attained, const repair_trial *t, const method *m, bool may_stop) {
    *attained = (repair_goal){0};
    bool holds = true;
    for (int order = 1; order <= LIMIT_ORDER; order++) {
        for (solution_kind kind = SOLUTION_MAIN; kind <= SOLUTION_EMBEDDED; kind++) {
            if (order > t->goal.orders[kind] || attained->orders[kind] < order - 1)
                continue;
            attained->orders[kind] += order_holds(t, m, kind, order);
            holds &= attained->orders[kind] == order;
            if (!holds && may_stop)
                return false;
        }
    }
    stiff_claim stiff[STIFF_MAX_CLAIMS];
    for (int i = 0, count = t->goal.with_stiff ? stiff_claims_of(stiff, m) : 0; holds && i < count;
         i++)
        holds = stiff_claim_check(m, stiff[i], t->limit).order > 0;
    attained->with_stiff = holds;
    return holds;
}

static void add_range(text_buffer *out, const uint32_t *text, size_t start, size_t end) {
    for (size_t i = start; i < end && text[i]; i++)
        text_add_character(out, text[i]);
}

char *trial_slice(const repair_trial *t, size_t start, size_t end) {
    text_buffer text = {0};
    add_range(&text, t->method->text, start, end);
    return text_finish(&text);
}

size_t trial_offset(const repair_trial *t, place at) {
    const uint32_t *text = t->method->text;
    size_t offset = 0;
    for (int line = 1; line < at.line && text[offset]; offset++)
        line += text[offset] == '\n';
    for (int column = 1; column < at.column && text[offset]; column++)
        offset++;
    return offset;
}

bool trial_read(method *out, const repair_trial *t, const repair *change) {
    const method *m = t->method;
    text_buffer text = {0};
    size_t done = 0;
    for (int i = 0; i < change->count; done = change->edits[i++].end) {
        add_range(&text, m->text, done, change->edits[i].start);
        text_add(&text, change->edits[i].to);
    }
    add_range(&text, m->text, done, SIZE_MAX);
    *t->effort -= (double)CHARACTER_EFFORT * (double)text.length;
    diagnostic unused;
    bool ok = method_read(out, text.data, text.length, &unused);
    flint_free(text.data);
    if (!ok)
        return false;
    if (out->has_embedded != m->has_embedded || out->unknown_count > 0) {
        method_clear(out);
        return false;
    }
    out->family = m->family;
    out->order = m->order;
    out->embedded_order = m->embedded_order;
    out->stiff_order = m->stiff_order;
    out->strong_stiff_order = m->strong_stiff_order;
    out->embedded_stiff_order = m->embedded_stiff_order;
    return true;
}

static bool are_equal(const repair *a, const repair *b) {
    bool same = a->count == b->count;
    for (int i = 0; same && i < a->count; i++)
        same = a->edits[i].start == b->edits[i].start && a->edits[i].end == b->edits[i].end &&
               strcmp(a->edits[i].to, b->edits[i].to) == 0;
    return same;
}

static bool is_listed(const repair_list *list, const repair *change) {
    for (int i = 0; i < list->count; i++)
        if (are_equal(&list->items[i], change))
            return true;
    return false;
}

void repair_list_add(repair_list *list, const repair *change) {
    repair item = *change;
    if (is_listed(list, change)) {
        repair_clear(&item);
        return;
    }
    list->items = array_grow(list->items, list->count, &list->capacity, sizeof item);
    list->items[list->count++] = item;
}

bool trial_confirm(const repair_trial *t, repair *change) {
    method changed;
    bool holds = is_listed(t->found, change);
    if (!holds && trial_read(&changed, t, change)) {
        repair_goal attained;
        holds = trial_attain(&attained, t, &changed, true);
        method_clear(&changed);
    }
    if (holds)
        repair_list_add(t->found, change);
    else
        repair_clear(change);
    return holds;
}

static int count_slips(const char *from, const char *to) {
    char a[COMPARED_LENGTH];
    char b[COMPARED_LENGTH];
    snprintf(a, sizeof a, "%s", from);
    snprintf(b, sizeof b, "%s", to);
    return text_distance(a, b);
}

repair_edit *repair_add_edit(repair *change, const repair_trial *t, size_t start, size_t end,
                             char *to, const char *entry) {
    change->edits = flint_realloc(change->edits, ((size_t)change->count + 1) * sizeof(repair_edit));
    repair_edit *edit = &change->edits[change->count++];
    for (; edit > change->edits && edit[-1].start > start; edit--)
        edit[0] = edit[-1];
    *edit =
        (repair_edit){start, end, 1, 1, trial_slice(t, start, end), to, text_copy(entry), false};
    for (size_t i = 0; i < start; i++) {
        edit->line += t->method->text[i] == '\n';
        edit->column = t->method->text[i] == '\n' ? 1 : edit->column + 1;
    }
    change->slips += count_slips(edit->from, to);
    return edit;
}

void repair_clear(repair *change) {
    for (int i = 0; i < change->count; i++) {
        flint_free(change->edits[i].from);
        flint_free(change->edits[i].to);
        flint_free(change->edits[i].entry);
    }
    flint_free(change->edits);
    *change = (repair){0};
}

char *repair_join(const char *first, ...) {
    text_buffer text = {0};
    va_list rest;
    va_start(rest, first);
    for (const char *piece = first; piece; piece = va_arg(rest, const char *))
        text_add(&text, piece);
    va_end(rest);
    return text_finish(&text);
}
