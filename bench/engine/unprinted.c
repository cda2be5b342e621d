/* Linked into a copy of epirkgen, so that `conditions` expands its polynomials and prints none. */
#include "cli/formats/polynomial.h"

/* The linker's --wrap chooses this name. NOLINTBEGIN(bugprone-reserved-identifier) */
__typeof__(polynomial_write) __wrap_polynomial_write;

void __wrap_polynomial_write(FILE *out, const fmpq_mpoly_t value, const fmpq_mpoly_ctx_t context,
                             char *const *names, polynomial_syntax syntax) {
    (void)names, (void)syntax;
    fprintf(out, "%ld terms", (long)fmpq_mpoly_length(value, context));
}
/* NOLINTEND(bugprone-reserved-identifier) */
