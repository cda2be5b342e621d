/* Ranges and bounds from the command line. Every fault is fatal. */
#ifndef CLI_INPUTS_BOUND_OPTIONS_H
#define CLI_INPUTS_BOUND_OPTIONS_H

#include "cli/framework/arguments.h"
#include "solver/search/goal.h"

/* The value of an option that takes LOW:HIGH. */
range bounds_range(const arguments *args, const char *option);

/* The bounds of the unknowns, as goal.bounds takes them. Release them with flint_free. */
range *bounds_read(const method *m, const goal *g, const arguments *args);

#endif
