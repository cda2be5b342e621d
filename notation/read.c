#include "notation/read.h"

#include "notation/file.h"
#include "notation/lower/lower.h"
#include "notation/parse/parse.h"
#include "notation/scan/decode.h"

#include <string.h>

bool method_read(method *out, const char *bytes, size_t length, diagnostic *error) {
    method_file file;
    *out = (method){0};
    if (!method_file_read(&file, bytes, length, error))
        return false;
    bool ok = method_file_get(out, &file, error);
    method_file_clear(&file);
    return ok;
}

static bool define(method *m, const char *name, const syntax_tree *tree, diagnostic *error) {
    const method_symbol *symbol = method_find_symbol(m, name);
    const expr_node *node = symbol ? &m->pool.nodes[symbol->id] : NULL;
    if (!node || node->kind != EXPR_UNKNOWN || strcmp(node->text, name) != 0)
        return diagnose(error, 0, 0, "%.64s is not an unknown of this method", name);
    expr_id unknown = symbol->id;
    expr_id first_new = m->pool.count;
    expr_id id = EXPR_NONE;
    int unknown_count = m->unknown_count;
    bool ok = tree->root && lower_number(&id, m, tree, error);
    if (ok && m->unknown_count > unknown_count)
        ok = diagnose(error, 0, 0, "a ? cannot stand here; use the name of an unknown");
    for (expr_id i = first_new; i < m->pool.count; i++)
        m->pool.nodes[i].line = m->pool.nodes[i].column = 0;
    return ok && method_substitute(m, unknown, id, NULL, 0, error);
}

bool method_define(method *m, const char *unknown_name, const char *expression, diagnostic *error) {
    method copy;
    method_copy(&copy, m);
    syntax_tree tree = {0};
    warning_list unheard = {0};
    uint32_t *text = decode_text(expression, strlen(expression), error);
    tree.root = text ? parse_expression(&tree, text, (place){1, 1}, error, &unheard) : NULL;
    bool ok = define(&copy, unknown_name, &tree, error);
    warnings_clear(&unheard);
    tree_clear(&tree);
    flint_free(text);
    method_clear(ok ? m : &copy);
    if (ok)
        *m = copy;
    else
        error->line = error->column = 0;
    return ok;
}
