/* What passes verification but would hurt. */
#ifndef SOLVER_VERIFY_WARNINGS_H
#define SOLVER_VERIFY_WARNINGS_H

#include "solver/verify/orders.h"

typedef struct {
    diagnostic *items;
    int count;
} warning_list;

void warnings_init(warning_list *out, const method *m, const method_orders *orders);

/* Only that a stiff order is two or more below the order. */
void warnings_init_stiff(warning_list *out, const method *m, const method_orders *orders);

void warnings_clear(warning_list *list);

#endif
