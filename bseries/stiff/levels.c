#include "bseries/stiff/levels.h"

int stiff_level_step(stiff_family family) {
    return family == STIFF_ANY ? 1 : 2;
}

int stiff_first_of_level(int level, int d) {
    return level <= d ? 1 : stiff_first_of_level(level - d, d) + level - d;
}

int stiff_fewest_stages(stiff_family family, stiff_claim claim) {
    int d = stiff_level_step(family);
    if (claim.strong || claim.order <= d)
        return stiff_first_of_level(claim.order, d);
    return FLINT_MAX(stiff_first_of_level(claim.order - 1, d),
                     stiff_first_of_level(claim.order - d, d) + 1);
}
