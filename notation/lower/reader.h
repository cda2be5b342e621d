/* What the parts of the reader share. Each function returns false once it has set the error. */
#ifndef NOTATION_LOWER_READER_H
#define NOTATION_LOWER_READER_H

#include "method/algebra/sum.h"
#include "notation/edit/sites.h"
#include "notation/lower/name_map.h"
#include "notation/scan/token.h"

typedef struct {
    expr_id id; /* EXPR_NONE if it holds phi functions, or nothing as MATLAB's [] does */
    int row;
    place at, end;
    bool after_digit_comma; /* as the 5 in 0,5 */
    int sum;                /* from 1, its place in the reader's cell_sums; else 0 */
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
    place at, end;
    expr_id id; /* of a scalar */
    term_sum sum;
    bool is_reduced; /* the sum has more than terms w*phi*v, so that like terms are merged */
    cell *cells;     /* of a matrix, row by row */
    int count, capacity;
    matrix_layout layout;
} value;

/* Those before PART_C make up an EPIRK tableau. */
typedef enum {
    PART_A,
    PART_B,
    PART_BHAT,
    PART_G,
    PART_GHAT,
    PART_P,
    PART_C,
    PART_COUNT
} tableau_part;

/* Stage Yi is in slot i, as the file counts. Slot 0 stands for y. */
enum { STAGE_YNEW = LIMIT_STAGES + 1, STAGE_YHAT, STAGE_COUNT, NO_STAGE = -1 };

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

/* An entry of a Butcher tableau, counted from 1. The `row` of one of b, bhat or c is 0. */
typedef struct {
    tableau_part part;
    int row, column;
} entry_key;

/* A statement `name = value`, or a cell of a table. It is parsed when first needed. */
typedef struct {
    token *start, *end; /* the end is known once it is parsed, and for a cell from the start */
    bool is_cell, is_begun, is_done, is_used;
    entry_key entry; /* of a cell; in column 0 stands the weight of y in the slot `row` */
    int stage;       /* the slot of a named vector that is the argument of f */
    value value;     /* of an entry, or of a name that is no constant */
} definition;

/* The innermost bracket decides what spaces and braces mean. */
typedef struct {
    bool in_row;   /* directly inside [ ], where spaces part entries as in MATLAB */
    bool in_latex; /* where braces group */
    place spaced_sign;
} bracket_context;

/* The statement under way. */
typedef struct {
    method_label name;
    int target;      /* as in a site */
    bool is_formula; /* it sets no matrix, so that [ ] can group */
} statement_context;

/* A row sum that holds only for some values of the unknowns. */
typedef struct {
    expr_id difference;
    method_label row;
    place at;
} balance;

typedef struct {
    method *m;
    diagnostic *error;
    algebra algebra;
    token *first, *at;
    int nesting;
    bracket_context context;
    statement_context statement;
    value parts[PART_COUNT], stages[STAGE_COUNT]; /* each `at` is its statement's place */
    value y_weights[STAGE_COUNT]; /* where a Butcher tableau lists the exp(c hA) on y */
    int unnamed_stages;
    place settings[SETTING_COUNT];
    name_map symbol_names;
    place symbol_at[LIMIT_NAMES];
    bool symbol_used[LIMIT_NAMES];
    int symbol_capacity, unknown_capacity, fresh_unknowns;
    name_map definition_names;
    definition *definitions; /* in the order of the file */
    int definition_count, definition_capacity;
    token *table, *table_end;      /* of a whole Butcher tableau in LaTeX */
    place first_entry[PART_COUNT]; /* of those set by their indices, or in the table */
    int last_entry[2];             /* the highest index of those, and of names such as a32 */
    bool has_named_weights;        /* b1, b2 and so on */
    bool has_stage_y1;             /* by that name, and not as U1 */
    bool has_cell_arrays;          /* so that spaces part the entries in later braces too */
    bool calls_f, calls_n;         /* f, and its nonlinear part */
    value *cell_sums;
    int cell_sum_count, cell_sum_capacity, kept_terms;
    balance *balances;
    int balance_count, balance_capacity;
    site_list *sites;
    site_scope scope;
    int highest_phi; /* for SITES_ABSENT */
} reader;

#define REFUSE(r, where, ...) diagnose((r)->error, (where).line, (where).column, __VA_ARGS__)
#define WARN(r, where, ...) method_warn((r)->m, (where).line, (where).column, __VA_ARGS__)

static inline place token_place(const token *t) {
    return (place){t->line, t->column};
}

static inline place token_end(const token *t) {
    return (place){t->end_line, t->end_column};
}

/* formulas.c: rewrites stages as papers print them */
void formulas_rewrite(token_list *tokens);

