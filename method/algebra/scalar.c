#include "method/algebra/scalar.h"

#include "method/text.h"

/*
 * An identity in unknowns is tested at one point, whose coordinates are unrelated transcendental
 * numbers: a formula that is not identically zero does not vanish there to 60 digits.
 */
enum { SAMPLE_BITS = 384, SURE_BITS = 200, SIMPLE_BITS = 32 };
enum { TOLERANCE_BITS = 40, COARSEST_BITS = 10 }; /* 1e-12 and 1e-3, as in verify */

void algebra_clear(algebra *x) {
    for (int test = SAME_VALUE; test <= SAME_FORMULA; test++) {
        for (int i = 0; i < x->samples[test].count; i++)
            arb_clear(x->samples[test].values + i);
        flint_free(x->samples[test].values);
        x->samples[test].values = NULL;
        x->samples[test].count = x->samples[test].capacity = 0;
    }
}

void algebra_refuse_limit(algebra *x, const char *what, int limit) {
    if (!x->has_failed)
        diagnose(x->error, x->at.line, x->at.column, "%s the limit of %d", what, limit);
    x->has_failed = true;
}

static void sample_leaf(arb_t out, const expr_node *node, expr_id id, sameness test) {
    if (node->kind == EXPR_UNKNOWN || (test == SAME_FORMULA && node->line > 0)) {
        arb_sqrt_ui(out, (ulong)id + 2, SAMPLE_BITS);
        arb_sin(out, out, SAMPLE_BITS);
        arb_abs(out, out);
        return;
    }
    arb_set_fmpq(out, node->value, SAMPLE_BITS);
    if (test != SAME_TO_ROUNDING)
        return;
    arb_t rounding;
    arb_init(rounding);
    arb_set_fmpq(rounding, node->rounding, MAG_BITS);
    arb_add_error(out, rounding);
    arb_clear(rounding);
}

/* The value at the sample point. Under a root only the size counts, so that it is always real. */
static arb_srcptr sample(algebra *x, expr_id wanted, sameness test) {
    for (expr_id id = x->samples[test].count; id <= wanted; id = ++x->samples[test].count) {
        arb_ptr values = x->samples[test].values =
            array_grow(x->samples[test].values, id, &x->samples[test].capacity, sizeof *values);
        const expr_node *node = &x->pool->nodes[id];
        arb_init(values + id);
        if (node->left == EXPR_NONE) {
            sample_leaf(values + id, node, id, test);
            continue;
        }
        arb_set(values + id, values + node->left);
        if (node->kind == EXPR_SQRT)
            arb_abs(values + id, values + id);
        expr_apply_arb(values + id, node, values + id, values + FLINT_MAX(node->right, 0),
                       SAMPLE_BITS);
    }
    return x->samples[test].values + wanted;
}

/* Whether the test can go by the node's exact value. */
static bool is_exact(const algebra *x, expr_id a, sameness test) {
    const expr_node *node = &x->pool->nodes[a];
    if (test == SAME_FORMULA)
        return node->kind == EXPR_NUMBER && node->line == 0;
    return node->is_rational && (test == SAME_VALUE || !node->has_rounding);
}

static bool vanishes(arb_t difference, sameness test) {
    if (test == SAME_TO_ROUNDING)
        arb_add_error_2exp_si(difference, -TOLERANCE_BITS);
    return arb_contains_zero(difference) &&
           (test == SAME_TO_ROUNDING
                ? arf_cmpabs_2exp_si(arb_midref(difference), -COARSEST_BITS) < 0 &&
                      arb_is_finite(difference)
                : mag_cmp_2exp_si(arb_radref(difference), -SURE_BITS) < 0);
}

/* Whether a = b + n, or a = n for a `b` of EXPR_NONE. */
static bool differs_by(algebra *x, expr_id a, expr_id b, ulong n, sameness test) {
    if (x->has_failed)
        return false;
    if (is_exact(x, a, test) && (b == EXPR_NONE || is_exact(x, b, test)))
        return b == EXPR_NONE ? expr_equals(x->pool, a, (slong)n)
                              : fmpq_equal(x->pool->nodes[a].value, x->pool->nodes[b].value);
    arb_t difference;
    arb_init(difference);
    arb_sub_ui(difference, sample(x, a, test), n, SAMPLE_BITS);
    if (b != EXPR_NONE)
        arb_sub(difference, difference, sample(x, b, test), SAMPLE_BITS);
    x->steps += 10;
    bool is_zero = vanishes(difference, test);
    arb_clear(difference);
    return is_zero;
}

bool scalar_is_zero(algebra *x, expr_id a, sameness test) {
    return a != EXPR_NONE && differs_by(x, a, EXPR_NONE, 0, test);
}

bool scalar_same(algebra *x, expr_id a, expr_id b, sameness test) {
    expr_id least = FLINT_MIN(a, b);
    return a == b || differs_by(x, FLINT_MAX(a, b), least, least == EXPR_NONE, test);
}

