/* The bounds on a goal's variables, and where a search starts within them. */
#ifndef SOLVER_SEARCH_BOX_H
#define SOLVER_SEARCH_BOX_H

#include "bseries/random.h"
#include "solver/search/constraints.h"

/* What a variable enters: a node, a g, weights of the two solutions only, or other weights. */
typedef enum { ROLE_NODE, ROLE_G, ROLE_FINAL_WEIGHT, ROLE_STAGE_WEIGHT, ROLES } variable_role;

typedef struct {
    range *bounds, *starts;
    double *units; /* in which a descent measures the length of its steps */
    variable_role *roles;
    int *groups; /* nodes of stages with one level start apart; 0 for other variables */
    int count;
    bool ties;   /* nodes may start equal */
    bool widens; /* some bound comes from goal.coefficient */
} box;

/* The coefficient bound is `widening` times the goal's. */
void box_init(box *b, constraints *c, double widening);
void box_clear(box *b);

void box_draw_start(double *x, const box *b, random_stream *stream);

#endif
