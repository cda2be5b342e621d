/* Writes expanded polynomials in the syntax of several systems, quickly. */
#ifndef CLI_FORMATS_POLYNOMIAL_H
#define CLI_FORMATS_POLYNOMIAL_H

#include "bseries/expand.h"

typedef enum {
    SYNTAX_PLAIN,      /* 2*a1_1^2*b2/3 - 1/6 */
    SYNTAX_LATEX,      /* for text mode: formulas that break into lines and paragraphs */
    SYNTAX_SYMPY,      /* Add(...), since Python cannot compile a very long sum */
    SYNTAX_MATHEMATICA /* breaks lines after operators only */
} polynomial_syntax;

/* `names` spells the variables in that syntax. Exponents must fit a word. */
void polynomial_write(FILE *out, const fmpq_mpoly_t value, const fmpq_mpoly_ctx_t context,
                      char *const *names, polynomial_syntax syntax);

/* Spells unknown number `index` of `count`, so that no two clash. Release with flint_free. */
char *polynomial_spell(const char *const *unknowns, int count, int index, polynomial_syntax syntax);

#endif
