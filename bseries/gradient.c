/* Derivatives recorded in the program itself, so that every kind of number gets them. */
#include "bseries/program.h"

static bool is_constant(const line_program *p, value_id id) {
    return p->operations[id].op == OP_CONSTANT;
}

/* adjoint[operand] += adjoint[id] * d id / d operand, for both operands */
static void propagate(value_id *adjoint, line_program *p, value_id id) {
    operation o = p->operations[id];
    value_id to_a = adjoint[id], to_b = adjoint[id];
    if (o.op == OP_CURVE) {
        operation by = p->operations[o.b];
        adjoint[by.a] = program_add(p, adjoint[by.a], program_mul(p, adjoint[id], by.b));
        return;
    }
    if (o.op == OP_MUL) {
        to_a = is_constant(p, o.a) ? VALUE_ZERO : program_mul(p, adjoint[id], o.b);
        to_b = is_constant(p, o.b) ? VALUE_ZERO : program_mul(p, adjoint[id], o.a);
    } else if (o.op == OP_DIV) {
        to_a = program_div(p, adjoint[id], o.b);
        to_b = program_mul(p, to_a, id);
    } else if (o.op == OP_SQRT) {
        to_a = program_div(p, adjoint[id], program_add(p, id, id));
        to_b = VALUE_ZERO;
    }
    if (!is_constant(p, o.a))
        adjoint[o.a] = program_add(p, adjoint[o.a], to_a);
    if (!is_constant(p, o.b)) {
        bool negative = o.op == OP_SUB || o.op == OP_DIV;
        adjoint[o.b] = (negative ? program_sub : program_add)(p, adjoint[o.b], to_b);
    }
}

void program_gradient(value_id *gradient, line_program *p, value_id output, int count) {
    for (int i = 0; i < count; i++)
        gradient[i] = VALUE_ZERO;
    if (p->full)
        return;
    value_id *adjoint = flint_calloc((size_t)output + 1, sizeof *adjoint);
    adjoint[output] = VALUE_ONE;
    for (value_id id = output; id >= 0; id--) {
        if (adjoint[id] == VALUE_ZERO)
            continue;
        if (p->operations[id].op == OP_INPUT)
            gradient[p->operations[id].a] = adjoint[id];
        else if (!is_constant(p, id))
            propagate(adjoint, p, id);
    }
    flint_free(adjoint);
}
