/* A method from the JSON that `show` writes. Its strings hold expressions in the usual syntax. */
#include "notation/lower/reader.h"

#include "method/text.h"
#include "notation/parse/json.h"
#include "notation/scan/words.h"

#include <string.h>

static place node_place(const json_node *node) {
    return (place){node->line, node->column};
}

static place node_end(const json_node *node) {
    return (place){node->line, node->column + (int)text_count(node->text)};
}

static bool node_is(const json_node *node, const char *word) {
    size_t i = 0;
    while (word[i] && node->text[i] == (uint32_t)word[i])
        i++;
    return !word[i] && !node->text[i];
}

static char *node_text(const json_node *node) {
    text_buffer text = {0};
    for (const uint32_t *c = node->text; *c; c++)
        text_add_character(&text, *c);
    return text_finish(&text);
}

static bool need(reader *r, const json_node *node, json_kind kind) {
    static const char *const names[] = {
        [JSON_STRING] = "a string", [JSON_ARRAY] = "an array", [JSON_OBJECT] = "an object"};
    return node->kind == kind || (kind == JSON_STRING && node->kind == JSON_NUMBER) ||
           REFUSE(r, *node, "expected %s here", names[kind]);
}

/* Sets members[i] to the value of keys[i], or NULL. The first `required` keys must be there. */
static bool get_members(reader *r, const json_node **members, const json_node *object,
                        const char *const *keys, int required) {
    if (!need(r, object, JSON_OBJECT))
        return false;
    for (int i = 0; i < object->count; i += 2) {
        const json_node *key = &object->items[i];
        int k = 0;
        while (keys[k] && !node_is(key, keys[k]))
            k++;
        if (!keys[k] || members[k]) {
            REFUSE(r, *key,
                   keys[k] ? "this key is already set"
                           : "this key has no meaning here; `show --format json` has a model");
            return false;
        }
        members[k] = key[1].kind == JSON_NULL ? NULL : key + 1;
    }
    for (int k = 0; k < required; k++) {
        if (!members[k]) {
            REFUSE(r, *object, "this object lacks \"%s\"", keys[k]);
            return false;
        }
    }
    return true;
}

static bool read_scalar(reader *r, value *out, const json_node *node) {
    return need(r, node, JSON_STRING) && parse_scalar_text(r, out, node->text, node_place(node));
}

/* Scans a string that must be one name, which is then tokens->items[0].text. */
static bool read_name(reader *r, token_list *tokens, const json_node *node) {
    if (!need(r, node, JSON_STRING) ||
        !tokens_scan(tokens, node->text, node->line, node->column, r->error))
        return false;
    return (tokens->count == 2 && tokens->items[0].kind == TOKEN_NAME) ||
           REFUSE(r, *node, "expected a name of letters, digits and underscores");
}

static bool read_unknown(reader *r, const json_node *node) {
    token_list name = {0};
    bool ok = read_name(r, &name, node) &&
              symbols_declare_unknown(r, name.items[0].text, node_place(node));
    tokens_clear(&name);
    return ok;
}

static bool read_constant(reader *r, const json_node *node) {
    static const char *const keys[] = {"name", "value", NULL};
    const json_node *members[2] = {0};
    token_list name = {0};
    value v = {0};
    bool ok = get_members(r, members, node, keys, 2) && read_name(r, &name, members[0]) &&
              read_scalar(r, &v, members[1]) &&
              symbols_define(r, name.items[0].text, v.id, node_place(members[0]));
    tokens_clear(&name);
    value_clear(&v);
    return ok;
}

static bool read_factor(reader *r, value *term, const char *name, place at) {
    value factor = {0};
    bool ok = ((word_is_reserved(name) && !word_is(name, "sqrt")) ||
               REFUSE(r, at, "expected a vector hf, hr1 or hd1")) &&
              names_look_up(r, &factor, name, at) && value_combine(r, term, '*', &factor, at);
    value_clear(&factor);
    return ok;
}

static bool read_phi(reader *r, value *term, const json_node *k, const json_node *g) {
    if (!need(r, k, JSON_STRING))
        return false;
    char *digits = node_text(k);
    method_label name;
    int index = word_index(digits, "");
    snprintf(name.text, sizeof name.text, "phi%d", index);
    flint_free(digits);
    value argument = {0};
    bool ok = (index >= 0 || REFUSE(r, *k, "k must be a whole number")) &&
              read_factor(r, term, name.text, node_place(k)) && read_scalar(r, &argument, g);
    if (ok)
        term->sum.items[0].term.g = argument.id;
    value_clear(&argument);
    return ok;
}

