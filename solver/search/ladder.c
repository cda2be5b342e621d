#include "solver/search/ladder.h"

#include "method/text.h"

#include <ctype.h>
#include <string.h>

static void label_shape(method *m, const ladder_request *r) {
    static const char *const stems[] = {"epirk", "ros", "rk"};
    char made[48];
    snprintf(made, sizeof made, "%s%c%ds%d", stems[m->kind],
             tolower(*method_family_name(m->family)), m->order, m->stages);
    if (r->name || !m->name) {
        flint_free(m->name);
        m->name = text_copy(r->name ? r->name : made);
    }
    flint_free(m->source);
    m->source = text_copy(r->source);
}

static bool check_embedded(const method *m, const ladder_request *r, diagnostic *error) {
    if (m->embedded_order > 0 && !m->has_embedded)
        return diagnose(error, 0, 0,
                        "the template has no embedded solution: add bhat or yhat to it");
    if (m->has_embedded && m->embedded_order == 0 && m->unknown_count > 0)
        return diagnose(error, 0, 0,
                        "the template has an embedded solution: give its order with --embedded Q");
    if (m->embedded_order >= m->order && (r->shape.embedded_order > 0 || m->unknown_count > 0))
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
                     const stiff_layout *layout, diagnostic *error) {
    method built;
    if (!shape_build(&built, &r->shape, rows, layout, error))
        return false;
    goal g = r->demands;
    if (layout)
        memcpy(g.levels, layout->levels, sizeof g.levels);
    method *m = g.shape = flint_malloc(sizeof *m);
    *m = built;
    g.variables = m->unknowns;
    g.count = m->unknown_count;
    if (check_embedded(m, r, error))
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

static bool has_unknown_g(const method *m) {
    bool found = false;
    for (int row = 0; row < method_row_count(m); row++) {
        for (int i = 0; i < m->rows[row].count; i++)
            found = found || m->pool.nodes[m->rows[row].terms[i].g].has_unknown;
    }
    return found;
}

/* A template's g are first taken as tied only where it says so. */
static bool add_pair_goals(ladder *l, const ladder_request *r, embedded_rows rows, pair_demand pair,
                           diagnostic *error) {
    if (!add_goal(l, r, rows, pair, NULL, error))
        return false;
    const goal *added = &l->goals[l->count - 1];
    ladder_request untied = *r;
    untied.demands.finds_ties = true;
    return !goal_is_stiff(added) || added->shape->kind != KIND_EXPONENTIAL ||
           !has_unknown_g(added->shape) || add_goal(l, &untied, rows, pair, NULL, error);
}

static bool refuse_estimate(diagnostic *error) {
    return diagnose(error, 0, 0,
                    "--estimate goes with an embedded solution of a lower order: add --embedded Q");
}

/*
 * The best kind of pair comes first: one that shares the main row of g, which is cheaper, and sees
 * forcing terms. A pair that only the template asks for may in the end be unsound.
 */
static bool add_goals(ladder *l, const ladder_request *r, diagnostic *error) {
    bool asked = r->shape.embedded_order > 0 || r->sized;
    embedded_rows rows = r->own_g                      ? EMBEDDED_GHAT
                         : r->shape.embedded_order > 0 ? EMBEDDED_BHAT
                                                       : EMBEDDED_NONE;
    if (!add_pair_goals(l, r, rows, PAIR_QUADRATURE, error))
        return false;
    goal *first = &l->goals[0];
    if (first->pair == PAIR_ANY)
        return !r->sized || refuse_estimate(error);
    if (first->count == 0 && !asked && !first->minimize && !r->exact) {
        first->pair = PAIR_ANY; /* polishing leaves the estimate as it is */
        return true;
    }
    return (r->shape.given || r->own_g ||
            add_pair_goals(l, r, EMBEDDED_GHAT, PAIR_QUADRATURE, error)) &&
           add_pair_goals(l, r, EMBEDDED_GHAT, PAIR_SOUND, error) &&
           (asked || add_pair_goals(l, r, EMBEDDED_GHAT, PAIR_ANY, error));
}

/* A layout that lacks a name which the user sets or bounds is passed over. */
static void add_layout(ladder *l, const ladder_request *r, stiff_layout layout, pair_demand pair,
                       diagnostic *error) {
    ladder_request planned = *r;
    planned.demands.drops_zeros = true;
    planned.demands.finds_ties = layout.sources == SOURCES_ALL;
    if (stiff_layout_plan(&layout, &r->shape))
        add_goal(l, &planned, r->shape.embedded_order > 0 ? EMBEDDED_BHAT : EMBEDDED_NONE, pair,
                 &layout, error);
}

/*
 * Each g in a row costs a projection, so the last stage gets ever more nodes as g. Layouts with
 * levels are solved quickly. The one with all remainders holds them all and lets nodes coincide,
 * which pays when minimising, but it is solved only while it is small.
 */
static void add_layouts(ladder *l, const ladder_request *r, pair_demand pair, diagnostic *error) {
    enum { SMALL = 5 };
    const shape_request *s = &r->shape;
    bool spare = r->demands.minimize || s->order > s->stiff_order || s->family == FAMILY_K;
    bool small = s->stages - s->fsal <= SMALL;
    int fewest = s->row_nodes > 0 ? s->row_nodes : stiff_fewest_nodes(s, r->exact);
    int most = s->row_nodes > 0 ? fewest : FLINT_MIN(s->stiff_order - 1, s->stages - s->fsal - 1);
    for (int nodes = fewest; nodes <= FLINT_MAX(fewest, most); nodes++) {
        if (small && r->demands.minimize)
            add_layout(l, r, (stiff_layout){SOURCES_ALL, nodes, .spare_phi = true}, pair, error);
        if (!spare)
            add_layout(l, r, (stiff_layout){SOURCES_FEWEST, nodes, .spare_phi = false}, pair,
                       error);
        add_layout(l, r, (stiff_layout){SOURCES_GRADED, nodes, .spare_phi = spare}, pair, error);
        if (small && !r->demands.minimize)
            add_layout(l, r, (stiff_layout){SOURCES_ALL, nodes, .spare_phi = true}, pair, error);
    }
    if (l->count == 0)
        add_layout(l, r, (stiff_layout){SOURCES_ALL, fewest, .spare_phi = true}, pair, error);
}

static bool add_stiff_goals(ladder *l, const ladder_request *r, diagnostic *error) {
    add_layouts(l, r, PAIR_QUADRATURE, error);
    if (r->shape.embedded_order > 0)
        add_layouts(l, r, PAIR_SOUND, error);
    return l->count > 0;
}

/* Stiff accuracy comes first, for both solutions and then for the main one. */
static bool add_rosenbrock_goals(ladder *l, const ladder_request *r, diagnostic *error) {
    ladder_request planned = *r;
    bool has_pair = r->shape.embedded_order > 0;
    for (int n = r->shape.stability == STABILITY_L ? 1 + has_pair : 0; n >= 0; n--) {
        planned.demands.accurate_solutions = (unsigned)n;
        if (!add_goal(l, &planned, has_pair ? EMBEDDED_BHAT : EMBEDDED_NONE, PAIR_QUADRATURE, NULL,
                      error))
            return false;
    }
    return !has_pair || add_goal(l, &planned, EMBEDDED_BHAT, PAIR_SOUND, NULL, error);
}

bool ladder_init(ladder *out, const ladder_request *r, diagnostic *error) {
    *out = (ladder){0};
    if (r->sized && r->shape.embedded_order == 0 && !r->shape.given)
        return refuse_estimate(error);
    bool built = r->shape.given                      ? add_goals(out, r, error)
                 : r->shape.kind != KIND_EXPONENTIAL ? add_rosenbrock_goals(out, r, error)
                 : r->shape.stiff_order > 0          ? add_stiff_goals(out, r, error)
                                                     : add_goals(out, r, error);
    if (!built)
        ladder_clear(out);
    return built;
}

void ladder_clear(ladder *l) {
    for (int i = 0; i < l->count; i++)
        goal_clear(&l->goals[i]);
    flint_free(l->goals);
}
