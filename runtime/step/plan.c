/* Choosing the error estimate, and arranging a method's terms. */
#include "runtime/step/plan.h"

#include "runtime/operator/operator.h"

static double term_at_zero(const epirk_term *t) {
    return t->w * inverse_factorial(t->k);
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
    return fabs(sum) > 64 * ROOT_EPSILON * size;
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

bool plan_pair_differs_at_zero(const epirk_method *method) {
    for (int j = 0; j < method->stages + has_slopes(method); j++)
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

/* For large Z, phi_k(g Z) tends to -1 / (g Z (k - 1)!). */
static bool pair_differs_at_infinity(const epirk_method *method) {
    const epirk_row *error = method->rows + method->stages;
    double sum = 0, size = 0;
    for (const epirk_term *t = error->terms; t && t < error->terms + error->count; t++) {
        const double limit = t->g != 0 ? t->k * term_at_zero(t) / t->g : 0;
        sum += limit * sqrt(1 + t->vector); /* which keeps the vectors from cancelling */
        size += fabs(limit);
    }
    return fabs(sum) > 64 * ROOT_EPSILON * size;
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
    if (!method->has_embedded || embedded_order >= p->order ||
        !(has_slopes(method) ? slopes_estimate_sees : pair_sees_quadrature)(method))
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
        p->is_jacobian && !has_slopes(method) &&
        (p->matrix == EPIRK_JACOBIAN || options->krylov_dim == 0 || options->krylov_dim >= 3);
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
    /* Where A happens to be J, a power far under the true one would make the steps oscillate. */
    return larger(order + 1, p->matrix == EPIRK_ZERO ? 0 : (with_jacobian + 1) * sqrt(0.5));
}

/* Whether one of the first rows has a term with g = 0, on hf or on any vector. */
static bool has_undamped_term(const epirk_method *method, int rows, bool on_f) {
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < method->rows[row].count; i++)
            if (method->rows[row].terms[i].g == 0 &&
                (!on_f || method->rows[row].terms[i].vector == EPIRK_HF))
                return true;
    return false;
}

static bool last_stage_is_solution(const epirk_method *method) {
    const epirk_row *solution = method->rows + method->stages - 1;
    return method->stages > 1 && fabs(method->nodes[method->stages - 2] - 1) <= 1e-12 &&
           !is_rosenbrock(method) && rows_are_equal(solution - 1, solution);
}

epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                         const epirk_options *options) {
    const bool is_explicit = has_slopes(method) && !is_rosenbrock(method);
    if (options->matrix != EPIRK_DEFAULT_MATRIX)
        return is_explicit && options->matrix < EPIRK_LINEAR ? EPIRK_ZERO : options->matrix;
    const bool has_solver = system->factor || (is_rosenbrock(method) && system->extension &&
                                               system->extension->jacobian);
    return system->nonlinear            ? EPIRK_LINEAR
           : has_solver && !is_explicit ? EPIRK_JACOBIAN
                                        : method->matrix;
}

bool plan_needs_lu(const epirk_method *method, const epirk_system *system,
                   const epirk_options *options) {
    const epirk_matrix matrix = plan_matrix(method, system, options);
    return is_rosenbrock(method) && !matrix_is_diagonal(matrix) &&
           (matrix == EPIRK_KRYLOV ? plan_is_small(system, options) : !system->factor);
}

bool plan_is_small(const epirk_system *system, const epirk_options *o) {
    return system->n <= SMALL_SYSTEM && !system->global_sum && o->krylov_dim == 0 &&
           (o->max_krylov_dim == 0 || (size_t)o->max_krylov_dim >= system->n);
}

