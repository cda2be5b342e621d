/* The orders of a method and its warnings, as text and as JSON. */
#ifndef CLI_FORMATS_ORDER_REPORT_H
#define CLI_FORMATS_ORDER_REPORT_H

#include "cli/framework/json.h"
#include "solver/verify/orders.h"

/* With `all_trees`, lists the first failing trees in every family and not only of a failed claim.
 */
void orders_print(const char *name, const method *m, const method_orders *orders, bool all_trees);

/* Writes the members of the verdict into an open object. */
void orders_write_json(json *j, const char *name, const method *m, const method_orders *orders);

#endif
