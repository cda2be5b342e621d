/* Solving with I - gamma A: by the user's callbacks, by a dense LU, or entry by entry. */
#include "runtime/operator/operator.h"

void operator_add_lu(linear_operator *a, arena *memory) {
    a->lu = lu_create((int)a->space->n, memory);
    a->dense = arena_doubles(memory, a->space->n * a->space->n);
    a->unit = space_take(a->space, memory, 2);
}

static int form_by_columns(linear_operator *a) {
    const size_t n = a->space->n;
    double *column = a->unit + a->space->stride;
    memset(a->unit, 0, a->space->length * sizeof *a->unit);
    for (size_t j = 0; j < n; j++) {
        a->unit[j] = 1;
        EPIRK_TRY(operator_apply(a, 0, a->unit, column));
        a->unit[j] = 0;
        for (size_t i = 0; i < n; i++)
            a->dense[i * n + j] = column[i];
    }
    return EPIRK_OK;
}

static int form_dense(linear_operator *a) {
    const epirk_system *given = a->system->given;
    if (!matrix_is_jacobian(a->matrix) || !given->extension || !given->extension->jacobian)
        return form_by_columns(a);
    memset(a->dense, 0, a->space->n * a->space->n * sizeof *a->dense);
    return system_status(a->system,
                         given->extension->jacobian(a->at.t, a->at.y, a->dense, given->user), NULL);
}

static int factor_dense(linear_operator *a, double gamma) {
    const size_t n = a->space->n;
    if (!a->has_dense)
        EPIRK_TRY(form_dense(a));
    a->radius = 0;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = i * n; j < i * n + n; j++)
            a->lu.entries[j] = -gamma * a->dense[j];
        a->lu.entries[i * n + i] += 1;
        a->radius = larger(fabs(a->dense[i * n + i]), a->radius);
    }
    a->has_dense = lu_factor(&a->lu);
    return a->has_dense ? EPIRK_OK : RETRY_NOT_FINITE;
}

int operator_factor(linear_operator *a, double gamma) {
    const epirk_system *given = a->system->given;
    a->gamma = 0;
    a->system->counts->factor_evals += !matrix_is_diagonal(a->matrix);
    if (a->dense)
        EPIRK_TRY(factor_dense(a, gamma));
    else if (!matrix_is_diagonal(a->matrix))
        EPIRK_TRY(
            system_status(a->system, given->factor(a->at.t, a->at.y, gamma, given->user), NULL));
    a->gamma = gamma;
    return EPIRK_OK;
}

static void solve_diagonal(const linear_operator *a, const double *b, double *x) {
    const double *d = a->diagonal;
    const size_t n = a->space->n;
    if (d && a->system->splits && a->system->given->complex_pairs) {
        for (size_t i = 0; i < n; i += 2) {
            const double re = 1 - a->gamma * d[i], im = -a->gamma * d[i + 1];
            const double inverse = 1 / (re * re + im * im);
            x[i] = (b[i] * re + b[i + 1] * im) * inverse;
            x[i + 1] = (b[i + 1] * re - b[i] * im) * inverse;
        }
        return;
    }
    for (size_t i = 0; i < n; i++)
        x[i] = b[i] / (1 - a->gamma * (d ? d[i] : a->scalar));
}

int operator_solve(linear_operator *a, const double *b, double *x) {
    const epirk_system *given = a->system->given;
    a->system->counts->solve_evals += !matrix_is_diagonal(a->matrix);
    if (a->dense)
        lu_solve(&a->lu, b, x);
    else if (matrix_is_diagonal(a->matrix))
        solve_diagonal(a, b, x);
    else
        return system_status(a->system, given->solve(b, x, given->user), x);
    space_clear_padding(a->space, x);
    return EPIRK_OK;
}
