#include "tests/method/support.h"

#include <stdlib.h>

enum { PRECISION = 512 };

char *written_text(method_writer write, const method *m) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        abort();
    write(out, m);
    fclose(out);
    return text;
}

static void evaluate_node(arb_ptr values, const expr_node *node, expr_id id) {
    arb_ptr out = values + id;
    arb_srcptr x = values + FLINT_MAX(node->left, 0);
    arb_srcptr y = values + FLINT_MAX(node->right, 0);
    void (*const binary[])(arb_t, const arb_t, const arb_t, slong) = {
        [EXPR_ADD] = arb_add, [EXPR_SUB] = arb_sub, [EXPR_MUL] = arb_mul, [EXPR_DIV] = arb_div};
    if (node->kind == EXPR_NUMBER) {
        arb_set_fmpq(out, node->value, PRECISION);
    } else if (node->kind == EXPR_NEG) {
        arb_neg(out, x);
    } else if (node->kind == EXPR_SQRT) {
        arb_sqrt(out, x, PRECISION);
    } else if (node->kind == EXPR_POW) {
        fmpz exponent = node->exponent;
        arb_pow_fmpz(out, x, &exponent, PRECISION);
    } else if (node->kind != EXPR_UNKNOWN) {
        binary[node->kind](out, x, y, PRECISION);
    }
}

/* All nodes from their operands, with the unknowns at log 3, log 4 and so on. */
static arb_ptr evaluate(const method *m) {
    arb_ptr values = _arb_vec_init(m->pool.count + 1);
    for (int i = 0; i < m->unknown_count; i++)
        arb_log_ui(values + m->unknowns[i], (ulong)i + 3, PRECISION);
    for (expr_id id = 0; id < m->pool.count; id++)
        evaluate_node(values, &m->pool.nodes[id], id);
    return values;
}

static const method_term *next_term(const method_row *row, int *at, arb_srcptr values) {
    while (*at < row->count && arb_contains_zero(values + row->terms[*at].w))
        ++*at;
    return *at < row->count ? &row->terms[(*at)++] : NULL;
}

static bool rows_agree(const method_row *a, arb_srcptr in_a, const method_row *b, arb_srcptr in_b) {
    for (int i = 0, j = 0;;) {
        const method_term *x = next_term(a, &i, in_a);
        const method_term *y = next_term(b, &j, in_b);
        if (!x || !y)
            return x == y;
        if (x->k != y->k || x->vector != y->vector || x->index != y->index ||
            !arb_overlaps(in_a + x->w, in_b + y->w) || !arb_overlaps(in_a + x->g, in_b + y->g))
            return false;
    }
}

bool methods_agree(const method *a, const method *b) {
    bool same = a->family == b->family && a->order == b->order &&
                a->embedded_order == b->embedded_order && a->stiff_order == b->stiff_order &&
                a->strong_stiff_order == b->strong_stiff_order &&
                a->embedded_stiff_order == b->embedded_stiff_order && a->stages == b->stages &&
                a->has_embedded == b->has_embedded && a->unknown_count == b->unknown_count;
    arb_ptr in_a = evaluate(a);
    arb_ptr in_b = evaluate(b);
    for (int i = 0; same && i < method_row_count(a); i++)
        same = rows_agree(&a->rows[i], in_a, &b->rows[i], in_b);
    _arb_vec_clear(in_a, a->pool.count + 1);
    _arb_vec_clear(in_b, b->pool.count + 1);
    return same;
}
