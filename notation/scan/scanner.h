/* What the parts of the tokeniser share: a place in the text, and the tokens so far. */
#ifndef NOTATION_SCAN_SCANNER_H
#define NOTATION_SCAN_SCANNER_H

#include "method/limits.h"
#include "method/text.h"
#include "notation/scan/token.h"

#include <stddef.h>

typedef struct {
    const uint32_t *at;
    place here;
    token next; /* the place and spacing of the token being read */
    token_list *tokens;
    diagnostic *error;
    warning_list *warnings;
    int matrix_depth, brace_depth;
    struct {
        bool is_markup;    /* as in \mathbf{...}, where braces are no tokens */
        bool is_numerator; /* of a \frac */
    } braces[LIMIT_NESTING];
    bool has_open_block; /* so that no later #{ searches the whole text again */
    bool has_latex;      /* a command has come before */
    int arguments;       /* that a \frac or \sqrt just before still takes */
    const char *accent;  /* "hat" if the next name is under a \hat, and so on; else NULL */
} scanner;

/* scanner.c: characters and tokens */

/* The ASCII character that c stands for, as '-' for a Unicode minus; else c. */
uint32_t scan_fold(uint32_t c);
/* The folded character `ahead` places on; 0 at and past the end. */
uint32_t scan_peek(const scanner *s, int ahead);
void scan_advance(scanner *s, int count);
bool scan_sees(const scanner *s, const char *word);
void scan_skip_spaces(scanner *s);
/* Passes over `word` if it comes next. */
bool scan_accept(scanner *s, const char *word);
bool scan_is_digit(uint32_t c);
bool scan_is_letter(uint32_t c);
/* The token `back` places before the one being read, from 1; TOKEN_END before the first. */
const token *scan_previous(const scanner *s, int back);
/* Adds a token, which takes over `text`. */
bool scan_emit(scanner *s, int kind, char *text);
/* Refuses the token being read. */
bool scan_refuse(scanner *s, const char *reason);

/* blank.c: passes over spaces, comments and continuation marks */
bool scan_blanks(scanner *s);

/* number.c */
bool scan_sees_number(const scanner *s);
bool scan_number(scanner *s);
bool scan_sees_superscript(const scanner *s);
bool scan_superscript(scanner *s);

/* name.c */
bool scan_sees_name(const scanner *s);
bool scan_name(scanner *s);
bool scan_emit_name(scanner *s, const char *name);
/* A subscript or hat that becomes part of the name before it. */
bool scan_sees_name_mark(const scanner *s);
bool scan_name_mark(scanner *s);
bool scan_sees_quote(const scanner *s);
bool scan_quoted(scanner *s);
/* The unquoted value of `name` or `source`. */
bool scan_bare_text(scanner *s);

/* latex.c */
bool scan_command(scanner *s);
bool scan_brace(scanner *s);

#endif
