/*
 * expression = product { (+ | -) product }
 * product    = ratio { [* | /] ratio }
 * ratio      = factor { // factor }
 * factor     = (+ | -) factor | integer (/ | //) integer | atom [transpose] [^ exponent]
 */
#include "notation/lower/reader.h"

bool parse_accept(reader *r, int kind) {
    if (r->at->kind != kind)
        return false;
    r->at++;
    return true;
}

bool parse_descend(reader *r) {
    return ++r->nesting <= LIMIT_NESTING ||
           REFUSE(r, *r->at, "nesting is deeper than the limit of %d", LIMIT_NESTING);
}

bool parse_refuse_token(reader *r, const char *expected) {
    static const char *const names[] = {"a number", "a name", "quoted text", "a transpose",
                                        "'//'",     "\\frac", "\\sqrt",      "a root sign",
                                        "\\begin",  "\\\\",   "\\end"};
    const token *t = r->at;
    if (t->kind == TOKEN_END)
        return REFUSE(r, *t, "expected %s, but the text ends here", expected);
    if (t->kind == TOKEN_NUMBER || t->kind == TOKEN_NAME)
        return REFUSE(r, *t, "expected %s, not '%.64s'", expected, t->text);
    if (t->kind < TOKEN_NUMBER)
        return REFUSE(r, *t, "expected %s, not '%c'", expected, t->kind);
    return REFUSE(r, *t, "expected %s, not %s", expected, names[t->kind - TOKEN_NUMBER]);
}

bool parse_refuse_unclosed(reader *r, const token *opening, const char *expected) {
    if (r->at->kind != TOKEN_END && !statement_starts(r->at))
        return parse_refuse_token(r, expected);
    if (opening->kind == TOKEN_BEGIN)
        return REFUSE(r, *opening, "this \\begin has no \\end");
    return REFUSE(r, *opening, "this '%c' is never closed", opening->kind);
}

/* Passes over ', ^T or ^{T}. */
static bool accept_transpose(reader *r) {
    if (r->at->kind != '^')
        return parse_accept(r, TOKEN_TRANSPOSE);
    int braces = r->at[1].kind == '{';
    const token *mark = r->at + 1 + braces;
    if (!token_is_word(mark, "t") || (braces && mark[1].kind != '}'))
        return false;
    r->at += 2 + 2 * braces;
    return true;
}

bool parse_exponent(reader *r, value *out) {
    place at = token_place(r->at);
    bool is_negative = parse_accept(r, '-');
    if (!is_negative)
        parse_accept(r, '+');
    bool ok = r->at->kind == '{' ? parse_enclosed(r, out, '}', true) : parse_atom(r, out);
    if (ok && r->at->kind == '^')
        return REFUSE(r, *r->at, "languages differ on the meaning of a^b^c; add parentheses");
    return ok && (!is_negative || value_negate(r, out, at));
}

bool parse_raise(reader *r, value *v) {
    place at = token_place(r->at);
    if (!parse_accept(r, '^'))
        return true;
    value exponent = {0};
    bool ok = parse_exponent(r, &exponent) && value_power(r, v, &exponent, at);
    value_clear(&exponent);
    return ok;
}

static bool parse_power(reader *r, value *out) {
    if (!parse_atom(r, out))
        return false;
    place at = token_place(r->at);
    while (out->kind == VALUE_MATRIX && accept_transpose(r))
        if (!matrix_transpose(r, out, at))
            return false;
    return parse_raise(r, out);
}

/* Tells the number typed right after the sign t, if there is one, about that sign. */
static void note_sign(reader *r, const token *t, expr_id first_node, bool is_binary) {
    if (first_node >= r->m->pool.count || t[1].kind == TOKEN_END || t[2].kind == '^')
        return;
    expr_node *node = &r->m->pool.nodes[first_node];
    if (node->kind == EXPR_NUMBER && node->line == t[1].line && node->column == t[1].column)
        node->sign = (expr_sign){(char)t->kind, is_binary, t->line, t->column};
}

