/* What all kinds of step share, and the operations from which an emitted stepper builds one. */
#include "runtime/step/step.h"

#include "runtime/step/invariants.h"

/* A solver for I - gamma A is of no use to the K-form. */
static const phi_engine *choose_engine(const step *s) {
    const epirk_system *system = s->system.given;
    const epirk_matrix matrix = s->plan.matrix;
    if (plan_needs_lu(s->method, system, s->options) ||
        (system->factor && (matrix == EPIRK_JACOBIAN || matrix == EPIRK_OPERATOR ||
                            (matrix == EPIRK_PHI && is_rosenbrock(s->method)))))
        return rational_engine();
    if (matrix_is_jacobian(matrix) && plan_is_small(system, s->options))
        return whole_engine();
    if (matrix_is_jacobian(matrix) || matrix == EPIRK_OPERATOR)
        return polynomial_engine();
    return matrix == EPIRK_PHI ? user_engine() : pointwise_engine();
}

/* A fixed M leaves room for the other products of a step, such as those of dense output. */
int step_largest_dimension(const step *s) {
    const epirk_options *o = s->options;
    double dimension = o->max_krylov_dim > 0 ? o->max_krylov_dim : DEFAULT_DIMENSION;
    if (s->plan.matrix == EPIRK_KRYLOV)
        dimension = o->krylov_dim > 0 ? larger(o->krylov_dim, SMALL_SYSTEM)
                                      : larger(dimension, s->method->krylov_dim);
    return (int)smaller(dimension, s->space.global_sum ? LARGEST_DIMENSION : (double)s->space.n);
}

static void take_vectors(step *s, arena *memory) {
    double **const vectors[] = {&s->from.y, &s->from.f,         &s->to.y,
                                &s->to.f,   &s->weights.values, &s->new_weights.values,
                                &s->error,  &s->stage,          &s->work};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = space_take(&s->space, memory, 1);
    s->remainders = space_take(&s->space, memory, (int)larger(s->method->stages, DENSE_REMAINDERS));
    for (int i = 0; i < SPARE_VECTORS; i++)
        s->spare[i] = space_take(&s->space, memory, 1);
    s->room = combination_create(memory, s->method->stages + 3);
    s->binomials = arena_doubles(memory, s->plan.stages + 1);
}

void step_create(step *s, const epirk_method *method, const epirk_system *system,
                 const epirk_options *options, epirk_stats *counts, arena *memory) {
    *s = (step){method, options, .plan = plan_create(method, system, options, memory)};
    const plan *p = &s->plan;
    const size_t length = vector_padded(system->n > 0 ? system->n : 1);
    /* Vectors a power of two apart would compete for the same cache sets. */
    const size_t stride = length < 256 ? length : (length / 8 | 1) * 8 + 16;
    s->space =
        (vector_space){system->n, length, stride, .moving = 1, system->global_sum, system->user};
    s->system = (ode_system){system, &s->space, counts, p->matrix == EPIRK_LINEAR};
    s->tolerances = tolerances_create(&s->space, options, system->complex_pairs, memory);
    s->matrix = operator_create(&s->system, &s->tolerances, p->matrix, memory);
    s->matrix.only_solves = has_slopes(method);
    if (plan_needs_lu(method, system, options))
        operator_add_lu(&s->matrix, memory);
    take_vectors(s, memory);
    s->sum = sum_create(&s->plan.tableau, memory);
    s->single = tableau_create(memory, 1, SUM_REMAINDER + 1, 1);
    s->filter = sum_create(&s->single, memory);

    /* A substep splits each term into one for every lower k. */
    const int highest = (int)larger(p->tableau.highest + 1, DENSE_HIGHEST);
    const phi_setup setup = {.matrix = &s->matrix,
                             .stages = &p->tableau,
                             .vectors =
                                 (int)larger(p->tableau.vectors, SUM_REMAINDER + DENSE_REMAINDERS),
                             .terms = p->tableau.capacity + (p->rows + DENSE_REMAINDERS) * highest,
                             .highest = highest,
                             .dimension = step_largest_dimension(s),
                             .orthogonal = p->matrix == EPIRK_KRYLOV};
    s->engine = choose_engine(s);
    s->engine_state = s->engine->create(&setup, memory);
    const bool is_kform = p->matrix == EPIRK_KRYLOV && s->engine == polynomial_engine();
    s->kind = s->usual_kind = is_rosenbrock(method) ? rosenbrock_kind()
                              : has_slopes(method)  ? explicit_kind(s->system.splits)
                              : s->system.splits    ? semilinear_kind()
                              : is_kform            ? kform_kind()
                                                    : epirk_kind();
    s->state = s->kind->create ? s->kind->create(s, memory) : NULL;
    s->invariants = s->system.splits || has_slopes(method) ? NULL : invariants_create(s, memory);
}