/* expint.c: the scheme files of the EXPINT package */
/* Drops the function's header, and spells out the calls of phipade and oneez2. */
void expint_rewrite(token_list *tokens);
/* Whether `name = v`, just parsed, is the cell array u or v. */
bool expint_sets_y_weights(const reader *r, const char *name, const value *v);
bool expint_assign_y_weights(reader *r, const char *name, const value *v);

/* value.c: arithmetic on scalars and sums, in place */
void value_clear(value *v);
bool value_copy(reader *r, value *out, const value *in);
/* Moves v to a slot that outlives its statement. */
bool value_keep(reader *r, value *slot, value *v);
bool value_set_node(reader *r, value *out, expr_recipe recipe);
bool value_set_number(reader *r, value *out, const char *text, place at);
bool value_add_product(reader *r, value *sum, product item);
/* Succeeds for a scalar and for a 1 by 1 matrix, which becomes one. `role` is for the message. */
bool value_need_scalar(reader *r, value *v, const char *role);
/* Turns a scalar into a sum. */
bool value_make_sum(reader *r, value *v);
bool value_has_vector(const value *v);
bool value_has_phi(const value *v);
bool value_negate(reader *r, value *v, place at);
/* left = left op right, for op among + - * and /. Also changes `right`. */
bool value_combine(reader *r, value *left, int op, value *right, place at);
bool value_power(reader *r, value *base, value *exponent, place at);
bool value_sqrt(reader *r, value *v, place at);

/* matrix.c */
int matrix_rows(const value *matrix);
/* Sets *length and returns the first cell of a row. */
const cell *matrix_row(const value *matrix, int row, int *length);
bool matrix_add_cell(reader *r, value *matrix, cell item);
/* Moves a scalar or a sum into a cell, and copies it out again. */
bool matrix_set_cell(reader *r, cell *item, value *v);
bool matrix_get_cell(reader *r, value *out, const cell *item);
/* Turns a 1 by 1 matrix into its entry. */
bool matrix_unwrap(reader *r, value *v);
/* As value_combine, where one at least is a matrix. An op of 0 negates `left`. */
bool matrix_combine(reader *r, value *left, int op, value *right, place at);
bool matrix_transpose(reader *r, value *matrix, place at);

/* parse.c: sums, products and powers */
bool parse_expression(reader *r, value *out);
/* What follows a ^. */
bool parse_exponent(reader *r, value *out);
/* Raises v to the power at the reader, if there is one. */
bool parse_raise(reader *r, value *v);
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
/* f(x), or Mathematica's f[x]. */
bool parse_sees_call(const reader *r);
bool parse_call(reader *r, value *out);
/* The one number that the integers `above` and `below` make, typed from `at` to `end`. */
bool parse_fraction(reader *r, value *out, const char *above, const char *below, place at,
                    place end);

/* parse_matrix.c */
bool parse_matrix(reader *r, value *out);

/* parse_phi.c: each starts past the name, which is the token t */
bool parse_exponential(reader *r, value *out, place at);
/* phi_{2,3}, phi(2,3) or phi(2, hA/2); for any other name `out` stays empty. */
bool parse_phi_pair(reader *r, value *out, const token *t);
/* Takes the brackets after a name such as phi2, if any, into its value. */
bool parse_phi_argument(reader *r, value *phi, const token *t);

/* notation.c: a name in an expression, be it the file's own or one such as h, exp or N(Y2) */
bool notation_parse(reader *r, value *out);

/* symbols.c: named constants and unknowns */
void symbols_index(reader *r);
method_symbol *symbols_find(const reader *r, const char *name);
/* Refuses a name that is the format's own, or has a value already. */
bool symbols_check_name(reader *r, const char *name, place at);
bool symbols_define(reader *r, const char *name, expr_id id, place at);
bool symbols_declare_unknown(reader *r, const char *name, place at);
bool symbols_add_fresh_unknown(reader *r, value *out, place at);
/* Calls a fresh unknown `name`, if that is free. Does nothing for any other node. */
void symbols_name_unknown(reader *r, expr_id id, const char *name);
/* Names the fresh unknowns that remain, and drops those that stand in unused entries. */
bool symbols_finish(reader *r);

/* names.c: what a name stands for */
/* The value of what the file defines, or of a word such as hf or phi2; else `out` stays empty. */
bool names_look_up(reader *r, value *out, const char *name, place at);
bool names_refuse_undefined(reader *r, const char *name, place at);
/* Refuses a mistyped setting, and warns of every other name that nothing uses. */
bool names_check_unused(reader *r);

/* definitions.c: statements and cells in any order */
bool definitions_collect(reader *r);
definition *definitions_add(reader *r, token *start, const char *key);
definition *definitions_find(const reader *r, const char *key);
definition *definitions_at(const reader *r, const token *start);
/* The statement that may set a part or a stage, or NULL. */
definition *definitions_of_part(const reader *r, tableau_part part);
definition *definitions_of_stage(const reader *r, int slot);
/* Parses it, unless it is NULL or that has begun. The reader stays where it is. */
bool definitions_parse(reader *r, definition *d);

