#include "cli/formats/repair_report.h"

#include "cli/framework/memory.h"
#include "method/write.h"

/* What a typed number belongs to. */
typedef struct {
    char *name;
    bool is_whole; /* the number, with its sign, is all of that constant or entry */
} owner;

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

static owner name_owner(const method *m, const char *name, expr_id id, expr_id number) {
    const expr_node *node = &m->pool.nodes[id];
    bool is_signed =
        node->kind == EXPR_NEG && node->left == number && m->pool.nodes[number].sign.symbol;
    return (owner){memory_printf("%s", name), id == number || is_signed};
}

static owner find_in_tableau(const method *m, const bool *uses, expr_id number) {
    method_matrix matrices[METHOD_MATRICES];
    int count = method_get_matrices(matrices, m);
    for (const method_matrix *x = matrices; x < matrices + count; x++)
        for (int i = 0; i < x->rows; i++)
            for (int j = 0; j < method_matrix_length(x, i); j++)
                if (uses[x->entries[i][j]])
                    return name_owner(m, method_entry_name(x->name, x->is_vector ? -1 : i, j).text,
                                      x->entries[i][j], number);
    return (owner){0};
}

static owner find_in_stages(const method *m, const bool *uses) {
    for (int i = 0; i < method_row_count(m); i++) {
        for (int j = 0; j < m->rows[i].count; j++) {
            const method_term *term = &m->rows[i].terms[j];
            if (uses[term->w] || uses[term->g])
                return (owner){memory_printf("the %s of phi%d*%s in %s",
                                             uses[term->w] ? "weight" : "g", term->k,
                                             method_vector_name(term).text,
                                             method_row_name(m, i).text),
                               false};
        }
    }
    return (owner){0};
}

/* A number that can restore a claim is in some term, so it has an owner. */
static owner find_owner(const method *m, expr_id number) {
    bool *uses = mark_users(&m->pool, number);
    owner found = {0};
    for (int i = 0; !found.name && i < m->symbol_count; i++)
        if (uses[m->symbols[i].id] && m->symbols[i].is_written)
            found = name_owner(m, m->symbols[i].name, m->symbols[i].id, number);
    if (!found.name)
        found = m->tableau ? find_in_tableau(m, uses, number) : find_in_stages(m, uses);
    flint_free(uses);
    return found;
}

void repairs_print(const method *m, const repair_list *list) {
    if (!list->is_complete)
        puts("The method is too large to search for a wrong number.");
    else if (list->count == 0)
        puts("No change of a single number mends this.");
    else if (list->count == 1)
        puts("One change of a single number mends this:");
    else
        puts("Each of these changes mends this; the most typo-like is first:");
    for (int i = 0; i < list->count; i++) {
        const repair *item = &list->items[i];
        owner found = find_owner(m, item->number);
        printf("  line %d, column %d: ", item->line, item->column);
        if (found.is_whole)
            printf("%s = %s, not %s\n", found.name, item->to, item->from);
        else
            printf("%s, not %s, in %s\n", item->to, item->from, found.name);
        flint_free(found.name);
    }
}

void repairs_write_json(json *j, const method *m, const repair_list *list) {
    if (!list->is_complete) {
        json_null(j, "repairs");
        return;
    }
    json_array(j, "repairs");
    for (int i = 0; i < list->count; i++) {
        const repair *item = &list->items[i];
        owner found = find_owner(m, item->number);
        json_inline_object(j, NULL);
        json_integer(j, "line", item->line);
        json_integer(j, "column", item->column);
        json_string(j, "entry", found.name);
        json_string(j, "from", item->from);
        json_string(j, "to", item->to);
        json_end(j);
        flint_free(found.name);
    }
    json_end(j);
}
