#include "bseries/expand.h"

static void release(fmpq_mpoly_t value, const fmpq_mpoly_ctx_t context) {
    fmpq_mpoly_clear(value, context);
    fmpq_mpoly_init(value, context);
}

static void apply(fmpq_mpoly_struct *slot, const instruction *in, const fmpq_mpoly_ctx_t context) {
    fmpq_mpoly_struct *to = slot + in->to, *a = slot + in->a, *b = slot + in->b;
    if (in->op == OP_ADD)
        fmpq_mpoly_add(to, a, b, context);
    else if (in->op == OP_SUB)
        fmpq_mpoly_sub(to, a, b, context);
    else if (in->op == OP_DIV)
        fmpq_mpoly_scalar_div_fmpq(to, a, b->content, context);
    else
        fmpq_mpoly_mul(to, a, b, context);
}

void tape_expand(const tape *t, int variables, polynomial_sink *sink, void *user) {
    fmpq_mpoly_ctx_t context;
    fmpq_mpoly_ctx_init(context, FLINT_MAX(variables, 1), ORD_LEX);
    fmpq_mpoly_struct *slot = flint_malloc((size_t)t->slots * sizeof *slot);
    for (int i = 0; i < t->slots; i++)
        fmpq_mpoly_init(slot + i, context);

    for (const instruction *in = t->instructions; in < t->instructions + t->count; in++) {
        if (in->op == OP_CONSTANT)
            fmpq_mpoly_set_fmpq(slot + in->to, t->constants + in->a, context);
        else if (in->op == OP_INPUT)
            fmpq_mpoly_gen(slot + in->to, in->a, context);
        else if (in->op == OP_OUTPUT)
            sink(user, in->to, slot + in->a, context);
        else
            apply(slot, in, context);
        if (in->frees_a)
            release(slot + in->a, context);
        if (in->frees_b)
            release(slot + in->b, context);
    }

    for (int i = 0; i < t->slots; i++)
        fmpq_mpoly_clear(slot + i, context);
    flint_free(slot);
    fmpq_mpoly_ctx_clear(context);
}
