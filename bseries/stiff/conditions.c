#include "bseries/stiff/conditions.h"

#include "method/text.h"

int stiff_claims_of(stiff_claim claims[STIFF_MAX_CLAIMS], const method *m) {
    int count = 0, order = FLINT_MAX(m->stiff_order, m->strong_stiff_order);
    if (order > 0)
        claims[count++] = (stiff_claim){SOLUTION_MAIN, order, order == m->strong_stiff_order};
    if (m->embedded_stiff_order > 0 && m->has_embedded)
        claims[count++] = (stiff_claim){SOLUTION_EMBEDDED, m->embedded_stiff_order, false};
    return count;
}

stiff_family stiff_family_of(method_family family) {
    return family == FAMILY_W ? STIFF_ANY : STIFF_JACOBIAN;
}

typedef struct {
    stiff_basis *basis;
    const expr_id *ties;
    int chosen;
} indicator;

static bool is_same(const recording *r, stiff_function a, stiff_function b) {
    if (a.g == EXPR_NONE || b.g == EXPR_NONE)
        return a.g == b.g;
    return a.k == b.k && r->values[a.g] == r->values[b.g];
}

static stiff_function function_of(const recording *r, const expr_id *ties, expr_id g, int k) {
    return (stiff_function){r->values[g] == VALUE_ZERO ? EXPR_NONE : ties[g], k};
}

/* A rule that only lists the functions that a table asks for. */
static complex_value collect(void *user, recording *r, expr_id g, int k) {
    const indicator *in = user;
    stiff_basis *b = in->basis;
    stiff_function f = function_of(r, in->ties, g, k);
    int i = 0;
    while (i < b->count && !is_same(r, b->functions[i], f))
        i++;
    if (i == b->count) {
        b->functions = array_grow(b->functions, b->count, &b->capacity, sizeof f);
        b->functions[b->count++] = f;
    }
    return (complex_value){0};
}

static complex_value indicate(void *user, recording *r, expr_id g, int k) {
    const indicator *in = user;
    stiff_function f = function_of(r, in->ties, g, k);
    if (!is_same(r, f, in->basis->functions[in->chosen]))
        return (complex_value){0};
    return phi_at_zero(NULL, r, g, f.g == EXPR_NONE ? k : 0);
}

void stiff_basis_init(stiff_basis *b, recording *r, const expr_id *ties, int order) {
    *b = (stiff_basis){0};
    indicator in = {b, ties, 0};
    const step_kind *kind = step_kind_of(r);
    stiff_table empty;
    kind->table(&empty, r, order, &(stiff_point){.rule = collect, .user = &in});
    stiff_table_clear(&empty);
    for (int k = 0; r->method->kind != KIND_EXPONENTIAL && k < r->method->stages; k++) {
        b->functions = array_grow(b->functions, b->count, &b->capacity, sizeof *b->functions);
        b->functions[b->count++] = (stiff_function){r->method->tableau->g[0][0], k};
    }
    b->tables = flint_malloc(((size_t)b->count + 1) * sizeof *b->tables);
    for (; in.chosen < b->count; in.chosen++)
        kind->table(&b->tables[in.chosen], r, order,
                    &(stiff_point){indicate, &in, .member = in.chosen + 1});
    kind->table(&b->at_zero, r, order, &STIFF_AT_ZERO);
}

void stiff_basis_clear(stiff_basis *b) {
    for (int i = 0; i < b->count; i++)
        stiff_table_clear(&b->tables[i]);
    stiff_table_clear(&b->at_zero);
    flint_free(b->tables);
    flint_free(b->functions);
}

void stiff_request_run(stiff_conditions *out, stiff_series *s, const stiff_table *at_zero,
                       const stiff_request *request) {
    const stiff_forest *f = request->trees;
    stiff_claim claim = request->claim;
    for (int t = 0; t < f->first[claim.order + 1]; t++) {
        bool weakened = !claim.strong && t >= f->first[claim.order];
        if (!request->plain_only || stiff_is_plain(f, t))
            stiff_series_add(out, s, t, claim.solution, weakened ? at_zero : NULL);
    }
    stiff_series_clear(s);
}

void stiff_conditions_add(stiff_conditions *out, recording *r, const stiff_basis *b,
                          const stiff_request *request) {
    stiff_series s = {
        r, request->trees, b->tables, b->count, .levels = request->levels, .assumed = out};
    stiff_request_run(out, &s, &b->at_zero, request);
}
