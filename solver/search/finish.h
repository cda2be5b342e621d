/* From an approximate solution to a method file that has been verified as written. */
#ifndef SOLVER_SEARCH_FINISH_H
#define SOLVER_SEARCH_FINISH_H

#include "solver/search/result.h"

/* A goal, ready for its numbers. */
typedef struct {
    constraints constraints;
    systems systems;
} problem;

/* SOLVE_FOUND means that the problem is ready, and must be cleared. */
solve_status problem_init(problem *p, const goal *g, diagnostic *cause);
void problem_clear(problem *p);

/* Polishes x within the bounds and fills in the result, or says why not. */
bool finish_polished(solve_result *out, const problem *p, const range *bounds, const fmpq *x,
                     int digits, diagnostic *cause);

/* Finishes the best candidate that allows it, polished or exact as the settings ask. */
bool finish_search(solve_result *out, const problem *p, search *s, const solve_settings *settings,
                   diagnostic *cause);

/* Whether a typed number is a rounded decimal or a fraction too long to be meant exactly. */
bool finish_is_approximate(const expr_node *node);

#endif
