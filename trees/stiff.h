/*
 * Stiff trees, for u' = A u + N(u). The leaf um has order m and stands for h^m u^(m). The node
 * N[t1,...,tn] adds 1 to the orders of its children, and stands for the nth derivative of h N.
 */
#ifndef TREES_STIFF_H
#define TREES_STIFF_H

#include "trees/name.h"

#include <stddef.h>

typedef struct {
    uint64_t symmetry;
    int32_t first_child; /* its place in the forest's list of children */
    uint8_t order, children;
    uint8_t nodes; /* leaves do not count */
} stiff_tree;

typedef struct {
    stiff_family family;
    int order, count;
    int first[TREE_MAX_ORDER + 2]; /* trees of order p are first[p] ... first[p + 1] - 1 */
    stiff_tree *trees;
    int *children;
    size_t children_used, children_capacity;
} stiff_forest;

/*
 * Lists the trees by order, the leaf first and then by their children. Bound their number by
 * stiff_forest_size beforehand.
 */
void stiff_forest_init(stiff_forest *f, stiff_family family, int order);
void stiff_forest_clear(stiff_forest *f);

/* In the forest's order. */
static inline const int *stiff_children(const stiff_forest *f, int t) {
    return f->children + f->trees[t].first_child;
}

/* Whether t is a node whose only leaves are u1, and so an ordinary rooted tree. */
bool stiff_is_plain(const stiff_forest *f, int t);

/* For a node over leaves of orders m_i with sum m: m! / (m_1! ... m_n!). Else 0. */
uint64_t stiff_multinomial(const stiff_forest *f, int t);

/* Writes N[u1,N[u2]] and returns its length. */
int stiff_tree_name(char name[TREE_NAME_SIZE], const stiff_forest *f, int t);

/* Writes what the tree stands for, N''(u', N' u''), and returns its length. */
int stiff_tree_differential(char text[TREE_NAME_SIZE], const stiff_forest *f, int t);

#endif
