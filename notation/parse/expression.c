/*
 * sum     = product { (+ | -) product }
 * product = ratio { [* | /] ratio }
 * ratio   = factor { // factor }
 * factor  = (+ | -) factor | integer (/ | //) integer | operand ['] [^ [+ | -] operand]
 */
#include "notation/parse/parser.h"

#include "method/limits.h"
#include "method/text.h"

static syntax *parse_operand(parser *p);

static syntax *refuse(parser *p, const token *t, const char *reason) {
    REFUSE(p, t->start, "%s", reason);
    return NULL;
}

/* Appends `child`, or returns NULL if it is. */
static syntax *with(syntax *parent, syntax *child, char op) {
    if (child)
        syntax_append(parent, child, op);
    return child ? parent : NULL;
}

static syntax *add_fraction(parser *p, const char *above, const char *below, place start) {
    syntax *n = tree_add(p->tree, SYNTAX_NUMBER, NULL, start, p->at[-1].end);
    n->text = text_join(above, "/", below, NULL);
    return n;
}

static syntax *parse_arguments(parser *p) {
    const token *opening = p->at;
    syntax *group = parser_take(p, SYNTAX_GROUP);
    group->bracket = (char)opening->kind;
    const char closing[] = {'\'', opening->kind == '(' ? ')' : opening->kind + 2, '\'', '\0'};
    const token *comma = NULL;
    do {
        if (!with(group, parse_sum(p), ','))
            return NULL;
        group->last->joint.at = comma ? comma->start : opening->start;
        comma = p->at;
    } while (parser_accept(p, ','));
    if (!parser_accept(p, closing[1]))
        return parser_refuse_unclosed(p, opening, closing);
    group->end = p->at[-1].end;
    return group;
}

static syntax *parse_group(parser *p) {
    bracket_context outer = p->context;
    p->context = (bracket_context){.in_latex = outer.in_latex || p->at->kind == '{'};
    p->brackets++;
    syntax *group = parser_descend(p, parse_arguments);
    p->brackets--;
    p->context = outer;
    return group;
}

static syntax *parse_any_list(parser *p) {
    return parse_list(p, parse_sum);
}

/* What \frac and \sqrt take. */
static syntax *parse_latex_argument(parser *p) {
    if (p->at->kind == '{')
        return parse_group(p);
    if (token_is_integer(p->at) || p->at->kind == TOKEN_NAME)
        return parser_descend(p, parse_operand);
    return parser_refuse(p, p->at->kind == '[' ? "a square root" : "an argument in braces");
}

static const char *integer_in(const syntax *argument) {
    if (argument->kind == SYNTAX_GROUP && argument->first == argument->last)
        argument = argument->first;
    return syntax_integer(argument) >= 0 ? argument->text : NULL;
}

static syntax *parse_frac(parser *p) {
    syntax *n = parser_take(p, SYNTAX_FRACTION);
    for (int i = 0; i < 2; i++)
        if (!with(n, parse_latex_argument(p), '/'))
            return NULL;
    const char *above = integer_in(n->first), *below = integer_in(n->last);
    return above && below ? add_fraction(p, above, below, n->start) : n;
}

/* Rational[1, 2] in Mathematica, Rational(1, 2) in SymPy, Fraction(1, 2) in Python. */
static syntax *parse_rational(parser *p) {
    const token *t = p->at;
    const token *above = t + 2 + (t[2].kind == '-');
    if (!token_is_integer(above) || above[1].kind != ',' || !token_is_integer(above + 2) ||
        above[3].kind != (t[1].kind == '(' ? ')' : ']'))
        return parser_take(p, SYNTAX_NAME);
    p->at = above + 4;
    syntax *n = add_fraction(p, above->text, above[2].text, t->start);
    return above == t + 2 ? n : with(tree_add(p->tree, SYNTAX_SIGN, "-", t->start, t->end), n, 0);
}

static syntax *parse_name(parser *p) {
    bool has_bracket = token_is_one_of(p->at + 1, "([");
    if (has_bracket && (token_is_word(p->at, "rational") || token_is_word(p->at, "fraction")))
        return parse_rational(p);
    if (!token_is_word(p->at, "sqrt") || p->in_target)
        return parser_take(p, SYNTAX_NAME);
    syntax *root = parser_take(p, SYNTAX_ROOT);
    return with(root, has_bracket ? parse_group(p) : parser_refuse(p, "an argument in parentheses"),
                0);
}