static bool read_term(reader *r, value *sum, const json_node *node) {
    static const char *const keys[] = {"w", "k", "g", "v", NULL};
    const json_node *members[4] = {0};
    token_list vector = {0};
    value term = {0};
    bool ok = get_members(r, members, node, keys, 4) && read_scalar(r, &term, members[0]) &&
              read_phi(r, &term, members[1], members[2]) && read_name(r, &vector, members[3]) &&
              read_factor(r, &term, vector.items[0].text, node_place(members[3])) &&
              value_combine(r, sum, '+', &term, node_place(node));
    for (int i = 1; ok && i < 4; i += 2)
        sites_add(r, SITE_NAME, node_place(members[i]), node_end(members[i]), EXPR_NONE);
    tokens_clear(&vector);
    value_clear(&term);
    return ok;
}

static void begin_statement(reader *r, const char *name, const json_node *label) {
    r->statement = statement_context_of(name);
    r->statement.is_formula = false;
    sites_add_label(r, name, node_place(label), node_end(label));
}

static bool read_stage(reader *r, const json_node *node) {
    static const char *const keys[] = {"name", "terms", NULL};
    const json_node *members[2] = {0};
    token_list name = {0};
    value sum = {0};
    bool ok = get_members(r, members, node, keys, 2) && read_name(r, &name, members[0]) &&
              need(r, members[1], JSON_ARRAY) && names_look_up(r, &sum, "y", node_place(node));
    if (ok)
        begin_statement(r, name.items[0].text, members[0]);
    for (int i = 0; ok && i < members[1]->count; i++)
        ok = read_term(r, &sum, &members[1]->items[i]);
    ok = ok && statement_assign(r, name.items[0].text, node_place(members[0]), &sum);
    tokens_clear(&name);
    value_clear(&sum);
    return ok;
}

static bool read_row(reader *r, value *matrix, const json_node *node, int row) {
    bool ok =
        need(r, node, JSON_ARRAY) && (node->count > 0 || REFUSE(r, *node, "this row is empty"));
    for (int j = 0; ok && j < node->count; j++) {
        value entry = {0};
        ok = read_scalar(r, &entry, &node->items[j]) &&
             matrix_add_cell(r, matrix, (cell){.id = entry.id, .row = row, .at = entry.at});
        value_clear(&entry);
    }
    return ok;
}

static bool read_part(reader *r, const char *name, const json_node *node) {
    value matrix = {.kind = VALUE_MATRIX, .layout.has_row_marks = true};
    begin_statement(r, name, node - 1);
    bool ok = need(r, node, JSON_ARRAY);
    if (ok && node->count > 0 && node->items[0].kind != JSON_ARRAY)
        ok = read_row(r, &matrix, node, 0);
    else
        for (int i = 0; ok && i < node->count; i++)
            ok = read_row(r, &matrix, &node->items[i], i);
    ok = ok && statement_assign(r, name, node_place(node), &matrix);
    value_clear(&matrix);
    return ok;
}

static bool read_setting(reader *r, setting which, const json_node *node) {
    if (!need(r, node, JSON_STRING))
        return false;
    char *text = node_text(node);
    bool ok = settings_set(r, which, text, node_place(node), node_place(node));
    flint_free(text);
    return ok;
}

static bool read_each(reader *r, const json_node *list, bool (*read)(reader *, const json_node *)) {
    bool ok = !list || need(r, list, JSON_ARRAY);
    for (int i = 0; ok && list && i < list->count; i++)
        ok = read(r, &list->items[i]);
    return ok;
}

/* "stages" and "form" describe the rest, and are not read back. */
static bool read_method(reader *r, const json_node *root) {
    static const char *const keys[] = {"unknowns",
                                       "constants",
                                       "rows",
                                       "name",
                                       "family",
                                       "order",
                                       "embedded_order",
                                       "source",
                                       "a",
                                       "b",
                                       "bhat",
                                       "g",
                                       "ghat",
                                       "p",
                                       "stages",
                                       "form",
                                       "stiff_order",
                                       "strong_stiff_order",
                                       "embedded_stiff_order",
                                       NULL};
    const json_node *members[sizeof keys / sizeof *keys] = {0};
    bool ok = get_members(r, members, root, keys, 0) && read_each(r, members[0], read_unknown) &&
              read_each(r, members[1], read_constant) && read_each(r, members[2], read_stage);
    for (int k = 0; ok && keys[k]; k++) {
        if (members[k] && settings_find(keys[k]) != SETTING_COUNT)
            ok = read_setting(r, settings_find(keys[k]), members[k]);
        else if (members[k] && tableau_find_part(keys[k]) != PART_COUNT)
            ok = read_part(r, keys[k], members[k]);
    }
    return ok;
}

bool json_method_parse(reader *r, const uint32_t *text) {
    json_node root = {0};
    bool ok = json_tree_parse(&root, text, r->error) && read_method(r, &root);
    json_tree_clear(&root);
    return ok;
}
