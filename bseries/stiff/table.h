/* A method's rows with a number in the place of each function phi_k(g z). */
#ifndef BSERIES_STIFF_TABLE_H
#define BSERIES_STIFF_TABLE_H

#include "bseries/recording.h"

/* A real number has im = VALUE_ZERO, and then costs no more than one. */
typedef struct {
    value_id re, im;
} complex_value;

static inline bool complex_is_zero(complex_value a) {
    return a.re == VALUE_ZERO && a.im == VALUE_ZERO;
}

complex_value complex_add(line_program *p, complex_value a, complex_value b);
complex_value complex_mul(line_program *p, complex_value a, complex_value b);
complex_value complex_inverse(line_program *p, complex_value a);
complex_value complex_scale(line_program *p, value_id factor, complex_value a);

/* The number that stands for phi_k(g z). */
typedef complex_value phi_rule(void *user, recording *r, expr_id g, int k);

/* Where a table is taken. An exponential method asks the rule, and a Rosenbrock one takes z. */
typedef struct {
    phi_rule *rule;
    void *user;
    complex_value z;
    /*
     * A Rosenbrock row is a sum of s independent functions of z. From 1, this picks one of s tables
     * that all vanish only if that sum does.
     */
    int member;
    bool with_forcing; /* also the drifts with m = 0, which are the weights of h f */
} stiff_point;

/* The weight of h r(Y) in a row. Rows and stages count from 0, so stage j is made by row j. */
typedef struct {
    int row, stage;
    complex_value value;
} table_entry;

typedef struct {
    table_entry *entries; /* those other than zero, by row */
    int count, capacity;
    int order;
    complex_value *drifts; /* at row * order + m: sum w g^m phi_(k+m)(g z) over the terms in h f */
} stiff_table;

/* For the kinds of step: an empty table, and then its rows in turn. */
void stiff_table_start(stiff_table *t, const recording *r, int order);
void stiff_table_add_row(stiff_table *t, int row, const complex_value *weights, int count);
void stiff_table_clear(stiff_table *t);

/* The rule for z = 0, where phi_k is 1 / k!. */
complex_value phi_at_zero(void *user, recording *r, expr_id g, int k);

#define STIFF_AT_ZERO ((stiff_point){.rule = phi_at_zero})

/* The highest k that a table asks its rule for. */
int stiff_highest_phi(const method *m, int order);

/* Whether the only term in h f of every row is c phi_1(c h A) h f, with c = 1 in the solutions. */
bool stiff_is_runge_kutta(const recording *r);

#endif
