/* Wrong indices in names, as in phi3, hr2 and a(4,2). */
#include "notation/edit/edit.h"

#include "method/text.h"

enum { SUBSCRIPT_ZERO = 0x2080 };

static int digit_of(uint32_t c) {
    uint32_t zero = c >= SUBSCRIPT_ZERO ? SUBSCRIPT_ZERO : '0';
    return c >= zero && c < zero + 10 ? (int)(c - zero) : -1;
}

bool edit_next_index(name_index *index, const method_file *file, const method_site *site) {
    size_t end = file_offset(file, site->end);
    size_t at = index->end > 0 ? index->end : file_offset(file, site->start);
    while (at < end && digit_of(file->text[at]) < 0)
        at++;
    *index = (name_index){at, at, 0};
    for (; index->end < end && digit_of(file->text[index->end]) >= 0; index->end++)
        index->typed = FLINT_MIN(10 * index->typed + digit_of(file->text[index->end]), 1000);
    return at < end;
}

static void add_edit(repair *change, const method_file *file, const method_site *site,
                     name_index index, int to) {
    const uint32_t *text = file->text;
    char digits[16];
    text_buffer spelt = {0};
    snprintf(digits, sizeof digits, "%d", to);
    bool needs_braces =
        to > 9 && index.start > 0 && text[index.start - 1] == '_' && index.end == index.start + 1;
    for (const char *c = digits; *c; c++)
        text_add_character(&spelt, text[index.start] - (uint32_t)digit_of(text[index.start]) +
                                       (uint32_t)(*c - '0'));
    char *before = file_slice(file, file_offset(file, site->start), index.start);
    char *after = file_slice(file, index.end, file_offset(file, site->end));
    repair_replace(change, file, site->start, site->end,
                   text_join(before, needs_braces ? "{" : "", spelt.data, needs_braces ? "}" : "",
                             after, NULL),
                   site->owner.text);
    flint_free(before);
    flint_free(after);
    flint_free(spelt.data);
}

void edit_index(const repair_judge *judge, const method_site *site, name_index index, int to) {
    repair change = {.kind = REPAIR_INDEX};
    add_edit(&change, judge->file, site, index, to);
    judge->confirm(judge->context, &change);
}

/* In the formula of `only`, or else in those of the slots from `lowest` on. */
static bool shift_vectors(const repair_judge *judge, const site_list *sites, const definition *only,
                          int lowest, int shift) {
    repair change = {.kind = REPAIR_INDEX};
    for (const method_site *site = sites->items; site < sites->items + sites->count; site++) {
        name_index index = {0};
        if (site->names_vector &&
            (only ? site->definition == only : site->definition->slot >= lowest) &&
            edit_next_index(&index, judge->file, site) && index.typed > 0 &&
            judge->file->text[index.start - 1] != '+')
            add_edit(&change, judge->file, site, index, index.typed + shift);
    }
    change.slips = 1;
    if (change.count > 1)
        return judge->confirm(judge->context, &change);
    repair_clear(&change);
    return false;
}

void edit_shift_vectors(const repair_judge *judge, const site_list *sites) {
    const outline *o = &judge->file->reading.outline;
    for (int shift = -1; shift <= 1 && sites->count > 0; shift += 2) {
        bool found = false;
        for (const definition *d = o->definitions; d < o->definitions + o->count; d++)
            found |= d->slot != NO_STAGE && shift_vectors(judge, sites, d, 0, shift);
        if (!found && !shift_vectors(judge, sites, NULL, STAGE_YNEW, shift))
            shift_vectors(judge, sites, NULL, NO_STAGE, shift);
    }
}
