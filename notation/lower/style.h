/* How to read a file that is no exponential method, to judge by the words in it. */
#ifndef NOTATION_LOWER_STYLE_H
#define NOTATION_LOWER_STYLE_H

#include "notation/parse/tree.h"

typedef enum {
    STYLE_EXPONENTIAL,
    STYLE_NUMBERS, /* a Rosenbrock or explicit table, where no name is a stage or an operator */
    STYLE_SLOPES   /* stages that call f, with A = 0 */
} file_style;

file_style style_of(const syntax *file);

#endif
