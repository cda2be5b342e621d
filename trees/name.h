/* Trees as text. */
#ifndef TREES_NAME_H
#define TREES_NAME_H

#include "trees/forest.h"

enum { TREE_NAME_SIZE = 6 * TREE_MAX_ORDER };

/* Writes f[f,A[f]], children by order and then ASCII, and returns its length. */
int tree_name(char name[TREE_NAME_SIZE], const forest *f, int t);

/* Writes the elementary differential, f''(f, A f), and returns its length. */
int tree_differential(char text[TREE_NAME_SIZE], const forest *f, int t);

#endif
