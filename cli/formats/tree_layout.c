#include "cli/formats/tree_layout.h"

#include <string.h>

/* Says how the root of t looks, writes its children, and returns their number. */
static int describe_root(drawn_node *node, int *children, const gallery *g, int t) {
    if (g->ordinary) {
        node->fat = g->ordinary->trees[t].fat;
        return forest_children(children, g->ordinary, t);
    }
    const stiff_tree *root = &g->stiff->trees[t];
    node->fat = root->children == 0;
    node->number = node->fat ? root->order : 0;
    memcpy(children, stiff_children(g->stiff, t), root->children * sizeof *children);
    return root->children;
}

/* A parent stands midway between its first and last child. Returns its x. */
static double place(tree_layout *out, const gallery *g, int t, int parent) {
    int index = out->count++;
    drawn_node *node = &out->nodes[index];
    *node = (drawn_node){.level = parent < 0 ? 0 : out->nodes[parent].level + 1, .parent = parent};
    int children[TREE_MAX_ORDER];
    int count = describe_root(node, children, g, t);
    double first = count > 0 ? place(out, g, children[0], index) : out->leaves++;
    double last = first;
    for (int i = 1; i < count; i++)
        last = place(out, g, children[i], index);
    node->x = (first + last) / 2;
    return node->x;
}

void layout_tree(tree_layout *out, const gallery *g, int t) {
    *out = (tree_layout){0};
    place(out, g, t, -1);
    for (int i = 0; i < out->count; i++)
        out->nodes[i].x -= (out->leaves - 1) / 2.0;
    if (g->ordinary) {
        tree_name(out->name, g->ordinary, t);
        out->density = g->ordinary->trees[t].density;
        out->symmetry = g->ordinary->trees[t].symmetry;
    } else {
        stiff_tree_name(out->name, g->stiff, t);
        out->symmetry = g->stiff->trees[t].symmetry;
    }
}

int layout_name_length(const gallery *g, int order) {
    return 3 * order - (g->ordinary ? 2 : 1);
}
