/* Arithmetic on what expressions stand for. Products of sums are multiplied out into terms. */
#include "method/syntax/reader.h"

#include "method/text.h"

void value_clear(value *v) {
    flint_free(v->products);
    flint_free(v->cells);
    *v = (value){0};
}

bool value_set_node(reader *r, value *out, expr_recipe recipe) {
    out->kind = VALUE_SCALAR;
    out->at = (place){recipe.line, recipe.column};
    out->id = expr_add(&r->m->pool, recipe, r->error);
    return out->id != EXPR_NONE;
}

bool value_set_number(reader *r, value *out, const char *text, place at) {
    expr_recipe recipe = {.kind = EXPR_NUMBER, .text = text, .line = at.line, .column = at.column};
    return value_set_node(r, out, recipe);
}

bool value_add_product(reader *r, value *sum, product item) {
    if (sum->count == LIMIT_TERMS)
        return REFUSE(r, item.at, "there are more terms than the limit of %d", LIMIT_TERMS);
    sum->kind = VALUE_SUM;
    sum->products = array_grow(sum->products, sum->count, &sum->capacity, sizeof item);
    sum->products[sum->count++] = item;
    return true;
}

bool value_add_cell(reader *r, value *matrix, cell item) {
    if (matrix->count == LIMIT_STAGES * LIMIT_STAGES)
        return REFUSE(r, item.at, "this matrix is too large; the limit is %d stages", LIMIT_STAGES);
    matrix->kind = VALUE_MATRIX;
    matrix->cells = array_grow(matrix->cells, matrix->count, &matrix->capacity, sizeof item);
    matrix->cells[matrix->count++] = item;
    return true;
}

static void unwrap_single(value *v) {
    if (v->kind != VALUE_MATRIX || v->count != 1)
        return;
    value scalar = {.kind = VALUE_SCALAR, .at = v->at, .id = v->cells[0].id};
    value_clear(v);
    *v = scalar;
}

bool value_need_scalar(reader *r, value *v, const char *role) {
    unwrap_single(v);
    return v->kind == VALUE_SCALAR ||
           REFUSE(r, v->at, "%s must be a number, not %s", role,
                  v->kind == VALUE_MATRIX ? "a matrix" : "something with phi, y, hf, hr or hd");
}

/* *id = *id op right, where an *id of EXPR_NONE is a 1 that nobody typed. */
static bool apply(reader *r, expr_id *id, expr_kind kind, expr_id right, place at) {
    if (kind == EXPR_MUL && (*id == EXPR_NONE || right == EXPR_NONE)) {
        *id = FLINT_MAX(*id, right);
        return true;
    }
    if (*id == EXPR_NONE) {
        *id = expr_add(&r->m->pool, (expr_recipe){.kind = EXPR_NUMBER, .text = "1"}, r->error);
        if (*id == EXPR_NONE)
            return false;
    }
    expr_recipe recipe = {
        .kind = kind, .left = *id, .right = right, .line = at.line, .column = at.column};
    *id = expr_add(&r->m->pool, recipe, r->error);
    return *id != EXPR_NONE;
}

static bool apply_to_all(reader *r, value *v, expr_kind kind, expr_id right, place at) {
    if (v->kind == VALUE_SCALAR)
        return apply(r, &v->id, kind, right, at);
    for (int i = 0; i < v->count; i++) {
        expr_id *id = v->kind == VALUE_SUM ? &v->products[i].term.w : &v->cells[i].id;
        if (!apply(r, id, kind, right, at))
            return false;
    }
    return true;
}

bool value_negate(reader *r, value *v, place at) {
    return apply_to_all(r, v, EXPR_NEG, EXPR_NONE, at);
}

static bool make_sum(reader *r, value *v) {
    product alone = {.term = {.w = v->id, .g = EXPR_NONE, .k = NO_PHI}, .at = v->at};
    return v->kind == VALUE_SUM || value_add_product(r, v, alone);
}

static bool add_sums(reader *r, value *left, const value *right) {
    for (int i = 0; i < right->count; i++)
        if (!value_add_product(r, left, right->products[i]))
            return false;
    return true;
}

