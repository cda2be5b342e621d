/* Runs the solver for solve and derive: progress, interrupts and messages. */
#ifndef CLI_JOBS_RUN_SEARCH_H
#define CLI_JOBS_RUN_SEARCH_H

#include "cli/inputs/goal_options.h"

/*
 * Returns an exit status. On failure the cause has been printed, with `as_json` also as a JSON
 * object on stdout, and there is nothing to clear.
 */
int run_search(solve_result *result, request *r, const arguments *args, bool as_json);

#endif
