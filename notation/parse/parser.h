/* What the parts of the parser share. Each function returns NULL or false once it has an error. */
#ifndef NOTATION_PARSE_PARSER_H
#define NOTATION_PARSE_PARSER_H

#include "notation/parse/tree.h"
#include "notation/scan/token.h"

/* The innermost bracket decides what spaces and braces mean. */
typedef struct {
    bool in_row;   /* directly inside [ ], where spaces part entries as in MATLAB */
    bool in_latex; /* where braces group */
    place spaced_sign;
} bracket_context;

typedef struct {
    syntax_tree *tree;
    diagnostic *error;
    warning_list *warnings;
    const token *tokens, *at;
    int *closers; /* for each token that opens a bracket, the one that closes it, or the end */
    int nesting, brackets;
    bracket_context context;
    bool in_target;       /* before an = */
    bool in_matrix;       /* the statement sets one, so that [ ] is a list wherever it stands */
    bool has_cell_arrays; /* so that spaces part the entries in later braces too */
} parser;

typedef syntax *parse_function(parser *p);

/* parser.c: moving over tokens, and looking ahead */
void parser_start(parser *p, const token_list *tokens);
void parser_clear(parser *p);
bool parser_accept(parser *p, int kind);

/* Takes the next token as a node. */
syntax *parser_take(parser *p, syntax_kind kind);

/* Runs `parse` one level of nesting deeper. */
syntax *parser_descend(parser *p, parse_function *parse);

/* The token after t, or after all of the brackets that t opens. */
const token *parser_past(const parser *p, const token *t);

/* The number of tokens in a setting of several words, such as "embedded order", at t; or 0. */
int parser_phrase_length(const token *t);
bool parser_starts_declaration(const token *t);
bool parser_starts_statement(const parser *p, const token *t);
bool parser_starts_operand(const token *t);

syntax *parser_refuse(parser *p, const char *expected);

/* Refuses the next token, where the bracket `opening` should have closed. */
syntax *parser_refuse_unclosed(parser *p, const token *opening, const char *expected);

/* label.c: the number of tokens in an equation number such as (12) or [A.3b] at t, or 0 */
int label_length(const token *t);

/* Passes over an equation number inside a formula, and warns where one could be a factor. */
void label_skip(parser *p, bool needs_operand);

/* list.c: the matrix that opens at the next token, with entries that `parse_entry` reads */
syntax *parse_list(parser *p, parse_function *parse_entry);

/* Whether the [ at the next token opens a list, and not a group. */
bool parse_sees_list(const parser *p);

/* expression.c */
syntax *parse_sum(parser *p);

#endif
