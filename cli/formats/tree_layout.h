/* Where the nodes of a drawn tree go: the root at the bottom, and leaves one unit apart. */
#ifndef CLI_FORMATS_TREE_LAYOUT_H
#define CLI_FORMATS_TREE_LAYOUT_H

#include "trees/forest.h"

typedef struct {
    double x; /* from the middle of the drawing */
    int level;
    int parent; /* an earlier node; -1 for the root */
    bool fat;
} drawn_node;

typedef struct {
    drawn_node nodes[TREE_MAX_ORDER];
    int count, leaves;
} tree_layout;

void layout_tree(tree_layout *out, const forest *f, int t);

#endif