/* Whether t begins a fraction that is one number: x/2/3 has none, but x/2//3 is x/(2/3). */
static bool starts_fraction(const token *t, int after) {
    if (after == TOKEN_RATIO || !token_is_integer(t) ||
        (t[1].kind != '/' && t[1].kind != TOKEN_RATIO) || !token_is_integer(t + 2) ||
        t[3].kind == '^')
        return false;
    return t[1].kind == TOKEN_RATIO || (after != '/' && t[3].kind != TOKEN_RATIO);
}

static bool starts_with_number(const token *t) {
    if (t->kind == TOKEN_FRAC)
        t += t[1].kind == '{' ? 2 : 1;
    return t->kind == TOKEN_NUMBER;
}

/* A repair may want a number before the first factor of a product. */
static bool parse_first_power(reader *r, value *out) {
    const token *t = r->at;
    value one = {.kind = VALUE_SCALAR, .at = token_place(t), .id = EXPR_NONE};
    if (!starts_with_number(t) && !token_is_one_of(t, "[{") && t->kind != TOKEN_BEGIN &&
        !sites_add_implied(r, &one.id, SITE_WEIGHT, t))
        return false;
    bool ok =
        parse_power(r, out) && (one.id == EXPR_NONE || value_combine(r, out, '*', &one, one.at));
    value_clear(&one);
    return ok;
}

/* `after` is the operator before the factor, or 0 at the start of a product. */
static bool parse_factor(reader *r, value *out, int after) {
    token *t = r->at;
    if (t->kind == '+' || t->kind == '-') {
        if (r->context.in_latex && t->kind == '-' && t[1].kind == '-' && !t[1].after_space)
            return REFUSE(r, *t, "in LaTeX, -- could be a dash or two signs; write one -, or none");
        expr_id first_node = r->m->pool.count;
        r->at++;
        bool ok = parse_descend(r) && parse_factor(r, out, after);
        r->nesting--;
        note_sign(r, t, first_node, false);
        out->at = token_place(t);
        return ok && (t->kind == '+' || value_negate(r, out, out->at));
    }
    if (!starts_fraction(t, after))
        return after ? parse_power(r, out) : parse_first_power(r, out);
    r->at += 3;
    return parse_fraction(r, out, t->text, t[2].text, token_place(t), token_end(t + 2));
}

static bool parse_ratio(reader *r, value *out, int after) {
    bool ok = parse_factor(r, out, after);
    while (ok && r->at->kind == TOKEN_RATIO) {
        place at = token_place(r->at++);
        value below = {0};
        ok = parse_factor(r, &below, TOKEN_RATIO) && value_combine(r, out, '/', &below, at);
        value_clear(&below);
    }
    return ok;
}

/* Whether a factor follows with no sign between, as in 2 Sqrt[3]. */
static bool sees_implied_product(const reader *r) {
    const token *t = r->at;
    if (!parse_starts_atom(t) || t->kind == '?' || t->starts_line || statement_starts(t))
        return false;
    if (r->context.in_row)
        return !t->after_space && t->kind != '[' && t->kind != '{';
    return true;
}

static bool check_implied_product(reader *r) {
    const token *t = r->at;
    if (t->kind == TOKEN_NUMBER && t[-1].kind == TOKEN_NUMBER)
        return REFUSE(r, *t,
                      "two numbers in a row; join digit groups, or put an operator or a "
                      "separator between them");
    if (t->kind == TOKEN_NUMBER)
        return REFUSE(r, *t, "an operator or a separator is missing before this number");
    if (t->kind == TOKEN_FRAC && token_is_integer(t - 1) && t[-2].kind != TOKEN_FRAC)
        return REFUSE(r, *t, "this could be a mixed number or a product; write + or \\cdot");
    if (t[-1].kind == TOKEN_NAME && !t->after_space && (t->kind == '(' || t->kind == '[') &&
        symbols_find(r, t[-1].text))
        return REFUSE(r, t[-1], "%s is no function and has no index; write * for a product",
                      t[-1].text);
    return true;
}

