#include "trees/family.h"

bool tree_family_recolours(tree_family family, bool chain, int order) {
    if (family.kind == TREES_K)
        return chain && (family.krylov == 0 || order < family.krylov);
    return family.kind == TREES_CLASSICAL;
}
