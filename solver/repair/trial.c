#include "solver/repair/trial.h"

#include "method/text.h"
#include "solver/verify/linear.h"
#include "solver/verify/stiff_orders.h"

#include <string.h>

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

bool trial_attain(repair_goal *attained, const repair_trial *t, const method_file *file,
                  bool may_stop) {
    const method *m = &file->reading.method;
    *attained = (repair_goal){.imbalances = file->reading.faults.count};
    if (attained->imbalances > t->goal.imbalances)
        return false;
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
    diagnostic unused;
    holds = holds && (!t->goal.with_stiff || linear_claims_hold(m, t->limit, &unused));
    attained->with_stiff = holds;
    return holds;
}

bool trial_read(method_file *file, const repair_trial *t, const repair *change) {
    const method *m = trial_method(t);
    method *out = &file->reading.method;
    char *text = repair_apply(change, t->file);
    size_t length = strlen(text);
    *t->effort -= (double)CHARACTER_EFFORT * (double)length;
    diagnostic unused;
    bool ok = method_file_read(file, text, length, &unused);
    flint_free(text);
    if (!ok)
        return false;
    if (out->has_embedded != m->has_embedded || out->kind != m->kind || out->unknown_count > 0) {
        method_file_clear(file);
        return false;
    }
    out->family = m->family;
    out->stability = m->stability;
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

void repair_list_clear(repair_list *list) {
    for (int i = 0; i < list->count; i++)
        repair_clear(&list->items[i]);
    flint_free(list->items);
}

static bool confirm(const void *trial, repair *change) {
    const repair_trial *t = trial;
    method_file changed;
    bool holds = is_listed(t->found, change);
    if (!holds && trial_read(&changed, t, change)) {
        repair_goal attained;
        holds = trial_attain(&attained, t, &changed, true);
        method_file_clear(&changed);
    }
    if (holds)
        repair_list_add(t->found, change);
    else
        repair_clear(change);
    return holds;
}

repair_judge trial_judge(const repair_trial *t) {
    return (repair_judge){t->file, confirm, t};
}
