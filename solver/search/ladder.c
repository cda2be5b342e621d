#include "solver/search/ladder.h"

#include "method/text.h"

#include <ctype.h>

static void label_shape(method *m, const ladder_request *r) {
    char made[48];
    snprintf(made, sizeof made, "epirk%c%ds%d", tolower(*method_family_name(m->family)), m->order,
             m->stages);
    if (r->name || !m->name) {
        flint_free(m->name);
        m->name = text_copy(r->name ? r->name : made);
    }
    flint_free(m->source);
    m->source = text_copy(r->source);
}

static bool claim_embedded(method *m, const ladder_request *r, diagnostic *error) {
    if (r->embedded_order > 0)
        m->embedded_order = r->embedded_order;
    if (m->embedded_order > 0 && !m->has_embedded)
        return diagnose(error, 0, 0,
                        "the template has no embedded solution: add bhat or yhat to it");
    if (m->has_embedded && m->embedded_order == 0 && m->unknown_count > 0)
        return diagnose(error, 0, 0,
                        "the template has an embedded solution: give its order with --embedded Q");
    if (m->embedded_order >= m->order && (r->embedded_order > 0 || m->unknown_count > 0))
        return diagnose(error, 0, 0, "the embedded order, %d, must be below the order, %d",
                        m->embedded_order, m->order);
    return true;
}

static void goal_clear(goal *g) {
    method_clear(g->shape);
    flint_free(g->shape);
    flint_free(g->bounds);
}

static bool add_goal(ladder *l, const ladder_request *r, embedded_rows rows, pair_demand pair,
                     diagnostic *error) {
    method built;
    if (!shape_build(&built, &r->shape, rows, error))
        return false;
    goal g = r->demands;
    method *m = g.shape = flint_malloc(sizeof *m);
    *m = built;
    g.variables = m->unknowns;
    g.count = m->unknown_count;
    if (claim_embedded(m, r, error))
        g.bounds = bounds_new(&g, &r->shape, r->bounds, r->bound_count, error);
    if (!g.bounds) {
        goal_clear(&g);
        return false;
    }
    label_shape(m, r);
    g.pair = m->embedded_order > 0 && m->embedded_order < m->order ? pair : PAIR_ANY;
    l->goals = array_grow(l->goals, l->count, &l->capacity, sizeof *l->goals);
    l->goals[l->count++] = g;
    return true;
}

/*
 * The best kind of pair comes first: one that shares the main row of g, which is cheaper, and sees
 * forcing terms. A pair that only the template asks for may in the end be unsound.
 */
static bool add_goals(ladder *l, const ladder_request *r, diagnostic *error) {
    bool asked = r->embedded_order > 0 || r->sized;
    embedded_rows rows = r->own_g                ? EMBEDDED_GHAT
                         : r->embedded_order > 0 ? EMBEDDED_BHAT
                                                 : EMBEDDED_NONE;
    if (!add_goal(l, r, rows, PAIR_QUADRATURE, error))
        return false;
    goal *first = &l->goals[0];
    if (first->pair == PAIR_ANY)
        return !r->sized ||
               diagnose(error, 0, 0,
                        "--estimate goes with an embedded solution of a lower order: add "
                        "--embedded Q");
    if (first->count == 0 && !asked && !first->minimize && !r->exact) {
        first->pair = PAIR_ANY; /* polishing leaves the estimate as it is */
        return true;
    }
    return (r->shape.given || r->own_g || add_goal(l, r, EMBEDDED_GHAT, PAIR_QUADRATURE, error)) &&
           add_goal(l, r, EMBEDDED_GHAT, PAIR_SOUND, error) &&
           (asked || add_goal(l, r, EMBEDDED_GHAT, PAIR_ANY, error));
}

bool ladder_init(ladder *out, const ladder_request *r, diagnostic *error) {
    *out = (ladder){0};
    bool built = add_goals(out, r, error);
    if (!built)
        ladder_clear(out);
    return built;
}

void ladder_clear(ladder *l) {
    for (int i = 0; i < l->count; i++)
        goal_clear(&l->goals[i]);
    flint_free(l->goals);
}