/* entries.c: the entries of a Butcher tableau, however they are given */
/* The number of tokens in (3,2), {3,2}, [3][2] or the like at t, or 0. Unused indices are -1. */
int entries_scan_indices(const token *t, int indices[2]);
/* The number of tokens in a(3,2), b{2} or the like at t, or 0. */
int entries_scan(const token *t, entry_key *key);
/* Whether a name such as a_{3,2}, a32 or c2 spells an entry. */
bool entries_spell(const char *name, entry_key *key);
method_label entries_name(entry_key key);
/* Files the definition of an entry that is set by its indices or in a table, or by a name. */
bool entries_add(reader *r, definition *d, entry_key key, bool is_named);
bool entries_assign(reader *r, definition *d, entry_key key, value *v);
/* `out` stays empty if there is no such entry. */
bool entries_get(reader *r, value *out, entry_key key);
/* The statement or cell that sets this entry alone, or NULL. */
const definition *entries_find(const reader *r, entry_key key);
bool entries_count_stages(reader *r, int *count);

/* table.c: a whole Butcher tableau as LaTeX prints it */
bool table_collect(reader *r, token *begin);

/* settings.c */
/* The setting that `name` spells, or SETTING_COUNT. */
setting settings_find(const char *name);
/* The number of tokens in a setting such as "embedded order" or "stiff-order" before =, or 0. */
int settings_phrase_length(const token *t, setting *which);
/* The positive whole number that `text` spells, or 0. */
long settings_parse_order(const char *text);
bool settings_set(reader *r, setting which, const char *text, place at, place text_at);
/* Refuses a claim on an embedded solution that is not there. */
bool settings_check_embedded(reader *r);
/* Refuses a name that looks like a slip for a setting. */
bool settings_check_spelling(reader *r, const char *name, place at);

/* statement.c */
bool statement_starts(const token *t);
statement_context statement_context_of(const char *name);
bool statement_parse(reader *r);
bool statement_parse_all(reader *r);
/* Files the value of `name = v`, and takes it over. */
bool statement_assign(reader *r, const char *name, place at, value *v);

/* foreign.c: refusals that name another kind of method */
bool foreign_refuse_matrix(reader *r, const char *name, place at);
bool foreign_refuse_rosenbrock(reader *r, place at, const char *sign);
bool foreign_refuse_partitioned(reader *r, place at, const char *sign);
bool foreign_is_partition(const char *name);
/* For a file without a method: refuses constants such as gamma21 and m1. */
bool foreign_check_constants(reader *r);

/* json_method.c */
bool json_method_parse(reader *r, const uint32_t *text);

/* balance.c: the row sums, which decide whether a term in hA y is left */
/* Checks a reduced stage, and leaves it as y plus terms. */
bool balance_stage(reader *r, value *stage, const char *name, place at);
/* Requires the operator `excess`, a row's sum less c phi1(c), to vanish. */
bool balance_require(reader *r, term_sum *excess, const char *row, place at);
/* Takes out the unknowns that the row sums fix. All ids change. */
bool balance_eliminate(reader *r);

/* record_sites.c: each does nothing outside its scope */
void sites_add(reader *r, site_kind kind, place start, place end, expr_id id);
/* Sets *id to a new 1 for a site of weight or argument, or to EXPR_NONE. */
bool sites_add_implied(reader *r, expr_id *id, site_kind kind, const token *t);
void sites_add_label(reader *r, const char *name, place start, place end);
/* With the reader at the end of the file. */
bool sites_add_embedded_entry(reader *r, int column);
/* Adds what a stage or a coefficient lacks, with weight 0. `before` begins a new statement. */
bool sites_add_terms(reader *r, value *v, expr_id node, const char *before);

/* tableau.c, butcher.c and stages.c: from the statements to the method's terms */
/* The part that `name` spells, or PART_COUNT. */
tableau_part tableau_find_part(const char *name);
const char *tableau_part_name(tableau_part part);
/* Whether the file has the g and p of an EPIRK tableau. */
bool tableau_is_epirk(const reader *r);
bool tableau_assemble(reader *r);
bool butcher_assemble(reader *r);
/* The slot that a name such as Y2, U_{n2}, u_n or ynew spells: STAGE_COUNT past the limit. */
int stages_find(const char *name);
/* Sets *slot to 0 for a first stage that a file counting from 2 leaves out. */
bool stages_resolve(reader *r, int *slot, const char *name, place at);
bool stages_get(reader *r, value *out, int slot, const char *name, place at);
bool stages_assemble(reader *r);

#endif
