/* Equation numbers, which look like factors. Their place on the line tells them apart. */
#include "notation/parse/parser.h"

#include "notation/scan/words.h"

#include <string.h>

enum { WIDE = 3 }; /* spaces */

static bool is_letter(const token *t) {
    return t->kind == TOKEN_NAME && !t->text[1];
}

static bool is_plain_number(const token *t) {
    return t->kind == TOKEN_NUMBER && !strpbrk(t->text, "/e");
}

int label_length(const token *t) {
    if (t->kind == '{' && t[1].kind == '(') {
        int inner = label_length(t + 1);
        return inner > 0 && t[inner + 1].kind == '}' ? inner + 2 : 0;
    }
    if (!token_is_one_of(t, "(["))
        return 0;
    const token *next = t + 1 + (is_letter(t + 1) && !t[2].after_space);
    if (!is_plain_number(next++))
        return 0;
    next += next->kind == '-' && !next->after_space && is_plain_number(next + 1) ? 2 : 0;
    next += is_letter(next) && !next->after_space;
    return token_is_one_of(next, ")]") ? (int)(next + 1 - t) : 0;
}

static bool stands_apart(const token *t) {
    return t->after_gap || t->start.column >= t[-1].end.column + WIDE;
}

static bool ends_line(const parser *p, const token *t) {
    return t->starts_line || t->kind == TOKEN_END || t->kind == TOKEN_ROW ||
           t->kind == TOKEN_END_MATRIX || (p->brackets == 0 && token_is_one_of(t, ",;.")) ||
           parser_starts_statement(p, t);
}

void label_skip(parser *p, bool needs_operand) {
    const token *t = p->at;
    int length = label_length(t);
    if (length == 0 || !t->after_space || t == p->tokens || t[-1].kind == '=' || p->in_target ||
        p->context.in_row)
        return;
    const token *next = t + length;
    bool is_last = ends_line(p, next), is_before_statement = parser_starts_statement(p, next);
    if ((!is_last && !(t->starts_line && next->after_space)) ||
        (needs_operand && (is_before_statement || !parser_starts_operand(next))))
        return;
    bool is_label =
        t->starts_line ? !needs_operand || is_last || stands_apart(next) : stands_apart(t);
    bool could_be_argument = t[-1].kind == TOKEN_NAME && word_index(t[-1].text, "phi") >= 0;
    bool is_sure = t->starts_line ? is_before_statement && !next->starts_line
                                  : t->after_gap && !could_be_argument;
    if (!is_sure)
        WARN(p, t->start,
             is_label
                 ? "this is read as the number of an equation; for a factor, put * before it, and "
                   "for an argument no space"
                 : "this is read as part of the formula; if it numbers the equation, delete it");
    p->at += is_label ? length : 0;
}
