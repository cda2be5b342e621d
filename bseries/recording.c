#include "bseries/recording.h"

enum { UNSET = -1 };

static value_id record_expression(recording *r, const expr_node *node) {
    line_program *p = &r->program;
    value_id a = node->left == EXPR_NONE ? VALUE_ZERO : r->values[node->left];
    value_id b = node->right == EXPR_NONE ? VALUE_ZERO : r->values[node->right];
    bool constant = p->operations[a].op == OP_CONSTANT && p->operations[b].op == OP_CONSTANT;
    if (constant && node->is_rational)
        return program_constant(p, node->value);
    switch (node->kind) {
    case EXPR_NEG:
        return program_sub(p, VALUE_ZERO, a);
    case EXPR_ADD:
        return program_add(p, a, b);
    case EXPR_SUB:
        return program_sub(p, a, b);
    case EXPR_MUL:
        return program_mul(p, a, b);
    case EXPR_DIV:
        return program_div(p, a, b);
    case EXPR_POW:
        return program_pow(p, a, node->exponent);
    case EXPR_SQRT:
        return program_sqrt(p, a);
    default: /* an unknown that has been replaced and that nothing uses */
        return VALUE_ZERO;
    }
}

void recording_init(recording *r, const method *m, const expr_id *inputs, int count) {
    program_init(&r->program);
    r->method = m;
    r->values = flint_malloc(((size_t)m->pool.count + 1) * sizeof(value_id));
    for (expr_id id = 0; id < m->pool.count; id++)
        r->values[id] = UNSET;
    for (int i = 0; i < count; i++)
        r->values[inputs[i]] = program_input(&r->program, i);
    for (expr_id id = 0; id < m->pool.count; id++) {
        if (r->values[id] == UNSET)
            r->values[id] = record_expression(r, &m->pool.nodes[id]);
    }
}

void recording_clear(recording *r) {
    program_clear(&r->program);
    flint_free(r->values);
}

value_id recording_inverse_factorial(recording *r, int n) {
    fmpq_t value;
    fmpq_init(value);
    fmpq_one(value);
    fmpz_fac_ui(fmpq_denref(value), (ulong)n);
    value_id id = program_constant(&r->program, value);
    fmpq_clear(value);
    return id;
}

value_id recording_difference_weight(recording *r, int n, int j) {
    fmpq_t value;
    fmpq_init(value);
    fmpz_bin_uiui(fmpq_numref(value), (ulong)n, (ulong)j);
    if ((n - j) % 2)
        fmpq_neg(value, value);
    value_id id = program_constant(&r->program, value);
    fmpq_clear(value);
    return id;
}

value_id recording_node(recording *r, int row) {
    line_program *p = &r->program;
    const method_row *terms = &r->method->rows[row];
    value_id node = VALUE_ZERO;
    for (const method_term *term = terms->terms; term < terms->terms + terms->count; term++) {
        if (term->vector != VECTOR_F && term->vector != VECTOR_SLOPE)
            continue;
        value_id at_zero = recording_inverse_factorial(r, term->k);
        node = program_add(p, node, program_mul(p, r->values[term->w], at_zero));
    }
    return node;
}
