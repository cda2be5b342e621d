#include "trees/stiff.h"

#include "trees/count.h"

#include <string.h>

static void add_tree(stiff_forest *f, int order, const int *children, int count) {
    if (f->children_used + (size_t)count > f->children_capacity) {
        f->children_capacity *= 2;
        f->children = flint_realloc(f->children, f->children_capacity * sizeof(int));
    }
    stiff_tree t = {1, (int32_t)f->children_used, (uint8_t)order, (uint8_t)count, count > 0};
    for (int i = 0, repeats = 0; i < count; i++) {
        repeats = i > 0 && children[i] == children[i - 1] ? repeats + 1 : 1;
        t.symmetry *= f->trees[children[i]].symmetry * (uint64_t)repeats;
        t.nodes += f->trees[children[i]].nodes;
        f->children[f->children_used++] = children[i];
    }
    f->trees[f->count++] = t;
}

/* Every way to follow the `count` children chosen so far by others of total order `rest`. */
static void add_nodes(stiff_forest *f, int order, int *children, int count, int rest) {
    if (rest == 0) {
        if (count > 1 || f->family == STIFF_ANY)
            add_tree(f, order, children, count);
        return;
    }
    for (int t = count > 0 ? children[count - 1] : 0; t < f->first[rest + 1]; t++) {
        if (t == f->first[rest / 2 + 1]) /* above half, only a last child fits */
            t = f->first[rest];
        children[count] = t;
        add_nodes(f, order, children, count + 1, rest - f->trees[t].order);
    }
}

void stiff_forest_init(stiff_forest *f, stiff_family family, int order) {
    *f = (stiff_forest){.family = family, .order = order, .children_capacity = TREE_MAX_ORDER};
    f->trees = flint_malloc((size_t)stiff_forest_size(family, order) * sizeof *f->trees);
    f->children = flint_malloc(f->children_capacity * sizeof(int));
    for (int p = 1; p <= order; p++) {
        int children[TREE_MAX_ORDER] = {0};
        add_tree(f, p, children, 0);
        if (p > 1)
            add_nodes(f, p, children, 0, p - 1);
        f->first[p + 1] = f->count;
    }
}

void stiff_forest_clear(stiff_forest *f) {
    flint_free(f->trees);
    flint_free(f->children);
}

bool stiff_is_plain(const stiff_forest *f, int t) {
    const int *children = stiff_children(f, t);
    bool plain = f->trees[t].children > 0;
    for (int i = 0; i < f->trees[t].children && plain; i++)
        plain = children[i] == TREE_LEAF || stiff_is_plain(f, children[i]);
    return plain;
}

uint64_t stiff_multinomial(const stiff_forest *f, int t) {
    uint64_t value = f->trees[t].nodes == 1, sum = 0;
    for (int i = 0; i < f->trees[t].children; i++) {
        for (uint64_t k = 1; k <= f->trees[stiff_children(f, t)[i]].order; k++)
            value = value * ++sum / k;
    }
    return value;
}

static int write_name(char *text, const stiff_forest *f, int t) {
    if (f->trees[t].children == 0)
        return snprintf(text, sizeof "u255", "u%d", f->trees[t].order);
    int length = 0;
    text[length++] = 'N';
    for (int i = 0; i < f->trees[t].children; i++) {
        text[length++] = i == 0 ? '[' : ',';
        length += write_name(text + length, f, stiff_children(f, t)[i]);
    }
    text[length++] = ']';
    return length;
}

int stiff_tree_name(char name[TREE_NAME_SIZE], const stiff_forest *f, int t) {
    int length = write_name(name, f, t);
    name[length] = '\0';
    return length;
}

static int write_differential(char *text, const stiff_forest *f, int t) {
    int count = f->trees[t].children, length = 1 + (count > 0 ? count : f->trees[t].order);
    memset(text, '\'', (size_t)length);
    text[0] = count > 0 ? 'N' : 'u';
    for (int i = 0; i < count; i++) {
        if (count > 1)
            text[length++] = i == 0 ? '(' : ',';
        if (i > 0 || count == 1)
            text[length++] = ' ';
        length += write_differential(text + length, f, stiff_children(f, t)[i]);
    }
    if (count > 1)
        text[length++] = ')';
    return length;
}

int stiff_tree_differential(char text[TREE_NAME_SIZE], const stiff_forest *f, int t) {
    int length = write_differential(text, f, t);
    text[length] = '\0';
    return length;
}
