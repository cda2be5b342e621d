/* Two-coloured rooted trees: all the trees of a family up to an order, in the paper's numbering. */
#ifndef TREES_FOREST_H
#define TREES_FOREST_H

#include "trees/family.h"

#include <stdint.h>

enum {
    TREE_NONE = -1,
    TREE_LEAF = 0,      /* the single meagre node is every forest's first tree */
    TREE_MAX_ORDER = 20 /* densities reach order!, and 20! is the last to fit 64 bits */
};

/* A tree is `base` with `last` joined to its root. Children are joined in the forest's order. */
typedef struct {
    uint64_t density, symmetry;
    int32_t base, last; /* TREE_NONE for the leaf; a fat root has only `last` */
    uint8_t order;
    uint8_t children;
    uint8_t repeats; /* how many children equal `last` */
    bool fat;        /* the root is */
    bool meagre;     /* every node is */
    bool chain;      /* no node branches */
} tree;

typedef struct {
    tree_family family;
    int order;
    int count;
    int first[TREE_MAX_ORDER + 2]; /* trees of order p are first[p] ... first[p + 1] - 1 */
    tree *trees;
} forest;

/*
 * Lists the trees by order, then shape (bushiest first), then colouring (root first, meagre before
 * fat), in time and memory proportional to their number. Bound that by forest_size beforehand.
 */
void forest_init(forest *f, tree_family family, int order);
void forest_clear(forest *f);

/* The tree u for which hA F(u) = F(t), or TREE_NONE. There is at most one. */
int forest_linear_operand(const forest *f, int t);

/* Writes the children of t in the forest's order and returns their number. */
int forest_children(int children[TREE_MAX_ORDER], const forest *f, int t);

#endif
