/* LaTeX commands: those with a meaning become tokens, and those for layout are passed over. */
#include "notation/scan/scanner.h"

#include "notation/scan/words.h"

#include <stdio.h>
#include <string.h>

enum { WORD_SIZE = 32 };

static void read_word(scanner *s, char word[WORD_SIZE]) {
    int length = 0;
    for (; length < WORD_SIZE - 1 && scan_is_letter(*s->at); scan_advance(s, 1))
        word[length++] = (char)*s->at;
    word[length] = '\0';
}

/* Passes over a balanced `open`...`close`, if one comes next. */
static bool skip_group(scanner *s, uint32_t open, uint32_t close) {
    if (*s->at != open)
        return true;
    int depth = 0;
    do {
        if (!*s->at)
            return scan_refuse(s, "the argument of this command is never closed");
        depth += (*s->at == open) - (*s->at == close);
        scan_advance(s, *s->at == '\\' ? 2 : 1);
    } while (depth > 0);
    return true;
}

static bool skip_arguments(scanner *s, int count) {
    scan_accept(s, "*");
    bool ok = skip_group(s, '[', ']');
    for (int i = 0; ok && i < count; i++) {
        char command[WORD_SIZE];
        scan_skip_spaces(s);
        if (scan_accept(s, "\\"))
            read_word(s, command);
        else
            ok = skip_group(s, '{', '}');
    }
    return ok;
}

static bool open_brace(scanner *s, bool is_markup) {
    if (s->brace_depth == LIMIT_NESTING)
        return REFUSE(s, s->next.start, "nesting is deeper than the limit of %d", LIMIT_NESTING);
    s->braces[s->brace_depth].is_markup = is_markup;
    s->braces[s->brace_depth++].is_numerator = s->arguments == 2;
    return is_markup || scan_emit(s, '{', NULL);
}

bool scan_brace(scanner *s) {
    if (scan_accept(s, "{"))
        return open_brace(s, false);
    scan_advance(s, 1);
    bool is_open = s->brace_depth > 0;
    s->brace_depth -= is_open;
    if (is_open && s->braces[s->brace_depth].is_markup)
        return true;
    bool ok = scan_emit(s, '}', NULL);
    s->arguments = is_open && s->braces[s->brace_depth].is_numerator;
    return ok;
}

static bool scan_environment(scanner *s, bool is_begin) {
    char name[WORD_SIZE];
    scan_skip_spaces(s);
    bool has_name = scan_accept(s, "{");
    read_word(s, name);
    scan_accept(s, "*");
    if (!has_name || !scan_accept(s, "}"))
        return scan_refuse(s, "expected the name of an environment in braces");
    bool has_columns = is_begin && word_is_listed(name, "array tabular alignat alignedat");
    if ((is_begin && !skip_group(s, '[', ']')) || (has_columns && !skip_arguments(s, 1)))
        return false;
    if (word_is_listed(name, "matrix bmatrix pmatrix Bmatrix smallmatrix bsmallmatrix psmallmatrix "
                             "array tabular")) {
        s->matrix_depth += is_begin ? 1 : -(s->matrix_depth > 0);
        return scan_emit(s, is_begin ? TOKEN_BEGIN : TOKEN_END_MATRIX, NULL);
    }
    s->next.after_space = s->next.starts_line = true;
    return word_is_listed(name, "document figure table center equation displaymath align aligned "
                                "alignat alignedat flalign gather gathered split eqnarray multline "
                                "subequations") ||
           REFUSE(s, s->next.start,
                  "the LaTeX environment '%s' is not understood; use bmatrix, pmatrix or array",
                  name);
}

/* The [2pt] after a line break. Any other bracket belongs to the formula. */
static void skip_row_space(scanner *s) {
    scan_accept(s, "*");
    scanner ahead = *s;
    char unit[WORD_SIZE];
    if (!scan_accept(&ahead, "["))
        return;
    while (character_is_one_of(scan_peek(&ahead, 0), "0123456789.+- "))
        scan_advance(&ahead, 1);
    bool is_command = scan_accept(&ahead, "\\");
    read_word(&ahead, unit);
    scan_skip_spaces(&ahead);
    bool is_length =
        is_command ? !text_is_greek(unit) : word_is_listed(unit, "pt em ex mm cm in bp pc mu sp");
    if (is_length && scan_accept(&ahead, "]"))
        *s = ahead;
}

