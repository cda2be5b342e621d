#include "method/algebra/eliminate.h"

/* A node as slope * u + rest. */
typedef struct {
    expr_id slope, rest;
    bool has_u;
} linear_form;

static linear_form scale(algebra *x, linear_form a, expr_id b,
                         expr_id (*op)(algebra *, expr_id, expr_id)) {
    expr_id slope = op(x, a.slope, b);
    return (linear_form){slope, op(x, a.rest, b), true};
}

/* Returns false if the node, of which a or b holds u, is not linear in it. */
static bool combine(algebra *x, linear_form *out, expr_kind kind, linear_form a, linear_form b) {
    if (kind == EXPR_NEG || kind == EXPR_SUB) {
        *out = b = scale(x, kind == EXPR_NEG ? a : b, scalar_integer(x, -1), scalar_multiply);
        if (kind == EXPR_NEG)
            return true;
    }
    if (kind == EXPR_ADD || kind == EXPR_SUB) {
        expr_id slope = scalar_add(x, a.slope, b.slope);
        *out = (linear_form){slope, scalar_add(x, a.rest, b.rest), true};
    } else if (kind == EXPR_MUL && a.has_u != b.has_u) {
        *out = scale(x, a.has_u ? a : b, a.has_u ? b.rest : a.rest, scalar_multiply);
    } else if (kind == EXPR_DIV && !b.has_u) {
        *out = scale(x, a, b.rest, scalar_divide);
    } else {
        return false;
    }
    return true;
}

static bool solve_for(algebra *x, expr_id *value, expr_id u, expr_id equation, const bool *needed) {
    linear_form *forms = flint_malloc(((size_t)equation + 1) * sizeof *forms);
    expr_id zero = scalar_integer(x, 0);
    bool is_linear = true;
    for (expr_id id = 0; is_linear && id <= equation; id++) {
        expr_node node = x->pool->nodes[id];
        forms[id] = id == u ? (linear_form){EXPR_NONE, zero, true} : (linear_form){zero, id, false};
        if (!needed[id] || node.left == EXPR_NONE)
            continue;
        linear_form a = forms[node.left];
        linear_form b = node.right == EXPR_NONE ? a : forms[node.right];
        if (a.has_u || b.has_u)
            is_linear = combine(x, &forms[id], node.kind, a, b);
    }
    x->steps += equation;
    is_linear = is_linear && !scalar_is_zero(x, forms[equation].slope, SAME_VALUE);
    if (is_linear) {
        expr_id rest = scalar_negate(x, forms[equation].rest);
        *value = scalar_node(x, scalar_divide(x, rest, forms[equation].slope));
    }
    flint_free(forms);
    return is_linear && !x->has_failed;
}

bool eliminate_find(algebra *x, expr_id *unknown, expr_id *value, const method *m,
                    expr_id equation) {
    size_t size = (size_t)m->pool.count;
    bool *needed = flint_calloc(3 * size, sizeof *needed);
    bool *in_term = needed + size;
    bool *in_g = in_term + size;
    needed[equation] = true;
    for (int i = 0; i < method_row_count(m); i++)
        for (const method_term *t = m->rows[i].terms; t < m->rows[i].terms + m->rows[i].count; t++)
            in_term[t->w] = in_term[t->g] = in_g[t->g] = true;
    for (size_t i = 0; i < 3; i++)
        expr_mark_operands(needed + i * size, &m->pool);
    bool found = false;
    for (int uses = 0; uses <= 2; uses++) {
        for (int i = 0; !found && i < m->unknown_count && x->steps <= LIMIT_STEPS; i++) {
            *unknown = m->unknowns[i];
            found = needed[*unknown] && in_term[*unknown] + in_g[*unknown] == uses &&
                    solve_for(x, value, *unknown, equation, needed);
        }
    }
    flint_free(needed);
    return found;
}
