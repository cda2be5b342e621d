/*
 * file      = { statement | table | equation number | , | ; | . }
 * statement = target = { target = } sum | unknown name { [,] name }
 */
#include "notation/parse/parse.h"

#include "method/text.h"
#include "notation/parse/parser.h"
#include "notation/scan/scan.h"
#include "notation/scan/words.h"

static syntax *parse_declaration(parser *p) {
    syntax *declaration = parser_take(p, SYNTAX_DECLARATION);
    while (p->at->kind == TOKEN_NAME && !parser_starts_statement(p, p->at)) {
        syntax_append(declaration, parser_take(p, SYNTAX_NAME), ',');
        parser_accept(p, ',');
    }
    return declaration;
}

/* One name with hyphens, which no constant can have. */
static syntax *parse_phrase(parser *p, int length) {
    syntax *name = tree_add(p->tree, SYNTAX_NAME, NULL, p->at->start, p->at[length - 1].end);
    text_buffer text = {0};
    for (; length > 0; length--, p->at++) {
        text_add(&text, p->at->text && text.length > 0 ? "-" : "");
        text_add(&text, p->at->text ? p->at->text : "");
    }
    name->text = text_finish(&text);
    return name;
}

/* With the = after it. */
static syntax *parse_target(parser *p) {
    const token *first = p->at;
    int length = parser_phrase_length(first);
    p->in_target = p->in_matrix = true;
    syntax *target = length > 0 ? parse_phrase(p, length) : parse_sum(p);
    p->in_target = false;
    if (target && parser_accept(p, '=')) {
        p->in_matrix = target->kind == SYNTAX_LIST ||
                       (target->kind == SYNTAX_NAME && word_part(target->text) != PART_COUNT);
        return target;
    }
    if (!target && parser_starts_statement(p, first))
        return NULL;
    p->at = first;
    return parser_refuse(p, first->starts_line
                                ? "a statement `name = value`, or a comment after # or %"
                                : "an operator or the end of the statement");
}

/* One word or number. */
static syntax *parse_setting(parser *p, const syntax *target) {
    if (!p->at->text || parser_starts_statement(p, p->at)) {
        REFUSE(p, target->start, "this setting has no value");
        return NULL;
    }
    if (token_is_word(p->at, "epirk") && p->at[1].kind == '-' && p->at[2].text)
        p->at += 2;
    return parser_take(p, SYNTAX_TEXT);
}

static bool sees_setting_value(const parser *p, const syntax *target) {
    setting which = target->kind == SYNTAX_NAME ? word_setting(target->text) : SETTING_COUNT;
    return which < SETTING_STIFF_ORDER ||
           (which < SETTING_COUNT &&
            (p->at->kind == TOKEN_TEXT || (p->at->text && p->at[1].kind == TOKEN_BEGIN)));
}

static syntax *parse_assignment(parser *p) {
    syntax *n = tree_add(p->tree, SYNTAX_ASSIGNMENT, NULL, p->at->start, p->at->end);
    do {
        syntax *target = parse_target(p);
        if (!target)
            return NULL;
        syntax_append(n, target, '=');
    } while (!sees_setting_value(p, n->last) && !p->at->starts_line &&
             !parser_starts_declaration(p->at) && parser_starts_statement(p, p->at));
    syntax *value = sees_setting_value(p, n->last) ? parse_setting(p, n->last) : parse_sum(p);
    if (!value)
        return NULL;
    syntax_append(n, value, '=');
    if (p->at->kind == ',' && p->at[1].kind == TOKEN_NUMBER) {
        REFUSE(p, p->at->start,
               "write a decimal point, not a comma, and put a list of entries in [ ]");
        return NULL;
    }
    return n;
}

static syntax *parse_table(parser *p) {
    return parse_list(p, parse_sum);
}

static syntax *parse_statement(parser *p) {
    if (parser_starts_declaration(p->at))
        return parse_declaration(p);
    p->in_matrix = false;
    if (p->at->kind == TOKEN_BEGIN && !parser_starts_statement(p, p->at))
        return parser_descend(p, parse_table);
    return parse_assignment(p);
}

/* MATLAB's `function [u, v] = name(z)`. Returns whether it is there. */
static bool skip_header(parser *p) {
    const token *t = p->at;
    if (!token_is_word(t, "function") || t[1].kind != '[')
        return false;
    t = parser_past(p, t + 1);
    if (t->kind == '=' && t[1].kind == TOKEN_NAME)
        p->at = t[2].kind == '(' ? parser_past(p, t + 2) : t + 2;
    return true;
}

static int statement_label_length(const parser *p) {
    const token *next = p->at + label_length(p->at);
    bool is_alone = next->starts_line || next->kind == TOKEN_END || token_is_one_of(next, ",;.");
    return is_alone || parser_starts_statement(p, next) ? (int)(next - p->at) : 0;
}

static syntax *parse_file(parser *p) {
    syntax *file = tree_add(p->tree, SYNTAX_FILE, NULL, p->at->start, p->at->start);
    bool is_function = skip_header(p);
    while (p->at->kind != TOKEN_END) {
        bool ends_function = is_function && p->at[1].kind == TOKEN_END &&
                             (token_is_word(p->at, "end") || token_is_word(p->at, "endfunction"));
        int layout = token_is_one_of(p->at, ";,.") || ends_function ? 1 : statement_label_length(p);
        p->at += layout;
        syntax *statement = layout > 0 ? NULL : parse_statement(p);
        if (statement)
            syntax_append(file, statement, ';');
        else if (layout == 0)
            return NULL;
        file->end = p->at[-1].end;
    }
    return file;
}

static syntax *parse_whole_sum(parser *p) {
    syntax *n = parse_sum(p);
    return !n || p->at->kind == TOKEN_END ? n : parser_refuse(p, "an operator");
}

static syntax *scan_and_parse(parser p, const uint32_t *text, place start, parse_function *parse) {
    token_list tokens = {0};
    syntax *n = NULL;
    if (tokens_scan(&tokens, text, start, p.error, p.warnings)) {
        parser_start(&p, &tokens);
        n = parse(&p);
        parser_clear(&p);
    }
    tokens_clear(&tokens);
    return n;
}

syntax *parse_statements(syntax_tree *tree, const uint32_t *text, diagnostic *error,
                         warning_list *warnings) {
    parser p = {tree, error, .warnings = warnings};
    return scan_and_parse(p, text, (place){1, 1}, parse_file);
}

syntax *parse_expression(syntax_tree *tree, const uint32_t *text, place start, diagnostic *error,
                         warning_list *warnings) {
    parser p = {tree, error, .warnings = warnings, .brackets = 1};
    return scan_and_parse(p, text, start, parse_whole_sum);
}
