/* Seeded multistart on all cores. The outcome does not depend on their number. */
#ifndef SOLVER_SEARCH_SEARCH_H
#define SOLVER_SEARCH_SEARCH_H

#include "solver/search/box.h"
#include "solver/search/descent.h"

typedef struct {
    long starts, solved;
    long half_solved;  /* met the equations and bounds, but not the estimate or stability */
    double error_norm; /* the smallest so far, or HUGE_VAL */
} search_progress;

typedef struct {
    long start;
    double error_norm;
    double *x;
} candidate;

enum { SEARCH_KEPT = 48 };

typedef struct {
    /* The caller sets these, and leaves the rest zero. */
    const systems *systems;
    const box *box;
    uint64_t seed;
    bool (*poll)(void *user, const search_progress *progress); /* true stops; one call at a time */
    void *user;

    search_progress progress;
    bool stopped;
    double stopped_at;           /* in seconds */
    candidate best[SEARCH_KEPT]; /* by error norm, then start */
    int kept;
    assessment nearest; /* of the half-solved starts, or if there are none, of all that failed */
    long nearest_start;
} search;

void search_begin(search *s);

/* Runs the starts numbered first, first + stride, ..., `count` in all. */
void search_run(search *s, long first, long stride, long count);

/* Runs one start from the given point. */
void search_from(search *s, const double *x);

/* Polls for a stop. True only a moment after one, so that the best so far can still be finished. */
bool search_should_abandon(void *search);

/* Drops the candidates; call it last. */
void search_forget(search *s);

#endif
