/*
 * A method. In an exponential one, every stage is y plus a sum of terms w * phi_k(g h A) * v. In a
 * Rosenbrock or explicit one it is y plus terms w * k_j, with the slopes
 *
 *   k_i = h f(Y_{i-1}) + h A sum_{j<=i} Gamma_ij k_j,   Y_0 = y.
 */
#ifndef METHOD_METHOD_H
#define METHOD_METHOD_H

#include "method/diagnostic.h"
#include "method/expr.h"
#include "method/limits.h"

typedef enum { KIND_EXPONENTIAL, KIND_ROSENBROCK, KIND_EXPLICIT } method_kind;
typedef enum { STABILITY_ANY, STABILITY_A, STABILITY_L } stability_claim;
typedef enum { FAMILY_NONE, FAMILY_CLASSICAL, FAMILY_K, FAMILY_W } method_family;

typedef enum {
    VECTOR_F,          /* h f(y) */
    VECTOR_REMAINDER,  /* h r(Y_index) */
    VECTOR_DIFFERENCE, /* h Delta^index r(y) */
    VECTOR_SLOPE       /* k_index, in a term whose g is its diagonal entry of Gamma */
} vector_kind;

/* From a tableau, w is the EXPR_MUL node (a_ij) * (p_jk), and an entry's terms share one g. */
typedef struct {
    expr_id w, g;
    int k; /* at least 0 */
    vector_kind vector;
    int index; /* from 1; 0 for VECTOR_F */
} method_term;

typedef struct {
    method_term *terms; /* not NULL, even if there are none */
    int count;
} method_row;

/*
 * The tableau as typed, counted from 0. A method's terms are derived from it. A Rosenbrock table
 * has alpha, b and bhat in `a`, and Gamma in `g`. Transformed, it has a, m and mhat or e in `a`,
 * and C in `p`, and its Gamma is derived too.
 */
typedef struct {
    /* Row i of a, then b and bhat, with their rows of g. Absent bhat and ghat repeat the main row.
     */
    expr_id **a, **g;
    expr_id **p; /* p[j][k] multiplies phi_{k+1} in column j */
    int *p_length;
    expr_id *sums[2]; /* c and d, which claim to be the row sums of alpha and Gamma */
    bool has_bhat, has_ghat, has_sums[2];
    bool is_transformed, has_e; /* the last row of `a` is then the main weights less the embedded */
} method_tableau;

/* A named constant or unknown. */
typedef struct {
    char *name;
    expr_id id;
    bool is_written; /* false for an unknown used once, whose value takes its place */
} method_symbol;

typedef struct {
    char *name, *source; /* UTF-8, or NULL */
    method_kind kind;
    method_family family; /* the claims: FAMILY_NONE or 0 where there is none */
    int order, embedded_order;
    int stiff_order, strong_stiff_order, embedded_stiff_order;
    stability_claim stability;
    expr_pool pool;
    int stages;       /* s */
    method_row *rows; /* Y_1 ... Y_{s-1}, ynew, and yhat if has_embedded */
    bool has_embedded;
    expr_id *unknowns; /* in order of declaration; a method with any is a template */
    int unknown_count;
    method_symbol *symbols; /* in order of definition */
    int symbol_count;
    method_tableau *tableau; /* NULL in stage form */
    bool is_reduced; /* from another notation, so that its weights were computed and not typed */
} method;

void method_copy(method *out, const method *in);
void method_clear(method *m);

/* A tableau of zeros, with s entries to a row of a and g and at least LIMIT_PHI to one of p. */
method_tableau *method_tableau_new(int stages);

/* The number of `rows`: s, and one more with an embedded solution. */
int method_row_count(const method *m);

/* The highest k of any term. */
int method_highest_phi(const method *m);

/* The number of entries in a row of the tableau's a or g. */
int method_row_width(const method *m, int row);

/* One matrix of a tableau. */
typedef struct {
    const char *name;
    bool is_vector;
    int rows, width; /* when padded */
    expr_id *const *entries;
    const int *lengths; /* NULL where row i has i + 1 entries */
    int first_row;      /* 1 if the empty row of y is left out */
} method_matrix;

int method_matrix_length(const method_matrix *matrix, int row);

enum { METHOD_MATRICES = 7 };

/* Lists the parts of m's tableau, and returns their number. */
int method_get_matrices(method_matrix out[METHOD_MATRICES], const method *m);

/* "Y1", ..., "ynew" or "yhat", for `row` from 0. */
typedef struct {
    char text[32];
} method_label;
method_label method_row_name(const method *m, int row);

/* "hf", "hr1", "hd2" and so on. */
method_label method_vector_name(const method_term *term);

/* "a2_1" for an entry of a matrix, or "b3" with a `row` of -1; both count from 0. */
method_label method_entry_name(const char *matrix, int row, int column);

/* The name of an entry of a matrix. */
method_label method_matrix_entry_name(const method_matrix *matrix, int row, int column);

/* The constant or unknown called `name`, or NULL. */
method_symbol *method_find_symbol(const method *m, const char *name);

/* An order that a file may claim, under the name of its setting. */
typedef struct {
    const char *name;
    int order; /* 0 where none is claimed */
} method_claim;

enum { METHOD_CLAIMS = 5 };
void method_get_claims(method_claim out[METHOD_CLAIMS], const method *m);

/* "exponential", "rosenbrock" or "explicit". */
const char *method_kind_name(method_kind kind);

/* "A" or "L"; NULL where there is no claim. */
const char *method_stability_name(stability_claim claim);

/* "classical", "K" or "W". */
const char *method_family_name(method_family family);

/*
 * Replaces the numbers or unknowns `ids` by `texts`, each an optionally negative integer, decimal
 * or fraction, as if they had been typed. Other ids stay valid. Fails, leaving m unchanged, if that
 * divides by zero or takes the root of a negative number.
 */
bool method_set_numbers(method *m, const expr_id *ids, const char *const *texts, int count,
                        diagnostic *error);

/*
 * Replaces the unknown `id` by the expression `value` of the same pool, which must not contain it.
 * All ids change, and the `count` in `others` with them. Fails as method_set_numbers does, and m is
 * then fit only to be cleared.
 */
bool method_substitute(method *m, expr_id id, expr_id value, expr_id *others, int count,
                       diagnostic *error);

#endif
