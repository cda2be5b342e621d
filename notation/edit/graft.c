#include "notation/edit/graft.h"

#include "method/text.h"

method_site *graft_site(site_list *sites, site_kind kind, const definition *d, place start,
                        place end) {
    sites->items = array_grow(sites->items, sites->count, &sites->capacity, sizeof *sites->items);
    method_site *site = &sites->items[sites->count++];
    *site = (method_site){kind, start, end, -1, EXPR_NONE, .definition = d};
    if (d)
        site->owner = outline_label(&sites->file->reading.outline, d);
    return site;
}

syntax *graft_around(site_list *sites, const syntax *n, syntax_kind kind) {
    return tree_wrap(&sites->tree, sites->tree.nodes[n->index], kind);
}

syntax *graft_child(site_list *sites, syntax *parent, syntax_kind kind, const char *text, char op) {
    syntax_append(parent, tree_add(&sites->tree, kind, text, parent->end, parent->end), op);
    return parent->last;
}

syntax *graft_argument(site_list *sites, syntax *product, syntax_kind kind, const char *text) {
    syntax *group = graft_child(sites, product, SYNTAX_GROUP, NULL, ' ');
    group->bracket = '(';
    return graft_child(sites, group, kind, text, ',');
}
