/* Faults that are no wrong number: an index, swapped rows, error weights, a transposed matrix. */
#include "method/text.h"
#include "solver/repair/trial.h"

#include <stdlib.h>

enum { SUBSCRIPT_ZERO = 0x2080 };

static void replace(repair *change, const repair_trial *t, const method_site *site, char *to) {
    repair_add_edit(change, t, trial_offset(t, site->start), trial_offset(t, site->end), to,
                    site->owner.text);
}

static void insert(repair *change, const repair_trial *t, const method_site *site, place at,
                   const char *text) {
    size_t offset = trial_offset(t, at);
    repair_add_edit(change, t, offset, offset, text_copy(text), site->owner.text);
}

static char *text_of(const repair_trial *t, const method_site *site) {
    return trial_slice(t, trial_offset(t, site->start), trial_offset(t, site->end));
}

static bool confirm_as_one_slip(const repair_trial *t, repair *change) {
    change->slips = 1;
    return change->count > 0 && trial_confirm(t, change);
}

static const method_site *find_value(const site_list *sites, int target) {
    for (int i = 0; i < sites->count; i++)
        if (sites->items[i].kind == SITE_VALUE && sites->items[i].target == target)
            return &sites->items[i];
    return NULL;
}

/* By their names if those are plain, and else by their values. */
static void swap_solutions(const repair_trial *t, const site_list *sites) {
    repair change = {.kind = REPAIR_SWAP};
    for (int i = 0; i < sites->count; i++)
        if (sites->items[i].kind == SITE_LABEL)
            replace(&change, t, &sites->items[i], text_copy(sites->items[i].after));
    const method_site *main = find_value(sites, TARGET_MAIN);
    const method_site *embedded = find_value(sites, TARGET_EMBEDDED);
    if (confirm_as_one_slip(t, &change) || !main || !embedded)
        return;
    change = (repair){.kind = REPAIR_SWAP};
    replace(&change, t, main, text_of(t, embedded));
    replace(&change, t, embedded, text_of(t, main));
    confirm_as_one_slip(t, &change);
}

/* The error is b - bhat to some authors, and bhat - b to others. */
static void subtract_error(const repair_trial *t, const method_site *error) {
    static const char *const forms[][2] = {
        {"b - ", NULL}, {"b + ", NULL}, {"ynew + y - (", ")"}, {"ynew - y + ", NULL}};
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        repair change = {.kind = REPAIR_ERROR_WEIGHTS};
        insert(&change, t, error, error->start, forms[i][0]);
        if (forms[i][1])
            insert(&change, t, error, error->end, forms[i][1]);
        if (confirm_as_one_slip(t, &change))
            return;
    }
}

/* The same where the entries of bhat stand one by one. Either sign gives the same order. */
static void subtract_entries(const repair_trial *t, const site_list *sites) {
    repair change = {.kind = REPAIR_ERROR_WEIGHTS};
    for (const method_site *s = sites->items; s && s < sites->items + sites->count; s++) {
        if (s->kind != SITE_ENTRY)
            continue;
        char *typed = text_of(t, s);
        if (s->before)
            replace(&change, t, s, repair_join(s->before, s->after, NULL));
        else if (s->after)
            replace(&change, t, s, repair_join(s->after, " - (", typed, ")", NULL));
        else
            replace(&change, t, s, repair_join("-(", typed, ")", NULL));
        flint_free(typed);
    }
    confirm_as_one_slip(t, &change);
}

/* Tries the matrices whose bits are set in `choice`. */
static void transpose(const repair_trial *t, const site_list *sites, unsigned choice) {
    repair change = {.kind = REPAIR_TRANSPOSE};
    for (const method_site *s = sites->items; choice && s < sites->items + sites->count; s++) {
        if (s->kind != SITE_VALUE || s->target != TARGET_MATRIX)
            continue;
        if (choice & 1)
            insert(&change, t, s, s->end,
                   t->method->text[trial_offset(t, s->end) - 1] == ']' ? "'" : "^T");
        choice >>= 1;
    }
    bool is_idle = false; /* a transposed vector is the same vector */
    for (int i = 0; i < change.count; i++)
        is_idle |= change.edits[i].entry[1] != '\0' || (change.edits[i].entry[0] | ' ') == 'c';
    if (is_idle || choice)
        repair_clear(&change);
    confirm_as_one_slip(t, &change);
}

