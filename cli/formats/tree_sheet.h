/*
 * All trees of a forest as pictures, each with its number, name, density and symmetry. As in the
 * paper, a meagre node is filled and a fat one is open. A stiff tree has filled nodes, and open
 * leaves with their order inside.
 */
#ifndef CLI_FORMATS_TREE_SHEET_H
#define CLI_FORMATS_TREE_SHEET_H

#include "cli/formats/tree_layout.h"

#include <stdio.h>

void sheet_write_svg(FILE *out, const gallery *f, const char *title);

/* A whole document, drawn with TikZ. */
void sheet_write_latex(FILE *out, const gallery *f, const char *title);

#endif
