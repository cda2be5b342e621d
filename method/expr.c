#include "method/expr.h"

#include "method/limits.h"
#include "method/number.h"
#include "method/text.h"

#include <flint/ulong_extras.h>

/* Irrational constants are enclosed to about 300 digits, to check divisors and roots. */
enum { ENCLOSURE_BITS = 1024, ENCLOSURE_WORK = 200 };

static int operand_count(expr_kind kind) {
    if (kind == EXPR_NUMBER || kind == EXPR_UNKNOWN)
        return 0;
    return kind == EXPR_NEG || kind == EXPR_POW || kind == EXPR_SQRT ? 1 : 2;
}

static void node_init_numbers(expr_node *node) {
    fmpq_init(node->value);
    fmpq_init(node->rounding);
    arb_init(node->enclosure);
}

void expr_pool_copy(expr_pool *out, const expr_pool *in) {
    *out = *in;
    out->capacity = in->count + 1;
    out->nodes = flint_malloc((size_t)out->capacity * sizeof *out->nodes);
    for (int i = 0; i < in->count; i++) {
        expr_node *node = &out->nodes[i];
        *node = in->nodes[i];
        node_init_numbers(node);
        fmpq_set(node->value, in->nodes[i].value);
        fmpq_set(node->rounding, in->nodes[i].rounding);
        arb_set(node->enclosure, in->nodes[i].enclosure);
        node->text = text_copy(node->text);
    }
}

void expr_pool_truncate(expr_pool *pool, int count) {
    for (int i = count; i < pool->count; i++) {
        fmpq_clear(pool->nodes[i].value);
        fmpq_clear(pool->nodes[i].rounding);
        arb_clear(pool->nodes[i].enclosure);
        flint_free(pool->nodes[i].text);
    }
    pool->count = count;
}

void expr_pool_clear(expr_pool *pool) {
    expr_pool_truncate(pool, 0);
    flint_free(pool->nodes);
    *pool = (expr_pool){0};
}

void expr_apply_arb(arb_t out, const expr_node *node, const arb_t x, const arb_t y, slong bits) {
    switch (node->kind) {
    case EXPR_NEG:
        arb_neg(out, x);
        break;
    case EXPR_ADD:
        arb_add(out, x, y, bits);
        break;
    case EXPR_SUB:
        arb_sub(out, x, y, bits);
        break;
    case EXPR_MUL:
        arb_mul(out, x, y, bits);
        break;
    case EXPR_DIV:
        arb_div(out, x, y, bits);
        break;
    case EXPR_POW:
        arb_pow_ui(out, x, (ulong)FLINT_ABS(node->exponent), bits);
        if (node->exponent < 0)
            arb_inv(out, out, bits);
        break;
    case EXPR_SQRT:
        arb_sqrtpos(out, x, bits);
        break;
    default:
        arb_indeterminate(out);
    }
}

/* Returns false if the result is irrational. */
static bool apply_exact(expr_node *node, const fmpq_t x, const fmpq_t y) {
    switch (node->kind) {
    case EXPR_NEG:
        fmpq_neg(node->value, x);
        return true;
    case EXPR_ADD:
        fmpq_add(node->value, x, y);
        return true;
    case EXPR_SUB:
        fmpq_sub(node->value, x, y);
        return true;
    case EXPR_MUL:
        fmpq_mul(node->value, x, y);
        return true;
    case EXPR_DIV:
        fmpq_div(node->value, x, y);
        return true;
    case EXPR_POW:
        fmpq_pow_si(node->value, x, node->exponent);
        return true;
    default:
        if (!fmpz_is_square(fmpq_numref(x)) || !fmpz_is_square(fmpq_denref(x)))
            return false;
        fmpz_sqrt(fmpq_numref(node->value), fmpq_numref(x));
        fmpz_sqrt(fmpq_denref(node->value), fmpq_denref(x));
        return true;
    }
}

static slong size_in_bits(const expr_node *node) {
    if (!node->is_rational)
        return 0;
    return (slong)(fmpz_bits(fmpq_numref(node->value)) + fmpz_bits(fmpq_denref(node->value)));
}

static bool refuse(diagnostic *error, const expr_node *node, const char *reason) {
    return diagnose(error, node->line, node->column, "%s", reason);
}

static bool refuse_size(diagnostic *error, const expr_node *node) {
    return diagnose(error, node->line, node->column,
                    "this value is too long, too large or too small; the limit is %d bits",
                    LIMIT_VALUE_BITS);
}

