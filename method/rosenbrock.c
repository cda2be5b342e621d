#include "method/rosenbrock.h"

#include "method/number.h"
#include "method/text.h"

#include <string.h>

enum { ROOT_DIGITS = 40 }; /* for a table that is exact but for its square roots */

/* sum_{k = first}^{end - 1} row_k matrix_kj */
static expr_id dot(algebra *x, const expr_id *row, expr_id *const *matrix, int j, int first,
                   int end) {
    expr_id sum = scalar_integer(x, 0);
    for (int k = first; k < end; k++)
        sum = scalar_add(x, sum, scalar_multiply(x, row[k], matrix[k][j]));
    return scalar_node(x, sum);
}

bool rosenbrock_make_rows(algebra *x, method *m) {
    method_tableau *t = m->tableau;
    int s = m->stages;
    /* (I / gamma - C) Gamma = I */
    for (int i = 0; t->is_transformed && i < s; i++)
        for (int j = 0; j < i; j++)
            t->g[i][j] =
                scalar_node(x, scalar_multiply(x, t->g[i][i], dot(x, t->p[i], t->g, j, j, i)));
    memcpy(t->g[s], t->g[s - 1], (size_t)s * sizeof(expr_id));
    m->rows = flint_calloc((size_t)method_row_count(m), sizeof *m->rows);
    for (int i = 0; i < method_row_count(m); i++) {
        method_row *row = &m->rows[i];
        int width = method_row_width(m, i);
        row->terms = flint_malloc((size_t)width * sizeof *row->terms);
        for (int j = 0; j < width; j++) {
            expr_id w = t->is_transformed ? dot(x, t->a[i], t->g, j, j, width) : t->a[i][j];
            if (i == s && t->has_e)
                w = scalar_node(x, scalar_add(x, row[-1].terms[j].w, scalar_negate(x, w)));
            row->terms[row->count++] = (method_term){w, t->g[j][j], 0, VECTOR_SLOPE, j + 1};
        }
    }
    return !x->has_failed;
}

static int table_digits(const expr_pool *pool) {
    int most = 0;
    for (const expr_node *node = pool->nodes; node < pool->nodes + pool->count; node++)
        if (node->kind == EXPR_NUMBER && node->has_rounding && node->line > 0)
            most = FLINT_MAX(most, number_get_layout(node->text).significant);
    return most > 0 ? most : ROOT_DIGITS;
}

/* The value as one number. */
static expr_id settle(algebra *x, expr_id id, int digits) {
    id = scalar_node(x, id);
    if (x->has_failed || x->pool->nodes[id].kind == EXPR_NUMBER)
        return id;
    const expr_node *node = &x->pool->nodes[id];
    if (node->is_rational && !node->has_rounding)
        return scalar_fraction(x, node->value);
    digits = digits > 0 ? digits : table_digits(x->pool);
    arb_t ball;
    mpfr_t value;
    arb_init(ball);
    mpfr_init2(value, 4 * digits + 64);
    expr_get_arb(ball, x->pool, id, 8 * digits + 1024);
    arf_get_mpfr(value, arb_midref(ball), MPFR_RNDN);
    char *text = flint_malloc((size_t)digits + 32);
    mpfr_snprintf(text, (size_t)digits + 32, "%#.*Rg", digits, value);
    id = scalar_number(x, arb_contains_zero(ball) ? "0" : text);
    flint_free(text);
    mpfr_clear(value);
    arb_clear(ball);
    return id;
}

expr_id rosenbrock_row_sum(algebra *x, const method *m, bool of_gamma, int i) {
    expr_id sum = scalar_integer(x, 0);
    for (int j = 0; j < i + of_gamma; j++)
        sum = scalar_add(x, sum, of_gamma ? m->tableau->g[i][j] : m->rows[i - 1].terms[j].w);
    return sum == EXPR_NONE || x->has_failed || !x->pool->nodes[sum].has_unknown ? settle(x, sum, 0)
                                                                                 : sum;
}

/* Solves u Gamma = row for u, which has `width` entries, in place. */
static void divide_by_gamma(algebra *x, expr_id *row, expr_id *const *gamma, int width) {
    for (int j = width - 1; j >= 0; j--) {
        expr_id rest = scalar_negate(x, dot(x, row, gamma, j, j + 1, width));
        row[j] = scalar_node(x, scalar_divide(x, scalar_add(x, row[j], rest), gamma[j][j]));
    }
}

/* C = I / gamma - Gamma^-1 solves C Gamma = (Gamma - gamma I) / gamma. */
static void transform(algebra *x, method *m) {
    method_tableau *t = m->tableau;
    for (int i = 0; i < method_row_count(m); i++)
        divide_by_gamma(x, t->a[i], t->g, method_row_width(m, i));
    for (int i = 0; i < m->stages; i++) {
        for (int j = 0; j < i; j++)
            t->p[i][j] = scalar_divide(x, t->g[i][j], t->g[0][0]);
        divide_by_gamma(x, t->p[i], t->g, t->p_length[i] = i);
        for (int of_gamma = 0; of_gamma < 2; of_gamma++)
            t->sums[of_gamma][i] = rosenbrock_row_sum(x, m, of_gamma, i);
    }
    t->has_sums[0] = t->has_sums[1] = true;
}

/* The transformed form names its diagonal. No other constant is needed. */
static void keep_only_gamma(algebra *x, method *m) {
    expr_id gamma = settle(x, m->tableau->g[0][0], 0);
    for (int i = 0; i < m->symbol_count; i++)
        flint_free(m->symbols[i].name);
    m->symbols = flint_realloc(m->symbols, sizeof *m->symbols);
    m->symbols[0] =
        (method_symbol){m->tableau->is_transformed ? text_copy("gamma") : NULL, gamma, true};
    m->symbol_count = m->tableau->is_transformed;
}

bool rosenbrock_convert(method *m, int digits, diagnostic *error) {
    method_tableau *t = m->tableau;
    algebra x = {.pool = &m->pool, .error = error};
    bool is_possible =
        m->unknown_count == 0 || diagnose(error, 0, 0, "a template cannot change its form");
    for (int i = 0; is_possible && !t->is_transformed && i < m->stages; i++)
        if (!scalar_same(&x, t->g[i][i], t->g[0][0], SAME_VALUE) ||
            scalar_is_zero(&x, t->g[i][i], SAME_VALUE))
            is_possible = diagnose(error, 0, 0,
                                   "the transformed form needs one number other than 0 on the "
                                   "whole diagonal of Gamma");
    for (int i = 0; i < method_row_count(m); i++)
        for (int j = 0; j < m->rows[i].count; j++)
            t->a[i][j] = m->rows[i].terms[j].w;
    t->has_e = false;
    t->is_transformed = !t->is_transformed;
    if (is_possible && t->is_transformed)
        transform(&x, m);
    method_matrix parts[METHOD_MATRICES];
    for (int n = is_possible ? method_get_matrices(parts, m) : 0; n-- > 0;)
        for (int i = 0; i < parts[n].rows; i++)
            for (int j = 0; j < method_matrix_length(&parts[n], i); j++)
                parts[n].entries[i][j] = settle(&x, parts[n].entries[i][j], digits);
    keep_only_gamma(&x, m);
    algebra_clear(&x);
    return is_possible && !x.has_failed;
}