/* A backslash and one character that is no letter. */
static bool scan_symbol(scanner *s) {
    uint32_t c = scan_peek(s, 0);
    if (c == '{' || c == '}')
        return scan_brace(s);
    if (c == '_' && scan_sees_name_mark(s))
        return true;
    if (c == '(' && scan_previous(s, 1)->kind == ')' && !s->next.after_space)
        return scan_refuse(s, "this backslash solves a linear system, as in a Rosenbrock method; "
                              "only methods made of phi functions are read");
    if (!character_is_one_of(c, "\\,;:! []()"))
        return scan_refuse(s, "a backslash must begin a LaTeX command; write / to divide");
    if (c == ' ' && !s->has_latex)
        WARN(s, s->next.start,
             "this backslash is read as LaTeX's space, and not as MATLAB's division");
    scan_advance(s, 1);
    if (c == '\\')
        skip_row_space(s);
    if (c == '\\' && s->matrix_depth > 0)
        return scan_emit(s, TOKEN_ROW, NULL);
    s->next.after_space = true;
    s->next.starts_line |= c == '\\';
    return true;
}

static bool scan_layout(scanner *s, const char *word) {
    if (word_is_listed(word, "left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr")) {
        scan_accept(s, ".");
        return true;
    }
    if (word_is_listed(
            word,
            "mathbf mathrm mathit mathsf boldsymbol bm text textrm textbf textit "
            "textsc texttt mbox operatorname mathcal hat widehat tilde widetilde bar overline")) {
        static const char *const accents[][2] = {
            {"hat widehat", "hat"}, {"tilde widetilde", "tilde"}, {"bar overline", "bar"}};
        for (int i = 0; i < 3; i++)
            s->accent = word_is_listed(word, accents[i][0]) ? accents[i][1] : s->accent;
        scan_skip_spaces(s);
        return !scan_accept(s, "{") || open_brace(s, true);
    }
    s->next.after_space = true;
    s->next.after_gap |= word_is_listed(word, "quad qquad hspace hfill eqno");
    s->next.after_rule |= word_is_listed(word, "hline cline midrule");
    if (word_is_listed(word,
                       "hspace vspace label tag caption phantom hphantom vphantom documentclass "
                       "usepackage pagestyle section paragraph noalign cline"))
        return skip_arguments(s, 1);
    if (word_is_listed(word, "renewcommand setlength setcounter rule"))
        return skip_arguments(s, 2);
    return word_is_listed(
               word,
               "quad qquad hfill eqno hline toprule midrule bottomrule nonumber notag centering "
               "displaystyle textstyle scriptstyle small footnotesize scriptsize "
               "noindent raggedright allowbreak allowdisplaybreaks rm bf") ||
           REFUSE(s, s->next.start, "the LaTeX command \\%s is not understood", word);
}

bool scan_command(scanner *s) {
    char word[WORD_SIZE] = {0};
    scan_advance(s, 1);
    read_word(s, word);
    s->has_latex |= *word || *s->at != ' ';
    if (!*word)
        return scan_symbol(s);
    if (word_is_listed(word, "begin end"))
        return scan_environment(s, *word == 'b');
    if (word_is_listed(word, "frac dfrac tfrac cfrac nicefrac sfrac"))
        return scan_emit(s, TOKEN_FRAC, NULL);
    if (word_is_listed(word, "sqrt"))
        return scan_emit(s, TOKEN_ROOT, NULL);
    if (word_is_listed(word, "cdot times")) {
        s->next.is_typeset = true;
        return scan_emit(s, '*', NULL);
    }
    if (word_is_listed(word, "top intercal"))
        return scan_emit_name(s, "T");
    const char *letter = strncmp(word, "var", 3) == 0 ? word + 3 : word;
    char small[WORD_SIZE];
    snprintf(small, sizeof small, "%c%s", *letter | ' ', *letter ? letter + 1 : "");
    return text_is_greek(small) || strcmp(word, "exp") == 0 ? scan_emit_name(s, letter)
                                                            : scan_layout(s, word);
}
