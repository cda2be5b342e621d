#include "notation/parse/json_method.h"

#include "method/numbers.h"
#include "method/text.h"
#include "notation/parse/json.h"
#include "notation/parse/parse.h"
#include "notation/scan/words.h"

#include <string.h>

typedef struct {
    syntax_tree *tree;
    diagnostic *error;
    warning_list *warnings;
    syntax *file;
} translator;

static place start_of(const json_node *node) {
    return (place){node->line, node->column};
}

/* With the node's own text, unless another is given. */
static syntax *add_node(translator *t, syntax_kind kind, const char *text, const json_node *node) {
    place end = {node->line, node->column + (node->text ? (int)text_count(node->text) : 0)};
    syntax *n = tree_add(t->tree, kind, text, start_of(node), end);
    if (!text && node->text) {
        text_buffer own = {0};
        for (const uint32_t *c = node->text; *c; c++)
            text_add_character(&own, *c);
        n->text = text_finish(&own);
    }
    return n;
}

static bool need(translator *t, const json_node *node, json_kind kind) {
    static const char *const names[] = {
        [JSON_STRING] = "a string", [JSON_ARRAY] = "an array", [JSON_OBJECT] = "an object"};
    return node->kind == kind || (kind == JSON_STRING && node->kind == JSON_NUMBER) ||
           REFUSE(t, *node, "expected %s here", names[kind]);
}

/* Sets members[i] to the value of keys[i], or NULL. The first `required` keys must be there. */
static bool get_members(translator *t, const json_node **members, const json_node *object,
                        const char *const *keys, int required) {
    if (!need(t, object, JSON_OBJECT))
        return false;
    for (int i = 0; i < object->count; i += 2) {
        const json_node *key = &object->items[i];
        const char *name = add_node(t, SYNTAX_TEXT, NULL, key)->text;
        int k = 0;
        while (keys[k] && strcmp(name, keys[k]) != 0)
            k++;
        if (!keys[k] || members[k]) {
            REFUSE(t, *key,
                   keys[k] ? "this key is already set"
                           : "this key has no meaning here; `show --format json` has a model");
            return false;
        }
        members[k] = key[1].kind == JSON_NULL ? NULL : key + 1;
    }
    for (int k = 0; k < required; k++) {
        if (!members[k]) {
            REFUSE(t, *object, "this object lacks \"%s\"", keys[k]);
            return false;
        }
    }
    return true;
}

/* Appends the expression in a string, and returns it. */
static syntax *add_formula(translator *t, syntax *parent, const json_node *node, char op) {
    syntax *n = need(t, node, JSON_STRING)
                    ? parse_expression(t->tree, node->text, start_of(node), t->error, t->warnings)
                    : NULL;
    if (n)
        syntax_append(parent, n, op);
    return n;
}

static bool add_number(translator *t, syntax *parent, const json_node *node) {
    syntax *n = add_formula(t, parent, node, '*');
    return n && (n->needs_number = true);
}

static bool add_name(translator *t, syntax *parent, const json_node *node) {
    const syntax *n = add_formula(t, parent, node, '*');
    return n && (n->kind == SYNTAX_NAME ||
                 REFUSE(t, *node, "expected a name of letters, digits and underscores"));
}

static syntax *add_child(translator *t, syntax *parent, syntax_kind kind, const char *text,
                         const json_node *node, char op) {
    syntax_append(parent, add_node(t, kind, text, node), op);
    return parent->last;
}

static syntax *add_statement(translator *t, syntax_kind kind, const json_node *node) {
    return add_child(t, t->file, kind, "", node, ';');
}

static bool read_unknown(translator *t, const json_node *node) {
    return add_name(t, add_statement(t, SYNTAX_DECLARATION, node), node);
}

static bool read_constant(translator *t, const json_node *node) {
    static const char *const keys[] = {"name", "value", NULL};
    const json_node *members[2] = {0};
    syntax *statement = add_statement(t, SYNTAX_ASSIGNMENT, node);
    return get_members(t, members, node, keys, 2) && add_name(t, statement, members[0]) &&
           add_number(t, statement, members[1]);
}

/* w * phik (g) * v */
static bool read_term(translator *t, syntax *term, const json_node *node) {
    static const char *const keys[] = {"w", "k", "g", "v", NULL};
    const json_node *members[4] = {0};
    if (!get_members(t, members, node, keys, 4) || !add_number(t, term, members[0]) ||
        !need(t, members[1], JSON_STRING))
        return false;
    int k = word_index(add_node(t, SYNTAX_TEXT, NULL, members[1])->text, "");
    char phi[16];
    snprintf(phi, sizeof phi, "phi%d", k);
    add_child(t, term, SYNTAX_NAME, phi, members[1], '*');
    syntax *argument = add_child(t, term, SYNTAX_GROUP, "", members[2], ' ');
    argument->bracket = '(';
    return (k >= 0 || REFUSE(t, *members[1], "k must be a whole number")) &&
           add_number(t, argument, members[2]) && add_name(t, term, members[3]) &&
           (word_is_reserved(term->last->text) ||
            REFUSE(t, *members[3], "expected a vector hf, hr1 or hd1"));
}

