#include "trees/forest.h"

#include "trees/count.h"

/* The colourings of one shape are consecutive trees, those with a meagre root first. */
typedef struct {
    int first, first_fat, end;
} colourings;

static void start_forest(forest *f, tree_family family, int order) {
    *f = (forest){.family = family, .order = order, .count = 1, .first = {0, 0, 1}};
    f->trees = flint_malloc((size_t)forest_size(family, order) * sizeof(tree));
    f->trees[TREE_LEAF] = (tree){.density = 1,
                                 .symmetry = 1,
                                 .base = TREE_NONE,
                                 .last = TREE_NONE,
                                 .order = 1,
                                 .meagre = true,
                                 .chain = true};
}

/* density = order * prod density(child), symmetry = prod symmetry(child)^k k! over k equal ones */
static tree join(const forest *f, int base, int last) {
    const tree *b = &f->trees[base], *l = &f->trees[last];
    tree t = {.base = base,
              .last = last,
              .order = (uint8_t)(b->order + l->order),
              .children = (uint8_t)(b->children + 1),
              .repeats = (uint8_t)(b->last == last ? b->repeats + 1 : 1),
              .meagre = b->meagre && l->meagre,
              .chain = base == TREE_LEAF && l->chain};
    t.density = b->density / b->order * l->density * t.order;
    t.symmetry = b->symmetry * l->symmetry * t.repeats;
    return t;
}

/* Joins `base` to each tree in [first, end) that keeps the children sorted. */
static void add_meagre_roots(forest *f, int base, int first, int end) {
    int previous = f->trees[base].last;
    for (int last = previous > first ? previous : first; last < end; last++)
        f->trees[f->count++] = join(f, base, last);
}

static void add_fat_root(forest *f, int child) {
    tree t = join(f, TREE_LEAF, child);
    t.base = TREE_NONE;
    t.fat = true;
    t.meagre = false;
    f->trees[f->count++] = t;
}

static void list_shapes(forest *f, tree_family family, int order) {
    start_forest(f, family, order);
    for (int p = 2; p <= order; p++) {
        for (int children = p - 1; children >= 1; children--) {
            for (int base = 0; base < f->first[p]; base++) {
                int rest = p - f->trees[base].order;
                if (f->trees[base].children == children - 1)
                    add_meagre_roots(f, base, f->first[rest], f->first[rest + 1]);
            }
        }
        f->first[p + 1] = f->count;
    }
}

/* Each colouring of a shape joins a colouring of its base to one of its last child. */
static void colour_shapes(forest *f, const forest *shapes) {
    colourings *of = flint_malloc((size_t)shapes->count * sizeof *of);
    of[TREE_LEAF] = (colourings){0, 1, 1};
    for (int s = 1; s < shapes->count; s++) {
        const tree *shape = &shapes->trees[s];
        colourings base = of[shape->base], last = of[shape->last];
        of[s].first = f->count;
        for (int b = base.first; b < base.first_fat; b++)
            add_meagre_roots(f, b, last.first, last.end);
        of[s].first_fat = f->count;
        if (shape->children == 1 &&
            !tree_family_recolours(f->family, shape->chain, shape->order - 1)) {
            for (int child = last.first; child < last.end; child++)
                add_fat_root(f, child);
        }
        of[s].end = f->first[shape->order + 1] = f->count;
    }
    flint_free(of);
}

void forest_init(forest *f, tree_family family, int order) {
    if (family.kind == TREES_CLASSICAL || family.kind == TREES_EXPLICIT) {
        list_shapes(f, family, order);
        return;
    }
    forest shapes;
    list_shapes(&shapes, (tree_family){TREES_CLASSICAL, 0}, order);
    start_forest(f, family, order);
    colour_shapes(f, &shapes);
    forest_clear(&shapes);
}

void forest_clear(forest *f) {
    flint_free(f->trees);
}

int forest_linear_operand(const forest *f, int t) {
    const tree *node = &f->trees[t];
    if (node->children == 1 &&
        (node->fat || tree_family_recolours(f->family, node->chain, node->order - 1)))
        return node->last;
    return TREE_NONE;
}

int forest_children(int children[TREE_MAX_ORDER], const forest *f, int t) {
    int count = f->trees[t].children;
    for (int i = count - 1; i >= 0; i--) {
        children[i] = f->trees[t].last;
        t = f->trees[t].base;
    }
    return count;
}