static expr_id add_node(algebra *x, expr_recipe recipe) {
    expr_id id = x->has_failed ? EXPR_NONE : expr_add(x->pool, recipe, x->error);
    if (id == EXPR_NONE && !x->has_failed) {
        x->error->line = x->at.line;
        x->error->column = x->at.column;
        x->has_failed = true;
    }
    return id;
}

expr_id scalar_number(algebra *x, const char *text) {
    return add_node(x, (expr_recipe){.kind = EXPR_NUMBER, .text = text});
}

expr_id scalar_fraction(algebra *x, const fmpq_t value) {
    char *text = fmpq_get_str(NULL, 10, value);
    expr_id id = scalar_number(x, text);
    flint_free(text);
    return id;
}

expr_id scalar_integer(algebra *x, slong n) {
    char text[24];
    snprintf(text, sizeof text, "%lld", (long long)n);
    return scalar_number(x, text);
}

expr_id scalar_node(algebra *x, expr_id a) {
    return a == EXPR_NONE ? scalar_integer(x, 1) : a;
}

/* A formula such as (c + c)/c becomes its constant, which keeps the conditions polynomial. */
static expr_id cancel_unknowns(algebra *x, expr_id a) {
    if (a == EXPR_NONE || !x->pool->nodes[a].has_unknown)
        return a;
    arb_srcptr value = sample(x, a, SAME_VALUE);
    if (!arb_is_finite(value) || arb_rel_accuracy_bits(value) < SURE_BITS ||
        arf_cmpabs_2exp_si(arb_midref(value), SIMPLE_BITS) > 0 ||
        arf_cmpabs_2exp_si(arb_midref(value), -SIMPLE_BITS) < 0)
        return a;
    fmpq *ends = _fmpq_vec_init(3);
    arf_get_fmpq(ends, arb_midref(value));
    fmpq_one(ends + 2);
    fmpq_div_2exp(ends + 2, ends + 2, SURE_BITS - SIMPLE_BITS);
    fmpq_add(ends + 1, ends, ends + 2);
    fmpq_sub(ends, ends, ends + 2);
    fmpq_simplest_between(ends + 2, ends, ends + 1);
    if (fmpq_height_bits(ends + 2) <= SIMPLE_BITS && arb_contains_fmpq(value, ends + 2))
        a = scalar_fraction(x, ends + 2);
    _fmpq_vec_clear(ends, 3);
    return a;
}

static expr_id operate(algebra *x, expr_kind kind, expr_id a, expr_id b, int exponent) {
    expr_recipe recipe = {.kind = kind, .left = scalar_node(x, a), .exponent = exponent};
    recipe.right = kind == EXPR_NEG || kind == EXPR_POW ? EXPR_NONE : scalar_node(x, b);
    return cancel_unknowns(x, add_node(x, recipe));
}

/* Whether `a` is the number n beyond doubt, so that an operation with it can be left out. */
static bool is_plain(const algebra *x, expr_id a, slong n) {
    if (a == EXPR_NONE)
        return n == 1;
    return is_exact(x, a, x->test == SAME_VALUE ? SAME_TO_ROUNDING : x->test) &&
           expr_equals(x->pool, a, n);
}

static bool is_negation(const algebra *x, expr_id a) {
    return a != EXPR_NONE && x->pool->nodes[a].kind == EXPR_NEG;
}

expr_id scalar_add(algebra *x, expr_id a, expr_id b) {
    if (is_plain(x, a, 0) || is_plain(x, b, 0))
        return is_plain(x, a, 0) ? b : a;
    if (is_negation(x, b))
        return operate(x, EXPR_SUB, a, x->pool->nodes[b].left, 0);
    return operate(x, EXPR_ADD, a, b, 0);
}

expr_id scalar_negate(algebra *x, expr_id a) {
    return is_negation(x, a) ? x->pool->nodes[a].left : operate(x, EXPR_NEG, a, EXPR_NONE, 0);
}

expr_id scalar_multiply(algebra *x, expr_id a, expr_id b) {
    if (is_plain(x, a, 0) || is_plain(x, b, 1))
        return a;
    if (is_plain(x, b, 0) || is_plain(x, a, 1))
        return b;
    if (is_plain(x, a, -1) || is_plain(x, b, -1))
        return scalar_negate(x, is_plain(x, a, -1) ? b : a);
    return operate(x, EXPR_MUL, a, b, 0);
}

expr_id scalar_divide(algebra *x, expr_id a, expr_id b) {
    if (is_plain(x, b, -1))
        return scalar_negate(x, a);
    return is_plain(x, b, 1) ? a : operate(x, EXPR_DIV, a, b, 0);
}

expr_id scalar_power(algebra *x, expr_id a, int exponent) {
    if (exponent == 0 || is_plain(x, a, 1))
        return EXPR_NONE;
    return exponent == 1 ? a : operate(x, EXPR_POW, a, EXPR_NONE, exponent);
}

expr_id scalar_over_factorial(algebra *x, expr_id a, int n) {
    slong factorial = 1;
    for (int i = 2; i <= n; i++)
        factorial *= i;
    return n < 2 ? a : scalar_divide(x, a, scalar_integer(x, factorial));
}
