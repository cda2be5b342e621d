/* A method in its one form: every stage is y plus a sum of terms w * phi_k(g h A) * v. */
#ifndef METHOD_METHOD_H
#define METHOD_METHOD_H

#include "method/diagnostic.h"
#include "method/expr.h"

typedef enum { FAMILY_NONE, FAMILY_CLASSICAL, FAMILY_K, FAMILY_W } method_family;

typedef enum {
    VECTOR_F,         /* h f(y) */
    VECTOR_REMAINDER, /* h r(Y_index) */
    VECTOR_DIFFERENCE /* h Delta^index r(y) */
} vector_kind;

/* From a tableau, w is the EXPR_MUL node (a_ij) * (p_jk), and an entry's terms share one g. */
typedef struct {
    expr_id w, g;
    int k; /* at least 0 */
    vector_kind vector;
    int index; /* from 1; 0 for VECTOR_F */
} method_term;

typedef struct {
    method_term *terms;
    int count;
} method_row;

typedef struct {
    char *name, *source;  /* UTF-8, or NULL */
    method_family family; /* the claims: FAMILY_NONE or 0 where there is none */
    int order, embedded_order;
    expr_pool pool;
    int stages;       /* s */
    method_row *rows; /* Y_1 ... Y_{s-1}, ynew, and yhat if has_embedded */
    bool has_embedded;
    expr_id *unknowns; /* in order of declaration; a method with any is a template */
    int unknown_count;
} method;

void method_copy(method *out, const method *in);
void method_clear(method *m);

/* "classical", "K" or "W". */
const char *method_family_name(method_family family);

/*
 * Replaces the numbers or unknowns `ids` by `texts`, each an optionally negative integer, decimal
 * or fraction, as if they had been typed. Other ids stay valid. Fails, leaving m unchanged, if that
 * divides by zero or takes the root of a negative number.
 */
bool method_set_numbers(method *m, const expr_id *ids, const char *const *texts, int count,
                        diagnostic *error);

#endif
