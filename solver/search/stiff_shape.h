/*
 * Exponential Runge-Kutta shapes: each row is c phi_1(c) h f plus weights of phi_k(g) h r_j, with g
 * among the nodes.
 */
#ifndef SOLVER_SEARCH_STIFF_SHAPE_H
#define SOLVER_SEARCH_STIFF_SHAPE_H

#include "bseries/stiff/levels.h"
#include "solver/search/shape_request.h"

/* Which remainders the rows use. */
typedef enum {
    SOURCES_FEWEST, /* just enough of a high enough level, which leaves little but the nodes free */
    SOURCES_GRADED, /* all of a high enough level */
    SOURCES_ALL     /* all, and no stage is held to a level */
} stiff_sources;

typedef struct {
    /* The caller sets these. */
    stiff_sources sources;
    int last_nodes; /* that the last stage takes as g: its own, and those before it */
    bool spare_phi; /* every row has phi_k up to the order */

    int levels[LIMIT_STAGES];        /* of the stages */
    uint64_t uses[LIMIT_STAGES + 1]; /* for each row, bit j if it has the remainder of row j */
    int highest_phi[LIMIT_STAGES + 1];
} stiff_layout;

/* False if the request's stages are too few for such a layout, or leave one unused. */
bool stiff_layout_plan(stiff_layout *layout, const shape_request *r);

/* As a method file. */
void stiff_layout_write(FILE *out, const stiff_layout *layout, const shape_request *r,
                        bool embedded);

/* The fewest nodes that the last stage needs as g, if every other row has only its own. */
int stiff_fewest_nodes(const shape_request *r, bool rational);

#endif
