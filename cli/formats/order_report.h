/* The orders of a method and its warnings, as text and as JSON. */
#ifndef CLI_FORMATS_ORDER_REPORT_H
#define CLI_FORMATS_ORDER_REPORT_H

#include "cli/framework/json.h"
#include "solver/verify/orders.h"

typedef struct {
    const char *name;
    const method *method;
    const method_orders *orders;
    stiff_measure measure;       /* of the stiff error norm */
    const warning_list *of_file; /* the reader's warnings, or NULL */
} verdict;

/* With `all_trees`, lists the first failing trees of every kind, not only of a failed claim. */
void orders_print(const verdict *v, bool all_trees);

/* Writes the members of the verdict into an open object. */
void orders_write_json(json *j, const verdict *v);

#endif
