/* Bounds the size of an expansion beforehand, since FLINT cannot stop one that grows too large. */
#include "bseries/expand.h"

#include <math.h>

/* Of one polynomial: each is an upper bound. */
typedef struct {
    double terms, degree;
    double bits; /* of a coefficient over the common denominator, and of that */
} shape;

/* The monomials of at most that degree: binomial(variables + degree, variables) */
static double dense_terms(double degree, int variables) {
    double count = 1, steps = fmin(degree, variables), larger = fmax(degree, variables);
    for (int i = 1; i <= steps && count < 1e18; i++)
        count *= (larger + i) / i;
    return count;
}

/* A term has a field of at least 8 bits for each variable, and a coefficient. */
static double words_per_term(shape s, int variables) {
    double fields_per_word = floor(64 / fmin(64, fmax(8, ceil(log2(s.degree + 1)) + 1)));
    return ceil(variables / fields_per_word) + 1 + (s.bits > 62 ? 4 + s.bits / 64 : 0);
}

static shape combine(opcode op, shape a, shape b, int variables) {
    bool sum = op == OP_ADD || op == OP_SUB;
    /* Summands mostly share their denominators, so a sum adds little to the longer coefficient. */
    shape s = sum ? (shape){a.terms + b.terms, fmax(a.degree, b.degree), fmax(a.bits, b.bits) + 0.1}
                  : (shape){a.terms * b.terms, a.degree + b.degree, a.bits + b.bits};
    if (s.terms > variables)
        s.terms = fmin(s.terms, dense_terms(s.degree, variables));
    if (!sum && s.terms < a.terms * b.terms)
        s.bits += log2(fmin(a.terms, b.terms));
    return s;
}

expansion_bound expansion_bound_of(const tape *t, int variables) {
    expansion_bound bound = {.polynomial = true};
    shape *slot = flint_calloc((size_t)t->slots, sizeof *slot);
    double words = 0;
    for (const instruction *in = t->instructions; in < t->instructions + t->count; in++) {
        if (in->op == OP_CONSTANT) {
            slot[in->to] = (shape){1, 0, (double)fmpq_height_bits(t->constants + in->a)};
        } else if (in->op == OP_INPUT) {
            slot[in->to] = (shape){1, 1, 0};
        } else if (in->op == OP_OUTPUT) {
            bound.terms += slot[in->a].terms;
        } else {
            shape a = slot[in->a], b = slot[in->b];
            if (in->op == OP_SQRT || (in->op == OP_DIV && b.degree > 0))
                bound.polynomial = false;
            shape s = slot[in->to] = combine(in->op, a, b, variables);
            bound.degree = fmax(bound.degree, s.degree);
            double pairs = in->op == OP_MUL ? a.terms * b.terms : s.terms;
            bound.work += pairs * words_per_term(s, variables) * (1 + s.bits / 2048);
        }
        if (in->op != OP_OUTPUT)
            words += slot[in->to].terms * words_per_term(slot[in->to], variables);
        bound.bytes = fmax(bound.bytes, 8 * words);
        if (in->frees_a)
            words -= slot[in->a].terms * words_per_term(slot[in->a], variables);
        if (in->frees_b)
            words -= slot[in->b].terms * words_per_term(slot[in->b], variables);
    }
    flint_free(slot);
    return bound;
}
