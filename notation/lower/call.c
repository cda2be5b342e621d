#include "notation/lower/call.h"

#include "method/text.h"

static bool add_vector_over_h(algebra *x, value *out, vector_kind vector, int index, place at) {
    product item = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, at);
    item.factor = FACTOR_VECTOR;
    item.term.vector = vector;
    item.term.index = index;
    item.h = -1;
    return value_add_product(x, out, item);
}

bool call_get_node(scope *s, value *out, int slot, place at) {
    value sum = {0};
    bool ok = scope_stage(s, &sum, slot, "this stage", at);
    expr_id c = sum_coefficient(&s->algebra, &sum.sum, FACTOR_VECTOR, 0);
    *out = (value){VALUE_NUMBER, at, .id = scalar_node(&s->algebra, c)};
    value_clear(&sum);
    return ok && !s->algebra.has_failed;
}

/* out += factor * h^m (hA)^n, times df/dt if `kind` says so. Clears `factor`. */
static bool add_multiple(algebra *x, value *out, value *factor, int h, int z, vector_factor kind) {
    value term = {0};
    bool ok = value_set_power(x, &term, h, z, kind, out->at) &&
              value_combine(x, &term, '*', factor, out->at) &&
              value_combine(x, out, '+', &term, out->at);
    value_clear(&term);
    value_clear(factor);
    return ok;
}

bool call_at_stage(scope *s, value *out, char function, int slot, place at) {
    algebra *x = &s->algebra;
    if (slot == STAGE_YNEW || slot == STAGE_YHAT)
        return REFUSE(s, at, "f can act only on y and the stages; give this one a number");
    s->balance.calls_f |= function == 'f';
    s->balance.calls_n |= function == 'N';
    *out = (value){VALUE_SUM, at, .is_reduced = true};
    if (slot != STAGE_Y && !add_vector_over_h(x, out, VECTOR_REMAINDER, slot, at))
        return false;
    if (function == 'r')
        return true;
    if (s->outline->style == STYLE_SLOPES)
        return add_vector_over_h(x, out, VECTOR_F, 0, at);
    value y = {0};
    value shift = {.kind = VALUE_SUM};
    bool ok = add_vector_over_h(x, out, VECTOR_F, 0, at) && scope_stage(s, &y, STAGE_Y, "y", at) &&
              (function == 'N' || scope_stage(s, &shift, slot, "this stage", at)) &&
              value_combine(x, &shift, '-', &y, at) &&
              add_multiple(x, out, &shift, -1, 1, FACTOR_NO_VECTOR);
    /* Where df/dt is written out, the remainder leaves out c h df/dt too. */
    if (ok && function == 'f' && s->balance.has_rate)
        ok = call_get_node(s, &shift, slot, at) && add_multiple(x, out, &shift, -1, 0, FACTOR_RATE);
    value_clear(&y);
    value_clear(&shift);
    return ok;
}

bool call_names_time(const scope *s, const char *name, int *slot) {
    if (*name != 't' && *name != 'T')
        return false;
    if (!name[1] || word_is(name, "tn")) {
        *slot = STAGE_Y;
        return true;
    }
    *slot =
        word_is(name, "tnp1") || word_is(name, "tnew") ? STAGE_YNEW : word_stage_index(name + 1);
    *slot = *slot == NO_STAGE && name[1] == '_' ? STAGE_COUNT : *slot; /* as t_{n+1/2} */
    return *slot != NO_STAGE && !scope_defines(s, name);
}

static bool is_time(const syntax *n, const void *s) {
    int slot = NO_STAGE;
    return n->kind == SYNTAX_NAME && call_names_time(s, n->text, &slot);
}

static bool add_unnamed_stage(scope *s, int *slot, value *v, const char *name, place at) {
    if (!value_has_vector(v))
        return REFUSE(s, at, "the argument of f or N must be y or a stage");
    const definition *first = outline_stage(s->outline, 1);
    if ((first && first->slot == 1) || outline_stage(s->outline, 2))
        return REFUSE(s, at, "the other stages are numbered, so give this one a name such as Y3");
    if (s->unnamed_stages == LIMIT_STAGES - 1)
        return REFUSE(s, at, "this is beyond the limit of %d stages", LIMIT_STAGES);
    *slot = ++s->unnamed_stages;
    v->is_reduced = true;
    return scope_set_stage(s, *slot, v, name, at);
}

