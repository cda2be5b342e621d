/* Arithmetic on what expressions stand for. Products of sums are multiplied out into terms. */
#include "notation/lower/reader.h"

void value_clear(value *v) {
    sum_clear(&v->sum);
    flint_free(v->cells);
    *v = (value){0};
}

bool value_copy(reader *r, value *out, const value *in) {
    *out = *in;
    out->sum = (term_sum){0};
    out->cells = NULL;
    out->count = out->capacity = 0;
    r->algebra.at = in->at;
    r->algebra.steps += in->count;
    bool ok = true;
    for (int i = 0; ok && i < in->count; i++)
        ok = matrix_add_cell(r, out, in->cells[i]);
    for (int i = 0; i < in->sum.count; i++)
        sum_append(&r->algebra, &out->sum, in->sum.items[i]);
    return ok && !r->algebra.has_failed;
}

bool value_keep(reader *r, value *slot, value *v) {
    *slot = *v;
    *v = (value){0};
    r->kept_terms += slot->sum.count;
    return r->kept_terms <= LIMIT_NODES ||
           REFUSE(r, slot->at, "the file has more terms than the limit of %d", LIMIT_NODES);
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
    sum->kind = VALUE_SUM;
    r->algebra.at = item.at;
    sum_append(&r->algebra, &sum->sum, item);
    return !r->algebra.has_failed;
}

bool value_need_scalar(reader *r, value *v, const char *role) {
    return matrix_unwrap(r, v) &&
           (v->kind == VALUE_SCALAR ||
            REFUSE(r, v->at, "%s must be a number, not %s", role,
                   v->kind == VALUE_MATRIX ? "a matrix" : "something with phi, h, A or a vector"));
}

bool value_make_sum(reader *r, value *v) {
    return v->kind == VALUE_SUM ||
           value_add_product(r, v, product_new(v->id, NO_PHI, EXPR_NONE, v->at));
}

static const product *find_vector(const value *v) {
    for (int i = 0; i < v->sum.count; i++)
        if (v->sum.items[i].factor != FACTOR_NO_VECTOR)
            return &v->sum.items[i];
    return NULL;
}

bool value_has_vector(const value *v) {
    return find_vector(v) != NULL;
}

bool value_has_phi(const value *v) {
    for (int i = 0; i < v->sum.count; i++)
        if (v->sum.items[i].term.k != NO_PHI)
            return true;
    return false;
}

/* *id = *id op right, as typed, where an *id of EXPR_NONE is a 1 that nobody typed. */
static bool apply(reader *r, expr_id *id, expr_kind kind, expr_id right, place at) {
    if (kind == EXPR_MUL && (*id == EXPR_NONE || right == EXPR_NONE)) {
        *id = FLINT_MAX(*id, right);
        return true;
    }
    r->algebra.at = at;
    expr_recipe recipe = {.kind = kind,
                          .left = scalar_node(&r->algebra, *id),
                          .right = right,
                          .line = at.line,
                          .column = at.column};
    *id = r->algebra.has_failed ? EXPR_NONE : expr_add(&r->m->pool, recipe, r->error);
    return *id != EXPR_NONE;
}

static bool apply_to_all(reader *r, value *v, expr_kind kind, expr_id right, place at) {
    if (v->kind == VALUE_SCALAR)
        return apply(r, &v->id, kind, right, at);
    for (int i = 0; i < v->sum.count; i++)
        if (!apply(r, &v->sum.items[i].term.w, kind, right, at))
            return false;
    return true;
}

bool value_negate(reader *r, value *v, place at) {
    return v->kind == VALUE_MATRIX ? matrix_combine(r, v, 0, NULL, at)
                                   : apply_to_all(r, v, EXPR_NEG, EXPR_NONE, at);
}

static bool add_sums(reader *r, value *left, value *right, place at) {
    r->algebra.at = at;
    if (left->is_reduced && left->sum.count + right->sum.count > LIMIT_TERMS) {
        sum_collect(&r->algebra, &left->sum);
        for (int i = 0; i < right->sum.count; i++)
            sum_add(&r->algebra, &left->sum, right->sum.items[i]);
        return !r->algebra.has_failed;
    }
    for (int i = 0; i < right->sum.count; i++)
        if (!value_add_product(r, left, right->sum.items[i]))
            return false;
    return true;
}

/* Sums of w*phi*v keep every term as it was typed. */
static bool multiply_as_typed(reader *r, value *left, const value *right, place at) {
    value result = {.kind = VALUE_SUM, .at = left->at};
    bool ok = true;
    for (int i = 0; ok && i < left->sum.count; i++) {
        for (int j = 0; ok && j < right->sum.count; j++) {
            const product *x = &left->sum.items[i];
            const product *y = &right->sum.items[j];
            const method_term *phi = y->term.k == NO_PHI ? &x->term : &y->term;
            product item = y->factor == FACTOR_NO_VECTOR ? *x : *y;
            item.at = x->at;
            item.term = (method_term){x->term.w, phi->g, phi->k, item.term.vector, item.term.index};
            ok = apply(r, &item.term.w, EXPR_MUL, y->term.w, at) &&
                 value_add_product(r, &result, item);
        }
    }
    value_clear(left);
    *left = result;
    return ok;
}

