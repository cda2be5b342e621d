#include "notation/lower/value.h"

#include "notation/lower/foreign.h"

void value_clear(value *v) {
    for (int i = 0; i < v->count; i++)
        value_clear(&v->cells[i]);
    sum_clear(&v->sum);
    flint_free(v->cells);
    *v = (value){0};
}

static bool count_kept(algebra *x, const value *v) {
    x->kept += 1 + v->sum.count;
    return x->kept <= LIMIT_KEPT ||
           REFUSE(x, v->at, "the file has more terms than the limit of %d", LIMIT_KEPT);
}

bool value_copy(algebra *x, value *out, const value *in) {
    *out = *in;
    out->sum = (term_sum){0};
    out->capacity = in->count;
    out->cells = in->count > 0 ? flint_calloc((size_t)in->count, sizeof *in) : NULL;
    x->at = in->at;
    bool ok = true;
    for (int i = 0; ok && i < in->count; i++)
        ok = count_kept(x, &in->cells[i]) && value_copy(x, &out->cells[i], &in->cells[i]);
    for (int i = 0; i < in->sum.count; i++)
        sum_append(x, &out->sum, in->sum.items[i]);
    return ok && !x->has_failed;
}

bool value_keep(algebra *x, value *slot, value *v) {
    *slot = *v;
    *v = (value){0};
    return count_kept(x, slot);
}

value_type value_get_type(const value *v) {
    if (v->kind == VALUE_SUM)
        return value_has_vector(v) ? TYPE_VECTOR : TYPE_OPERATOR;
    return v->kind == VALUE_NUMBER   ? TYPE_NUMBER
           : v->kind == VALUE_MATRIX ? TYPE_MATRIX
                                     : TYPE_NONE;
}

bool value_set_number(algebra *x, value *out, const char *text, place at) {
    expr_recipe recipe = {.kind = EXPR_NUMBER, .text = text, .line = at.line, .column = at.column};
    *out = (value){VALUE_NUMBER, at, .id = expr_add(x->pool, recipe, x->error)};
    return out->id != EXPR_NONE;
}

bool value_add_product(algebra *x, value *sum, product item) {
    sum->kind = VALUE_SUM;
    x->at = item.at;
    sum_append(x, &sum->sum, item);
    return !x->has_failed;
}

bool value_set_power(algebra *x, value *out, int h, int z, vector_factor factor, place at) {
    product item = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, at);
    item.h = h;
    item.z = z;
    item.factor = factor;
    *out = (value){.at = at, .is_reduced = true};
    return value_add_product(x, out, item);
}

void value_unwrap(value *v) {
    if (v->count != 1 || v->cells[0].kind == VALUE_NONE)
        return;
    value only = v->cells[0];
    only.at = v->at;
    flint_free(v->cells);
    *v = only;
}

bool value_need_number(algebra *x, value *v, const char *role) {
    value_unwrap(v);
    return v->kind == VALUE_NUMBER ||
           REFUSE(x, v->at, "%s must be a number, not %s", role,
                  v->kind == VALUE_MATRIX ? "a matrix" : "something with phi, h, A or a vector");
}