/* Counts the work of an operation on fractions of `bits` bits, which a gcd dominates. */
static bool charge(expr_pool *pool, const expr_node *node, slong bits, diagnostic *error) {
    slong words = bits / 64;
    pool->work += words * (slong)n_sqrt((ulong)words) + (node->is_rational ? 0 : ENCLOSURE_WORK);
    return pool->work <= LIMIT_WORK ||
           refuse(error, node, "the long numbers up to here pass the limit on exact arithmetic");
}

static bool check_domain(const expr_node *node, const expr_node *x, const expr_node *y,
                         diagnostic *error) {
    bool divides = node->kind == EXPR_DIV || (node->kind == EXPR_POW && node->exponent < 0);
    if (divides && !y->has_unknown) {
        if (y->is_rational && fmpq_is_zero(y->value))
            return refuse(error, node, "division by zero");
        if (!y->is_rational && arb_contains_zero(y->enclosure))
            return refuse(error, node, "division by zero (the divisor is zero to 300 digits)");
    }
    if (node->kind == EXPR_SQRT && !x->has_unknown) {
        if (x->is_rational ? fmpq_sgn(x->value) < 0 : arb_is_negative(x->enclosure))
            return refuse(error, node, "square root of a negative number");
        if (!x->is_rational && !arb_is_nonnegative(x->enclosure))
            return refuse(error, node, "square root of a value whose sign 300 digits do not show");
    }
    /* A fraction of n bits above and below the line gains at least n - 2 with each factor. */
    if (node->kind == EXPR_POW &&
        (size_in_bits(x) - 2) * FLINT_ABS(node->exponent) > LIMIT_VALUE_BITS)
        return refuse_size(error, node);
    return true;
}

static void get_enclosure(arb_t out, const expr_node *node) {
    if (node->is_rational)
        arb_set_fmpq(out, node->value, ENCLOSURE_BITS);
    else
        arb_set(out, node->enclosure);
}

/* Returns whether the enclosure is of a size within the limit. */
static bool enclose(expr_node *node, const expr_node *x, const expr_node *y) {
    arb_ptr operands = _arb_vec_init(2);
    get_enclosure(operands, x);
    get_enclosure(operands + 1, y);
    expr_apply_arb(node->enclosure, node, operands, operands + 1, ENCLOSURE_BITS);
    _arb_vec_clear(operands, 2);
    mag_t size;
    mag_init(size);
    arb_get_mag(size, node->enclosure);
    bool fits = mag_is_zero(size) || (mag_cmp_2exp_si(size, LIMIT_VALUE_BITS) < 0 &&
                                      mag_cmp_2exp_si(size, -LIMIT_VALUE_BITS) > 0);
    mag_clear(size);
    return fits;
}

static bool compute(expr_pool *pool, expr_node *node, diagnostic *error) {
    const expr_node *x = &pool->nodes[node->left];
    const expr_node *y = node->right == EXPR_NONE ? x : &pool->nodes[node->right];
    node->has_unknown = x->has_unknown || y->has_unknown;
    node->has_rounding = x->has_rounding || y->has_rounding;
    node->depth = 1 + FLINT_MAX(x->depth, y->depth);
    if (node->depth > LIMIT_DEPTH)
        return diagnose(error, node->line, node->column,
                        "this value takes a chain of more operations than the limit of %d",
                        LIMIT_DEPTH);
    if (!check_domain(node, x, y, error))
        return false;
    node->is_rational = x->is_rational && y->is_rational && apply_exact(node, x->value, y->value);
    if (size_in_bits(node) > LIMIT_VALUE_BITS ||
        (!node->is_rational && !node->has_unknown && !enclose(node, x, y)))
        return refuse_size(error, node);
    slong operand_bits = size_in_bits(x) + (node->right == EXPR_NONE ? 0 : size_in_bits(y));
    return charge(pool, node, FLINT_MAX(operand_bits, size_in_bits(node)), error);
}

bool expr_set_number(expr_pool *pool, expr_id id, const char *text, diagnostic *error) {
    expr_node *node = &pool->nodes[id];
    if (!number_parse(node->value, node->rounding, text, error)) {
        error->line = node->line;
        error->column = node->column;
        return false;
    }
    char *copy = text_copy(text);
    flint_free(node->text);
    node->text = copy;
    node->kind = EXPR_NUMBER;
    node->has_unknown = false;
    node->has_rounding = !fmpq_is_zero(node->rounding);
    node->is_rational = true;
    slong unit_bits = (slong)fmpz_bits(fmpq_denref(node->rounding));
    number_layout layout = number_get_layout(copy);
    slong typed_bits = 4 * (layout.significant + FLINT_ABS(layout.exponent));
    return charge(pool, node, FLINT_MAX(size_in_bits(node), unit_bits + typed_bits), error);
}

