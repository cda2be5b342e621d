/* How a search is run, and what it gives. */
#ifndef SOLVER_SEARCH_RESULT_H
#define SOLVER_SEARCH_RESULT_H

#include "solver/search/rank.h"
#include "solver/search/search.h"

typedef struct {
    uint64_t seed;
    long starts;       /* run this many and keep the best; 0 stops at the first round that solves */
    int shard, shards; /* run only the starts whose number is `shard` modulo `shards` */
    int digits;        /* to which the conditions must hold */
    bool exact;
    bool widen; /* try again with wider coefficient bounds if nothing is found */
    bool (*poll)(void *user, const search_progress *progress); /* see search */
    void *user;
} solve_settings;

/* Where a solution stands among those of one search, however that was split. Lower is better. */
typedef struct {
    int attempt; /* counts the fallbacks: other shapes and wider bounds */
    double error_norm;
    long start;
} standing;

typedef struct {
    search_progress progress;
    bool stopped;
    bool from_method; /* it comes from solve_from_method */
    /* The rest is set on success only. */
    char *text;    /* the method file */
    method method; /* read back from it */
    standing standing;
    int order; /* attained, which may exceed the claim */
    double error_norm;
    double stiff_error_norm; /* NAN unless a stiff order is claimed */
    bool exact;
    int digits; /* that hold, unless exact; short of the goal only if the shape has rounded numbers
                 */
    int equations, unknowns;
    solution_rank rank;
    double coefficient;    /* the bound in force */
    double largest_change; /* of a number, for solve_from_method */
} solve_result;

typedef enum { SOLVE_FOUND, SOLVE_NOT_FOUND, SOLVE_REFUSED } solve_status;

void solve_result_clear(solve_result *result);

#endif
