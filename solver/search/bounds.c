#include "solver/search/bounds.h"

#include <math.h>
#include <string.h>

/* The index of an unknown, or -1. */
static int find_unknown(const method *m, const char *name) {
    int index = m->unknown_count - 1;
    while (index >= 0 && strcmp(m->pool.nodes[m->unknowns[index]].text, name) != 0)
        index--;
    return index;
}

/*
 * The full tableau's first column can be scaled against p1_1 without changing the method. Unless
 * the user has a say in it, p1_1 is 1, and then the entries of that column are the nodes.
 */
static void fix_scale(range *bounds, const method *m, const goal *g) {
    const method_tableau *t = m->tableau;
    for (int j = 0; j < m->unknown_count; j++) {
        if (m->unknowns[j] == t->p[0][0])
            bounds[j] = (range){1, 1};
        for (int row = 0; row < m->stages - 1; row++)
            bounds[j] = m->unknowns[j] == t->a[row][0] ? g->nodes : bounds[j];
    }
}

static bool scale_is_free(const range *bounds, const method *m, const shape_request *request) {
    if (!m->tableau || request->given || m->kind != KIND_EXPONENTIAL)
        return false;
    for (int row = 0; row <= method_row_count(m); row++) {
        expr_id id = row < method_row_count(m) ? m->tableau->a[row][0] : m->tableau->p[0][0];
        int uses = 0;
        for (int j = 0; j < m->unknown_count; j++)
            uses += m->unknowns[j] == id && isnan(bounds[j].low);
        for (int i = 0; uses == 1 && i < request->definition_count; i++)
            uses += strstr(request->definitions[i].value, m->pool.nodes[id].text) != NULL;
        if (uses != 1)
            return false;
    }
    return true;
}

static bool apply(range *bounds, const method *m, const named_bound *b, diagnostic *error) {
    int index = find_unknown(m, b->name);
    if (index < 0)
        return diagnose(error, 0, 0,
                        "%s: there is no unknown '%s'; `conditions --format json` lists them",
                        b->label, b->name);
    if (!isnan(bounds[index].low))
        return diagnose(error, 0, 0, "%s: '%s' is bounded twice", b->label, b->name);
    bounds[index] = b->range;
    return true;
}

range *bounds_new(const goal *g, const shape_request *request, const named_bound *named, int count,
                  diagnostic *error) {
    const method *m = g->shape;
    range *bounds = flint_malloc(((size_t)m->unknown_count + 1) * sizeof *bounds);
    for (int j = 0; j < m->unknown_count; j++)
        bounds[j] = (range){NAN, NAN};
    for (int i = 0; i < count; i++) {
        if (!apply(bounds, m, &named[i], error)) {
            flint_free(bounds);
            return NULL;
        }
    }
    if (scale_is_free(bounds, m, request))
        fix_scale(bounds, m, g);
    return bounds;
}
