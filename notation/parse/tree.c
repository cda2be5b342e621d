#include "notation/parse/tree.h"

#include "method/numbers.h"
#include "method/text.h"
#include "notation/scan/words.h"

syntax *tree_add(syntax_tree *tree, syntax_kind kind, const char *text, place start, place end) {
    syntax *n = flint_malloc(sizeof *n);
    *n = (syntax){kind, tree->count, start, end, .text = text_copy(text)};
    tree->nodes = array_grow(tree->nodes, tree->count, &tree->capacity, sizeof(syntax *));
    return tree->nodes[tree->count++] = n;
}

syntax *tree_add_above(syntax_tree *tree, syntax_kind kind, syntax *child) {
    syntax *parent = tree_add(tree, kind, NULL, child->start, child->end);
    syntax_append(parent, child, kind == SYNTAX_SUM ? '+' : '*');
    return parent;
}

syntax *tree_wrap(syntax_tree *tree, syntax *n, syntax_kind kind) {
    syntax *inner = tree_add(tree, kind, NULL, n->start, n->end);
    syntax outer = *inner;
    outer.joint = n->joint;
    outer.next = n->next;
    *inner = *n;
    inner->joint = (syntax_joint){0};
    inner->next = NULL;
    *n = outer;
    tree->nodes[inner->index] = inner;
    tree->nodes[n->index] = n;
    syntax_append(n, inner, kind == SYNTAX_SUM ? '+' : '*');
    return n;
}

void tree_clear(syntax_tree *tree) {
    for (int i = 0; i < tree->count; i++) {
        flint_free(tree->nodes[i]->text);
        flint_free(tree->nodes[i]);
    }
    flint_free(tree->nodes);
    *tree = (syntax_tree){0};
}

void syntax_append(syntax *parent, syntax *child, char op) {
    child->joint.op = op;
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
    parent->end = child->end;
}

int syntax_count(const syntax *n) {
    int count = 0;
    for (n = n->first; n; n = n->next)
        count++;
    return count;
}

bool syntax_any(const syntax *n, bool (*test)(const syntax *, const void *), const void *context) {
    bool found = test(n, context);
    for (n = n->first; n && !found; n = n->next)
        found = syntax_any(n, test, context);
    return found;
}

bool syntax_is_bracket(const syntax *n) {
    return n->kind == SYNTAX_GROUP || (n->kind == SYNTAX_LIST && n->bracket != '\\');
}

const syntax *syntax_bare(const syntax *n) {
    while (syntax_is_bracket(n) && n->first && n->first == n->last)
        n = n->first;
    return n;
}

bool syntax_is_word(const syntax *n, const char *word) {
    return n && n->kind == SYNTAX_NAME && word_is(n->text, word);
}

int syntax_integer(const syntax *n) {
    return n && n->kind == SYNTAX_NUMBER ? word_index(n->text, "") : -1;
}