static syntax *parse_operand(parser *p) {
    if (parser_starts_statement(p, p->at))
        return refuse(p, p->at, "a value is missing before this statement");
    int kind = p->at->kind;
    if (kind == TOKEN_NUMBER || kind == '?')
        return parser_take(p, kind == '?' ? SYNTAX_UNKNOWN : SYNTAX_NUMBER);
    if (kind == TOKEN_NAME || kind == TOKEN_FRAC)
        return kind == TOKEN_NAME ? parse_name(p) : parse_frac(p);
    if (kind == TOKEN_ROOT || kind == TOKEN_RADICAL) {
        syntax *root = parser_take(p, SYNTAX_ROOT);
        return with(root,
                    kind == TOKEN_ROOT ? parse_latex_argument(p) : parser_descend(p, parse_operand),
                    '/');
    }
    if (kind == '(' || (kind == '{' && p->context.in_latex) || (kind == '[' && !parse_sees_list(p)))
        return parse_group(p);
    return parser_starts_operand(p->at) ? parser_descend(p, parse_any_list)
                                        : parser_refuse(p, "a number or a name");
}

static syntax *take_sign(parser *p) {
    const token *t = p->at++;
    return tree_add(p->tree, SYNTAX_SIGN, t->kind == '-' ? "-" : "+", t->start, t->end);
}

static syntax *parse_exponent(parser *p) {
    syntax *sign = token_is_one_of(p->at, "+-") ? take_sign(p) : NULL;
    syntax *n = p->at->kind == '{' ? parse_group(p) : parse_operand(p);
    if (n && p->at->kind == '^')
        return refuse(p, p->at,
                      "languages differ on the meaning of a^b^c: write a^(b^c) or (a^b)^c");
    return sign ? with(sign, n, 0) : n;
}

static syntax *parse_power(parser *p) {
    syntax *n = parse_operand(p);
    for (int primes = 0; n && p->at->kind == TOKEN_TRANSPOSE && primes < 2; primes++) {
        n = tree_add_above(p->tree, SYNTAX_TRANSPOSE, n);
        n->first->joint.at = p->at->start;
        n->end = p->at++->end;
    }
    if (!n || p->at->kind != '^')
        return n;
    place at = p->at++->start;
    n = with(tree_add_above(p->tree, SYNTAX_POWER, n), parse_exponent(p), '^');
    if (n)
        n->last->joint.at = at;
    return n;
}

/* Whether t begins a fraction that is one number: x/2/3 has none, but x/2//3 is x/(2/3). */
static bool starts_fraction(const parser *p, const token *t) {
    const token *before = t;
    while (before > p->tokens && token_is_one_of(--before, "+-"))
        continue;
    if (before->kind == TOKEN_RATIO || !token_is_integer(t) ||
        (t[1].kind != '/' && t[1].kind != TOKEN_RATIO) || !token_is_integer(t + 2) ||
        t[3].kind == '^')
        return false;
    return t[1].kind == TOKEN_RATIO || (before->kind != '/' && t[3].kind != TOKEN_RATIO);
}

static syntax *parse_factor(parser *p) {
    const token *t = p->at;
    if (token_is_one_of(t, "+-")) {
        if (p->context.in_latex && t->kind == '-' && t[1].kind == '-' && !t[1].after_space)
            return refuse(p, t, "in LaTeX, -- could be a dash or two signs; write one -, or none");
        syntax *sign = take_sign(p);
        if (!with(sign, parser_descend(p, parse_factor), 0))
            return NULL;
        sign->is_slashed = sign->first->is_slashed;
        return sign;
    }
    if (!starts_fraction(p, t))
        return parse_power(p);
    p->at += 3;
    syntax *n = add_fraction(p, t->text, t[2].text, t->start);
    n->is_slashed = true;
    return n;
}

/* Appends what `parse` reads after the token `op`, which is NULL where there is none. */
static syntax *extend(parser *p, syntax *chain, const token *op, parse_function *parse) {
    p->at += op != NULL;
    if (op)
        label_skip(p, true);
    const token *first = p->at;
    if (op && op->kind == '-' && first->kind == '-' && first->starts_line)
        WARN(p, first->start,
             "this sign is read as a second minus, and not as the last line's again");
    syntax *n = parse(p);
    if (n)
        n->joint = (syntax_joint){.at = (op ? op : first)->start,
                                  .after_space = first->after_space,
                                  .is_wrapped = !op && first->starts_line && p->brackets == 0};
    return with(chain, n, !op ? ' ' : op->kind == TOKEN_RATIO ? '/' : op->kind);
}