static bool find_stage(scope *s, int *slot, const syntax *argument, value *factor) {
    const syntax *n = syntax_bare(argument);
    bool is_indexed =
        n->kind == SYNTAX_POWER && n->first->kind == SYNTAX_NAME && s->outline->has_superscripts;
    method_label whole = outline_superscripted(is_indexed ? n->first->text : "", n->last);
    const char *name = n->kind == SYNTAX_NAME ? n->text : whole.text;
    definition *d = outline_find(s->outline, name);
    *slot = d ? d->slot : word_stage(name);
    if (*slot != NO_STAGE && symbols_find(&s->symbols, name) < 0) {
        scope_meaning(s, n)->name_end = n->end;
        scope_meaning(s, n)->names_vector = true;
        return scope_resolve_stage(s, slot, name, n->start);
    }
    value v = {0};
    *slot = STAGE_Y;
    bool ok = s->evaluate(s, &v, argument);
    value_unwrap(&v);
    if (ok && factor && !value_has_vector(&v))
        return value_keep(&s->algebra, factor, &v);
    ok = ok && add_unnamed_stage(s, slot, &v, *name ? name : "the stage", n->start);
    if (ok && d)
        d->slot = *slot;
    value_clear(&v);
    return ok;
}

bool call_find_stage(scope *s, int *slot, const syntax *brackets, value *factor) {
    const syntax *first = brackets->first, *last = brackets->last;
    if (first == last)
        return find_stage(s, slot, first, factor);
    bool is_last = syntax_any(last, is_time, s) &&
                   (!syntax_any(first, is_time, s) || syntax_any(first, outline_is_state, NULL));
    const syntax *time = is_last ? last : first;
    if (first->next != last || !syntax_any(time, is_time, s))
        return REFUSE(s, first->next->start,
                      "f and N take a stage, and beside it only a time such as t + h/2");
    if (!find_stage(s, slot, is_last ? first : last, NULL))
        return false;
    if (s->context.in_time)
        return true;
    s->calls = array_grow(s->calls, s->call_count, &s->call_capacity, sizeof *s->calls);
    s->calls[s->call_count++] = (timed_call){time, *slot};
    return true;
}

static double to_double(const algebra *x, expr_id id) {
    return id == EXPR_NONE ? 1 : expr_get_double(x->pool, id);
}

/* Returns false if the time is not of the form t + c h. */
static bool check_time(scope *s, const timed_call *call, value *time, value *node) {
    algebra *x = &s->algebra;
    place at = call->time->start;
    if (!s->evaluate(s, time, call->time) || !call_get_node(s, node, call->slot, at))
        return false;
    sum_collect(x, &time->sum);
    expr_id c = scalar_integer(x, 0);
    bool has_t = false;
    for (const product *p = time->sum.items; p && p < time->sum.items + time->sum.count; p++) {
        bool is_t = p->factor == FACTOR_TIME && p->h == 0 &&
                    scalar_same(x, p->term.w, EXPR_NONE, SAME_VALUE);
        if (p->z != 0 || p->term.k != NO_PHI ||
            (!is_t && (p->factor != FACTOR_NO_VECTOR || p->h != 1)))
            return false;
        has_t |= is_t;
        c = is_t ? c : p->term.w;
    }
    if (!has_t || x->has_failed)
        return false;
    bool is_open =
        (c != EXPR_NONE && x->pool->nodes[c].has_unknown) || x->pool->nodes[node->id].has_unknown;
    if (!is_open && !scalar_same(x, c, node->id, SAME_TO_ROUNDING))
        WARN(s, at,
             "%s has the node %.6g, but is given the time t + %.6g*h; its node is what is used",
             call->slot == STAGE_Y ? "y" : s->stages[call->slot].name.name.text,
             to_double(x, node->id), to_double(x, c));
    return true;
}

/* A time is no part of the method, so it leaves nothing behind. */
void call_check_times(scope *s) {
    int nodes = s->algebra.pool->count;
    s->context.in_time = true;
    for (const timed_call *call = s->calls; call && call < s->calls + s->call_count; call++) {
        value time = {0};
        value node = {0};
        if (!check_time(s, call, &time, &node))
            WARN(s, call->time->start,
                 "this time is not of the form t + c*h with a known c, so it is not checked "
                 "against its stage");
        s->algebra.has_failed = false;
        value_clear(&time);
        value_clear(&node);
    }
    s->context.in_time = false;
    expr_pool_truncate(s->algebra.pool, nodes);
    algebra_clear(&s->algebra);
}
