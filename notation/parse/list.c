/* Matrices: [ ] by MATLAB's rules, its cell arrays, nested lists, and LaTeX environments. */
#include "notation/parse/parser.h"

#include <string.h>

/* What stands between an entry and the one before it, from the weakest. */
typedef enum { GAP_IN_ROW, GAP_COMMA_AND_LINE, GAP_LINE, GAP_ROW_MARK } gap;

typedef struct {
    parser *parser;
    parse_function *parse_entry;
    const token *opening;
    syntax *list;
    syntax_joint next; /* each `row` holds a gap until the list closes */
    bool has_bare_spaces;
} builder;

static void add(builder *b, syntax *entry) {
    entry->joint = b->next;
    syntax_append(b->list, entry, ',');
    b->next = (syntax_joint){0};
}

static bool add_entry(builder *b, const char *expected) {
    parser *p = b->parser;
    const token *t = p->at;
    if (!token_is_one_of(t, "+-") && (!parser_starts_operand(t) || parser_starts_statement(p, t)))
        return parser_refuse_unclosed(p, b->opening, expected);
    if (t->kind == TOKEN_NUMBER && t->text[0] == '0' && t->text[1] >= '0' && t->text[1] <= '9')
        return REFUSE(p, t->start,
                      "an entry that starts with 0 and a digit looks like the rest of the number "
                      "before it; write a decimal point, not a comma, and no digit groups");
    syntax *entry = b->parse_entry(p);
    if (entry)
        add(b, entry);
    return entry;
}

static bool pass_comma(builder *b) {
    const token *comma = b->parser->at;
    if (!parser_accept(b->parser, ','))
        return false;
    list_layout *layout = &b->list->layout;
    layout->has_spaced_commas |= comma[1].after_space;
    b->next.after_digit_comma = token_is_integer(comma - 1) && !comma->after_space &&
                                comma[1].kind == TOKEN_NUMBER && !comma[1].after_space &&
                                !strchr(comma[1].text, '.');
    if (b->next.after_digit_comma && !layout->digit_comma.line)
        layout->digit_comma = comma->start;
    return true;
}

static bool parse_rows(builder *b, int closing) {
    parser *p = b->parser;
    while (!parser_accept(p, closing)) {
        if (!add_entry(b, "an entry or the closing bracket"))
            return false;
        bool has_comma = pass_comma(b);
        if (p->at->kind == ';') {
            while (parser_accept(p, ';'))
                b->next.row = GAP_ROW_MARK;
        } else if (p->at->starts_line) {
            b->next.row = has_comma ? GAP_COMMA_AND_LINE : GAP_LINE;
        } else if (!has_comma && p->at->kind != closing) {
            b->has_bare_spaces = true;
            if (!p->at->after_space)
                return parser_refuse_unclosed(p, b->opening, "',', ';' or the closing bracket");
        }
    }
    list_layout *layout = &b->list->layout;
    if (b->has_bare_spaces || !layout->has_spaced_commas)
        layout->spaced_sign = p->context.spaced_sign;
    return !b->has_bare_spaces || !layout->digit_comma.line ||
           REFUSE(p, layout->digit_comma,
                  "this may be a decimal comma, since spaces part other entries; write a decimal "
                  "point, or a space after the comma");
}

static bool parse_braces(builder *b) {
    parser *p = b->parser;
    while (!parser_accept(p, '}')) {
        if (!add_entry(b, "an entry or '}'"))
            return false;
        if (!pass_comma(b) && p->at->kind != '}')
            return parser_refuse_unclosed(p, b->opening, "',' or '}'");
    }
    return true;
}

static bool ends_cell(const token *t) {
    return t->kind == '&' || t->kind == TOKEN_ROW || t->kind == TOKEN_END_MATRIX;
}

static bool parse_environment(builder *b) {
    parser *p = b->parser;
    do {
        b->next.row = p->at[-1].kind == TOKEN_ROW ? GAP_ROW_MARK : GAP_IN_ROW;
        b->next.after_rule = p->at->after_rule;
        if (ends_cell(p->at))
            add(b, tree_add(p->tree, SYNTAX_BLANK, NULL, p->at->start, p->at->start));
        else if (!add_entry(b, "an entry, &, \\\\ or \\end"))
            return false;
        if (p->at->kind == ',' && p->at[1].kind == TOKEN_NUMBER)
            return REFUSE(p, p->at->start,
                          "write a decimal point, not a comma; & parts the entries");
        p->at += token_is_one_of(p->at, ",.") && ends_cell(p->at + 1);
        if (!ends_cell(p->at))
            return parser_refuse_unclosed(p, b->opening, "&, \\\\ or \\end");
    } while (p->at++->kind != TOKEN_END_MATRIX);
    return true;
}

/* A line that ends in a comma goes on, unless nothing else parts the rows. */
static void number_rows(syntax *list) {
    int least_break = GAP_COMMA_AND_LINE;
    for (const syntax *n = list->first; n; n = n->next) {
        least_break = n->joint.row >= GAP_LINE ? GAP_LINE : least_break;
        list->layout.has_row_marks |= n->joint.row == GAP_ROW_MARK;
    }
    int row = 0;
    for (syntax *n = list->first; n; n = n->next)
        n->joint.row = row += n->joint.row >= least_break;
}

/* Whether the brackets at t hold one of the `separators`, or a [], at their own level. */
static bool holds_separator(const parser *p, const token *t, const char *separators) {
    for (t++; t->kind != TOKEN_END && token_nesting(t) >= 0; t = parser_past(p, t))
        if (token_is_one_of(t, separators) || (t->kind == '[' && t[1].kind == ']'))
            return true;
    return false;
}

bool parse_sees_list(const parser *p) {
    const token *t = p->at;
    if (t == p->tokens || t[1].kind == ']' || holds_separator(p, t, ";"))
        return true;
    if (t[-1].kind == TOKEN_NAME && !t->after_space) /* as in phi1[h A/2] */
        return false;
    return p->in_matrix || p->context.in_row || t[-1].kind == '=' || holds_separator(p, t, ",");
}

syntax *parse_list(parser *p, parse_function *parse_entry) {
    const token *t = p->at;
    builder b = {p, parse_entry, t, .list = parser_take(p, SYNTAX_LIST)};
    bool is_cell_array =
        t->kind == '{' && (holds_separator(p, t, ";") || (p->has_cell_arrays && t[-1].kind == '='));
    p->has_cell_arrays |= is_cell_array;
    b.list->bracket = t->kind == TOKEN_BEGIN ? '\\' : t->kind;
    bracket_context outer = p->context;
    p->context = (bracket_context){.in_row = t->kind == '[' || is_cell_array,
                                   .in_latex = t->kind == TOKEN_BEGIN};
    p->brackets++;
    bool ok = p->context.in_latex ? parse_environment(&b)
              : p->context.in_row ? parse_rows(&b, t->kind == '[' ? ']' : '}')
                                  : parse_braces(&b);
    p->brackets--;
    p->context = outer;
    b.list->end = p->at[-1].end;
    number_rows(b.list);
    return ok ? b.list : NULL;
}
