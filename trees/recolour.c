#include "trees/recolour.h"

#include "trees/count.h"

#include <stdlib.h>

typedef struct {
    int base, last, id;
} tree_key;

typedef struct {
    const forest *trees;
    tree_key *keys; /* sorted */
} tree_index;

static int compare_keys(const void *left, const void *right) {
    const tree_key *a = left, *b = right;
    return a->base != b->base ? a->base - b->base : a->last - b->last;
}

static int find(const tree_index *index, int base, int last) {
    tree_key key = {base, last, TREE_NONE};
    const tree_key *found =
        bsearch(&key, index->keys, (size_t)index->trees->count, sizeof key, compare_keys);
    return found->id;
}

/* Tree t with one more child, in its sorted place. */
static int graft(const tree_index *index, int t, int child) {
    const tree *node = &index->trees->trees[t];
    if (child >= node->last)
        return find(index, t, child);
    return find(index, graft(index, node->base, child), node->last);
}

void forest_recolour(int *image, const forest *to, const forest *from) {
    tree_index index = {to, flint_malloc((size_t)to->count * sizeof(tree_key))};
    for (int t = 0; t < to->count; t++)
        index.keys[t] = (tree_key){to->trees[t].base, to->trees[t].last, t};
    qsort(index.keys, (size_t)to->count, sizeof(tree_key), compare_keys);

    image[TREE_LEAF] = TREE_LEAF;
    for (int t = 1; t < from->count; t++) {
        const tree *node = &from->trees[t];
        int child = image[node->last];
        if (!node->fat)
            image[t] = graft(&index, image[node->base], child);
        else if (tree_family_recolours(to->family, node->chain, node->order - 1))
            image[t] = find(&index, TREE_LEAF, child);
        else
            image[t] = find(&index, TREE_NONE, child);
    }
    flint_free(index.keys);
}