void layout_repair(const repair_trial *t, const site_list *sites) {
    const method_site *embedded = find_value(sites, TARGET_EMBEDDED);
    if (t->method->has_embedded)
        swap_solutions(t, sites);
    if (embedded)
        subtract_error(t, embedded);
    subtract_entries(t, sites);
    for (unsigned choice = 1, before = (unsigned)t->found->count;
         choice < 16 && (unsigned)t->found->count == before; choice++)
        transpose(t, sites, choice);
}

static int digit_of(uint32_t c) {
    uint32_t zero = c >= SUBSCRIPT_ZERO ? SUBSCRIPT_ZERO : '0';
    return c >= zero && c < zero + 10 ? (int)(c - zero) : -1;
}

static bool is_hinted(const hint_list *hints, index_hint wanted) {
    for (const index_hint *h = hints->items; h && h < hints->items + hints->count; h++)
        if (h->target == wanted.target && h->from == wanted.from && h->to == wanted.to)
            return true;
    return false;
}

static void try_index(const repair_trial *t, const method_site *site, size_t first, size_t last,
                      int index) {
    const uint32_t *text = t->method->text;
    char digits[16];
    text_buffer spelt = {0};
    snprintf(digits, sizeof digits, "%d", index);
    bool needs_braces = index > 9 && first > 0 && text[first - 1] == '_' && last == first + 1;
    for (const char *c = digits; *c; c++)
        text_add_character(&spelt,
                           text[first] - (uint32_t)digit_of(text[first]) + (uint32_t)(*c - '0'));
    char *before = trial_slice(t, trial_offset(t, site->start), first);
    char *after = trial_slice(t, last, trial_offset(t, site->end));
    repair change = {.kind = REPAIR_INDEX};
    replace(&change, t, site,
            repair_join(before, needs_braces ? "{" : "", spelt.data, needs_braces ? "}" : "", after,
                        NULL));
    flint_free(before);
    flint_free(after);
    flint_free(spelt.data);
    trial_confirm(t, &change);
}

/* Adds `shift` to each index in the name in turn. */
static void shift_indices(const repair_trial *t, const method_site *site, int shift, int highest,
                          const hint_list *hints) {
    const uint32_t *text = t->method->text;
    size_t end = trial_offset(t, site->end);
    for (size_t first = trial_offset(t, site->start), last = first; first < end; first = ++last) {
        int typed = 0;
        for (; last < end && digit_of(text[last]) >= 0; last++)
            typed = FLINT_MIN(10 * typed + digit_of(text[last]), 1000);
        index_hint change = {site->target, typed, typed + shift};
        if (last > first && change.to >= 0 && change.to <= highest &&
            (!hints || is_hinted(hints, change)))
            try_index(t, site, first, last, change.to);
    }
}

bool layout_repair_indices(const repair_trial *t, const site_list *sites, const hint_list *hints) {
    const method *m = t->method;
    int highest = FLINT_MAX(m->stages, method_highest_phi(m) + 1);
    highest = FLINT_MAX(highest, m->order);
    if (hints && hints->count == 0)
        return true;
    for (int shift = 1; abs(shift) <= highest; shift = shift > 0 ? -shift : 1 - shift) {
        for (const method_site *s = sites->items; s && s < sites->items + sites->count; s++) {
            if (*t->effort < 0)
                return false;
            if (s->kind == SITE_NAME)
                shift_indices(t, s, shift, highest, hints);
        }
    }
    return true;
}