expr_id expr_add(expr_pool *pool, expr_recipe recipe, diagnostic *error) {
    if (pool->count >= LIMIT_NODES) {
        diagnose(error, recipe.line, recipe.column,
                 "the method has more numbers and operations than the limit of %d", LIMIT_NODES);
        return EXPR_NONE;
    }
    pool->nodes = array_grow(pool->nodes, pool->count, &pool->capacity, sizeof *pool->nodes);
    expr_id id = pool->count++;
    expr_node *node = &pool->nodes[id];
    int operands = operand_count(recipe.kind);
    *node = (expr_node){.kind = recipe.kind,
                        .left = operands > 0 ? recipe.left : EXPR_NONE,
                        .right = operands > 1 ? recipe.right : EXPR_NONE,
                        .exponent = recipe.exponent,
                        .line = recipe.line,
                        .column = recipe.column,
                        .has_unknown = recipe.kind == EXPR_UNKNOWN};
    node_init_numbers(node);
    if (recipe.kind == EXPR_UNKNOWN) {
        node->text = text_copy(recipe.text);
        return id;
    }
    bool ok = operands ? compute(pool, node, error) : expr_set_number(pool, id, recipe.text, error);
    return ok ? id : EXPR_NONE;
}

bool expr_refresh(expr_pool *pool, const expr_id *ids, int count, diagnostic *error) {
    bool *changed = flint_calloc((size_t)pool->count + 1, sizeof *changed);
    for (int i = 0; i < count; i++)
        changed[ids[i]] = true;
    bool ok = true;
    for (expr_id id = 0; ok && id < pool->count; id++) {
        expr_node *node = &pool->nodes[id];
        if ((node->left != EXPR_NONE && changed[node->left]) ||
            (node->right != EXPR_NONE && changed[node->right])) {
            changed[id] = true;
            ok = compute(pool, node, error);
        }
    }
    flint_free(changed);
    return ok;
}

void expr_mark_operands(bool *marks, const expr_pool *pool) {
    for (expr_id id = pool->count - 1; id >= 0; id--) {
        const expr_node *node = &pool->nodes[id];
        if (marks[id] && node->left != EXPR_NONE)
            marks[node->left] = true;
        if (marks[id] && node->right != EXPR_NONE)
            marks[node->right] = true;
    }
}

bool expr_equals(const expr_pool *pool, expr_id id, slong n) {
    const expr_node *node = &pool->nodes[id];
    return node->is_rational && fmpz_is_one(fmpq_denref(node->value)) &&
           fmpz_equal_si(fmpq_numref(node->value), n);
}

bool expr_are_equal(const expr_pool *pool, expr_id a, expr_id b) {
    const expr_node *x = &pool->nodes[a], *y = &pool->nodes[b];
    return a == b || (x->is_rational && y->is_rational && fmpq_equal(x->value, y->value));
}

void expr_get_arb(arb_t value, const expr_pool *pool, expr_id id, slong precision) {
    if (pool->nodes[id].is_rational) {
        arb_set_fmpq(value, pool->nodes[id].value, precision);
        return;
    }
    bool *needed = flint_calloc((size_t)pool->count, sizeof *needed);
    needed[id] = true;
    expr_mark_operands(needed, pool);
    arb_ptr values = _arb_vec_init(id + 1);
    for (expr_id i = 0; i <= id; i++) {
        const expr_node *node = &pool->nodes[i];
        if (needed[i] && node->is_rational)
            arb_set_fmpq(values + i, node->value, precision);
        else if (needed[i])
            expr_apply_arb(values + i, node, values + FLINT_MAX(node->left, 0),
                           values + FLINT_MAX(node->right, 0), precision);
    }
    arb_swap(value, values + id);
    _arb_vec_clear(values, id + 1);
    flint_free(needed);
}

slong expr_rounded_decimals(const expr_node *node) {
    if (node->kind != EXPR_NUMBER || fmpq_is_zero(node->rounding))
        return 0;
    number_layout layout = number_get_layout(node->text);
    return layout.decimals - layout.exponent;
}

double expr_get_double(const expr_pool *pool, expr_id id) {
    const expr_node *node = &pool->nodes[id];
    return node->is_rational ? fmpq_get_d(node->value)
                             : arf_get_d(arb_midref(node->enclosure), ARF_RND_NEAR);
}

double expr_largest_rounding(const expr_pool *pool) {
    double most = 0;
    for (const expr_node *node = pool->nodes; node < pool->nodes + pool->count; node++)
        if (node->kind == EXPR_NUMBER)
            most = fmax(most, fmpq_get_d(node->rounding));
    return most;
}