/* As x in 2^3x or 2^-3x. A superscript has no ^ of its own. */
static bool follows_bare_exponent(const token *first, const token *t) {
    if (t - first < 3 || t->after_space || t[-1].kind != TOKEN_NUMBER)
        return false;
    const token *mark = t - 2 - token_is_one_of(t - 2, "+-");
    return mark->kind == '^' && mark->column != t[-1].column && t->kind != TOKEN_ROOT &&
           t->kind != TOKEN_FRAC;
}

static bool ends_entry(const reader *r) {
    return r->context.in_row && r->at->starts_line;
}

static bool parse_product(reader *r, value *out) {
    const token *first = r->at;
    bool ok = parse_ratio(r, out, 0);
    bool after_division = false;
    while (ok && !ends_entry(r)) {
        const token *t = r->at;
        bool is_implied = t->kind != '*' && t->kind != '/';
        if (is_implied && !sees_implied_product(r))
            break;
        after_division |= t - first >= 3 && (t[-2].kind == '/' || t[-2].kind == TOKEN_RATIO);
        r->at += !is_implied;
        value right = {0};
        ok = (!is_implied || check_implied_product(r)) &&
             parse_ratio(r, &right, is_implied ? '*' : t->kind);
        if (ok && is_implied && after_division && !t->after_space && right.kind == VALUE_SCALAR)
            ok =
                REFUSE(r, *t, "this factor could be above or below the line; add * or parentheses");
        if (ok && is_implied && right.kind == VALUE_SCALAR && follows_bare_exponent(first, t))
            WARN(r, *t,
                 "this factor multiplies the power, though in Julia it would be part of the "
                 "exponent; add * or parentheses");
        ok = ok && value_combine(r, out, t->kind == '/' ? '/' : '*', &right, token_place(t));
        after_division = t->kind == '/';
        value_clear(&right);
    }
    return ok;
}

bool parse_expression(reader *r, value *out) {
    place at = token_place(r->at);
    bool ok = parse_product(r, out);
    while (ok && !ends_entry(r) && (r->at->kind == '+' || r->at->kind == '-')) {
        const token *t = r->at;
        /* MATLAB's rule: [1 -2] has two entries, and [1 - 2] has one. */
        if (r->context.in_row && t->after_space) {
            if (!t[1].after_space)
                break;
            r->context.spaced_sign = token_place(t);
        }
        r->at++;
        expr_id first_node = r->m->pool.count;
        value right = {0};
        ok = parse_product(r, &right);
        note_sign(r, t, first_node, true);
        ok = ok && value_combine(r, out, t->kind, &right, token_place(t));
        value_clear(&right);
    }
    if (ok) {
        out->at = at;
        out->end = token_end(r->at - 1);
    }
    return ok;
}

bool parse_enclosed(reader *r, value *out, int closing, bool in_latex) {
    const token *opening = r->at++;
    bracket_context outer = r->context;
    r->context = (bracket_context){.in_latex = in_latex};
    bool ok = parse_descend(r) && parse_expression(r, out);
    r->nesting--;
    r->context = outer;
    const char expected[] = {'\'', (char)closing, '\'', '\0'};
    return ok && (parse_accept(r, closing) || parse_refuse_unclosed(r, opening, expected));
}

bool parse_scalar_text(reader *r, value *out, const uint32_t *text, place at) {
    token_list tokens = {0};
    bool ok = tokens_scan(&tokens, text, at.line, at.column, r->error);
    r->at = tokens.items;
    ok = ok && parse_expression(r, out) &&
         (r->at->kind == TOKEN_END || parse_refuse_token(r, "an operator")) &&
         value_need_scalar(r, out, "this value");
    r->at = NULL;
    tokens_clear(&tokens);
    return ok;
}
