/* Finds the misprint: the changes to a method's text that make its claims hold. */
#ifndef SOLVER_REPAIR_REPAIR_H
#define SOLVER_REPAIR_REPAIR_H

#include "solver/repair/trial.h"

/*
 * Each repair is confirmed by reading the changed text. The file is as it was read, but for its
 * claims. `limit` and `krylov` are as for method_orders_init. The list is empty if the rows balance
 * and the claims hold.
 */
void repair_list_init(repair_list *out, const method_file *file, tolerance limit, int krylov);

#endif
