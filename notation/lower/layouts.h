/* From what a file has defined to the rows of its method. Each layout has its own file. */
#ifndef NOTATION_LOWER_LAYOUTS_H
#define NOTATION_LOWER_LAYOUTS_H

#include "notation/lower/scope.h"

/* stages.c: Y1, ..., ynew and yhat */
bool stages_assemble(scope *s);

/* epirk.c: the matrices a, b, g and p */
bool epirk_assemble(scope *s);

/* butcher.c: c, a and b of phi functions, which it turns into stages for stages_assemble */
bool butcher_make_stages(scope *s);

/* rosenbrock.c: a table of numbers, and the explicit method that the rows are when A = 0 */
bool rosenbrock_assemble(scope *s);
bool rosenbrock_from_stages(scope *s);

#endif
