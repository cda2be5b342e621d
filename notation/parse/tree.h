/* The syntax tree of a method file. Every node knows its place in the text, and none a meaning. */
#ifndef NOTATION_PARSE_TREE_H
#define NOTATION_PARSE_TREE_H

#include "method/diagnostic.h"

typedef enum {
    SYNTAX_NUMBER, /* a fraction of two integers is one number */
    SYNTAX_NAME,
    SYNTAX_TEXT,
    SYNTAX_UNKNOWN,     /* ? */
    SYNTAX_DOT,         /* the place of the argument in phi(c .) */
    SYNTAX_BLANK,       /* an empty cell */
    SYNTAX_SUM,         /* of its children, each with the `op` + or - */
    SYNTAX_PRODUCT,     /* each with the `op` *, / or a space; x(...) is x and then a group */
    SYNTAX_SIGN,        /* its text is + or - */
    SYNTAX_POWER,       /* the base, then the exponent */
    SYNTAX_FRACTION,    /* above, then below, both with the `op` / */
    SYNTAX_ROOT,        /* a square root */
    SYNTAX_TRANSPOSE,   /* by a prime; ^T is a power */
    SYNTAX_GROUP,       /* brackets around an expression, or around arguments */
    SYNTAX_LIST,        /* a matrix, whose children have a `row` */
    SYNTAX_ASSIGNMENT,  /* one target or more, then the value */
    SYNTAX_DECLARATION, /* of the unknowns that are its children */
    SYNTAX_FILE         /* its children are assignments, declarations, and lists that stand alone */
} syntax_kind;

/* Signs that a matrix may not be split into entries as its writer meant. */
typedef struct {
    place digit_comma, spaced_sign; /* line 0 where there is none */
    bool has_spaced_commas;
    bool has_row_marks; /* without them, the rows of a vector are only wrapped lines */
} list_layout;

/* How a node is joined to the sibling before it. */
typedef struct {
    char op;
    place at; /* of the op; line 0 if it was not typed */
    bool after_space;
    bool is_wrapped;        /* only a line end joins it, outside all brackets */
    bool after_digit_comma; /* as the 5 in [0,5] */
    bool after_rule;        /* its row stands under a line */
    int row;
} syntax_joint;

typedef struct syntax {
    syntax_kind kind;
    int index; /* in its tree */
    place start, end;
    char *text;
    struct syntax *first, *last, *next;
    syntax_joint joint;
    char bracket;      /* of a group or list: ( [ { or, for a LaTeX environment, a backslash */
    bool is_slashed;   /* a number or product written with a slash */
    bool needs_number; /* as the format of JSON says */
    list_layout layout;
} syntax;

/* Starts zeroed, and owns its nodes. */
typedef struct {
    syntax *root;
    syntax **nodes;
    int count, capacity;
} syntax_tree;

/* A node without a parent. It copies `text`, which may be NULL. */
syntax *tree_add(syntax_tree *tree, syntax_kind kind, const char *text, place start, place end);

/* A node with `child` as its first, which gives it its place. */
syntax *tree_add_above(syntax_tree *tree, syntax_kind kind, syntax *child);

/* Puts a node of this kind in the place of n, and n inside it. Returns the new node, at n. */
syntax *tree_wrap(syntax_tree *tree, syntax *n, syntax_kind kind);
void tree_clear(syntax_tree *tree);

/* Makes `child` the last of `parent`, which then ends where it does. */
void syntax_append(syntax *parent, syntax *child, char op);
int syntax_count(const syntax *n);

/* Whether n or any node below it passes the test. */
bool syntax_any(const syntax *n, bool (*test)(const syntax *, const void *), const void *context);

bool syntax_is_bracket(const syntax *n);

/* What stands in n, without the brackets around it. */
const syntax *syntax_bare(const syntax *n);

/* Whether n is a name that spells `word`, as word_is sees it. */
bool syntax_is_word(const syntax *n, const char *word);

/* The whole number that n is, capped at a million; else -1. */
int syntax_integer(const syntax *n);

#endif
