#include "method/algebra/sum.h"

#include "method/text.h"

#include <stdlib.h>

product product_new(expr_id w, int k, expr_id g, place at) {
    return (product){.term = {.w = w, .g = g, .k = k}, .at = at, .vector_at = at};
}

void sum_clear(term_sum *sum) {
    flint_free(sum->items);
    *sum = (term_sum){0};
}

static bool may_go_on(algebra *x) {
    if (++x->steps > LIMIT_STEPS)
        algebra_refuse_limit(x, "multiplying out takes more steps than", LIMIT_STEPS);
    return !x->has_failed;
}

void sum_append(algebra *x, term_sum *sum, product item) {
    if (sum->count == LIMIT_TERMS)
        algebra_refuse_limit(x, "there are more terms than", LIMIT_TERMS);
    if (!may_go_on(x))
        return;
    sum->items = array_grow(sum->items, sum->count, &sum->capacity, sizeof item);
    sum->items[sum->count++] = item;
}

static bool are_alike(algebra *x, const product *a, const product *b) {
    return a->term.k == b->term.k && a->term.index == b->term.index && a->factor == b->factor &&
           a->term.vector == b->term.vector && a->h == b->h && a->z == b->z &&
           (a->term.k == NO_PHI || scalar_same(x, a->term.g, b->term.g, x->test));
}

static void merge(algebra *x, term_sum *sum, product item) {
    x->steps += sum->count;
    for (product *like = sum->items; like && like < sum->items + sum->count; like++) {
        if (are_alike(x, like, &item)) {
            like->term.w = scalar_add(x, like->term.w, item.term.w);
            return;
        }
    }
    sum_append(x, sum, item);
}

/* The product with w / k! in place of w phi_k. */
static product at_zero(algebra *x, product item) {
    item.term.w = scalar_over_factorial(x, item.term.w, item.term.k);
    item.term.k = NO_PHI;
    item.term.g = EXPR_NONE;
    return item;
}

void sum_add(algebra *x, term_sum *sum, product item) {
    method_term *t = &item.term;
    if (t->k + FLINT_MAX(-item.z, 0) > LIMIT_PHI)
        algebra_refuse_limit(x, "this multiplies out to a phi beyond", LIMIT_PHI);
    if (abs(item.z) > LIMIT_PHI || abs(item.h) > LIMIT_PHI)
        algebra_refuse_limit(x, "this multiplies out to a power of h or hA beyond", LIMIT_PHI);
    if (!may_go_on(x))
        return;
    if (t->k != NO_PHI && scalar_is_zero(x, t->g, SAME_VALUE))
        item = at_zero(x, item);
    /* z phi_k(g) = (phi_{k-1}(g) - 1/(k-1)!) / g. What acts on y is divided by z again later. */
    while (item.z > 0 && t->k > 0 && item.factor != FACTOR_Y) {
        t->w = scalar_divide(x, t->w, t->g);
        t->k--;
        item.z--;
        product constant = at_zero(x, item);
        constant.term.w = scalar_negate(x, constant.term.w);
        merge(x, sum, constant);
    }
    /* phi_k(g) / z = g phi_{k+1}(g) + 1/(k! z) */
    while (item.z < 0 && t->k != NO_PHI) {
        merge(x, sum, at_zero(x, item));
        t->w = scalar_multiply(x, t->w, t->g);
        t->k++;
        item.z++;
    }
    merge(x, sum, item);
}

static void drop_zeros(algebra *x, term_sum *sum) {
    int kept = 0;
    for (int i = 0; i < sum->count; i++)
        if (!scalar_is_zero(x, sum->items[i].term.w, x->test))
            sum->items[kept++] = sum->items[i];
    sum->count = kept;
}

void sum_collect(algebra *x, term_sum *sum) {
    term_sum collected = {0};
    for (int i = 0; i < sum->count; i++)
        sum_add(x, &collected, sum->items[i]);
    drop_zeros(x, &collected);
    sum_clear(sum);
    *sum = collected;
}

void sum_collect_by(algebra *x, term_sum *sum, sameness test) {
    sameness own = x->test;
    x->test = test;
    sum_collect(x, sum);
    x->test = own;
}

/* Adds - sum_{j<l} (a/b)^(l-j) / j! phi_{k+l-j}(a), times the rest of `item`. */
static void add_tail(algebra *x, term_sum *sum, product item, method_term a, method_term b) {
    expr_id w = scalar_negate(x, item.term.w);
    expr_id ratio = b.k > 0 ? scalar_divide(x, a.g, b.g) : EXPR_NONE;
    item.term.g = a.g;
    for (int j = 0; j < b.k; j++) {
        expr_id factor = scalar_over_factorial(x, scalar_power(x, ratio, b.k - j), j);
        item.term.w = scalar_multiply(x, w, factor);
        item.term.k = a.k + b.k - j;
        sum_add(x, sum, item);
    }
}

