/* Finds the misprint: every change of one typed number that makes a method's claims hold. */
#ifndef SOLVER_REPAIR_REPAIR_H
#define SOLVER_REPAIR_REPAIR_H

#include "solver/verify/residuals.h"

typedef struct {
    expr_id number;
    char *value;      /* the number's new text, for method_set_numbers */
    char *from, *to;  /* what the file has at the place below, and what to type there */
    int line, column; /* of the sign, where that is part of `from` */
    int slips;        /* keystrokes between the two */
} repair;

typedef struct {
    repair *items; /* the most typo-like first */
    int count, capacity;
    bool is_complete; /* false if the method is too large to search */
} repair_list;

/*
 * Takes each typed number in turn as the unknown of the claimed conditions, and confirms each
 * solution on the changed method. `limit` and `krylov` are as for method_orders_init. The list is
 * empty if the claims already hold.
 */
void repair_list_init(repair_list *out, const method *m, tolerance limit, int krylov);
void repair_list_clear(repair_list *list);

#endif
