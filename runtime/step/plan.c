/* Choosing the error estimate, and arranging a method's terms. */
#include "runtime/step/plan.h"

#include "runtime/phi/sample.h"

static double term_at_zero(const epirk_term *t) {
    double value = t->w;
    for (int i = 2; i <= t->k; i++)
        value /= i;
    return value;
}

/* Whether ynew - yhat is nonzero at A = 0 when vector j is value(method, j, parameter). */
static bool pair_sees(const epirk_method *method, double (*value)(const epirk_method *, int, int),
                      int parameter) {
    const epirk_row *error = method->rows + method->stages;
    double sum = 0, size = 0;
    for (int i = 0; i < error->count; i++) {
        const epirk_term *t = error->terms + i;
        const double part = term_at_zero(t) * value(method, t->vector, parameter);
        sum += part;
        size += fabs(part);
    }
    return fabs(sum) > 1e-6 * size;
}

static double only_vector(const epirk_method *method, int j, int chosen) {
    (void)method;
    return j == chosen;
}

/* Vector j of a step of length 1 on y' = t^power from t = 0. */
static double monomial_vector(const epirk_method *method, int j, int power) {
    double sum = 0, weight = 1;
    for (int i = j; i > 0 && (i == j || method->differences); i--) {
        double value = weight;
        for (int n = 0; n < power; n++)
            value *= method->nodes[i - 1];
        sum += value;
        weight *= -(double)i / (j - i + 1);
    }
    return sum;
}

EPIRK_LOCAL bool plan_pair_differs_at_zero(const epirk_method *method) {
    for (int j = 0; j < method->stages; j++)
        if (pair_sees(method, only_vector, j))
            return true;
    return false;
}

/* A pair that differs only in g, or only between stages at one node, estimates 0 on y' = g(t). */
static bool pair_sees_quadrature(const epirk_method *method) {
    for (int power = 2; power <= method->stages + 1; power++)
        if (pair_sees(method, monomial_vector, power))
            return true;
    return false;
}

static int order_with(const epirk_orders *orders, const epirk_method *method, epirk_matrix matrix,
                      int fixed_dim) {
    if (matrix == EPIRK_JACOBIAN)
        return orders->jacobian;
    if (matrix == EPIRK_KRYLOV && (fixed_dim == 0 || fixed_dim >= method->krylov_dim))
        return orders->krylov;
    return matrix == EPIRK_ZERO ? orders->zero : orders->any;
}

/* The K-form and a user's matrix may come as near to J as they like, so J must do as well. */
static bool pair_is_sound(const epirk_method *method, const plan *p, int embedded_order) {
    if (!method->has_embedded || embedded_order >= p->order || !pair_sees_quadrature(method))
        return false;
    return p->matrix == EPIRK_ZERO || method->embedded_order.jacobian < method->order.jacobian;
}

static estimate_kind choose_estimate(const epirk_method *method, const epirk_options *options,
                                     const plan *p, int embedded_order) {
    if (options->fixed_step > 0)
        return ESTIMATE_NONE;
    if (options->estimator == EPIRK_DOUBLING)
        return ESTIMATE_DOUBLING;
    if (options->estimator == EPIRK_EMBEDDED || pair_is_sound(method, p, embedded_order))
        return ESTIMATE_EMBEDDED;
    const bool near_jacobian =
        p->matrix == EPIRK_JACOBIAN ||
        (p->matrix == EPIRK_KRYLOV && (options->krylov_dim == 0 || options->krylov_dim >= 3));
    return near_jacobian && p->order > 3 ? ESTIMATE_ENDPOINT : ESTIMATE_DOUBLING;
}

static double error_power(const epirk_method *method, const plan *p, int embedded_order) {
    if (p->estimate == ESTIMATE_ENDPOINT)
        return 4;
    int order = p->order, with_jacobian = method->order.jacobian;
    if (p->estimate == ESTIMATE_EMBEDDED) {
        order = clamp_int(embedded_order, 0, order);
        with_jacobian = clamp_int(method->embedded_order.jacobian, 0, with_jacobian);
    }
    /* Where A happens to be J, a power under half the true one would make the steps oscillate. */
    return larger(order + 1, p->matrix == EPIRK_ZERO ? 0 : 0.7 * (with_jacobian + 1));
}

static bool has_undamped_term(const epirk_method *method) {
    for (int row = 0; row < method->stages; row++)
        for (int i = 0; i < method->rows[row].count; i++)
            if (method->rows[row].terms[i].g == 0)
                return true;
    return false;
}

/* The emitter merges and sorts the terms of a row, so equal rows are equal term by term. */
static bool last_stage_is_solution(const epirk_method *method) {
    if (method->stages < 2 || fabs(method->nodes[method->stages - 2] - 1) > 1e-12)
        return false;
    const epirk_row *stage = method->rows + method->stages - 2, *solution = stage + 1;
    if (stage->count != solution->count)
        return false;
    for (int i = 0; i < stage->count; i++) {
        const epirk_term *a = stage->terms + i, *b = solution->terms + i;
        if (a->w != b->w || a->k != b->k || a->g != b->g || a->vector != b->vector)
            return false;
    }
    return true;
}

EPIRK_LOCAL epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                                     const epirk_options *options) {
    if (options->matrix != EPIRK_DEFAULT_MATRIX)
        return options->matrix;
    return system->nonlinear ? EPIRK_LINEAR : system->factor ? EPIRK_JACOBIAN : method->matrix;
}

