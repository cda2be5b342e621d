/* A method as its stepper runs it: like terms merged, zero terms gone, constants rounded. */
#ifndef CODEGEN_SCHEME_H
#define CODEGEN_SCHEME_H

#include "codegen/constant.h"
#include "method/method.h"
#include "runtime/epirk.h"

typedef struct {
    epirk_term value;
    constant w, g;
} scheme_term;

/* Terms in order of vector, then g, then k. */
typedef struct {
    scheme_term *terms;
    int count, capacity;
    constant node; /* the weight of hf at A = 0 */
} scheme_row;

typedef struct {
    int stages;
    int row_count; /* the stages, ynew, and ynew - yhat if there is an embedded solution */
    scheme_row *rows;
    /* Vector j is h Delta^j r, and not h r(Y_j). A method that uses both, or has many stages, is
     * rewritten in the latter. */
    bool differences;
    bool slopes; /* the rows are those of EPIRK_SLOPES */
} scheme;

/* Fails, with nothing to clear, for a template or a coefficient beyond the range of double. */
bool scheme_init(scheme *out, const method *m, diagnostic *error);
void scheme_clear(scheme *s);

/* slopes.c: fills in the rows of a method that is not exponential */
bool scheme_add_slopes(scheme *out, const method *m, diagnostic *error);

/* The weight of a vector with no phi function. It starts as 0, and is valid until the next call. */
constant *scheme_weight(scheme_row *row, int vector);

/* Of f in a step. A last stage that equals ynew costs none, since the next step starts there. */
int scheme_evaluations(const scheme *s);

/* n! / (k! (n - k)!), for 0 <= k <= n <= LIMIT_STAGES. */
long scheme_binomial(int n, int k);

#endif
