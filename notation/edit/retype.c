/* Turns a new value of a site's number into an edit, and says what it belongs to. */
#include "notation/edit/edit.h"

#include "method/text.h"
#include "notation/parse/json_method.h"

#include <string.h>

/* Marks every expression that is computed from `number`. */
static bool *mark_users(const expr_pool *pool, expr_id number) {
    bool *uses = flint_calloc((size_t)pool->count, sizeof *uses);
    uses[number] = true;
    for (expr_id id = number + 1; id < pool->count; id++) {
        const expr_node *node = &pool->nodes[id];
        uses[id] = (node->left != EXPR_NONE && uses[node->left]) ||
                   (node->right != EXPR_NONE && uses[node->right]);
    }
    return uses;
}

static void set_owner(repair_edit *edit, char *name, const method *m, expr_id id,
                      const method_site *site) {
    const expr_node *node = &m->pool.nodes[id];
    flint_free(edit->entry);
    edit->entry = name;
    edit->is_whole =
        id == site->id || (node->kind == EXPR_NEG && node->left == site->id && site->sign.symbol);
}

static void find_in_tableau(repair_edit *edit, const method *m, const bool *uses,
                            const method_site *site) {
    method_matrix matrices[METHOD_MATRICES];
    int count = method_get_matrices(matrices, m);
    for (const method_matrix *x = matrices; x < matrices + count; x++) {
        for (int i = 0; i < x->rows; i++) {
            for (int j = 0; j < method_matrix_length(x, i); j++) {
                if (!uses[x->entries[i][j]])
                    continue;
                method_label name = method_matrix_entry_name(x, i, j);
                set_owner(edit, text_copy(name.text), m, x->entries[i][j], site);
                return;
            }
        }
    }
}

static void find_in_stages(repair_edit *edit, const method *m, const bool *uses) {
    for (const method_row *row = m->rows; row < m->rows + method_row_count(m); row++) {
        for (const method_term *term = row->terms; term < row->terms + row->count; term++) {
            if (!uses[term->w] && !uses[term->g])
                continue;
            char phi[32];
            snprintf(phi, sizeof phi, " of phi%d*", term->k);
            char *name = text_join(uses[term->w] ? "the weight" : "the g", phi,
                                   method_vector_name(term).text, " in ", edit->entry, NULL);
            flint_free(edit->entry);
            edit->entry = name;
            return;
        }
    }
}

/* Where it can, this is more exact than the name of the statement. */
static void find_owner(repair_edit *edit, const method *m, const method_site *site) {
    bool *uses = mark_users(&m->pool, site->id);
    const method_symbol *symbol = m->symbols;
    while (symbol && symbol < m->symbols + m->symbol_count &&
           !(uses[symbol->id] && symbol->is_written))
        symbol++;
    if (symbol && symbol < m->symbols + m->symbol_count)
        set_owner(edit, text_copy(symbol->name), m, symbol->id, site);
    else if (m->tableau)
        find_in_tableau(edit, m, uses, site);
    else if (!m->is_reduced && (site->kind == SITE_NUMBER || site->kind == SITE_MULTIPLE))
        find_in_stages(edit, m, uses);
    flint_free(uses);
}

/* What takes the place of `typed`, for a value of this size. */
static char *spell_size(const method_site *site, const char *typed, const char *size) {
    const char *factor = site->after ? site->after : typed;
    if (site->repeats_weight)
        return text_join(size, "*phi1(", size, ")*hf", NULL);
    if (site->kind == SITE_WEIGHT || site->kind == SITE_TERM)
        return strcmp(size, "1") == 0 ? text_copy(factor) : text_join(size, "*", factor, NULL);
    char *above = text_copy(size);
    char *slash = strchr(above, '/');
    if (slash)
        *slash = '\0';
    bool is_latex = *typed == '\\' && slash;
    char *top = site->kind == SITE_NUMBER ? text_copy(above)
                : strcmp(above, "1") == 0 ? text_copy(factor)
                                          : text_join(above, is_latex ? " " : "*", factor, NULL);
    char *text = is_latex ? text_join("\\frac{", top, "}{", slash + 1, "}", NULL)
                          : text_join(top, slash ? "/" : NULL, slash ? slash + 1 : NULL, NULL);
    flint_free(above);
    flint_free(top);
    return text;
}

