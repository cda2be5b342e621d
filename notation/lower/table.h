/* A whole Butcher tableau as LaTeX prints it: nodes in the first column, and weights below. */
#ifndef NOTATION_LOWER_TABLE_H
#define NOTATION_LOWER_TABLE_H

#include "notation/lower/outline.h"

/* Adds a definition for each cell of `table`, which stands in `file`. */
bool table_collect(outline *o, const syntax *table, const syntax *file, diagnostic *error);

#endif
