/* Finds a method that meets a goal: search, polish or make exact, write, and verify as written. */
#ifndef SOLVER_SEARCH_SOLVE_H
#define SOLVER_SEARCH_SOLVE_H

#include "solver/search/result.h"

/* Tries the goals in turn. Unless one is met, `cause` says why, or how near the search came. */
solve_status solve(solve_result *out, const goal *goals, int count, const solve_settings *settings,
                   diagnostic *cause);

/*
 * Starts from the goals' shape, which is a complete method, and changes its rounded numbers as
 * little as possible. Simple fractions stay. The goals' variables and bounds are ignored.
 */
solve_status solve_from_method(solve_result *out, const goal *goals, int count,
                               const solve_settings *settings, diagnostic *cause);

#endif
