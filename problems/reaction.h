/* Reaction and diffusion of one or two species on the grids of grid.h, with a banded Jacobian. */
#ifndef PROBLEMS_REACTION_H
#define PROBLEMS_REACTION_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *name;
    int species; /* which alternate in the state */
    double diffusion[2], t_end;
    void (*start)(double *u, double x, double y);
    /* Sets the rates, and their derivatives by rows. */
    void (*react)(double *rates, double derivatives[4], const double *u);
} reaction_model;

typedef struct {
    const reaction_model *model;
    size_t side, n;
    int width; /* diagonals on each side of J's main one */
} reaction;

/* nagumo, brusselator, allen-cahn, gray-scott or fitzhugh. Returns false for any other name. */
bool reaction_init(reaction *p, const char *name, size_t side);

void reaction_start(const reaction *p, double *y);
void reaction_rhs(const reaction *p, const double *y, double *f);

/* Writes I - gamma J as LAPACK stores a band to factorise, in 3 width + 1 rows. */
void reaction_fill_band(const reaction *p, const double *y, double gamma, double *band);

#endif
