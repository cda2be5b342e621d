#include "bseries/tape.h"

enum { UNSEEN = -1 };

static value_id without_curve(const line_program *p, value_id id) {
    return p->operations[id].op == OP_CURVE ? p->operations[id].a : id;
}

static operation operation_at(const line_program *p, value_id id) {
    operation o = p->operations[id];
    return opcode_has_operands(o.op)
               ? (operation){o.op, without_curve(p, o.a), without_curve(p, o.b)}
               : o;
}

static void append_operation(tape *t, const line_program *p, value_id id, int *position) {
    operation o = operation_at(p, id);
    instruction next = {.op = o.op, .a = o.a};
    if (o.op == OP_CONSTANT) {
        next.a = t->constant_count++;
        fmpq_init(t->constants + next.a);
        fmpq_set(t->constants + next.a, p->constants + o.a);
        t->rounded[next.a] = fmpq_get_d(p->constants + o.a);
    } else if (o.op != OP_INPUT) {
        next.a = position[o.a];
        next.b = position[o.b];
    }
    position[id] = t->count;
    t->instructions[t->count++] = next;
}

/* Depth first, so that a value is made just before it is used. Operands are positions as yet. */
static void schedule(tape *t, const line_program *p, const value_id *outputs) {
    int *position = flint_malloc((size_t)p->count * sizeof *position);
    value_id *stack = flint_malloc((size_t)p->count * sizeof *stack);
    for (value_id id = 0; id < p->count; id++)
        position[id] = UNSEEN;
    for (int i = 0; i < t->outputs; i++) {
        int depth = 0;
        value_id output = without_curve(p, outputs[i]);
        if (position[output] == UNSEEN)
            stack[depth++] = output;
        while (depth > 0) {
            operation o = operation_at(p, stack[depth - 1]);
            if (opcode_has_operands(o.op) && position[o.a] == UNSEEN)
                stack[depth++] = o.a;
            else if (opcode_has_operands(o.op) && position[o.b] == UNSEEN)
                stack[depth++] = o.b;
            else
                append_operation(t, p, stack[--depth], position);
        }
        int source = position[output];
        t->instructions[t->count++] = (instruction){.op = OP_OUTPUT, i, source, source};
    }
    flint_free(position);
    flint_free(stack);
}

/* Going backwards, a slot is taken at a value's last use and given back where it is made. */
static void assign_slots(tape *t) {
    int *slot = flint_malloc(((size_t)t->count + 1) * sizeof *slot);
    int *spare = flint_malloc(((size_t)t->count + 1) * sizeof *spare), spares = 0;
    for (int i = 0; i < t->count; i++)
        slot[i] = UNSEEN;
    for (int i = t->count - 1; i >= 0; i--) {
        instruction *in = &t->instructions[i];
        if (opcode_has_operands(in->op)) {
            in->frees_a = slot[in->a] == UNSEEN;
            if (in->frees_a)
                slot[in->a] = spares > 0 ? spare[--spares] : t->slots++;
            in->frees_b = slot[in->b] == UNSEEN;
            if (in->frees_b)
                slot[in->b] = spares > 0 ? spare[--spares] : t->slots++;
            in->a = slot[in->a];
            in->b = slot[in->b];
        }
        if (in->op != OP_OUTPUT)
            in->to = spare[spares++] = slot[i];
    }
    flint_free(slot);
    flint_free(spare);
}

void tape_init(tape *t, const line_program *p, const value_id *outputs, int count) {
    *t = (tape){.outputs = count, .slots = 1};
    t->instructions = flint_malloc(((size_t)p->count + (size_t)count) * sizeof(instruction));
    t->constants = flint_malloc((size_t)p->constant_count * sizeof(fmpq));
    t->rounded = flint_malloc((size_t)p->constant_count * sizeof(double));
    schedule(t, p, outputs);
    assign_slots(t);
}

void tape_clear(tape *t) {
    _fmpq_vec_clear(t->constants, t->constant_count);
    flint_free(t->rounded);
    flint_free(t->instructions);
}

bool tape_has_roots(const tape *t) {
    for (int i = 0; i < t->count; i++) {
        if (t->instructions[i].op == OP_SQRT)
            return true;
    }
    return false;
}
