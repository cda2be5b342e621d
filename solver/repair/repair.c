#include "solver/repair/repair.h"

#include "method/text.h"
#include "solver/repair/search.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The effort allowed to each phase, in operations on doubles; 1e9 take about a second. */
static const double number_effort = 2e9, index_effort = 6e8, second_effort = 2.5e8;

enum {
    LARGE_POOL = 30000, /* beyond it, implied numbers cost too much */
    LONG_TEXT = 1500,   /* beyond it, indices are screened before they are tried */
    MOST_PAIRS = 5
};

/* Fewer keystrokes first, then the shorter text, then the order of the file. */
static int compare_repairs(const void *first, const void *second) {
    const repair *a = first, *b = second;
    const repair_edit *x = a->edits, *y = b->edits;
    const long keys[] = {a->slips - b->slips, (long)strlen(x->to) - (long)strlen(y->to),
                         (long)x->start - (long)y->start};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (keys[i] != 0)
            return keys[i] < 0 ? -1 : 1;
    return strcmp(x->to, y->to);
}

static void sort_repairs(repair_list *list) {
    if (list->count > 0)
        qsort(list->items, (size_t)list->count, sizeof *list->items, compare_repairs);
}

static bool has_one_slip(const repair_list *list) {
    for (int i = 0; i < list->count; i++)
        if (list->items[i].slips <= 1)
            return true;
    return false;
}

static bool find_sites(site_list *sites, const method_file *file) {
    if (site_list_init(sites, file, SITES_IMPLIED)) {
        if (sites->reading.method.pool.count <= LARGE_POOL)
            return true;
        site_list_clear(sites);
    }
    return site_list_init(sites, file, SITES_TYPED);
}

static bool search_terms(const repair_trial *t, hint_list *hints, bool wants_terms) {
    site_list sites;
    if (trial_method(t)->tableau)
        return true;
    if (!site_list_init(&sites, t->file, SITES_ABSENT))
        return false;
    bool is_complete = numbers_repair_terms(t, hints, &sites, wants_terms);
    site_list_clear(&sites);
    return is_complete;
}

/* What one slip explains needs no new term, and no slow search for an index. */
static bool search_names(const repair_trial *t, const site_list *sites) {
    const method *m = trial_method(t);
    bool is_long = t->file->length > LONG_TEXT;
    bool is_screened = is_long && !m->is_reduced && !m->tableau;
    if (is_long && !is_screened && has_one_slip(t->found))
        return true;
    hint_list hints = {0};
    *t->effort = index_effort;
    bool is_complete = is_screened ? search_terms(t, &hints, false) : true;
    *t->effort = index_effort;
    is_complete &= indices_repair(t, sites, is_screened ? &hints : NULL);
    flint_free(hints.items);
    repair_judge judge = trial_judge(t);
    if (!has_one_slip(t->found))
        edit_shift_vectors(&judge, sites);
    *t->effort = number_effort;
    return (has_one_slip(t->found) || search_terms(t, NULL, true)) && is_complete;
}

/* Sets the trial's lowest failing order, and returns whether there is one. */
static bool find_failure(repair_trial *t, repair_goal *attained) {
    if (trial_attain(attained, t, t->file, false))
        return false;
    t->failing_order = attained->imbalances > 0 ? 0 : LIMIT_ORDER + 1;
    for (int kind = 0; kind < 2; kind++)
        if (attained->orders[kind] < t->goal.orders[kind])
            t->failing_order = FLINT_MIN(t->failing_order, attained->orders[kind] + 1);
    return true;
}

static bool search_twins(const repair_trial *t) {
    site_list sites;
    if (t->file->reading.faults.count > 0 || !site_list_init(&sites, t->file, SITES_TWINS))
        return true;
    bool is_complete = numbers_repair(t, &sites);
    site_list_clear(&sites);
    return is_complete;
}

/* Without `is_thorough`, only numbers, signs and arguments are tried. */
static bool search_once(const repair_trial *t, bool is_thorough) {
    site_list sites;
    if (!find_sites(&sites, t->file))
        return false;
    const imbalance *faults = &t->file->reading.faults;
    bool is_complete =
        (faults->count > 0 && faults->series_count == 0) || numbers_repair(t, &sites);
    is_complete &= search_twins(t);
    if (is_thorough) {
        repair_judge judge = trial_judge(t);
        edit_layout(&judge);
        is_complete &= search_names(t, &sites);
    }
    site_list_clear(&sites);
    sort_repairs(t->found);
    return is_complete;
}

