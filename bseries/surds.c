/*
 * A tape over a tower of fields K_0 = Q, K_(n+1) = K_n(sqrt r_n), where r_n is positive and no
 * square in K_n. An element of K_(n+1) is x + y sqrt r_n, held as the 2^n rationals of x and then
 * those of y. Results may not overlap operands.
 */
#include "bseries/tape.h"

enum { MAX_DEPTH = 5, WIDTH = 1 << MAX_DEPTH };

typedef struct {
    fmpq *radicands; /* r_n is at n * WIDTH */
    int depth;
} tower;

static bool is_zero(const fmpq *a, int n) {
    int i = 0;
    while (i < 1 << n && fmpq_is_zero(a + i))
        i++;
    return i == 1 << n;
}

static void copy(fmpq *out, const fmpq *a, int n) {
    for (int i = 0; i < 1 << n; i++)
        fmpq_set(out + i, a + i);
}

/* out += factor a */
static void add_multiple(fmpq *out, const fmpq *a, slong top, ulong bottom, int n) {
    fmpq_t factor;
    fmpq_init(factor);
    fmpq_set_si(factor, top, bottom);
    for (int i = 0; i < 1 << n; i++)
        fmpq_addmul(out + i, a + i, factor);
    fmpq_clear(factor);
}

/* out += a b */
static void add_product(fmpq *out, const fmpq *a, const fmpq *b, const tower *k, int n) {
    if (is_zero(a, n) || is_zero(b, n))
        return;
    if (n-- == 0) {
        fmpq_addmul(out, a, b);
        return;
    }
    int half = 1 << n;
    fmpq *upper = _fmpq_vec_init(half);
    add_product(upper, a + half, b + half, k, n);
    add_product(out, upper, k->radicands + n * WIDTH, k, n);
    add_product(out, a, b, k, n);
    add_product(out + half, a, b + half, k, n);
    add_product(out + half, a + half, b, k, n);
    _fmpq_vec_clear(upper, half);
}

/* For a = x + y sqrt r: a new vector that holds x - y sqrt r and then x^2 - r y^2, each in K_n. */
static fmpq *conjugate_and_norm(const fmpq *a, const tower *k, int n) {
    int half = 1 << (n - 1);
    fmpq *both = _fmpq_vec_init(4 * half);
    copy(both, a, n - 1);
    add_multiple(both + half, a + half, -1, 1, n - 1);
    add_product(both + 2 * half, a, both, k, n);
    return both;
}

/* out += a / b, for b other than zero */
static void add_quotient(fmpq *out, const fmpq *a, const fmpq *b, const tower *k, int n) {
    int size = 1 << n;
    fmpq *top = _fmpq_vec_init(size);
    if (n == 0) {
        fmpq_div(top, a, b);
        fmpq_add(out, out, top);
    } else {
        fmpq *conjugate = conjugate_and_norm(b, k, n);
        add_product(top, a, conjugate, k, n);
        add_quotient(out, top, conjugate + size, k, n - 1);
        add_quotient(out + size / 2, top + size / 2, conjugate + size, k, n - 1);
        _fmpq_vec_clear(conjugate, 2 * size);
    }
    _fmpq_vec_clear(top, size);
}

/* Where x and y differ in sign, the norm tells which of the two terms is the larger. */
static int sign_of(const fmpq *a, const tower *k, int n) {
    if (n == 0)
        return fmpq_sgn(a);
    int x = sign_of(a, k, n - 1), y = sign_of(a + (1 << (n - 1)), k, n - 1);
    if (x * y >= 0)
        return x != 0 ? x : y;
    fmpq *conjugate = conjugate_and_norm(a, k, n);
    int sign = x * sign_of(conjugate + (1 << n), k, n - 1);
    _fmpq_vec_clear(conjugate, 2 << n);
    return sign;
}

static bool find_root(fmpq *out, const fmpq *a, const tower *k, int n);

