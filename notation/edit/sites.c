#include "notation/edit/sites.h"

#include "notation/edit/graft.h"
#include "notation/lower/lower.h"

bool site_list_init(site_list *out, const method_file *file, site_scope scope) {
    *out = (site_list){.file = file};
    method_file_copy_tree(&out->tree, file);
    if (scope == SITES_ABSENT)
        graft_absent(out);
    else
        graft_typed(out, scope == SITES_IMPLIED);
    diagnostic unused;
    warning_list repeated = {0};
    bool ok = lower_file(&out->reading, &out->tree,
                         scope <= SITES_TWINS ? SAME_VALUE : SAME_FORMULA, &unused, &repeated);
    warnings_clear(&repeated);
    for (int i = 0; ok && i < out->count; i++) {
        int number = out->items[i].number;
        ok = number < 0 || out->reading.meanings[number].type == TYPE_NUMBER;
        out->items[i].id = number < 0 ? EXPR_NONE : out->reading.meanings[number].id;
    }
    ok = ok && (scope != SITES_TWINS || (out->has_twins = graft_join_twins(out)));
    if (!ok)
        site_list_clear(out);
    return ok;
}

void site_list_clear(site_list *sites) {
    for (int i = 0; i < sites->count; i++) {
        flint_free(sites->items[i].before);
        flint_free(sites->items[i].after);
    }
    flint_free(sites->items);
    reading_clear(&sites->reading);
    tree_clear(&sites->tree);
}