bool value_make_sum(algebra *x, value *v) {
    return v->kind == VALUE_SUM ||
           value_add_product(x, v, product_new(v->id, NO_PHI, EXPR_NONE, v->at));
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

/* Takes J(y) as the matrix. */
static void drop_y(value *v) {
    for (int i = 0; v->is_at_y && i < v->sum.count; i++)
        v->sum.items[i].factor = FACTOR_NO_VECTOR;
    v->is_at_y = false;
}

bool value_is_multiple_of_z(algebra *x, value *v, expr_id *g) {
    if (v->kind != VALUE_SUM || value_has_phi(v) || (value_has_vector(v) && !v->is_at_y))
        return false;
    x->at = v->at;
    if (v->sum.count > 1)
        sum_collect(x, &v->sum);
    const product *item = v->sum.items;
    if (v->sum.count > 1 || (v->sum.count == 1 && (item->z != 1 || item->h != 0)))
        return false;
    *g = v->sum.count == 1 ? item->term.w : scalar_integer(x, 0);
    return true;
}

/* *id = *id op right, as typed, where an *id of EXPR_NONE is a 1 that nobody typed. */
static bool apply(algebra *x, expr_id *id, expr_kind kind, expr_id right, place at) {
    if (kind == EXPR_MUL && (*id == EXPR_NONE || right == EXPR_NONE)) {
        *id = FLINT_MAX(*id, right);
        return true;
    }
    x->at = at;
    expr_recipe recipe = {.kind = kind,
                          .left = scalar_node(x, *id),
                          .right = right,
                          .line = at.line,
                          .column = at.column};
    *id = x->has_failed ? EXPR_NONE : expr_add(x->pool, recipe, x->error);
    return *id != EXPR_NONE;
}

static bool apply_to_all(algebra *x, value *v, expr_kind kind, expr_id right, place at) {
    if (v->kind == VALUE_NUMBER)
        return apply(x, &v->id, kind, right, at);
    for (int i = 0; i < v->sum.count; i++)
        if (!apply(x, &v->sum.items[i].term.w, kind, right, at))
            return false;
    return true;
}

bool value_negate(algebra *x, value *v, place at) {
    return apply_to_all(x, v, EXPR_NEG, EXPR_NONE, at);
}

static bool add_sums(algebra *x, value *left, value *right, place at) {
    x->at = at;
    if (left->is_reduced && left->sum.count + right->sum.count > LIMIT_TERMS) {
        sum_collect(x, &left->sum);
        for (int i = 0; i < right->sum.count; i++)
            sum_add(x, &left->sum, right->sum.items[i]);
        return !x->has_failed;
    }
    for (int i = 0; i < right->sum.count; i++)
        if (!value_add_product(x, left, right->sum.items[i]))
            return false;
    return true;
}

/* Sums of w*phi*v keep every term as it was typed. */
static bool multiply_as_typed(algebra *x, value *left, const value *right, place at) {
    value result = *left;
    result.sum = (term_sum){0};
    bool ok = true;
    for (int i = 0; ok && i < left->sum.count; i++) {
        for (int j = 0; ok && j < right->sum.count; j++) {
            const product *a = &left->sum.items[i];
            const product *b = &right->sum.items[j];
            const method_term *phi = b->term.k == NO_PHI ? &a->term : &b->term;
            product item = b->factor == FACTOR_NO_VECTOR ? *a : *b;
            item.at = a->at;
            item.h = a->h + b->h;
            item.z = a->z + b->z;
            item.term = (method_term){a->term.w, phi->g, phi->k, item.term.vector, item.term.index};
            ok = apply(x, &item.term.w, EXPR_MUL, b->term.w, at) &&
                 value_add_product(x, &result, item);
        }
    }
    value_clear(left);
    *left = result;
    return ok;
}

static bool is_bare_power(const value *v) {
    const product *item = v->sum.items;
    return v->sum.count == 1 && item->term.w == EXPR_NONE && item->term.k == NO_PHI;
}

static bool multiply_sums(algebra *x, value *left, value *right, place at) {
    if (value_has_vector(left) && value_has_vector(right))
        drop_y(left->is_at_y ? left : right);
    left->is_at_y |= right->is_at_y;
    const product *second = find_vector(right);
    if (second && value_has_vector(left))
        return REFUSE(x, second->vector_at,
                      "a term has the form w*phi*v, and this one has two vectors");
    left->is_reduced |= right->is_reduced || (value_has_phi(left) && value_has_phi(right));
    bool is_monomial = left->sum.count == 1 && right->sum.count == 1 && !value_has_phi(left) &&
                       !value_has_phi(right) && (is_bare_power(left) || is_bare_power(right));
    if (!left->is_reduced || is_monomial)
        return multiply_as_typed(x, left, right, at);
    x->at = at;
    sum_multiply(x, &left->sum, &right->sum);
    return !x->has_failed;
}

/* Only w h^m (hA)^n has an inverse among the sums. */
static bool invert(algebra *x, value *v, const char *role, place at) {
    drop_y(v);
    if (value_has_vector(v) || value_has_phi(v))
        return value_need_number(x, v, role);
    x->at = at;
    sum_collect(x, &v->sum);
    if (x->has_failed)
        return false;
    if (v->sum.count != 1)
        return v->sum.count == 0
                   ? REFUSE(x, at, "division by zero")
                   : foreign_refuse_rosenbrock(x->error, at, "this inverts a sum with hA");
    product *item = v->sum.items;
    item->h = -item->h;
    item->z = -item->z;
    item->term.w = scalar_divide(x, EXPR_NONE, item->term.w);
    return !x->has_failed;
}

bool value_combine(algebra *x, value *left, int op, value *right, place at) {
    left->has_argument |= right->has_argument;
    if (op == '/' && right->kind == VALUE_NUMBER)
        return apply_to_all(x, left, EXPR_DIV, right->id, at);
    if (left->kind == VALUE_NUMBER && right->kind == VALUE_NUMBER) {
        expr_kind sum = op == '+' ? EXPR_ADD : EXPR_SUB;
        return apply(x, &left->id, op == '*' ? EXPR_MUL : sum, right->id, at);
    }
    if (!value_make_sum(x, left) || !value_make_sum(x, right))
        return false;
    if (op == '*' || op == '/')
        return (op == '*' || invert(x, right, "a divisor", at)) &&
               multiply_sums(x, left, right, at);
    if (value_has_vector(left) != value_has_vector(right)) {
        drop_y(left);
        drop_y(right);
    }
    left->is_at_y &= right->is_at_y;
    left->is_reduced |= right->is_reduced;
    return (op == '+' || value_negate(x, right, at)) && add_sums(x, left, right, at);
}

bool value_sqrt(algebra *x, value *v, place at) {
    return value_need_number(x, v, "the argument of sqrt") &&
           apply(x, &v->id, EXPR_SQRT, EXPR_NONE, at);
}

static bool raise_operator(algebra *x, value *base, int power, place at) {
    value result = {0};
    bool ok = (power >= 0 || invert(x, base, "the base of a negative power", at)) &&
              value_set_power(x, &result, 0, 0, FACTOR_NO_VECTOR, base->at);
    x->at = at;
    for (int i = 0; ok && i < FLINT_ABS(power); i++)
        sum_multiply(x, &result.sum, &base->sum);
    result.has_argument = base->has_argument;
    value_clear(base);
    *base = result;
    return ok && !x->has_failed;
}

bool value_power(algebra *x, value *base, value *exponent, place at) {
    value_unwrap(base);
    drop_y(base);
    if (!value_need_number(x, exponent, "an exponent"))
        return false;
    const expr_node *node = &x->pool->nodes[exponent->id];
    if (!node->is_rational || fmpz_cmp_si(fmpq_denref(node->value), 2) > 0)
        return REFUSE(x, exponent->at, "an exponent must be a whole number, or half of one");
    const fmpz *numerator = fmpq_numref(node->value);
    if (fmpz_cmp_si(numerator, LIMIT_EXPONENT) > 0 || fmpz_cmp_si(numerator, -LIMIT_EXPONENT) < 0)
        return REFUSE(x, exponent->at, "this exponent is beyond the limit of %d", LIMIT_EXPONENT);
    int power = (int)fmpz_get_si(numerator);
    bool is_root = !fmpz_is_one(fmpq_denref(node->value));
    if (base->kind == VALUE_SUM && !is_root && !value_has_vector(base))
        return raise_operator(x, base, power, at);
    if (!value_need_number(x, base, "the base of a power") || (is_root && !value_sqrt(x, base, at)))
        return false;
    if (is_root && power == 1)
        return true;
    expr_recipe recipe = {.kind = EXPR_POW,
                          .left = base->id,
                          .exponent = power,
                          .line = at.line,
                          .column = at.column};
    base->id = expr_add(x->pool, recipe, x->error);
    return base->id != EXPR_NONE;
}
