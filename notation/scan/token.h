/* The tokens of a method file. Every dialect's spelling of a thing gives the same token. */
#ifndef NOTATION_SCAN_TOKEN_H
#define NOTATION_SCAN_TOKEN_H

#include "method/diagnostic.h"

#include <stdint.h>

/* Punctuation is its own ASCII character: + - * / ^ = ? , ; . & ( ) [ ] { } */
enum {
    TOKEN_END = 0,
    TOKEN_NUMBER = 256, /* with its text in plain syntax */
    TOKEN_NAME,
    TOKEN_TEXT,
    TOKEN_TRANSPOSE,
    TOKEN_RATIO,     /* Julia's // */
    TOKEN_FRAC,      /* \frac */
    TOKEN_ROOT,      /* \sqrt */
    TOKEN_RADICAL,   /* the character for a square root */
    TOKEN_BEGIN,     /* of a LaTeX matrix */
    TOKEN_ROW,       /* \\ inside one */
    TOKEN_END_MATRIX /* its \end */
};

typedef struct {
    int kind;
    char *text;       /* of a number, name or text; else NULL */
    place start, end; /* the end is just past it */
    bool after_space, starts_line;
    bool after_gap;  /* as wide as \quad */
    bool after_rule; /* such as \hline */
    bool is_typeset; /* a * that was printed as a dot or a cross */
} token;

typedef struct {
    token *items;
    int count, capacity;
} token_list;

void tokens_clear(token_list *list);

/* Whether c is one of the ASCII characters in `set`. */
bool character_is_one_of(uint32_t c, const char *set);

bool token_is_integer(const token *t);
bool token_is_one_of(const token *t, const char *punctuation);

/* 1 for a token that opens a bracket or a matrix, -1 for one that closes it, else 0. */
int token_nesting(const token *t);

/* Whether t is a name that spells `word`, as word_is sees it. */
bool token_is_word(const token *t, const char *word);

#endif
