/* Proposes changes to a method file, typed in the file's own notation. */
#ifndef NOTATION_EDIT_EDIT_H
#define NOTATION_EDIT_EDIT_H

#include "notation/edit/change.h"
#include "notation/edit/sites.h"

/* retype.c: tries the ways to type `number` at a site, and returns whether one is confirmed */
bool edit_retype(const repair_judge *judge, const site_list *sites, const method_site *site,
                 const char *number);

/* layout.c: swapped solutions, error weights given as a solution, and transposed matrices */
void edit_layout(const repair_judge *judge);

/* The line that sets the convention which the file seems to need. */
repair edit_convention(const method_file *file);

/* indices.c: one whole number in a name */
typedef struct {
    size_t start, end; /* in the file's text */
    int typed;
} name_index;

/* Moves *index, which starts zeroed, to the site's next. Returns false if there is none. */
bool edit_next_index(name_index *index, const method_file *file, const method_site *site);
void edit_index(const repair_judge *judge, const method_site *site, name_index index, int to);

/* Moves the index of every vector by one: in each formula, in both solutions, and in all. */
void edit_shift_vectors(const repair_judge *judge, const site_list *sites);

#endif
