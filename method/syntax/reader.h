/* What the parts of the reader share. Each function returns false once it has set the error. */
#ifndef METHOD_SYNTAX_READER_H
#define METHOD_SYNTAX_READER_H

#include "method/method.h"
#include "method/syntax/token.h"

typedef struct {
    int line, column;
} place;

enum { NO_PHI = -1 };
typedef enum { FACTOR_NO_VECTOR, FACTOR_Y, FACTOR_VECTOR } vector_factor;

/* A product on its way to being a term. `term.w` is EXPR_NONE for 1, and `term.k` may be NO_PHI. */
typedef struct {
    method_term term;
    vector_factor factor;
    place at, vector_at;
} product;

typedef struct {
    expr_id id;
    int row;
    place at;
    bool after_digit_comma; /* as the 5 in 0,5 */
} cell;

/* Signs that a matrix may not be split into entries as its writer meant. */
typedef struct {
    place digit_comma, spaced_sign; /* line 0 where there is none */
    bool has_spaced_commas, has_bare_spaces;
    bool has_row_marks; /* without them, the rows of a vector are only wrapped lines */
} matrix_layout;

typedef enum { VALUE_NONE, VALUE_SCALAR, VALUE_SUM, VALUE_MATRIX } value_kind;

/* What an expression stands for. It starts zeroed and is cleared whatever the outcome. */
typedef struct {
    value_kind kind;
    place at;
    expr_id id;        /* of a scalar */
    product *products; /* of a sum */
    cell *cells;       /* of a matrix, row by row */
    int count, capacity;
    matrix_layout layout;
} value;

typedef enum { PART_A, PART_B, PART_BHAT, PART_G, PART_GHAT, PART_P, PART_COUNT } tableau_part;
enum { STAGE_YNEW = LIMIT_STAGES - 1, STAGE_YHAT, STAGE_COUNT };
typedef enum {
    SETTING_NAME,
    SETTING_FAMILY,
    SETTING_ORDER,
    SETTING_EMBEDDED_ORDER,
    SETTING_SOURCE,
    SETTING_STIFF_ORDER, /* from here on, a file may use the name for a constant instead */
    SETTING_STRONG_STIFF_ORDER,
    SETTING_EMBEDDED_STIFF_ORDER,
    SETTING_COUNT
} setting;

/* The innermost bracket decides what spaces and braces mean. */
typedef struct {
    bool in_row;   /* directly inside [ ], where spaces part entries as in MATLAB */
    bool in_latex; /* where braces group */
    place spaced_sign;
} bracket_context;

typedef struct {
    method *m;
    diagnostic *error;
    const token *first; /* of the file */
    token *at;
    int nesting;
    bracket_context context;
    value parts[PART_COUNT], stages[STAGE_COUNT]; /* each `at` is its statement's place */
    place settings[SETTING_COUNT];
    place symbol_at[LIMIT_NAMES];
    bool symbol_used[LIMIT_NAMES];
    int symbol_capacity, unknown_capacity;
} reader;

#define REFUSE(r, where, ...) diagnose((r)->error, (where).line, (where).column, __VA_ARGS__)

static inline place token_place(const token *t) {
    return (place){t->line, t->column};
}

/* formulas.c: rewrites stages as papers print them */
void formulas_rewrite(token_list *tokens);

/* value.c: arithmetic on scalars, sums and matrices, in place */
void value_clear(value *v);
bool value_set_node(reader *r, value *out, expr_recipe recipe);
bool value_set_number(reader *r, value *out, const char *text, place at);
bool value_add_product(reader *r, value *sum, product item);
bool value_add_cell(reader *r, value *matrix, cell item);
/* Succeeds for a scalar and for a 1 by 1 matrix, which becomes one. `role` is for the message. */
bool value_need_scalar(reader *r, value *v, const char *role);
bool value_negate(reader *r, value *v, place at);
/* left = left op right, for op among + - * and /. Also changes `right`. */
bool value_combine(reader *r, value *left, int op, value *right, place at);
bool value_power(reader *r, value *base, value *exponent, place at);
bool value_sqrt(reader *r, value *v, place at);

/* parse.c: sums, products and powers */
bool parse_expression(reader *r, value *out);
/* An expression between the bracket at the reader and the token `closing`. */
bool parse_enclosed(reader *r, value *out, int closing, bool in_latex);
/* All of `text` as one scalar. */
bool parse_scalar_text(reader *r, value *out, const uint32_t *text, place at);
/* Counts one more level of nesting; the caller takes it off again. */
bool parse_descend(reader *r);
bool parse_accept(reader *r, int kind);
bool parse_refuse_token(reader *r, const char *expected);
/* Refuses the token at the reader, where the bracket `opening` should have closed. */
bool parse_refuse_unclosed(reader *r, const token *opening, const char *expected);
/* parse_atom.c: numbers, names, functions and brackets */
bool parse_atom(reader *r, value *out);
bool parse_starts_atom(const token *t);
/* The one number that the integers `above` and `below` make. */
bool parse_fraction(reader *r, value *out, const char *above, const char *below, place at);

/* parse_matrix.c */
bool parse_matrix(reader *r, value *out);

/* matrix.c */
int matrix_rows(const value *matrix);
/* Sets *length and returns the first cell of a row. */
const cell *matrix_row(const value *matrix, int row, int *length);
bool matrix_transpose(reader *r, value *matrix, place at);

/* symbols.c: named constants and unknowns */
bool symbols_define(reader *r, const char *name, expr_id id, place at);
bool symbols_declare_unknown(reader *r, const char *name, place at);
bool symbols_add_fresh_unknown(reader *r, value *out, place at);
/* Calls a fresh unknown `name`, if that is free. Does nothing for any other node. */
void symbols_name_unknown(reader *r, expr_id id, const char *name);
/* Names the fresh unknowns that remain, and drops those that stand in unused entries. */
bool symbols_finish(reader *r);
/* The value of a name in an expression; a phi comes without its argument. */
bool symbols_look_up(reader *r, value *out, const char *name, place at);

/* settings.c */
/* The setting that `name` spells, or SETTING_COUNT. */
setting settings_find(const char *name);
bool settings_set(reader *r, setting which, const char *text, place at, place text_at);
/* Refuses a claim on an embedded solution that is not there. */
bool settings_check_embedded(reader *r);
/* Refuses a name that looks like a slip for a setting. */
bool settings_check_spelling(reader *r, const char *name, place at);

/* statement.c */
bool statement_starts(const token *t);
bool statement_parse_all(reader *r);
/* Files the value of `name = v`, and takes it over. */
bool statement_assign(reader *r, const char *name, place at, value *v);

/* json_method.c */
bool json_method_parse(reader *r, const uint32_t *text);

/* tableau.c and stages.c: from the statements to the method's terms */
/* The part that `name` spells, or PART_COUNT. */
tableau_part tableau_find_part(const char *name);
bool tableau_assemble(reader *r);
bool stages_assemble(reader *r);

#endif
