/* Ranges and bounds from the command line. Every fault is fatal. */
#ifndef CLI_INPUTS_BOUND_OPTIONS_H
#define CLI_INPUTS_BOUND_OPTIONS_H

#include "cli/framework/arguments.h"
#include "solver/search/bounds.h"

/* The value of an option that takes LOW:HIGH. */
range bounds_range(const arguments *args, const char *option);

/* The values of --bound. */
named_bound *bounds_read(int *count, const arguments *args);
void bounds_free(named_bound *bounds, int count);

#endif
