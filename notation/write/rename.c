#include "notation/write/rename.h"

#include "method/text.h"
#include "notation/scan/words.h"

#include <string.h>

enum { MATLAB_NAME_LENGTH = 63 };

/* Puts `before` and `after` around the name. If that is taken or too long, a number serves. */
static void rename_symbol(method *m, method_symbol *symbol, const char *before, const char *after) {
    char name[2 * LIMIT_NAME_LENGTH];
    snprintf(name, sizeof name, "%s%s%s", before, symbol->name, after);
    for (int serial = (int)(symbol - m->symbols) + 1;
         strlen(name) > MATLAB_NAME_LENGTH || method_find_symbol(m, name);
         serial += m->symbol_count)
        snprintf(name, sizeof name, "t%d", serial);
    expr_node *node = &m->pool.nodes[symbol->id];
    if (node->kind == EXPR_UNKNOWN && strcmp(node->text, symbol->name) == 0) {
        flint_free(node->text);
        node->text = text_copy(name);
    }
    flint_free(symbol->name);
    symbol->name = text_copy(name);
}

/*
 * MATLAB and Octave have thousands of functions, so this lists what none is called: a Latin or
 * Greek letter with an index, most such letters alone, and anything that ends in _.
 */
static bool is_free_in_matlab(const char *name) {
    static const char *const taken[] = {"alpha", "beta", "gamma", "zeta", "pi", "psi"};
    size_t length = strlen(name);
    size_t letters = strcspn(name, "0123456789_");
    char stem[LIMIT_NAME_LENGTH + 1];
    snprintf(stem, sizeof stem, "%.*s", (int)letters, name);
    if (length > MATLAB_NAME_LENGTH)
        return false;
    if (length == 1)
        return !strchr("eijIJabgphfA", *name);
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        if (strcmp(name, taken[i]) == 0)
            return false;
    bool is_letter = letters == 1 || text_is_greek(stem) ||
                     (letters == 4 && strcmp(stem + 1, "hat") == 0 && length > 4);
    return name[length - 1] == '_' ||
           (is_letter && letters + strspn(name + letters, "0123456789_") == length);
}

void rename_for_matlab(method *m) {
    for (int i = 0; i < m->symbol_count; i++)
        if (!is_free_in_matlab(m->symbols[i].name))
            rename_symbol(m, &m->symbols[i], "", "_");
}

void rename_for_butcher(method *m) {
    static const char *const parts[] = {"a", "b", "bhat", "c", "g", "p"};
    for (int i = 0; i < m->symbol_count; i++) {
        bool is_part = false;
        for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
            is_part |= word_is(m->symbols[i].name, parts[k]) ||
                       (k < 4 && word_index(m->symbols[i].name, parts[k]) >= 0);
        if (is_part)
            rename_symbol(m, &m->symbols[i], "k", "");
    }
}
