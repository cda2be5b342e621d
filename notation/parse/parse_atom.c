/* The operands of an expression: numbers, names, functions, brackets and LaTeX's fractions. */
#include "notation/lower/reader.h"

#include "method/text.h"
#include "notation/scan/words.h"

#include <string.h>

bool parse_starts_atom(const token *t) {
    static const int kinds[] = {TOKEN_NUMBER, TOKEN_NAME, TOKEN_FRAC, TOKEN_ROOT, TOKEN_RADICAL,
                                TOKEN_BEGIN,  '(',        '[',        '{',        '?'};
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (t->kind == kinds[i])
            return true;
    return false;
}

static bool set_typed_number(reader *r, value *out, const char *text, place at, place end) {
    bool ok = value_set_number(r, out, text, at);
    sites_add(r, SITE_NUMBER, at, end, out->id);
    return ok;
}

bool parse_fraction(reader *r, value *out, const char *above, const char *below, place at,
                    place end) {
    text_buffer text = {0};
    text_add(&text, above);
    text_add(&text, "/");
    text_add(&text, below);
    bool ok = set_typed_number(r, out, text.data, at, end);
    flint_free(text.data);
    return ok;
}

/* TeX gives a command one digit as its argument, so that \frac34 is 3/4. */
static void take_digit(reader *r, char digit[2]) {
    char *text = r->at->text;
    digit[0] = text[0];
    digit[1] = '\0';
    if (!text[1]) {
        r->at++;
        return;
    }
    memmove(text, text + 1, strlen(text));
    r->at->column++;
    r->at->after_space = r->at->starts_line = false;
}

/* An argument of \frac: the text of a bare integer, or else its value. */
typedef struct {
    const char *integer;
    char digit[2];
    place at, end; /* of the integer */
    place past;    /* the end of its braces */
    value value;
} latex_argument;

static bool parse_argument(reader *r, latex_argument *out) {
    token *t = r->at;
    out->at = token_place(t);
    if (token_is_integer(t)) {
        out->end = out->past = (place){t->line, t->column + 1};
        take_digit(r, out->digit);
        out->integer = out->digit;
        return true;
    }
    if (t->kind == '{' && token_is_integer(t + 1) && t[2].kind == '}') {
        out->at = token_place(t + 1);
        out->end = token_end(t + 1);
        out->past = token_end(t + 2);
        out->integer = t[1].text;
        r->at += 3;
        return true;
    }
    if (t->kind == '{')
        return parse_enclosed(r, &out->value, '}', true);
    if (t->kind == TOKEN_NAME)
        return parse_atom(r, &out->value);
    return parse_refuse_token(r, t->kind == '[' ? "a square root" : "an argument in braces");
}

static bool evaluate_argument(reader *r, latex_argument *argument) {
    return !argument->integer ||
           set_typed_number(r, &argument->value, argument->integer, argument->at, argument->end);
}

static bool parse_frac(reader *r, value *out) {
    const token *command = r->at++;
    place at = token_place(command);
    latex_argument above = {0};
    latex_argument below = {0};
    bool ok = parse_argument(r, &above) && parse_argument(r, &below);
    if (ok && above.integer && below.integer)
        ok = parse_fraction(r, &above.value, above.integer, below.integer, at, below.past);
    else
        ok = ok && evaluate_argument(r, &above) && evaluate_argument(r, &below) &&
             value_combine(r, &above.value, '/', &below.value, at);
    *out = above.value;
    value_clear(&below.value);
    return ok;
}

static bool parse_latex_root(reader *r, value *out) {
    place at = token_place(r->at++);
    latex_argument argument = {0};
    bool ok = parse_argument(r, &argument) && evaluate_argument(r, &argument);
    *out = argument.value;
    return ok && value_sqrt(r, out, at);
}

bool parse_sees_call(const reader *r) {
    return token_is_one_of(r->at, "([") && !r->at->starts_line &&
           !(r->context.in_row && r->at->after_space);
}

bool parse_call(reader *r, value *out) {
    if (r->at->kind != '(' && r->at->kind != '[')
        return parse_refuse_token(r, "an argument in parentheses");
    return parse_enclosed(r, out, r->at->kind == '(' ? ')' : ']', r->context.in_latex);
}

/* Rational[1, 2] in Mathematica, Rational(1, 2) in SymPy, Fraction(1, 2) in Python. */
static bool parse_rational(reader *r, value *out, place at) {
    token *t = r->at;
    int minus = t[1].kind == '-';
    const token *above = t + 1 + minus;
    if (!token_is_integer(above) || above[1].kind != ',' || !token_is_integer(above + 2) ||
        above[3].kind != (t->kind == '(' ? ')' : ']'))
        return REFUSE(r, *t, "expected two integers here, as in Rational[1, 2]");
    r->at += 5 + minus;
    return parse_fraction(r, out, above->text, above[2].text, at, token_end(above + 3)) &&
           (!minus || value_negate(r, out, at));
}

static bool parse_name(reader *r, value *out) {
    const token *t = r->at;
    place at = token_place(t);
    bool is_call = token_is_one_of(t + 1, "([") && !t[1].starts_line && !symbols_find(r, t->text);
    bool is_rational = is_call && (word_is(t->text, "rational") || word_is(t->text, "fraction"));
    bool is_transpose = is_call && word_is(t->text, "transpose");
    if (!is_rational && !is_transpose && !word_is(t->text, "sqrt"))
        return notation_parse(r, out);
    r->at++;
    if (is_rational)
        return parse_rational(r, out, at);
    return parse_call(r, out) &&
           (is_transpose ? matrix_transpose(r, out, at) : value_sqrt(r, out, at));
}

/* TeX's {\rm e}^{hA} */
static bool is_upright_e(const reader *r, const token *t) {
    return token_is_word(t + 1, "e") && t[2].kind == '}' && t[3].kind == '^' &&
           !symbols_find(r, t[1].text) && !definitions_find(r, t[1].text);
}

static bool parse_by_kind(reader *r, value *out) {
    token *t = r->at;
    place at = token_place(t);
    switch (t->kind) {
    case TOKEN_NUMBER:
        r->at++;
        return set_typed_number(r, out, t->text, at, token_end(t));
    case '?':
        r->at++;
        return symbols_add_fresh_unknown(r, out, at);
    case TOKEN_NAME:
        return parse_name(r, out);
    case TOKEN_FRAC:
        return parse_frac(r, out);
    case TOKEN_ROOT:
        return parse_latex_root(r, out);
    case '(':
        return parse_enclosed(r, out, ')', r->context.in_latex);
    case '{':
        if (is_upright_e(r, t)) {
            r->at += 3;
            return parse_exponential(r, out, at);
        }
        return r->context.in_latex ? parse_enclosed(r, out, '}', true) : parse_matrix(r, out);
    default:
        return parse_matrix(r, out);
    }
}

bool parse_atom(reader *r, value *out) {
    const token *t = r->at;
    if (statement_starts(t))
        return REFUSE(r, *t, "a value is missing before this statement");
    if (!parse_starts_atom(t))
        return parse_refuse_token(r, "a number or a name");
    bool ok = false;
    if (parse_accept(r, TOKEN_RADICAL)) {
        ok = parse_descend(r) && parse_atom(r, out) && value_sqrt(r, out, token_place(t));
        r->nesting--;
    } else {
        ok = parse_by_kind(r, out);
    }
    out->at = token_place(t);
    return ok;
}
