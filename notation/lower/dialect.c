#include "notation/lower/dialect.h"

#include <string.h>

void dialect_note(dialect *d, spelt_thing thing, const char *spelling, place at) {
    static const char *const meanings[] = {"the step", "the one matrix of the method",
                                           "the whole right-hand side", "the nonlinear part N"};
    char *first = d->spellings[thing];
    if (!*first)
        snprintf(first, sizeof d->spellings[thing], "%s", spelling);
    if (strcmp(first, spelling) == 0)
        return;
    WARN(d, at, "%s and %s are both read as %s", first, spelling, meanings[thing]);
    if (thing == SPELT_MATRIX && !d->second_matrix.line && (*first == 'J' || *spelling == 'J')) {
        d->second_matrix = at;
        d->other_matrix = *(*first == 'J' ? spelling : first);
    }
}

void dialect_note_argument(dialect *d, const expr_pool *pool, expr_id g, bool by_z, place at) {
    const expr_node *node = g == EXPR_NONE ? NULL : &pool->nodes[g];
    int sign = !node               ? 1
               : node->has_unknown ? 0
               : node->is_rational ? fmpq_sgn(node->value)
                                   : arf_sgn(arb_midref(node->enclosure));
    d->first_negative = sign < 0 && d->negative == 0 ? at : d->first_negative;
    d->negative += sign < 0;
    d->negative_by_z += sign < 0 && by_z;
    d->positive += sign > 0;
}

const char *dialect_convention(const dialect *d) {
    return d->negative <= d->positive ? NULL : d->negative_by_z > 0 ? "-z" : "-hA";
}

bool dialect_check_matrices(dialect *d, method_family family) {
    return !d->second_matrix.line || family < FAMILY_K ||
           REFUSE(
               d, d->second_matrix,
               "J could be another name for %c, or the Jacobian that %c approximates; a method of "
               "family %s has one matrix, so use one name",
               d->other_matrix, d->other_matrix, method_family_name(family));
}
