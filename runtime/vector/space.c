/* Sums and norms over all processes. */
#include "runtime/vector/space.h"

void space_sum(vector_space *space, double *values, int count) {
    if (!space->global_sum)
        return;
    space->sum_failed = space->sum_failed || space->global_sum(values, count, space->user) != 0;
    for (int i = 0; space->sum_failed && i < count; i++)
        values[i] = NAN;
}

/* The root of the sum of squares over `count`, measured again at another scale if need be. */
static double safe_root(vector_space *space, const double *x, const double *weights, double squares,
                        double count) {
    squares = space_total(space, squares);
    if (is_finite(squares) && squares > 1e-250)
        return sqrt(squares / count);
    const double factor = is_finite(squares) ? 0x1p600 : 0x1p-600;
    squares = space_total(space, vector_squares(x, weights, factor, space->length));
    return sqrt(squares / count) / factor;
}

double space_norm(vector_space *space, const double *x, double squares) {
    return safe_root(space, x, NULL, squares, 1);
}

double space_rms(vector_space *space, const double *x, const double *weights) {
    return safe_root(space, x, weights, vector_squares(x, weights, 1, space->length),
                     space->moving);
}

int space_check(vector_space *space, const double *x, double total) {
    const bool holds =
        is_finite(space_total(space, total)) || is_finite(space_norm(space, x, HUGE_VAL));
    return holds ? EPIRK_OK : RETRY_NOT_FINITE;
}

void space_count_moving(vector_space *space, const double *slope, bool pairs) {
    size_t count = 0;
    for (size_t i = 0; i < space->n; i++)
        count += slope[i] != 0 || slope[i ^ pairs] != 0;
    space->moving = larger(space_total(space, (double)count), space->moving);
}
