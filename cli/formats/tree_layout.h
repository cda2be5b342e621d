/* Where the nodes of a drawn tree go: the root at the bottom, and leaves one unit apart. */
#ifndef CLI_FORMATS_TREE_LAYOUT_H
#define CLI_FORMATS_TREE_LAYOUT_H

#include "trees/stiff.h"

typedef struct {
    double x; /* from the middle of the drawing */
    int level;
    int parent; /* an earlier node; -1 for the root */
    bool fat;   /* drawn open */
    int number; /* written inside, unless 0 */
} drawn_node;

typedef struct {
    drawn_node nodes[TREE_MAX_ORDER];
    int count, leaves;
    char name[TREE_NAME_SIZE];
    uint64_t density, symmetry; /* a stiff tree has density 0 */
} tree_layout;

/* The trees to draw: those of one of the two forests. */
typedef struct {
    const forest *ordinary;
    const stiff_forest *stiff;
    int order;
    const int *first;
} gallery;

void layout_tree(tree_layout *out, const gallery *g, int t);

/* The length of the longest name of that order. */
int layout_name_length(const gallery *g, int order);

#endif