/*
 * a^k phi_k(a) is the part of exp(a z) / z^k without a pole, and the poles of a product cancel. So
 * phi_k(a) phi_l(b) = ((a+b)/a)^k ((a+b)/b)^l phi_{k+l}(a+b), and a tail at a and one at b.
 */
static void convolve(algebra *x, term_sum *sum, product item, method_term a, method_term b) {
    product head = item;
    head.term.g = scalar_add(x, a.g, b.g);
    head.term.k = a.k + b.k;
    const method_term factors[] = {a, b};
    for (int i = 0; i < 2; i++) {
        if (factors[i].k == 0)
            continue;
        expr_id ratio = scalar_divide(x, head.term.g, factors[i].g);
        head.term.w = scalar_multiply(x, head.term.w, scalar_power(x, ratio, factors[i].k));
    }
    sum_add(x, sum, head);
    add_tail(x, sum, item, a, b);
    add_tail(x, sum, item, b, a);
}

static void add_product_of(algebra *x, term_sum *sum, const product *a, const product *b) {
    product item = b->factor == FACTOR_NO_VECTOR ? *a : *b;
    const method_term *phi = a->term.k == NO_PHI ? &b->term : &a->term;
    item.at = a->at;
    item.h = a->h + b->h;
    item.z = a->z + b->z;
    item.term.w = scalar_multiply(x, a->term.w, b->term.w);
    item.term.k = phi->k;
    item.term.g = phi->g;
    if (a->term.k == NO_PHI || b->term.k == NO_PHI)
        sum_add(x, sum, item);
    else
        convolve(x, sum, item, a->term, b->term);
}

void sum_multiply(algebra *x, term_sum *left, const term_sum *right) {
    term_sum result = {0};
    term_sum factor = {0};
    sum_collect(x, left);
    for (int j = 0; j < right->count; j++)
        sum_add(x, &factor, right->items[j]);
    for (int i = 0; i < left->count; i++)
        for (int j = 0; j < factor.count && may_go_on(x); j++)
            add_product_of(x, &result, &left->items[i], &factor.items[j]);
    drop_zeros(x, &result);
    sum_clear(&factor);
    sum_clear(left);
    *left = result;
}

void sum_rescale(algebra *x, term_sum *sum, expr_id s) {
    for (int i = 0; i < sum->count; i++) {
        method_term *t = &sum->items[i].term;
        t->w = scalar_multiply(x, t->w, scalar_power(x, s, sum->items[i].z));
        t->g = t->k == NO_PHI ? t->g : scalar_multiply(x, t->g, s);
    }
    sum_collect(x, sum);
}

/* phi_k(g z) = sum_j (g z)^j / (k + j)!. Of the vectors, only hf counts. */
expr_id sum_coefficient(algebra *x, const term_sum *sum, vector_factor factor, int n) {
    expr_id total = scalar_integer(x, 0);
    for (int i = 0; i < sum->count; i++) {
        const method_term *t = &sum->items[i].term;
        int j = n - sum->items[i].z;
        if (sum->items[i].factor != factor || t->vector != VECTOR_F || j < 0 ||
            (t->k == NO_PHI && j > 0))
            continue;
        expr_id w = scalar_multiply(x, t->w, scalar_power(x, t->g, j));
        for (int order = t->k + 1; order <= t->k + j; order++)
            w = scalar_divide(x, w, scalar_integer(x, order));
        total = scalar_add(x, total, scalar_over_factorial(x, w, t->k));
    }
    return total;
}

static int rank(const product *item) {
    return (2 * item->term.index + (item->term.vector == VECTOR_DIFFERENCE)) * (LIMIT_PHI + 2) +
           item->term.k;
}

void sum_sort(term_sum *sum) {
    for (int i = 1; i < sum->count; i++) {
        product item = sum->items[i];
        int j = i;
        for (; j > 0 && rank(&sum->items[j - 1]) > rank(&item); j--)
            sum->items[j] = sum->items[j - 1];
        sum->items[j] = item;
    }
}

method_term product_term(algebra *x, const product *item) {
    method_term term = item->term;
    term.w = scalar_node(x, term.w);
    term.g = term.k == NO_PHI ? scalar_integer(x, 0) : scalar_node(x, term.g);
    term.k = term.k == NO_PHI ? 1 : term.k;
    return term;
}