static void choose_orders(plan *p, const epirk_method *method, const epirk_options *options) {
    const epirk_matrix like =
        matrix_is_jacobian(p->matrix) && !p->is_jacobian ? EPIRK_OPERATOR : p->matrix;
    const bool had_no_pair = p->rows > 0 && p->estimate != ESTIMATE_EMBEDDED;
    const int embedded = order_with(&method->embedded_order, method, like, options->krylov_dim);
    p->order = order_with(&method->order, method, like, options->krylov_dim);
    p->estimate = had_no_pair ? ESTIMATE_DOUBLING : choose_estimate(method, options, p, embedded);
    p->is_flat = p->estimate != ESTIMATE_EMBEDDED ||
                 (!has_slopes(method) && !pair_differs_at_infinity(method));
    p->error_power = error_power(method, p, embedded);
    p->undamped = matrix_is_jacobian(p->matrix) && !has_slopes(method) &&
                  p->estimate != ESTIMATE_DOUBLING &&
                  has_undamped_term(method, method->stages, false);
    p->rows = p->stages + (p->estimate == ESTIMATE_EMBEDDED || p->estimate == ESTIMATE_ENDPOINT);
    const bool pair_uses_end = p->estimate == ESTIMATE_EMBEDDED && p->stages < method->stages;
    p->uses_end = pair_uses_end || p->estimate == ESTIMATE_ENDPOINT;
    p->differenced = method->differences == 1 ? p->stages - 1 + pair_uses_end : 0;
}

void plan_forget_jacobian(plan *p, const epirk_method *method, const epirk_options *options) {
    p->is_jacobian = false;
    choose_orders(p, method, options);
}

static void add_row(phi_tableau *tableau, int row, const epirk_row *source) {
    for (const epirk_term *t = source->terms; t && t < source->terms + source->count; t++)
        tableau_add(tableau, (term){t->w, t->g, t->k,
                                    t->vector == EPIRK_HF ? SUM_F : stage_vector(t->vector), row});
}

static bool is_new_g(const epirk_method *method, const epirk_term *t) {
    for (const epirk_row *row = method->rows;; row++)
        for (const epirk_term *other = row->terms; other && other < row->terms + row->count;
             other++)
            if (other->g == t->g || other == t)
                return other == t;
}

/* A term on hf brings one on the drift, and the end point's estimate repeats the solution's. */
plan plan_create(const epirk_method *method, const epirk_system *system,
                 const epirk_options *options, arena *memory) {
    plan p = {.matrix = plan_matrix(method, system, options)};
    int terms = 4, highest = 3, distinct = 0;
    p.is_jacobian = matrix_is_jacobian(p.matrix);
    p.stages = method->stages - last_stage_is_solution(method);
    p.has_explicit_stage = has_undamped_term(method, p.stages - 1, true);
    choose_orders(&p, method, options);
    if (has_slopes(method)) {
        p.tableau = tableau_create(memory, 1, SUM_REMAINDER + 1, 1);
        return p;
    }
    for (const epirk_row *row = method->rows;
         row < method->rows + method->stages + method->has_embedded; row++)
        for (const epirk_term *t = row->terms; t && t < row->terms + row->count; t++) {
            terms += (1 + (t->vector == EPIRK_HF)) * (1 + (row == method->rows + p.stages - 1));
            highest = t->k < highest ? highest : t->k + 1;
            distinct += is_new_g(method, t);
        }
    p.tableau = tableau_create(memory, p.rows, stage_vector(p.stages) + 1, terms);
    p.tableau.solution_row = p.stages - 1;
    p.tableau.highest = highest;
    p.tableau.distinct = distinct;
    p.tableau.differenced = p.differenced;
    for (int row = 0; memory->block && row < p.rows; row++) {
        const bool is_endpoint = row == p.stages && p.estimate == ESTIMATE_ENDPOINT;
        add_row(&p.tableau, row,
                method->rows + (row < p.stages ? row
                                : is_endpoint  ? row - 1
                                               : method->stages));
        if (is_endpoint)
            add_row(
                &p.tableau, row,
                &(epirk_row){(const epirk_term[]){{-1, 1, 1, EPIRK_HF}, {-2, 3, 1, p.stages}}, 2});
    }
    return p;
}

/* r_j is the sum of binomial(j, i) Delta^i r over i = 1..j. */
void plan_difference_weights(double *weights, int j) {
    double binomial = j;
    for (int i = 1; i < j; i++) {
        weights[i - 1] = -binomial;
        binomial = binomial * (j - i) / (i + 1);
    }
}
