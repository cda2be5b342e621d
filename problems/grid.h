/* Cell-centred square grids on the unit square, stored by rows, with no flux through the walls. */
#ifndef PROBLEMS_GRID_H
#define PROBLEMS_GRID_H

#include <stddef.h>

/* The values of a five-point stencil. Beyond a wall lies the cell's mirror image: itself. */
typedef struct {
    double centre, west, east, south, north;
} grid_stencil;

/* The value in column i and row j of a stencil operator, given whatever `context` holds. */
typedef double grid_operator(const void *context, grid_stencil u, size_t i, size_t j);

static inline double grid_coordinate(size_t side, size_t index) {
    return ((double)index + 0.5) / (double)side;
}

/* The Laplacian times the square of the spacing. */
static inline double grid_laplacian(grid_stencil u) {
    return (u.west + u.east) + (u.south + u.north) - 4 * u.centre;
}

/* Applies `at` to every cell of u, for side >= 2. Inlined with `at`, the inner loop vectorises. */
static inline void grid_apply(double *restrict out, const double *restrict u, size_t side,
                              grid_operator *at, const void *context) {
    size_t last = side - 1;
    for (size_t j = 0; j < side; j++, out += side) {
        const double *c = u + j * side;
        const double *s = j > 0 ? c - side : c;
        const double *n = j < last ? c + side : c;
        out[0] = at(context, (grid_stencil){c[0], c[0], c[1], s[0], n[0]}, 0, j);
        for (size_t i = 1; i < last; i++)
            out[i] = at(context, (grid_stencil){c[i], c[i - 1], c[i + 1], s[i], n[i]}, i, j);
        out[last] =
            at(context, (grid_stencil){c[last], c[last - 1], c[last], s[last], n[last]}, last, j);
    }
}

/* The diagonal of a linear `at`: its value on the field that is 1 in the cell and 0 elsewhere. */
static inline void grid_diagonal(double *restrict out, size_t side, grid_operator *at,
                                 const void *context) {
    size_t last = side - 1;
    for (size_t j = 0; j < side; j++, out += side) {
        double south = j == 0;
        double north = j == last;
        out[0] = at(context, (grid_stencil){1, 1, 0, south, north}, 0, j);
        for (size_t i = 1; i < last; i++)
            out[i] = at(context, (grid_stencil){1, 0, 0, south, north}, i, j);
        out[last] = at(context, (grid_stencil){1, 0, 1, south, north}, last, j);
    }
}

#endif
