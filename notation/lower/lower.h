/* From a syntax tree to a method. */
#ifndef NOTATION_LOWER_LOWER_H
#define NOTATION_LOWER_LOWER_H

#include "notation/lower/reading.h"

/*
 * `test` says which terms are alike enough to merge. On success the caller clears `out`, which
 * points into the tree; it may have sums that do not balance. On failure there is nothing to clear.
 */
bool lower_file(reading *out, const syntax_tree *tree, sameness test, diagnostic *error,
                warning_list *warnings);

/* Adds the number at the tree's root to m's pool. It may use m's constants and unknowns. */
bool lower_number(expr_id *out, method *m, const syntax_tree *tree, diagnostic *error);

void reading_clear(reading *r);

#endif
