#include "problems/problem.h"

#include <math.h>
#include <stdlib.h>

problem *problem_allocate(size_t n, size_t tables) {
    problem *p = calloc(1, sizeof *p + (n + tables) * sizeof(double));
    if (p) {
        p->n = n;
        p->tables = p->y0 + n;
    }
    return p;
}

void problem_free(problem *p) {
    free(p);
}

double problem_relative_error(size_t n, const double *y, const double *reference) {
    double error = 0;
    double size = 0;
    for (size_t i = 0; i < n; i++) {
        error += (y[i] - reference[i]) * (y[i] - reference[i]);
        size += reference[i] * reference[i];
    }
    return sqrt(error / size);
}
