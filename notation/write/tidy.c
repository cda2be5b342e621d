#include "notation/write/tidy.h"

#include "notation/write/format.h"

enum { SHORT_FORMULA = 7 }; /* numbers, names and operations */

static int *count_uses(const method *m, const expr_id *printed, int count) {
    int *uses = flint_calloc((size_t)m->pool.count + 1, sizeof *uses);
    for (int i = 0; i < count; i++)
        uses[printed[i]]++;
    for (expr_id id = m->pool.count - 1; id >= 0; id--) {
        const expr_node *node = &m->pool.nodes[id];
        if (uses[id] == 0 || node->left == EXPR_NONE || format_is_folded(m, id))
            continue;
        uses[node->left]++;
        if (node->right != EXPR_NONE)
            uses[node->right]++;
    }
    return uses;
}

/* Of the form t1, t2 and so on, past any that the file has. */
static int first_free_serial(const method *m) {
    int serial = 1;
    for (int i = 0; i < m->symbol_count; i++) {
        const char *name = m->symbols[i].name;
        int taken = 0;
        for (int j = 1; name[0] == 't' && j < 9 && name[j] >= '0' && name[j] <= '9'; j++)
            taken = 10 * taken + name[j] - '0';
        serial = FLINT_MAX(serial, taken + 1);
    }
    return serial;
}

void tidy_symbols(method *m, const expr_id *printed, int count) {
    int *uses = count_uses(m, printed, count);
    int *sizes = flint_calloc((size_t)m->pool.count + 1, sizeof *sizes);
    for (int i = 0; i < m->symbol_count; i++) {
        method_symbol *symbol = &m->symbols[i];
        bool is_unknown = m->pool.nodes[symbol->id].kind == EXPR_UNKNOWN;
        symbol->is_written &= is_unknown ? !format_has_definition(m, i)
                                         : uses[symbol->id] > 0 && sizes[symbol->id] == 0;
        sizes[symbol->id] |= symbol->is_written;
    }
    int serial = first_free_serial(m);
    int capacity = m->symbol_count;
    for (expr_id id = 0; id < m->pool.count; id++) {
        const expr_node *node = &m->pool.nodes[id];
        if (uses[id] == 0 || sizes[id] > 0)
            continue;
        sizes[id] = 1;
        if (node->left != EXPR_NONE && !format_is_folded(m, id))
            sizes[id] += sizes[node->left] + (node->right == EXPR_NONE ? 0 : sizes[node->right]);
        if (uses[id] == 1 || sizes[id] <= SHORT_FORMULA)
            continue;
        method_label name;
        snprintf(name.text, sizeof name.text, "t%d", serial++);
        m->symbols = array_grow(m->symbols, m->symbol_count, &capacity, sizeof *m->symbols);
        m->symbols[m->symbol_count++] = (method_symbol){text_copy(name.text), id, true};
        sizes[id] = 1;
    }
    flint_free(sizes);
    flint_free(uses);
}

void tidy_method(method *m) {
    size_t terms = 0;
    for (int i = 0; i < method_row_count(m); i++)
        terms += (size_t)m->rows[i].count;
    expr_id *printed = flint_malloc((2 * terms + 1) * sizeof *printed);
    int count = 0;
    for (int i = 0; i < method_row_count(m); i++) {
        for (int j = 0; j < m->rows[i].count; j++) {
            printed[count++] = m->rows[i].terms[j].w;
            printed[count++] = m->rows[i].terms[j].g;
        }
    }
    tidy_symbols(m, printed, count);
    flint_free(printed);
}
