#include "notation/lower/style.h"

#include "notation/lower/roles.h"

#include <string.h>

static bool is_exponential(const syntax *n, const void *unused) {
    (void)unused;
    if (n->kind == SYNTAX_POWER)
        return syntax_is_word(syntax_bare(n->first), "e") &&
               syntax_bare(n->last)->kind != SYNTAX_NUMBER &&
               !syntax_is_word(syntax_bare(n->last), "t");
    return n->kind == SYNTAX_NAME &&
           (strstr(n->text, "phi") || strstr(n->text, "Phi") || strstr(n->text, "PHI") ||
            word_index(n->text, "hr") >= 0 || word_index(n->text, "hd") >= 0 ||
            word_is_listed(n->text, "exp Exp EXP expm MatrixExp oneez2 hA hJ hL"));
}

/* A list g or p belongs to an EPIRK tableau. */
static bool sets_epirk(const syntax *n, const void *unused) {
    (void)unused;
    return n->kind == SYNTAX_ASSIGNMENT && n->first->kind == SYNTAX_NAME &&
           n->last->kind == SYNTAX_LIST && word_part(n->first->text) >= PART_G &&
           word_part(n->first->text) <= PART_P;
}

static bool is_listed(const syntax *n, const void *list) {
    return n->kind == SYNTAX_NAME && word_is_listed(n->text, list);
}

static bool sets_table(const syntax *n) {
    const syntax *name = n->kind == SYNTAX_ASSIGNMENT ? n->first : NULL;
    while (name && name->first)
        name = name->first;
    return n->kind == SYNTAX_LIST ||
           (name && name->kind == SYNTAX_NAME && roles_include(name->text));
}

file_style style_of(const syntax *file) {
    if (syntax_any(file, is_exponential, NULL) || syntax_any(file, sets_epirk, NULL))
        return STYLE_EXPONENTIAL;
    bool has_stages = false, has_table = false;
    for (const syntax *n = file->first; n; n = n->next) {
        has_table |= sets_table(n);
        has_stages |= n->kind == SYNTAX_ASSIGNMENT &&
                      word_setting(n->first->text ? n->first->text : "") == SETTING_COUNT &&
                      syntax_any(n->last, is_listed, "y u yn un y_n u_n y0 y_0");
    }
    if (!has_stages)
        return has_table ? STYLE_NUMBERS : STYLE_EXPONENTIAL;
    return syntax_any(file, is_listed, "f F hf") &&
                   !syntax_any(file, is_listed, "N g G r D J z Z J_n A_n")
               ? STYLE_SLOPES
               : STYLE_EXPONENTIAL;
}
