/* How many trees a family has, from its generating function and without listing them. */
#ifndef TREES_COUNT_H
#define TREES_COUNT_H

#include "trees/family.h"

#include <stdio.h>

#include <gmp.h>

#include <flint/flint.h>
#include <flint/fmpz.h>

/* Sets counts[p] to the number of trees of order p, for p = 1 ... order. Any order will do. */
void trees_count(fmpz *counts, tree_family family, int order);
void stiff_trees_count(fmpz *counts, stiff_family family, int order);

/* The number of trees up to `order`; exact below 2^53. */
double forest_size(tree_family family, int order);
double stiff_forest_size(stiff_family family, int order);

#endif