/* The change takes in a sign of the number's own, and the sign of a sum if that must turn. */
static char *spell_signed(size_t *start, const method_file *file, const site_sign *sign,
                          const char *body, const char *number) {
    bool turns = *number == '-';
    if (!sign->symbol || (sign->is_binary && !turns))
        return text_join(turns ? "-" : "", body, NULL);
    size_t at = file_offset(file, sign->at);
    char *gap = file_slice(file, at + 1, *start);
    bool is_negative = (sign->symbol == '-') != turns && strcmp(number, "0") != 0;
    const char *mark = is_negative ? "-" : sign->is_binary ? "+" : "";
    char *text = text_join(mark, gap + (*mark ? 0 : strspn(gap, " ")), body, NULL);
    flint_free(gap);
    *start = at;
    return text;
}

static repair_kind kind_of(const method_site *site, const char *typed, const char *number) {
    static const repair_kind kinds[] = {[SITE_NUMBER] = REPAIR_NUMBER,
                                        [SITE_WEIGHT] = REPAIR_WEIGHT,
                                        [SITE_ARGUMENT] = REPAIR_ARGUMENT,
                                        [SITE_MULTIPLE] = REPAIR_ARGUMENT,
                                        [SITE_TERM] = REPAIR_TERM};
    if (site->kind == SITE_MULTIPLE && strpbrk(typed, "0123456789"))
        return REPAIR_NUMBER;
    return site->kind == SITE_WEIGHT && strcmp(number, "-1") == 0 ? REPAIR_SIGN : kinds[site->kind];
}

static bool try_text(const repair_judge *judge, const method *sited, const method_site *site,
                     repair_kind kind, size_t start, char *to) {
    repair change = {.kind = kind};
    size_t end = file_offset(judge->file, site->end);
    repair_edit *edit = repair_add_edit(&change, judge->file, start, end, to, site->owner.text);
    if (site->kind != SITE_TERM)
        find_owner(edit, sited, site);
    return judge->confirm(judge->context, &change);
}

/* It counts as the slips of one copy. */
static bool retype_twins(const repair_judge *judge, const method *sited, const method_site *first,
                         const char *number) {
    repair change = {.kind = REPAIR_COPIES};
    for (const method_site *site = first; change.count == 0 || site != first; site = site->twin) {
        method_site own = *site;
        own.id = site == first ? site->id : site->copy_id;
        own.kind = SITE_NUMBER;
        size_t start = file_offset(judge->file, site->start),
               end = file_offset(judge->file, site->end);
        char *typed = file_slice(judge->file, start, end);
        char *body = spell_size(&own, typed, number + (*number == '-'));
        char *to = spell_signed(&start, judge->file, &site->sign, body, number);
        find_owner(repair_add_edit(&change, judge->file, start, end, to, site->owner.text), sited,
                   &own);
        flint_free(typed);
        flint_free(body);
    }
    change.slips /= change.count;
    return judge->confirm(judge->context, &change);
}

bool edit_retype(const repair_judge *judge, const site_list *sites, const method_site *site,
                 const char *number) {
    const method_file *file = judge->file;
    const method *sited = &sites->reading.method;
    if (site->twin)
        return retype_twins(judge, sited, site, number);
    size_t start = file_offset(file, site->start);
    size_t signed_start = start;
    bool turns = *number == '-';
    char *typed = file_text_between(file, site->start, site->end);
    char *body = spell_size(site, typed, number + turns);
    char *to = NULL;
    if (site->kind == SITE_ARGUMENT)
        to = text_join(typed, "(", number, ")", NULL);
    else if (site->before)
        to = text_join(site->before, turns ? "-" : "", body, NULL);
    else if (site->kind == SITE_TERM)
        to = text_join(turns ? " - " : " + ", body, NULL);
    else
        to = spell_signed(&signed_start, file, &site->sign, body, number);
    repair_kind kind = kind_of(site, typed, number);
    bool found = try_text(judge, sited, site, kind, signed_start, to);
    /* A base, an exponent or a divisor needs brackets, and a fraction in JSON needs quotes. */
    if (!found &&
        (site->kind == SITE_MULTIPLE || (site->kind == SITE_NUMBER && strpbrk(number, "-/"))))
        found = try_text(judge, sited, site, kind, start,
                         text_join(turns ? "(-" : "(", body, ")", NULL)) ||
                (json_method_begins(file->text) &&
                 try_text(judge, sited, site, kind, start, text_join("\"", number, "\"", NULL)));
    flint_free(typed);
    flint_free(body);
    return found;
}
