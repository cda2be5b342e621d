/* The SHAPE of a command: a family with the full tableau, or a template file. */
#ifndef CLI_INPUTS_SHAPE_OPTIONS_H
#define CLI_INPUTS_SHAPE_OPTIONS_H

#include "bseries/step.h"
#include "cli/framework/arguments.h"
#include "solver/search/shape.h"

/* --family and --krylov; and --stages, --order and the options that restrict the unknowns. */
extern const option family_options[], shape_options[];

#define SHAPE_OPERAND                                                                              \
    { "TEMPLATE", "a method with unknowns, in place of --stages", .optional = true }

/* The family typed, else `fallback`; and its trees. Fails if --krylov does not go with it. */
method_family shape_family(const arguments *args, method_family fallback);
tree_family shape_trees(const arguments *args, method_family family);

/* Reads the options above and the template, if there is one. Fails with the cause. */
void shape_options_read(shape_request *r, const arguments *args);
void shape_options_clear(shape_request *r);

/* Splits NAME=REST. Returns NAME, for flint_free. `option` is named if there is no "=". */
char *shape_split_assignment(const char **rest, const char *text, const char *option);

/* Ends the program if the option was given for another kind. */
void shape_need_exponential(const shape_request *r, const arguments *args, const char *option);

#endif
