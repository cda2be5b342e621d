/* The map from a family's trees to those of a family that knows more about A. */
#ifndef TREES_RECOLOUR_H
#define TREES_RECOLOUR_H

#include "trees/forest.h"

/*
 * Sets image[t] to the tree of `to` that tree t of `from` recolours to. Both have the same order,
 * and `to` recolours all that `from` does: W to TK(M) to TK to classical.
 */
void forest_recolour(int *image, const forest *to, const forest *from);

#endif
