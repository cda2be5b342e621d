/* Turns a new value of a site's number into an edit, and says what it belongs to. */
#include "method/text.h"
#include "notation/write/write.h"
#include "solver/repair/trial.h"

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

static void set_owner(repair_edit *edit, char *name, const method *m, expr_id id, expr_id number) {
    const expr_node *node = &m->pool.nodes[id];
    flint_free(edit->entry);
    edit->entry = name;
    edit->is_whole = id == number || (node->kind == EXPR_NEG && node->left == number &&
                                      m->pool.nodes[number].sign.symbol);
}

static void find_in_tableau(repair_edit *edit, const method *m, const bool *uses, expr_id number) {
    method_matrix matrices[METHOD_MATRICES];
    int count = method_get_matrices(matrices, m);
    for (const method_matrix *x = matrices; x < matrices + count; x++) {
        for (int i = 0; i < x->rows; i++) {
            for (int j = 0; j < method_matrix_length(x, i); j++) {
                if (!uses[x->entries[i][j]])
                    continue;
                method_label name = method_entry_name(x->name, x->is_vector ? -1 : i, j);
                set_owner(edit, text_copy(name.text), m, x->entries[i][j], number);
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
            char *name = repair_join(uses[term->w] ? "the weight" : "the g", phi,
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
        set_owner(edit, text_copy(symbol->name), m, symbol->id, site->id);
    else if (m->tableau)
        find_in_tableau(edit, m, uses, site->id);
    else if (!m->is_reduced && site->kind == SITE_NUMBER)
        find_in_stages(edit, m, uses);
    flint_free(uses);
}

/* What takes the place of `typed`, for a value of this size. */
static char *spell_size(const method_site *site, const char *typed, const char *size) {
    const char *slash = strchr(size, '/');
    const char *factor = site->kind == SITE_TERM ? site->after : typed;
    if (site->repeats_weight)
        return repair_join(size, "*phi1(", size, ")*hf", NULL);
    if (site->kind != SITE_NUMBER)
        return strcmp(size, "1") == 0 ? text_copy(factor) : repair_join(size, "*", factor, NULL);
    if (*typed != '\\' || !slash)
        return text_copy(size);
    char *above = text_copy(size);
    above[slash - size] = '\0';
    char *fraction = repair_join("\\frac{", above, "}{", slash + 1, "}", NULL);
    flint_free(above);
    return fraction;
}

/* The change takes in a sign of the number's own, and the sign of a sum if that must turn. */
static char *spell_signed(size_t *start, const repair_trial *t, const expr_sign *sign,
                          const char *body, const char *value) {
    bool turns = *value == '-';
    if (!sign->symbol || (sign->is_binary && !turns))
        return repair_join(turns ? "-" : "", body, NULL);
    size_t at = trial_offset(t, (place){sign->line, sign->column});
    char *gap = trial_slice(t, at + 1, *start);
    bool is_negative = (sign->symbol == '-') != turns && strcmp(value, "0") != 0;
    const char *mark = is_negative ? "-" : sign->is_binary ? "+" : "";
    char *text = repair_join(mark, gap + (*mark ? 0 : strspn(gap, " ")), body, NULL);
    flint_free(gap);
    *start = at;
    return text;
}

static repair_kind kind_of(const method_site *site, const char *value) {
    static const repair_kind kinds[] = {[SITE_NUMBER] = REPAIR_NUMBER,
                                        [SITE_WEIGHT] = REPAIR_WEIGHT,
                                        [SITE_ARGUMENT] = REPAIR_ARGUMENT,
                                        [SITE_TERM] = REPAIR_TERM};
    return site->kind == SITE_WEIGHT && strcmp(value, "-1") == 0 ? REPAIR_SIGN : kinds[site->kind];
}

static bool try_text(const repair_trial *t, const method *sited, const method_site *site,
                     repair_kind kind, size_t start, char *to) {
    repair change = {.kind = kind};
    size_t end = trial_offset(t, site->end);
    repair_edit *edit = repair_add_edit(&change, t, start, end, to, site->owner.text);
    if (site->kind != SITE_TERM)
        find_owner(edit, sited, site);
    return trial_confirm(t, &change);
}

bool retype_site(const repair_trial *t, const method *sited, const method_site *site,
                 const char *value) {
    size_t start = trial_offset(t, site->start);
    size_t signed_start = start;
    bool turns = *value == '-';
    char *typed = trial_slice(t, start, trial_offset(t, site->end));
    char *body = spell_size(site, typed, value + turns);
    char *to = NULL;
    if (site->kind == SITE_ARGUMENT)
        to = repair_join(typed, "(", value, ")", NULL);
    else if (site->before)
        to = repair_join(site->before, turns ? "-" : "", body, NULL);
    else if (site->kind == SITE_TERM)
        to = repair_join(turns ? " - " : " + ", body, NULL);
    else
        to = spell_signed(&signed_start, t, &sited->pool.nodes[site->id].sign, body, value);
    flint_free(typed);
    flint_free(body);
    repair_kind kind = kind_of(site, value);
    if (try_text(t, sited, site, kind, signed_start, to))
        return true;
    /* A base or a divisor needs brackets, and a fraction in JSON needs quotes. */
    const uint32_t *first = t->method->text;
    while (*first == ' ' || *first == '\t' || *first == '\n')
        first++;
    return site->kind == SITE_NUMBER && strpbrk(value, "-/") &&
           (try_text(t, sited, site, kind, start, repair_join("(", value, ")", NULL)) ||
            (*first == '{' &&
             try_text(t, sited, site, kind, start, repair_join("\"", value, "\"", NULL))));
}
