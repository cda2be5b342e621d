/* What solve and derive are asked for: their options as the solver's goals. */
#ifndef CLI_INPUTS_GOAL_OPTIONS_H
#define CLI_INPUTS_GOAL_OPTIONS_H

#include "cli/inputs/shape_options.h"
#include "solver/search/ladder.h"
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
    ladder ladder;
    solve_settings settings;
} request;

/* Fails with the cause. */
void request_init(request *r, const arguments *args);
void request_clear(request *r);

#endif
