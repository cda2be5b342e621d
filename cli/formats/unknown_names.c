/* The names of unknowns as LaTeX, SymPy and Mathematica need them. */
#include "cli/formats/polynomial.h"
#include "cli/framework/memory.h"
#include "notation/write/format.h"

#include <ctype.h>
#include <string.h>

static const char digits[] = "0123456789";

/* Whether `word` stands in a list that has a space before and after each word. */
static bool listed(const char *word, const char *list) {
    char *spaced = memory_printf(" %s ", word);
    bool found = strstr(list, spaced) != NULL;
    flint_free(spaced);
    return found;
}

static bool is_unknown(const char *name, const char *const *unknowns, int count) {
    for (int i = 0; i < count; i++) {
        if (strcmp(name, unknowns[i]) == 0)
            return true;
    }
    return false;
}

static char *replace_underscores(char *text, char with) {
    for (char *c = strchr(text, '_'); c; c = strchr(c + 1, '_'))
        *c = with;
    return text;
}

/* The length of "a" in a2_1, or 0 if the name is not letters followed by indices. */
static int stem_length(const char *name) {
    int length = 0;
    while (isalpha((unsigned char)name[length]))
        length++;
    for (const char *index = name + length;; index++) {
        size_t span = strspn(index, digits);
        if (span == 0 || (span > 1 && *index == '0'))
            return 0;
        index += span;
        if (*index != '_')
            return *index == '\0' ? length : 0;
    }
}

/* An underscore makes a pattern in Mathematica, and its own names begin with a capital. */
static char *spell_mathematica(const char *name, const char *stem, const char *indices,
                               bool stem_is_taken) {
    if (islower((unsigned char)*stem) && !stem_is_taken && strcmp(stem, "conditions") != 0 &&
        strcmp(stem, "unknowns") != 0)
        return memory_printf("%s[%s]", stem, indices);
    bool plain = islower((unsigned char)*name) && !listed(name, " conditions unknowns ");
    return replace_underscores(memory_printf(plain ? "%s" : "$%s$", name), '$');
}

static char *spell_sympy(const char *name, const char *const *unknowns, int count) {
    char *text = memory_printf("%s", name);
    bool clashes = listed(name, " False None True and as assert async await break class continue "
                                "def del elif else except finally for from global if import in is "
                                "lambda nonlocal not or pass raise return try while with yield "
                                "__debug__ Add Rational Symbol conditions unknowns ");
    for (; clashes; clashes = is_unknown(text, unknowns, count)) {
        char *longer = memory_printf("%s_", text);
        flint_free(text);
        text = longer;
    }
    return text;
}

char *polynomial_spell(const char *const *unknowns, int count, int index,
                       polynomial_syntax syntax) {
    const char *name = unknowns[index];
    if (syntax == SYNTAX_PLAIN)
        return memory_printf("%s", name);
    if (syntax == SYNTAX_SYMPY)
        return spell_sympy(name, unknowns, count);
    if (syntax == SYNTAX_LATEX) {
        text_buffer buffer = {0};
        format_add_name(&buffer, name, NOTATION_LATEX);
        return text_finish(&buffer);
    }
    int length = stem_length(name);
    char *stem = memory_printf("%.*s", length, name);
    char *indices = replace_underscores(memory_printf("%s", name + length), ',');
    char *text = spell_mathematica(name, stem, indices, is_unknown(stem, unknowns, count));
    flint_free(stem);
    flint_free(indices);
    return text;
}
