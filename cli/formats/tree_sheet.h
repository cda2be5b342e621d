/*
 * All trees of a forest as pictures, each with its number, name, density and symmetry. As in the
 * paper, a meagre node is filled and a fat one is open.
 */
#ifndef CLI_FORMATS_TREE_SHEET_H
#define CLI_FORMATS_TREE_SHEET_H

#include "trees/forest.h"

#include <stdio.h>

void sheet_write_svg(FILE *out, const forest *f, const char *title);

/* A whole document, drawn with TikZ. */
void sheet_write_latex(FILE *out, const forest *f, const char *title);

#endif
