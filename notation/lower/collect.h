/* Makes the outline of a file from its tree. */
#ifndef NOTATION_LOWER_COLLECT_H
#define NOTATION_LOWER_COLLECT_H

#include "notation/lower/outline.h"

/* The outline starts zeroed and must be cleared whatever the outcome. It points into the tree. */
bool outline_collect(outline *o, const syntax *file, diagnostic *error, warning_list *warnings);

#endif