static bool multiply_sums(reader *r, value *left, const value *right, place at) {
    const product *second = find_vector(right);
    if (second && value_has_vector(left))
        return REFUSE(r, second->vector_at,
                      "a term has the form w*phi*v, and this one has two vectors");
    left->is_reduced |= right->is_reduced || (value_has_phi(left) && value_has_phi(right));
    if (!left->is_reduced)
        return multiply_as_typed(r, left, right, at);
    r->algebra.at = at;
    sum_multiply(&r->algebra, &left->sum, &right->sum);
    return !r->algebra.has_failed;
}

/* Only w h^m (hA)^n has an inverse among the sums. */
static bool invert(reader *r, value *v, const char *role, place at) {
    if (value_has_vector(v) || value_has_phi(v))
        return value_need_scalar(r, v, role);
    r->algebra.at = at;
    sum_collect(&r->algebra, &v->sum);
    if (r->algebra.has_failed)
        return false;
    if (v->sum.count != 1)
        return v->sum.count == 0 ? REFUSE(r, at, "division by zero")
                                 : foreign_refuse_rosenbrock(r, at, "this inverts a sum with hA");
    product *item = v->sum.items;
    item->h = -item->h;
    item->z = -item->z;
    item->term.w = scalar_divide(&r->algebra, EXPR_NONE, item->term.w);
    return !r->algebra.has_failed;
}

bool value_combine(reader *r, value *left, int op, value *right, place at) {
    if (!matrix_unwrap(r, left) || !matrix_unwrap(r, right))
        return false;
    if (left->kind == VALUE_MATRIX || right->kind == VALUE_MATRIX)
        return matrix_combine(r, left, op, right, at);
    if (op == '/' && right->kind == VALUE_SCALAR)
        return apply_to_all(r, left, EXPR_DIV, right->id, at);
    if (left->kind == VALUE_SCALAR && right->kind == VALUE_SCALAR) {
        expr_kind sum = op == '+' ? EXPR_ADD : EXPR_SUB;
        return apply(r, &left->id, op == '*' ? EXPR_MUL : sum, right->id, at);
    }
    if (!value_make_sum(r, left) || !value_make_sum(r, right))
        return false;
    if (op == '*' || op == '/')
        return (op == '*' || invert(r, right, "a divisor", at)) &&
               multiply_sums(r, left, right, at);
    left->is_reduced |= right->is_reduced;
    return (op == '+' || value_negate(r, right, at)) && add_sums(r, left, right, at);
}

bool value_sqrt(reader *r, value *v, place at) {
    return value_need_scalar(r, v, "the argument of sqrt") &&
           apply(r, &v->id, EXPR_SQRT, EXPR_NONE, at);
}

static bool raise_operator(reader *r, value *base, int power, place at) {
    value result = {.at = base->at, .is_reduced = true};
    bool ok = (power >= 0 || invert(r, base, "the base of a negative power", at)) &&
              value_add_product(r, &result, product_new(EXPR_NONE, NO_PHI, EXPR_NONE, base->at));
    for (int i = 0; ok && i < FLINT_ABS(power); i++)
        ok = multiply_sums(r, &result, base, at);
    value_clear(base);
    *base = result;
    return ok;
}

bool value_power(reader *r, value *base, value *exponent, place at) {
    if (!matrix_unwrap(r, base) || !value_need_scalar(r, exponent, "an exponent"))
        return false;
    const expr_node *node = &r->m->pool.nodes[exponent->id];
    if (!node->is_rational || fmpz_cmp_si(fmpq_denref(node->value), 2) > 0)
        return REFUSE(r, exponent->at, "an exponent must be a whole number, or half of one");
    const fmpz *numerator = fmpq_numref(node->value);
    if (fmpz_cmp_si(numerator, LIMIT_EXPONENT) > 0 || fmpz_cmp_si(numerator, -LIMIT_EXPONENT) < 0)
        return REFUSE(r, exponent->at, "this exponent is beyond the limit of %d", LIMIT_EXPONENT);
    int power = (int)fmpz_get_si(numerator);
    bool is_root = !fmpz_is_one(fmpq_denref(node->value));
    if (base->kind == VALUE_SUM && !is_root && !value_has_vector(base))
        return raise_operator(r, base, power, at);
    if (!value_need_scalar(r, base, "the base of a power") || (is_root && !value_sqrt(r, base, at)))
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