static syntax *parse_ratio(parser *p) {
    syntax *n = parse_factor(p);
    if (!n || p->at->kind != TOKEN_RATIO)
        return n;
    n = tree_add_above(p->tree, SYNTAX_PRODUCT, n);
    n->is_slashed = true;
    while (n && p->at->kind == TOKEN_RATIO)
        n = extend(p, n, p->at, parse_factor);
    return n;
}

/* Whether the line at t holds an = before anything that would end a product. */
static bool starts_equation(const parser *p, const token *t) {
    do
        t = parser_past(p, t);
    while (t->kind != TOKEN_END && !t->starts_line && !token_is_one_of(t, "=,;.") &&
           !parser_starts_statement(p, t));
    return t->kind == '=';
}

/* A factor with no sign before it, as in 2 Sqrt[3] and phi1(c). */
static bool sees_next_factor(const parser *p) {
    const token *t = p->at;
    if (!parser_starts_operand(t) || t->kind == '?' || parser_starts_statement(p, t))
        return false;
    if (p->context.in_row) /* a bracket may index a name, and then that bracket */
        return !t->after_space && (!token_is_one_of(t, "[{") || t[-1].kind == TOKEN_NAME ||
                                   (t - p->tokens >= 4 && t[-4].kind == TOKEN_NAME));
    return !t->starts_line || (t->kind != TOKEN_NUMBER && t->kind != TOKEN_BEGIN &&
                               (p->brackets > 0 || !starts_equation(p, t)));
}

/* No number follows a factor without a sign, but for a \frac after anything but digits. */
static syntax *extend_without_sign(parser *p, syntax *product) {
    const token *t = p->at;
    if (t->kind == TOKEN_NUMBER)
        return refuse(p, t,
                      t[-1].kind == TOKEN_NUMBER
                          ? "two numbers in a row; join digit groups, or put an operator or a "
                            "separator between them"
                          : "an operator or a separator is missing before this number");
    if (t->starts_line && t[-1].starts_line && token_is_integer(t - 1))
        return refuse(p, t - 1,
                      "this could be a factor or the number of a page; write * after a factor");
    const syntax *before =
        product->last->kind == SYNTAX_SIGN ? product->last->first : product->last;
    if (!extend(p, product, NULL, parse_ratio))
        return NULL;
    if (syntax_integer(before) >= 0 && t->kind == TOKEN_FRAC &&
        product->last->kind == SYNTAX_NUMBER)
        return refuse(p, t, "this could be a mixed number or a product; write + or \\cdot");
    return product;
}

static syntax *parse_product(parser *p) {
    syntax *first = parse_ratio(p);
    syntax *n = first;
    while (n && !(p->context.in_row && p->at->starts_line)) {
        label_skip(p, false);
        const token *t = p->at;
        bool has_op = token_is_one_of(t, "*/");
        if (!has_op && !sees_next_factor(p))
            break;
        n = n == first ? tree_add_above(p->tree, SYNTAX_PRODUCT, first) : n;
        if (t->kind == '*' && t[1].kind == ')') {
            if (!t->is_typeset)
                WARN(p, t->start,
                     "this * has no factor after it, and is read as the dot in phi(c .)");
            return with(n, parser_take(p, SYNTAX_DOT), '*');
        }
        n = has_op ? extend(p, n, t, parse_ratio) : extend_without_sign(p, n);
    }
    return n;
}

syntax *parse_sum(parser *p) {
    if (p->at->kind == '*' && p->at[1].kind == ')' && p->at->is_typeset)
        return parser_take(p, SYNTAX_DOT);
    syntax *first = parse_product(p);
    syntax *n = first;
    while (n && token_is_one_of(p->at, "+-") && !(p->context.in_row && p->at->starts_line)) {
        /* MATLAB's rule: [1 -2] has two entries, and [1 - 2] has one. */
        if (p->context.in_row && p->at->after_space) {
            if (!p->at[1].after_space)
                break;
            p->context.spaced_sign = p->at->start;
        }
        n = extend(p, n == first ? tree_add_above(p->tree, SYNTAX_SUM, first) : n, p->at,
                   parse_product);
    }
    return n;
}
