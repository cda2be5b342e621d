/* What the finders of sites share: they walk the file's tree, and add to a copy of it. */
#ifndef NOTATION_EDIT_GRAFT_H
#define NOTATION_EDIT_GRAFT_H

#include "notation/edit/site.h"

/* graft.c */

/* The new site is valid until the next. */
method_site *graft_site(site_list *sites, site_kind kind, const definition *d, place start,
                        place end);

/* Puts the copy of the file's node n inside a new sum or product, and returns that. */
syntax *graft_around(site_list *sites, const syntax *n, syntax_kind kind);

/* Appends a new node to one of the copy, and returns it. */
syntax *graft_child(site_list *sites, syntax *parent, syntax_kind kind, const char *text, char op);

/* Appends a new group with this one child to a product, and returns the child. */
syntax *graft_argument(site_list *sites, syntax *product, syntax_kind kind, const char *text);

/* typed.c */
void graft_typed(site_list *sites, bool with_implied);

/* absent.c */
void graft_absent(site_list *sites);

/* twins.c: after lowering; returns whether there are any */
bool graft_join_twins(site_list *sites);

#endif
