/* A stiff order condition as an equation between operators, the way papers print it. */
#ifndef CLI_FORMATS_OPERATOR_EQUATION_H
#define CLI_FORMATS_OPERATOR_EQUATION_H

#include "bseries/stiff/conditions.h"

typedef struct {
    const stiff_forest *trees;
    bool is_runge_kutta; /* then only plain trees are written, in terms of the nodes c_i */
    bool is_rosenbrock;
    bool latex; /* for math mode */
} operator_style;

/* With `at_zero`, in the weak form. Release it with flint_free. */
char *operator_equation(const operator_style *style, int t, bool at_zero);

/* What the symbols mean, as lines that end with NULL. The LaTeX is for text mode. */
const char *const *operator_legend(const operator_style *style);

#endif
