#include "cli/formats/tree_layout.h"

/* A parent stands midway between its first and last child. Returns its x. */
static double place(tree_layout *out, const forest *f, int t, int parent) {
    int index = out->count++;
    drawn_node *node = &out->nodes[index];
    *node = (drawn_node){.level = parent < 0 ? 0 : out->nodes[parent].level + 1,
                         .parent = parent,
                         .fat = f->trees[t].fat};
    int children[TREE_MAX_ORDER];
    int count = forest_children(children, f, t);
    double first = count > 0 ? place(out, f, children[0], index) : out->leaves++;
    double last = first;
    for (int i = 1; i < count; i++)
        last = place(out, f, children[i], index);
    node->x = (first + last) / 2;
    return node->x;
}

void layout_tree(tree_layout *out, const forest *f, int t) {
    *out = (tree_layout){0};
    place(out, f, t, -1);
    for (int i = 0; i < out->count; i++)
        out->nodes[i].x -= (out->leaves - 1) / 2.0;
}
