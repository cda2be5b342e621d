#include "trees/name.h"

#include <string.h>

typedef struct {
    int id, length;
    char name[TREE_NAME_SIZE];
} named_child;

/* Names the children of t and points to them in the order in which they are written. */
static int sort_children(const named_child **sorted, named_child *children, const forest *f,
                         int t) {
    int ids[TREE_MAX_ORDER];
    int count = forest_children(ids, f, t);
    for (int i = 0; i < count; i++) {
        children[i].id = ids[i];
        children[i].length = tree_name(children[i].name, f, ids[i]);
        int place = i;
        for (; place > 0 && f->trees[sorted[place - 1]->id].order == f->trees[ids[i]].order &&
               strcmp(sorted[place - 1]->name, children[i].name) > 0;
             place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = &children[i];
    }
    return count;
}

int tree_name(char name[TREE_NAME_SIZE], const forest *f, int t) {
    named_child children[TREE_MAX_ORDER];
    const named_child *sorted[TREE_MAX_ORDER];
    int count = sort_children(sorted, children, f, t), length = 0;
    name[length++] = f->trees[t].fat ? 'A' : 'f';
    for (int i = 0; i < count; i++) {
        name[length++] = i == 0 ? '[' : ',';
        memcpy(name + length, sorted[i]->name, (size_t)sorted[i]->length);
        length += sorted[i]->length;
    }
    if (count > 0)
        name[length++] = ']';
    name[length] = '\0';
    return length;
}

static int write_differential(char *text, const forest *f, int t) {
    named_child children[TREE_MAX_ORDER];
    const named_child *sorted[TREE_MAX_ORDER];
    int count = sort_children(sorted, children, f, t), length = 0;
    bool fat = f->trees[t].fat;
    text[length++] = fat ? 'A' : 'f';
    for (int i = 0; i < count && !fat; i++)
        text[length++] = '\'';
    if (count > 1)
        text[length++] = '(';
    for (int i = 0; i < count; i++) {
        if (i > 0)
            text[length++] = ',';
        if (i > 0 || count == 1)
            text[length++] = ' ';
        length += write_differential(text + length, f, sorted[i]->id);
    }
    if (count > 1)
        text[length++] = ')';
    return length;
}

int tree_differential(char text[TREE_NAME_SIZE], const forest *f, int t) {
    int length = write_differential(text, f, t);
    text[length] = '\0';
    return length;
}
