/* Order conditions on stdout: as a list, JSON, a LaTeX document, or a script. */
#ifndef CLI_FORMATS_CONDITION_PAGE_H
#define CLI_FORMATS_CONDITION_PAGE_H

#include "bseries/tape.h"
#include "cli/formats/operator_equation.h"

typedef enum { PAGE_TEXT, PAGE_JSON, PAGE_LATEX, PAGE_SYMPY, PAGE_MATHEMATICA } page_format;

/* The stiff conditions, which follow the others on the tape. */
typedef struct {
    stiff_forest trees;
    stiff_request request;
    stiff_basis basis;
    stiff_conditions conditions;
} stiff_section;

/* The outputs of `polynomials` are the conditions of `trees` and then of `stiff`, unless NULL. */
void condition_page_print(page_format format, const method *m, const forest *trees,
                          const stiff_section *stiff, const tape *polynomials);

#endif
