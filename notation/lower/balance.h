/*
 * The sums that must vanish. With h N(Y) = hf - hA y + hr, a stage is y plus terms only if its
 * weights of N sum to c phi1(c). Any excess D leaves the term -D hA y.
 */
#ifndef NOTATION_LOWER_BALANCE_H
#define NOTATION_LOWER_BALANCE_H

#include "notation/lower/value.h"

typedef enum { BALANCE_ROW_SUM, BALANCE_Y_WEIGHT, BALANCE_RATE, BALANCE_POLE } balance_kind;

typedef struct {
    method_label name;
    place at;
    int slot;
} row_name;

enum { IMBALANCE_TERMS = 7 };

/*
 * The sums that do not vanish, and the indices that lead nowhere. The method is then what the file
 * would be without them, which is enough to look for a misprint.
 */
typedef struct {
    int count;
    diagnostic first;
    expr_id series[IMBALANCE_TERMS]; /* of the first, if that is a sum: in powers of hA */
    int series_count;
} imbalance;

/* A sum that vanishes only for some values of the unknowns. */
typedef struct {
    expr_id difference;
    method_label row;
    place at;
} row_equation;

/* Starts zeroed but for the pointers. Its owner frees `equations`. */
typedef struct {
    method *m;
    algebra *algebra;
    diagnostic *error;
    warning_list *warnings;
    imbalance *faults;
    bool has_rate;         /* the file has terms in df/dt */
    bool calls_f, calls_n; /* f, and its nonlinear part */
    row_equation *equations;
    int equation_count, equation_capacity;
} balance_sheet;

/* Notes a fault or an equation, unless the operator `sum` vanishes. Fails only on a limit. */
bool balance_require(balance_sheet *b, const term_sum *sum, balance_kind kind, const row_name *row);

/* Notes a fault that is no sum. */
void balance_note_fault(balance_sheet *b, place at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Notes a fault if the terms of `sum` with negative powers of hA do not cancel, and drops them. */
bool balance_poles(balance_sheet *b, term_sum *sum, const row_name *row);

/* Checks a reduced stage, and leaves it as y plus terms. */
bool balance_stage(balance_sheet *b, value *stage, const row_name *row);

/* Takes out the unknowns that the equations fix. All ids change, `others` with them. */
bool balance_eliminate(balance_sheet *b, expr_id *others, int count);

#endif