/* With M and h fixed, nothing may depend on atol. */
int step_prepare(step *s, const point *at, double h) {
    if (operator_serves(&s->matrix, at, h))
        return EPIRK_OK;
    const bool is_plain =
        s->plan.matrix == EPIRK_KRYLOV && s->options->krylov_dim > 0 && s->options->fixed_step > 0;
    int status = operator_prepare(&s->matrix, at, h, s->sum.report.stiffness);
    if (status == EPIRK_OK && s->engine->prepare)
        status = s->engine->prepare(s->engine_state, is_plain ? NULL : &s->weights);
    s->matrix.h *= status == EPIRK_OK;
    return status;
}

/*
 * Truncation errs the same way in each product, so with fixed steps it stays below rounding. So it
 * does in a small system, whose bases can fill the space.
 */
double step_tolerance(const step *s, double budget, double most) {
    const epirk_options *o = s->options;
    const bool fills = s->space.moving <= SMALL_SYSTEM &&
                       (o->max_krylov_dim == 0 || o->max_krylov_dim >= s->space.moving);
    const double least = (o->fixed_step > 0 ? 0.125 : 2) * DBL_EPSILON * s->weights.y_norm;
    return o->krylov_tol > 0 ? o->krylov_tol
                             : smaller(most, larger(fills ? 0 : budget * s->share, least));
}

void step_start_sum(step *s, phi_sum *sum, double h, double tolerance) {
    sum->vectors[SUM_F] = s->matrix.at.f;
    sum->vectors[SUM_DRIFT] = s->matrix.f_t;
    sum->scales[SUM_F] = h;
    sum->scales[SUM_DRIFT] = s->matrix.drifts ? h * h : 0;
    sum->known = SUM_REMAINDER;
    sum->absorbed = 0;
    memset(sum->started, 0, sum->tableau->rows * sizeof *sum->started);
    sum->h = h;
    sum->weights = &s->weights;
    sum->tolerance = sum->remainder_tolerance = tolerance;
    sum->is_fixed = s->options->fixed_step > 0;
    sum->report = (phi_report){.growth = HUGE_VAL};
}

int step_subtract(step *s, phi_sum *sum, const double *x, combination *v) {
    return s->engine->subtract ? s->engine->subtract(s->engine_state, sum, x, v)
                               : operator_subtract(&s->matrix, sum->h, x, v);
}

/* h r(Y) = h (f(Y) - f(y) - c h f_t - A (Y - y)). Where f is N alone, A has been taken out. */
int step_make_remainder(step *s, phi_sum *sum, double node, const double *motion, const double *f,
                        double *out) {
    combination v = SHORT_COMBINATION(out);
    combination_add(&v, sum->h, f);
    combination_add(&v, -sum->h, s->matrix.at.f);
    combination_add(&v, -node * sum->scales[SUM_DRIFT], s->matrix.f_t);
    return step_subtract(s, sum, s->system.splits ? NULL : motion, &v);
}

int step_filter(step *s, int k, const double *x, combination *v, double tolerance, double *out) {
    phi_sum *sum = &s->filter;
    tableau_clear(sum->tableau);
    tableau_add(sum->tableau, (term){1, 1, k, SUM_REMAINDER, 0});
    step_start_sum(s, sum, s->to.t - s->from.t, tolerance);
    sum->outputs[0] = out;
    sum->needs_turn = k == 0;
    EPIRK_TRY(s->engine->begin(s->engine_state, sum));
    sum_append(sum, v->out);
    EPIRK_TRY(step_subtract(s, sum, x, v));
    if (!(sum->report.is_solved && k == 0) &&
        space_rms(&s->space, v->out, sum->weights->values) <= tolerance) {
        memcpy(out, v->out, s->space.length * sizeof *out);
        return EPIRK_OK;
    }
    EPIRK_TRY(s->engine->form(s->engine_state, sum, 0));
    return space_check(&s->space, out, sum->squares);
}

double step_defect(step *s, double *out) {
    const double half = (s->to.t - s->from.t) / 2;
    combination defect = SHORT_COMBINATION(out);
    combination_add(&defect, -half, system_slope(&s->system, s->from.y, s->from.f, out));
    combination_add(&defect, -half, system_slope(&s->system, s->to.y, s->to.f, s->work));
    combination_add(&defect, -1, s->from.y);
    combination_add(&defect, 1, s->to.y);
    vector_combine(&defect, 1, s->space.length);
    return step_norm(s, out);
}

void step_difference(step *s, int j, const double *weights) {
    combination sum = combination_in(s->room, step_remainder(s, j));
    combination_add(&sum, 1, sum.out);
    for (int earlier = 1; earlier < j; earlier++)
        combination_add(&sum, weights[earlier - 1], step_remainder(s, earlier));
    vector_combine(&sum, 1, s->space.length);
}

