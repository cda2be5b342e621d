/* What solve and derive are asked for: their options as the solver's goals. */
#ifndef CLI_INPUTS_GOAL_OPTIONS_H
#define CLI_INPUTS_GOAL_OPTIONS_H

#include "cli/inputs/shape_options.h"
#include "solver/search/solve.h"

/* What the method must satisfy, and how to search for it. */
extern const option goal_options[], search_options[];

#define REQUEST_OPERAND                                                                            \
    {                                                                                              \
        "TEMPLATE",                                                                                \
            "a method with unknowns, or a complete one to start from, in place of --stages",       \
            .optional = true                                                                       \
    }

typedef struct {
    method shapes[SOLVE_MAX_GOALS]; /* with the name, source and claims of the result */
    goal goals[SOLVE_MAX_GOALS];    /* the later ones are fallbacks */
    range *bounds[SOLVE_MAX_GOALS];
    int count;
    solve_settings settings;
} request;

/* Fails with the cause. The request must not be moved afterwards. */
void request_init(request *r, const arguments *args);
void request_clear(request *r);

#endif
