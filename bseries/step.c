#include "bseries/step.h"

#include "bseries/series.h"

tree_family step_family(method_family family, int krylov) {
    if (family == FAMILY_K)
        return (tree_family){TREES_K, krylov};
    return (tree_family){family == FAMILY_W ? TREES_W : TREES_CLASSICAL, 0};
}

value_id *step_conditions(recording *r, const forest *f, solution_kind solution) {
    value_id *conditions = step_kind_of(r)->series(r, f, solution);
    if (solution != SOLUTION_ESTIMATE)
        series_subtract(conditions, &r->program, f, series_exact(&r->program, f));
    return conditions;
}