static bool multiply_products(reader *r, product *x, const product *y, place at) {
    if (x->term.k != NO_PHI && y->term.k != NO_PHI)
        return REFUSE(r, y->at, "a term has the form w*phi*v, and this one has two phi functions");
    if (x->factor != FACTOR_NO_VECTOR && y->factor != FACTOR_NO_VECTOR)
        return REFUSE(r, y->vector_at, "a term has the form w*phi*v, and this one has two vectors");
    if (y->term.k != NO_PHI) {
        x->term.k = y->term.k;
        x->term.g = y->term.g;
    }
    if (y->factor != FACTOR_NO_VECTOR) {
        x->factor = y->factor;
        x->vector_at = y->vector_at;
        x->term.vector = y->term.vector;
        x->term.index = y->term.index;
    }
    return apply(r, &x->term.w, EXPR_MUL, y->term.w, at);
}

static bool multiply_sums(reader *r, value *left, const value *right, place at) {
    value result = {.at = left->at};
    bool ok = true;
    for (int i = 0; ok && i < left->count; i++) {
        for (int j = 0; ok && j < right->count; j++) {
            product item = left->products[i];
            ok = multiply_products(r, &item, &right->products[j], at) &&
                 value_add_product(r, &result, item);
        }
    }
    value_clear(left);
    *left = result;
    return ok;
}

static bool scale_matrix(reader *r, value *left, int op, value *right, place at) {
    if (op == '*' && left->kind == VALUE_SCALAR) {
        value scalar = *left;
        *left = *right;
        *right = scalar;
    }
    if ((op != '*' && op != '/') || left->kind != VALUE_MATRIX || right->kind != VALUE_SCALAR)
        return REFUSE(r, at, "a matrix can only be multiplied or divided by a number");
    return apply_to_all(r, left, op == '*' ? EXPR_MUL : EXPR_DIV, right->id, at);
}

bool value_combine(reader *r, value *left, int op, value *right, place at) {
    unwrap_single(left);
    unwrap_single(right);
    if (left->kind == VALUE_MATRIX || right->kind == VALUE_MATRIX)
        return scale_matrix(r, left, op, right, at);
    if (op == '/')
        return value_need_scalar(r, right, "a divisor") &&
               apply_to_all(r, left, EXPR_DIV, right->id, at);
    if (left->kind == VALUE_SCALAR && right->kind == VALUE_SCALAR) {
        expr_kind sum = op == '+' ? EXPR_ADD : EXPR_SUB;
        return apply(r, &left->id, op == '*' ? EXPR_MUL : sum, right->id, at);
    }
    if (!make_sum(r, left) || !make_sum(r, right))
        return false;
    if (op == '*')
        return multiply_sums(r, left, right, at);
    return (op == '+' || value_negate(r, right, at)) && add_sums(r, left, right);
}

bool value_sqrt(reader *r, value *v, place at) {
    return value_need_scalar(r, v, "the argument of sqrt") &&
           apply(r, &v->id, EXPR_SQRT, EXPR_NONE, at);
}

bool value_power(reader *r, value *base, value *exponent, place at) {
    if (!value_need_scalar(r, base, "the base of a power") ||
        !value_need_scalar(r, exponent, "an exponent"))
        return false;
    const expr_node *node = &r->m->pool.nodes[exponent->id];
    if (!node->is_rational || fmpz_cmp_si(fmpq_denref(node->value), 2) > 0)
        return REFUSE(r, exponent->at, "an exponent must be a whole number, or half of one");
    const fmpz *numerator = fmpq_numref(node->value);
    if (fmpz_cmp_si(numerator, LIMIT_EXPONENT) > 0 || fmpz_cmp_si(numerator, -LIMIT_EXPONENT) < 0)
        return REFUSE(r, exponent->at, "this exponent is beyond the limit of %d", LIMIT_EXPONENT);
    int power = (int)fmpz_get_si(numerator);
    bool is_root = !fmpz_is_one(fmpq_denref(node->value));
    if (is_root && !value_sqrt(r, base, at))
        return false;
    if (is_root && power == 1)
        return true;
    expr_recipe recipe = {.kind = EXPR_POW,
                          .left = base->id,
                          .exponent = power,
                          .line = at.line,
                          .column = at.column};
    base->id = expr_add(&r->m->pool, recipe, r->error);
    return base->id != EXPR_NONE;
}
