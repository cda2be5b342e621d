/* With hr_j = h N(Y_j) - h N(y), the first column is c phi1(c) less all the others. */
#include "notation/write/butcher.h"

#include "method/algebra/sum.h"
#include "notation/write/rename.h"
#include "notation/write/tidy.h"

static void add_to_columns(algebra *x, term_sum *columns, const method_term *term) {
    int n = term->index;
    const expr_node *node = &x->pool->nodes[term->w];
    expr_id weight = term->w;
    if (node->kind == EXPR_MUL && expr_equals(x->pool, node->right, 1)) /* a * p, where p is 1 */
        weight = node->left;
    fmpz_t binomial;
    fmpz_init(binomial);
    for (int j = term->vector == VECTOR_DIFFERENCE ? 1 : n; j <= n; j++) {
        fmpz_bin_uiui(binomial, (ulong)n, (ulong)j);
        expr_id w = weight;
        if (j < n)
            w = scalar_multiply(x, scalar_integer(x, fmpz_get_si(binomial)), w);
        w = (n - j) % 2 ? scalar_negate(x, w) : w;
        sum_add(x, &columns[j], product_new(w, term->k, term->g, x->at));
    }
    fmpz_clear(binomial);
}

/* Sets *node if the weight of hf is c phi1(c), where c is 1 for a solution. */
static bool find_node(algebra *x, expr_id *node, term_sum *weight, bool is_solution) {
    sum_collect_by(x, weight, SAME_TO_ROUNDING);
    const method_term *term = weight->count > 0 ? &weight->items[0].term : NULL;
    *node = !term ? scalar_integer(x, 0) : scalar_node(x, term->g);
    if (term &&
        (weight->count > 1 || term->k != 1 || !scalar_same(x, term->w, term->g, SAME_TO_ROUNDING)))
        return false;
    return !is_solution || scalar_same(x, *node, EXPR_NONE, SAME_TO_ROUNDING);
}

static void store_entry(algebra *x, method_row *entry, term_sum *sum) {
    sum_sort(sum);
    entry->terms = flint_malloc(((size_t)sum->count + 1) * sizeof *entry->terms);
    for (int i = 0; i < sum->count; i++)
        entry->terms[entry->count++] = product_term(x, &sum->items[i]);
    sum_clear(sum);
}

static bool convert_row(algebra *x, butcher_tableau *t, int row) {
    const method *m = &t->method;
    const method_row *terms = &m->rows[row - 1];
    term_sum *columns = flint_calloc((size_t)m->stages, sizeof *columns);
    for (int i = 0; i < terms->count; i++)
        if (!scalar_is_zero(x, terms->terms[i].w, SAME_VALUE))
            add_to_columns(x, columns, &terms->terms[i]);
    bool fits = find_node(x, &t->nodes[row], &columns[0], row >= m->stages);
    for (int j = 1; j < m->stages; j++) {
        sum_collect(x, &columns[j]);
        for (int i = 0; i < columns[j].count; i++) {
            product item = columns[j].items[i];
            item.term.w = scalar_negate(x, item.term.w);
            sum_add(x, &columns[0], item);
        }
    }
    sum_collect(x, &columns[0]);
    for (int j = 0; j < m->stages; j++)
        store_entry(x, &t->entries[row * m->stages + j], &columns[j]);
    flint_free(columns);
    return !x->has_failed &&
           (fits || diagnose(x->error, 0, 0,
                             "this method has no Butcher tableau, since the weight of hf in %s is "
                             "not %s",
                             method_row_name(m, row - 1).text,
                             row >= m->stages ? "phi1" : "of the form c*phi1(c)"));
}

static void tidy_tableau(butcher_tableau *t) {
    int entries = t->rows * t->method.stages;
    size_t size = (size_t)t->rows;
    for (int i = 0; i < entries; i++)
        size += 2 * (size_t)t->entries[i].count;
    expr_id *printed = flint_malloc(size * sizeof *printed);
    int count = 0;
    for (int i = 0; i < t->method.stages; i++)
        printed[count++] = t->nodes[i];
    for (const method_row *entry = t->entries; entry < t->entries + entries; entry++) {
        for (int i = 0; i < entry->count; i++) {
            printed[count++] = entry->terms[i].w;
            printed[count++] = entry->terms[i].g;
        }
    }
    t->method.is_reduced = true;
    tidy_symbols(&t->method, printed, count);
    rename_for_butcher(&t->method);
    flint_free(printed);
}

bool butcher_init(butcher_tableau *out, const method *m, diagnostic *error) {
    *out = (butcher_tableau){.rows = method_row_count(m) + 1};
    method_copy(&out->method, m);
    out->nodes = flint_calloc((size_t)out->rows, sizeof *out->nodes);
    out->entries = flint_calloc((size_t)out->rows * (size_t)m->stages, sizeof *out->entries);
    algebra x = {.pool = &out->method.pool, .error = error};
    out->nodes[0] = scalar_integer(&x, 0);
    bool ok = true;
    for (int row = 1; ok && row < out->rows; row++)
        ok = convert_row(&x, out, row);
    algebra_clear(&x);
    if (ok)
        tidy_tableau(out);
    else
        butcher_clear(out);
    return ok;
}

void butcher_clear(butcher_tableau *t) {
    for (int i = 0; i < t->rows * t->method.stages; i++)
        flint_free(t->entries[i].terms);
    flint_free(t->entries);
    flint_free(t->nodes);
    method_clear(&t->method);
}