EPIRK_LOCAL plan plan_choose(const epirk_method *method, const epirk_system *system,
                             const epirk_options *options) {
    plan p = {0};
    p.matrix = plan_matrix(method, system, options);
    p.order = order_with(&method->order, method, p.matrix, options->krylov_dim);
    const int embedded = order_with(&method->embedded_order, method, p.matrix, options->krylov_dim);
    p.estimate = choose_estimate(method, options, &p, embedded);
    p.error_power = error_power(method, &p, embedded);
    p.undamped = (p.matrix == EPIRK_JACOBIAN || p.matrix == EPIRK_KRYLOV) &&
                 p.estimate != ESTIMATE_DOUBLING && has_undamped_term(method);
    p.stages = method->stages - last_stage_is_solution(method);
    p.solution_row = p.stages - 1;
    p.drift = p.stages + 1;
    p.rows = p.stages + (p.estimate == ESTIMATE_EMBEDDED || p.estimate == ESTIMATE_ENDPOINT);
    const bool pair_uses_end = p.estimate == ESTIMATE_EMBEDDED && p.stages < method->stages;
    p.uses_end = pair_uses_end || p.estimate == ESTIMATE_ENDPOINT;
    p.differenced = method->differences ? p.solution_row + pair_uses_end : 0;
    return p;
}

/* Keeps the row in order of g, then k. Without memory it only counts. */
static void insert_term(plan *p, int *count, term added) {
    int at = (*count)++;
    if (added.k > p->highest)
        p->highest = added.k;
    if (!p->terms)
        return;
    for (; at > p->row_start[added.row]; at--) {
        const term *before = p->terms + at - 1;
        if (before->g < added.g || (before->g == added.g && before->k <= added.k))
            break;
        p->terms[at] = *before;
    }
    p->terms[at] = added;
}

static void insert_row(plan *p, int *count, int row, const epirk_row *source) {
    for (int i = 0; i < source->count; i++) {
        const epirk_term *t = source->terms + i;
        insert_term(p, count, (term){t->w, t->g, t->k, t->vector, row});
        if (t->vector == EPIRK_HF && t->g != 0)
            insert_term(p, count, (term){t->w * t->g, t->g, t->k + 1, p->drift, row});
    }
}

static int list_terms(plan *p, const epirk_method *method) {
    const epirk_term third_order[] = {{-1, 1, 1, EPIRK_HF}, {-2, 3, 1, EPIRK_HR(p->stages)}};
    int count = 0;
    for (int row = 0; row < p->rows; row++) {
        if (row > p->solution_row && p->estimate == ESTIMATE_ENDPOINT) {
            insert_row(p, &count, row, method->rows + p->solution_row);
            insert_row(p, &count, row, &(epirk_row){third_order, 2});
        } else {
            insert_row(p, &count, row, method->rows + (row < p->stages ? row : method->stages));
        }
        if (p->terms)
            p->row_start[row + 1] = count;
    }
    return count;
}

/* The end point's estimate repeats the solution's terms, and adds one on hf and one on vector s. */
static int column_bound(const plan *p, const epirk_method *method, int j) {
    int count = 1;
    for (int row = 0; row < method->stages + method->has_embedded; row++)
        for (int i = 0; i < method->rows[row].count; i++)
            if (method->rows[row].terms[i].vector == (j == p->drift ? EPIRK_HF : j))
                count += 1 + (row == p->solution_row);
    return count;
}

EPIRK_LOCAL void plan_build(plan *p, const epirk_method *method, arena *memory) {
    p->terms = NULL;
    const int count = list_terms(p, method),
              factorials = p->highest + SAMPLE_HIGHEST + SERIES_LENGTH;
    p->max_terms = count + p->rows * p->highest + 1;
    p->terms = arena_take(memory, count, sizeof(term));
    p->row_start = arena_take(memory, p->rows + 1, sizeof(int));
    p->columns = arena_take(memory, p->drift + 1, sizeof(column));
    p->inverse_factorial = arena_doubles(memory, factorials);
    for (int j = 0; j <= p->drift; j++) {
        const column empty =
            column_create(memory, column_bound(p, method, j), p->rows, p->inverse_factorial);
        if (p->columns)
            p->columns[j] = empty;
    }
    if (!p->terms || !p->row_start || !p->columns || !p->inverse_factorial)
        return;
    double factorial = 1;
    for (int i = 0; i < factorials; factorial *= ++i)
        p->inverse_factorial[i] = 1 / factorial;
    p->row_start[0] = 0;
    list_terms(p, method);
    for (const term *t = p->terms; t < p->terms + count; t++)
        column_add(p->columns + t->vector, t->w, t->k, t->g, t->row);
    for (int j = 0; j <= p->drift; j++)
        column_expand(p->columns + j, 1);
}

EPIRK_LOCAL const term *plan_run_end(const plan *p, const term *first) {
    const term *end = first, *const row_end = plan_row(p, first->row + 1);
    while (end < row_end && end->g == first->g)
        end++;
    return end;
}

EPIRK_LOCAL void plan_difference_weights(double *weights, int j) {
    double binomial = j;
    for (int i = 1; i < j; i++) {
        weights[i - 1] = -binomial;
        binomial = binomial * (j - i) / (i + 1);
    }
}

/* r_j is the sum of binomial(j, i) Delta^i r over i = 1..j. */
EPIRK_LOCAL void plan_difference(double *values, int j) {
    double binomial = j;
    for (int i = 1; i < j; i++) {
        values[j] -= binomial * values[i];
        binomial *= (double)(j - i) / (i + 1);
    }
}
