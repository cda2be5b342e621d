/* A long number that was copied to several places, and so is wrong in all of them or in none. */
#include "notation/edit/graft.h"

#include <string.h>

enum { SHORTEST_COPY = 5 }; /* characters */

static const char *text_of(const site_list *sites, const method_site *site) {
    return site->kind == SITE_NUMBER ? sites->tree.nodes[site->number]->text : "";
}

/* The pool is in the order of evaluation, so the copy that is lowered first stands for all. */
static method_site *find_first_copy(site_list *sites, const method_site *own) {
    method_site *first = NULL;
    for (method_site *site = sites->items; site < sites->items + sites->count; site++)
        if (site->id != EXPR_NONE && site->id < (first ? first : own)->id &&
            strcmp(text_of(sites, site), text_of(sites, own)) == 0)
            first = site;
    return first;
}

bool graft_join_twins(site_list *sites) {
    bool has_twins = false;
    for (method_site *site = sites->items; site < sites->items + sites->count; site++) {
        method_site *first =
            strlen(text_of(sites, site)) >= SHORTEST_COPY ? find_first_copy(sites, site) : NULL;
        if (!first)
            continue;
        expr_node *node = &sites->reading.method.pool.nodes[site->id];
        node->kind = EXPR_POW;
        node->left = first->id;
        node->exponent = 1;
        node->depth = 1;
        site->twin = first->twin ? first->twin : first;
        first->twin = site;
        site->copy_id = site->id;
        site->id = EXPR_NONE;
        site->kind = SITE_COPY;
        has_twins = true;
    }
    return has_twins;
}