/* (u + v sqrt r)^2 = x + y sqrt r has u^2 = (x +- sqrt(x^2 - r y^2)) / 2 and v = y / (2 u). */
static bool find_mixed_root(fmpq *out, const fmpq *a, const tower *k, int n) {
    int half = 1 << (n - 1);
    fmpq *conjugate = conjugate_and_norm(a, k, n), *root = _fmpq_vec_init(4 * half);
    bool has_root = find_root(root, conjugate + 2 * half, k, n - 1), found = false;
    for (int i = 1; i <= 2 && has_root && !found; i++) {
        fmpq *square = root + i * half;
        add_multiple(square, a, 1, 2, n - 1);
        add_multiple(square, root, i == 1 ? 1 : -1, 2, n - 1);
        found = find_root(out, square, k, n - 1);
    }
    if (found) {
        add_multiple(root + 3 * half, out, 2, 1, n - 1);
        add_quotient(out + half, a + half, root + 3 * half, k, n - 1);
    }
    _fmpq_vec_clear(conjugate, 4 * half);
    _fmpq_vec_clear(root, 4 * half);
    return found;
}

/* Sets `out`, which is zero, to a root of either sign, if K_n has one. */
static bool find_root(fmpq *out, const fmpq *a, const tower *k, int n) {
    if (n == 0) {
        if (!fmpz_is_square(fmpq_numref(a)) || !fmpz_is_square(fmpq_denref(a)))
            return false;
        fmpz_sqrt(fmpq_numref(out), fmpq_numref(a));
        fmpz_sqrt(fmpq_denref(out), fmpq_denref(a));
        return true;
    }
    int half = 1 << (n - 1);
    if (!is_zero(a + half, n - 1))
        return find_mixed_root(out, a, k, n);
    fmpq *ratio = _fmpq_vec_init(half);
    add_quotient(ratio, a, k->radicands + (n - 1) * WIDTH, k, n - 1);
    bool found = find_root(out, a, k, n - 1) || find_root(out + half, ratio, k, n - 1);
    _fmpq_vec_clear(ratio, half);
    return found;
}

/* Grows the tower if the root is new. */
static bool take_root(fmpq *out, const fmpq *a, tower *k) {
    int n = k->depth;
    if (sign_of(a, k, n) < 0)
        return false;
    if (find_root(out, a, k, n)) {
        for (int i = 0, sign = sign_of(out, k, n); i < 1 << n && sign < 0; i++)
            fmpq_neg(out + i, out + i);
        return true;
    }
    if (n == MAX_DEPTH)
        return false;
    copy(k->radicands + k->depth++ * WIDTH, a, n);
    fmpq_one(out + (1 << n));
    return true;
}

static bool apply(fmpq *out, opcode op, const fmpq *a, const fmpq *b, tower *k) {
    if (op == OP_SQRT)
        return take_root(out, a, k);
    if (op == OP_DIV && is_zero(b, k->depth))
        return false;
    if (op == OP_ADD || op == OP_SUB) {
        copy(out, a, k->depth);
        add_multiple(out, b, op == OP_ADD ? 1 : -1, 1, k->depth);
    } else {
        (op == OP_MUL ? add_product : add_quotient)(out, a, b, k, k->depth);
    }
    return true;
}

bool tape_decide_zeros(bool *zero, const tape *t, const fmpq *inputs) {
    tower k = {_fmpq_vec_init(MAX_DEPTH * WIDTH), 0};
    slong width = tape_has_roots(t) ? WIDTH : 1;
    fmpq *slot = _fmpq_vec_init(t->slots * width);
    bool decided = true;
    for (const instruction *in = t->instructions; decided && in < t->instructions + t->count;
         in++) {
        if (in->op == OP_OUTPUT) {
            zero[in->to] = is_zero(slot + in->a * width, k.depth);
            continue;
        }
        fmpq *to = slot + in->to * width;
        for (int i = 0; i < 1 << k.depth; i++)
            fmpq_zero(to + i);
        if (opcode_has_operands(in->op))
            decided = apply(to, in->op, slot + in->a * width, slot + in->b * width, &k);
        else
            fmpq_set(to, (in->op == OP_INPUT ? inputs : t->constants) + in->a);
    }
    _fmpq_vec_clear(slot, t->slots * width);
    _fmpq_vec_clear(k.radicands, MAX_DEPTH * WIDTH);
    return decided;
}