static void copy_edit(repair *to, const repair_trial *t, const repair_edit *edit, size_t start) {
    repair_add_edit(to, t->file, start, start + edit->end - edit->start, text_copy(edit->to),
                    edit->entry)
        ->is_whole = edit->is_whole;
}

static size_t count_characters(const char *utf8) {
    size_t count = 0;
    for (; *utf8; utf8++)
        count += (*utf8 & 0xC0) != 0x80;
    return count;
}

/* Where an edit of the text that `first` leaves starts in the file, unless it overlaps that. */
static bool find_start(size_t *start, const repair *first, const repair_edit *edit) {
    *start = edit->start;
    for (const repair_edit *one = first->edits; one < first->edits + first->count; one++) {
        size_t end = one->start + count_characters(one->to);
        if (*start < end)
            return *start + edit->end - edit->start <= one->start;
        *start = *start - end + one->end;
    }
    return true;
}

static void add_pair(const repair_trial *t, const repair *first, const repair *second) {
    repair pair = {.kind = REPAIR_TWO_FAULTS};
    for (const repair_edit *edit = first->edits; edit < first->edits + first->count; edit++)
        copy_edit(&pair, t, edit, edit->start);
    for (const repair_edit *edit = second->edits; edit < second->edits + second->count; edit++) {
        size_t start = 0;
        if (!find_start(&start, first, edit)) {
            repair_clear(&pair);
            return;
        }
        copy_edit(&pair, t, edit, start);
    }
    pair.slips = first->slips + second->slips;
    repair_list_add(t->found, &pair);
}

static void search_after(const repair_trial *t, const repair *first, bool is_thorough) {
    method_file changed;
    repair_list seconds = {0};
    repair_goal attained;
    repair_trial again = *t;
    again.file = &changed;
    again.found = &seconds;
    if (!trial_read(&changed, t, first))
        return;
    if (find_failure(&again, &attained))
        search_once(&again, is_thorough);
    for (int i = 0; i < seconds.count; i++)
        add_pair(t, first, &seconds.items[i]);
    repair_list_clear(&seconds);
    method_file_clear(&changed);
}

static int order_after(const repair_trial *t, const repair *change) {
    method_file changed;
    repair_goal attained = {0};
    if (*t->effort > 0 && trial_read(&changed, t, change)) {
        trial_attain(&attained, t, &changed, false);
        method_file_clear(&changed);
    }
    return attained.orders[0] + attained.orders[1];
}

/* Searches again after each first change: those that raise the orders most go first. */
static void search_after_each(const repair_trial *t, repair_list *firsts) {
    sort_repairs(firsts);
    *t->effort = second_effort;
    int *orders = flint_calloc((size_t)firsts->count + 1, sizeof *orders);
    for (int i = 0; i < firsts->count; i++)
        orders[i] = order_after(t, &firsts->items[i]);
    *t->effort = 2 * second_effort;
    for (int order = 2 * LIMIT_ORDER; order >= 0; order--)
        for (int i = 0; *t->effort > 0 && i < firsts->count; i++)
            if (orders[i] == order)
                search_after(t, &firsts->items[i], false);
    flint_free(orders);
    repair_list_clear(firsts);
}

static void find_gains(repair_list *firsts, const repair_trial *t, repair_goal attained, int gain) {
    for (int kind = 0; kind < 2; kind++) {
        repair_trial lower = *t;
        lower.goal = attained;
        lower.goal.orders[kind] += gain;
        lower.failing_order = attained.orders[kind] + 1;
        lower.found = firsts;
        *t->effort = gain * second_effort;
        if (lower.goal.orders[kind] <= t->goal.orders[kind])
            search_once(&lower, false);
    }
}

static void find_halves(repair_list *firsts, const repair_trial *t) {
    site_list sites;
    if (!find_sites(&sites, t->file))
        return;
    *t->effort = second_effort;
    pairs_find_halves(t, firsts, &sites);
    site_list_clear(&sites);
    if (firsts->count > 0 || !site_list_init(&sites, t->file, SITES_TWINS))
        return;
    *t->effort = second_effort;
    pairs_find_halves(t, firsts, &sites);
    site_list_clear(&sites);
}

static void find_one_balance(repair_list *firsts, const repair_trial *t, repair_goal attained) {
    repair_trial lower = *t;
    lower.goal = (repair_goal){.imbalances = attained.imbalances - 1};
    lower.found = firsts;
    *t->effort = second_effort;
    search_once(&lower, true);
}

/*
 * A first change gains two orders or one by itself, or is half of a pair of numbers that were
 * fitted together, or mends one wrong sum. Two single slips end the search.
 */
