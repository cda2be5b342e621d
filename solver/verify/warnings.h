/* What passes verification but would hurt. */
#ifndef SOLVER_VERIFY_WARNINGS_H
#define SOLVER_VERIFY_WARNINGS_H

#include "solver/verify/orders.h"

/* `of_file` holds those that the reader gave, or is NULL. The caller clears `out`. */
void warnings_init(warning_list *out, const method *m, const method_orders *orders,
                   const warning_list *of_file);

/* Only that a stiff order is two or more below the order. */
void warnings_init_stiff(warning_list *out, const method *m, const method_orders *orders);

#endif