/* A stage builds up in the vector that its remainder will take, unless f itself is that. */
int epirk_step_project(epirk_solver *solver) {
    step *s = (step *)solver;
    phi_sum *sum = &s->sum;
    const double h = s->to.t - s->from.t;
    EPIRK_TRY(step_prepare(s, &s->from, h));
    step_start_sum(s, sum, h, step_tolerance(s, s->engine->budget, PRODUCT_SHARE));
    sum->remainder_tolerance *= s->options->krylov_tol > 0 ? 1 : ROUGH_ALLOWANCE;
    s->kind = s->usual_kind;
    sum->base = s->from.y;
    sum->is_sampled = s->is_sampled;
    sum->spans_step = s->may_shorten || s->plan.estimate != ESTIMATE_DOUBLING;
    for (int j = 1; j <= sum->tableau->rows; j++)
        sum->outputs[j - 1] = j > s->plan.stages    ? s->error
                              : j == s->plan.stages ? s->to.y
                              : s->kind->remainder  ? step_remainder(s, j)
                                                    : s->stage;
    return s->kind->begin(s);
}

/* No callback is ever shown a state that is not finite. */
static int form_state(step *s, int first, int end) {
    EPIRK_TRY(s->kind->form_rows(s, first, end));
    return space_check(&s->space, s->sum.outputs[first], s->sum.squares);
}

/* A last stage that equals ynew is left to epirk_step_finish. */
int epirk_step_stage(epirk_solver *solver, int j) {
    step *s = (step *)solver;
    return j == s->plan.stages ? EPIRK_OK : form_state(s, j - 1, j);
}

int epirk_step_remainder(epirk_solver *solver, int j) {
    step *s = (step *)solver;
    if (j == s->plan.stages)
        return EPIRK_OK;
    const double t = step_time(s, j);
    const point stage = {t, s->sum.outputs[j - 1],
                         s->kind->remainder ? s->work : step_remainder(s, j)};
    EPIRK_TRY(system_rhs(&s->system, t, stage.y, stage.f));
    sum_append(&s->sum, step_remainder(s, j));
    return s->kind->remainder ? s->kind->remainder(s, j, &stage) : EPIRK_OK;
}

void epirk_step_difference(epirk_solver *solver, int j, const double *weights) {
    step *s = (step *)solver;
    if (j != s->plan.stages && s->kind->difference)
        s->kind->difference(s, j, weights);
}

int epirk_step_finish(epirk_solver *solver) {
    step *s = (step *)solver;
    const plan *p = &s->plan;
    if (!p->uses_end)
        return form_state(s, p->stages - 1, p->rows);
    EPIRK_TRY(form_state(s, p->stages - 1, p->stages));
    EPIRK_TRY(step_evaluate_end(s));
    sum_append(&s->sum, s->kind->remainder ? step_remainder(s, p->stages) : s->to.f);
    if (s->kind->remainder)
        EPIRK_TRY(s->kind->remainder(s, p->stages, &s->to));
    if (s->kind->difference && p->differenced == p->stages) {
        plan_difference_weights(s->binomials, p->stages);
        s->kind->difference(s, p->stages, s->binomials);
    }
    return s->kind->form_rows(s, p->stages, p->rows);
}

int epirk_step_slopes(epirk_solver *solver) {
    step *s = (step *)solver;
    const double h = s->to.t - s->from.t;
    EPIRK_TRY(step_prepare(s, &s->from, h));
    step_start_sum(s, &s->sum, h, step_tolerance(s, s->engine->budget, PRODUCT_SHARE));
    return s->kind->begin(s);
}

int step_combine_slopes(step *s, int row, double scale, const double *base, double *out) {
    const epirk_row *own = s->method->rows + row;
    combination sum = combination_in(s->room, out);
    for (const epirk_term *t = own->terms; t < own->terms + own->count; t++)
        combination_add(&sum, scale * t->w, step_remainder(s, t->vector));
    combination_add(&sum, base != NULL, base);
    return space_check(&s->space, out, vector_combine(&sum, 1, s->space.length));
}

int step_finish_slopes(step *s, double scale, const double *base) {
    if (s->plan.estimate == ESTIMATE_EMBEDDED)
        EPIRK_TRY(step_combine_slopes(s, s->method->stages, scale, NULL, s->error));
    return step_combine_slopes(s, s->method->stages - 1, scale, base, s->to.y);
}

int step_attempt(step *s) {
    s->has_end_slope = false;
    return s->method->step((epirk_solver *)s);
}

int step_evaluate_end(step *s) {
    if (!s->has_end_slope)
        EPIRK_TRY(system_evaluate(&s->system, &s->to));
    s->has_end_slope = true;
    return EPIRK_OK;
}

void step_move(step *s) {
    const point start = s->from;
    const error_weights weights = s->weights;
    s->from = s->to;
    s->to = start;
    s->weights = s->new_weights;
    s->new_weights = weights;
    s->matrix.h = 0;
}