static void search_twice(const repair_trial *t, repair_goal attained) {
    for (int gain = 2; gain >= 0 && !(t->found->count > 0 && t->found->items[0].slips <= 2);
         gain--) {
        repair_list firsts = {0};
        if (attained.imbalances > 0 && gain == 2)
            find_one_balance(&firsts, t, attained);
        else if (attained.imbalances == 0 && gain > 0)
            find_gains(&firsts, t, attained, gain);
        else if (attained.imbalances == 0)
            find_halves(&firsts, t);
        search_after_each(t, &firsts);
        sort_repairs(t->found);
    }
    while (t->found->count > MOST_PAIRS)
        repair_clear(&t->found->items[--t->found->count]);
}

/* Slips in late digits hide a gross one from the fit, so that is sought first, more loosely. */
static void search_from_near(const repair_trial *t) {
    const double looseness = 1e4, coarsest = 1e-5;
    double rounding = expr_largest_rounding(&trial_method(t)->pool);
    repair_list firsts = {0}, rest = {0};
    repair_goal attained;
    repair_trial loose = *t, again = *t;
    method_file changed;
    loose.limit = (tolerance){.absolute = fmin(looseness * rounding, coarsest)};
    loose.found = &firsts;
    *t->effort = second_effort;
    if (loose.limit.absolute > t->limit.absolute && find_failure(&loose, &attained))
        search_once(&loose, false);
    again.file = &changed;
    again.found = &rest;
    if (firsts.count > 0 && trial_read(&changed, t, firsts.items)) {
        if (find_failure(&again, &attained) && search_once(&again, false) && rest.count == 0)
            search_twice(&again, attained);
        for (int i = 0; i < rest.count; i++)
            add_pair(t, firsts.items, &rest.items[i]);
        method_file_clear(&changed);
    }
    repair_list_clear(&firsts);
    repair_list_clear(&rest);
}

/* A weight that nobody typed is no likely fault where one slip explains as much. */
static void drop_new_weights(repair_list *list) {
    int kept = 0;
    for (int i = 0; i < list->count; i++) {
        if (list->items[i].kind == REPAIR_WEIGHT)
            repair_clear(&list->items[i]);
        else
            list->items[kept++] = list->items[i];
    }
    list->count = kept;
}

/* Many changes mend a sum. Where no claim chooses among them, the order that they give does. */
static void keep_highest_order(const repair_trial *t) {
    repair_list *list = t->found;
    repair_trial highest = *t;
    highest.goal.orders[SOLUTION_MAIN] = LIMIT_ORDER;
    *t->effort = number_effort;
    int kept = 0;
    for (int i = 0, best = 0; i < list->count; i++) {
        int order = order_after(&highest, &list->items[i]);
        for (; order > best && kept > 0; kept--)
            repair_clear(&list->items[kept - 1]);
        best = FLINT_MAX(best, order);
        if (order == best)
            list->items[kept++] = list->items[i];
        else
            repair_clear(&list->items[i]);
    }
    list->count = kept;
}

/* Where the arguments are -hA, the signs are no misprint. Returns whether that ends the search. */
static bool search_with_convention(const repair_trial *t) {
    repair_judge judge = trial_judge(t);
    repair setting = edit_convention(t->file);
    if (judge.confirm(t, &setting))
        return true;
    setting = edit_convention(t->file);
    search_after(t, &setting, true);
    repair_clear(&setting);
    return t->found->count > 0 || t->file->reading.is_all_negative;
}

void repair_list_init(repair_list *out, const method_file *file, tolerance limit, int krylov) {
    const method *m = &file->reading.method;
    *out = (repair_list){.is_complete = true};
    double effort = 0;
    repair_goal attained;
    repair_goal goal = {{m->order, m->has_embedded ? m->embedded_order : 0}, true, 0};
    repair_trial t = {file, limit, krylov, goal, .found = out, .effort = &effort};
    if ((m->kind == KIND_EXPLICIT && m->stability) || !find_failure(&t, &attained))
        return;
    effort = number_effort;
    if (file->reading.convention && search_with_convention(&t))
        return;
    effort = number_effort;
    bool is_complete = search_once(&t, true);
    if (out->count == 0)
        search_twice(&t, attained);
    if (out->count == 0 && attained.imbalances == 0 && limit.widen)
        search_from_near(&t);
    if ((attained.imbalances > 0 || m->kind != KIND_EXPONENTIAL) && m->order == 0)
        keep_highest_order(&t);
    if (has_one_slip(out))
        drop_new_weights(out);
    out->is_complete = is_complete || out->count > 0;
}
