/* Finds the sites of a file. */
#ifndef NOTATION_EDIT_SITES_H
#define NOTATION_EDIT_SITES_H

#include "notation/edit/site.h"

typedef enum {
    SITES_TYPED,   /* numbers and names */
    SITES_TWINS,   /* the same with equal long numbers as one; it fails if there are none */
    SITES_IMPLIED, /* those, weights and arguments; terms merge only if alike whatever is typed */
    SITES_ABSENT   /* only terms, with each phi up to one above the method's highest */
} site_scope;

/* On success the caller clears `out`. It can fail on a limit. */
bool site_list_init(site_list *out, const method_file *file, site_scope scope);
void site_list_clear(site_list *sites);

#endif