static bool read_stage(translator *t, const json_node *node) {
    static const char *const keys[] = {"name", "terms", NULL};
    const json_node *members[2] = {0};
    syntax *statement = add_statement(t, SYNTAX_ASSIGNMENT, node);
    if (!get_members(t, members, node, keys, 2) || !add_name(t, statement, members[0]) ||
        !need(t, members[1], JSON_ARRAY))
        return false;
    syntax *sum = add_child(t, statement, SYNTAX_SUM, "", node, '=');
    add_child(t, sum, SYNTAX_NAME, "y", node, '+');
    for (int i = 0; i < members[1]->count; i++) {
        const json_node *term = &members[1]->items[i];
        if (!read_term(t, add_child(t, sum, SYNTAX_PRODUCT, "", term, '+'), term))
            return false;
    }
    return true;
}

/* An array as a list, in which null is an empty entry. */
static bool read_list(translator *t, syntax *parent, const json_node *node) {
    syntax *list = add_child(t, parent, SYNTAX_LIST, "", node, ',');
    list->bracket = '[';
    bool ok = need(t, node, JSON_ARRAY);
    for (int i = 0; ok && i < node->count; i++) {
        const json_node *item = &node->items[i];
        if (item->kind == JSON_NULL)
            add_child(t, list, SYNTAX_BLANK, "", item, ',');
        else if (item->kind == JSON_ARRAY)
            ok = read_list(t, list, item);
        else
            ok = add_formula(t, list, item, ',');
    }
    return ok;
}

static bool read_each(translator *t, const json_node *list,
                      bool (*read)(translator *, const json_node *)) {
    bool ok = !list || need(t, list, JSON_ARRAY);
    for (int i = 0; ok && list && i < list->count; i++)
        ok = read(t, &list->items[i]);
    return ok;
}

/* A setting or a part of a tableau. A hyphen keeps a setting apart from a constant of its name. */
static bool read_member(translator *t, const char *key, const json_node *node) {
    syntax *statement = add_statement(t, SYNTAX_ASSIGNMENT, node);
    char *mark = strchr(add_child(t, statement, SYNTAX_NAME, key, node - 1, '=')->text, '_');
    if (word_part(key) != PART_COUNT || word_is_listed(key, "alpha Gamma m mhat e d") ||
        (word_is(key, "gamma") && node->kind == JSON_ARRAY))
        return read_list(t, statement, node);
    if (word_is(key, "gamma"))
        return add_number(t, statement, node);
    if (mark)
        *mark = '-';
    return need(t, node, JSON_STRING) && add_child(t, statement, SYNTAX_TEXT, NULL, node, '=');
}

/* "stages", "form" and "kind" describe the rest, and are not read back. */
static bool read_method(translator *t, const json_node *root) {
    enum { FIRST_STATEMENT = 6 };
    static const char *const keys[] = {"unknowns",
                                       "constants",
                                       "rows",
                                       "stages",
                                       "form",
                                       "kind",
                                       "name",
                                       "family",
                                       "order",
                                       "embedded_order",
                                       "source",
                                       "a",
                                       "A",
                                       "b",
                                       "bhat",
                                       "b_hat",
                                       "c",
                                       "g",
                                       "ghat",
                                       "p",
                                       "stiff_order",
                                       "strong_stiff_order",
                                       "embedded_stiff_order",
                                       "convention",
                                       "stability",
                                       "alpha",
                                       "Gamma",
                                       "gamma",
                                       "C",
                                       "m",
                                       "mhat",
                                       "e",
                                       "d",
                                       NULL};
    const json_node *members[sizeof keys / sizeof *keys] = {0};
    bool ok = get_members(t, members, root, keys, 0) && read_each(t, members[0], read_unknown) &&
              read_each(t, members[1], read_constant) && read_each(t, members[2], read_stage);
    for (int k = FIRST_STATEMENT; ok && keys[k]; k++)
        ok = !members[k] || read_member(t, keys[k], members[k]);
    return ok;
}

bool json_method_begins(const uint32_t *text) {
    while (*text == ' ' || *text == '\t' || *text == '\n')
        text++;
    return *text == '{';
}

syntax *json_method_parse(syntax_tree *tree, const uint32_t *text, diagnostic *error,
                          warning_list *warnings) {
    json_node root = {0};
    bool ok = json_tree_parse(&root, text, error);
    translator t = {tree, error, warnings,
                    tree_add(tree, SYNTAX_FILE, NULL, start_of(&root), start_of(&root))};
    ok = ok && read_method(&t, &root);
    json_tree_clear(&root);
    return ok ? t.file : NULL;
}
