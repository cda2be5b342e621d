/* The changes that would restore a failed claim, as text and as JSON. */
#ifndef CLI_FORMATS_REPAIR_REPORT_H
#define CLI_FORMATS_REPAIR_REPORT_H

#include "cli/framework/json.h"
#include "solver/repair/repair.h"

void repairs_print(const repair_list *list);

/* Writes "repairs" and "joint_repairs" into an open object. */
void repairs_write_json(json *j, const repair_list *list);

#endif
