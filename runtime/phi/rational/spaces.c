/* Forming the rows of a step from shift-and-invert bases. */
#include "runtime/phi/rational/spaces.h"

#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"
#include "runtime/phi/krylov/basis.h"

#define SHIFT 0.25         /* gamma / h */
#define SHIFT_RANGE 4      /* the factor by which it may be off when a factorisation is kept */
#define MILD_CHANGE 0.3    /* of a vector by B, up to which it is taken to have no stiff part */
#define ESTIMATE_ERROR 0.1 /* in tolerances: the error row needs only a digit */

EPIRK_LOCAL void spaces_reserve(step_spaces *spaces, epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    krylov_state *k = &spaces->krylov;
    krylov_reserve_stack(k, s, p->drift + 1, memory);
    spaces->inverse = inverse_create(k, memory);
    spaces->terms = column_create(memory, p->max_terms, 1, p->inverse_factorial);
    spaces->of = arena_take(memory, p->drift + 1, sizeof *spaces->of);
    for (int j = 0; j <= p->drift; j++) {
        step_space space = {.basis = basis_create(k, memory)};
        space.start = solver_take_vectors(s, memory, 1);
        space.shares = arena_doubles(memory, p->drift + 1);
        if (spaces->of)
            spaces->of[j] = space;
    }
}

static int start_linear(step_spaces *spaces, int j) {
    epirk_solver *s = spaces->krylov.solver;
    step_space *space = spaces->of + j;
    space->is_solved = true;
    for (int i = 0; i <= s->plan.drift; i++)
        space->shares[i] = i == j;
    EPIRK_TRY(inverse_solve(s, solver_vector(s, j), space->start));
    return basis_start(&spaces->krylov, &space->basis, space->start, true);
}

EPIRK_LOCAL int spaces_prepare(step_spaces *spaces) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    for (int j = 0; j <= s->plan.drift; j++)
        spaces->of[j].last_size = 0;
    const double excess = spaces->inverse.gamma / (SHIFT * s->h);
    if (excess > 1.0 / SHIFT_RANGE && excess < SHIFT_RANGE && spaces->kept_slots > 0) {
        k->next_slot = spaces->kept_slots;
        return EPIRK_OK;
    }
    spaces->kept_slots = 0;
    k->next_slot = 1;
    EPIRK_TRY(inverse_factor(&spaces->inverse, s, SHIFT * s->h));
    EPIRK_TRY(start_linear(spaces, 0));
    if (s->drifts)
        EPIRK_TRY(start_linear(spaces, s->plan.drift));
    spaces->kept_slots = k->next_slot;
    return EPIRK_OK;
}

EPIRK_LOCAL int spaces_fit(step_spaces *spaces, projection *p, bool is_solved, int most) {
    krylov_state *k = &spaces->krylov;
    const basis *b = p->space;
    const bool is_linear =
        b == &spaces->of[0].basis || b == &spaces->of[k->solver->plan.drift].basis;
    const int before = b->dim;
    const int status = inverse_fit(&spaces->inverse, k, p, is_solved, most);
    if (is_linear && b->dim > before)
        spaces->kept_slots = k->next_slot;
    return status;
}

static double row_tolerance(const krylov_state *k, int row) {
    const bool is_estimate = row > k->solver->plan.solution_row;
    return is_estimate ? larger(k->tolerance, ESTIMATE_ERROR) : k->tolerance;
}

/* The inner product under the error weights, of s->work = weights^2 x with y. */
static double dot_with_work(epirk_solver *s, const double *y) {
    double dot;
    vector_dots(&dot, s->work, &y, 1, s->length);
    system_sum(s, &dot, 1);
    return dot;
}

/* Sets the start of space j to vector j, less its parts along the starts before it. */
static void split_vector(step_spaces *spaces, int j) {
    epirk_solver *s = spaces->krylov.solver;
    step_space *space = spaces->of + j;
    combination rest = solver_combination(s, 0, space->start);
    combination_add(&rest, 1, solver_vector(s, j));
    if (j > 1)
        vector_weigh_twice(s->work, solver_vector(s, j), s->weights.values, s->length);
    for (int i = 1; i < j; i++) {
        step_space *earlier = spaces->of + i;
        const bool is_alike = earlier->is_solved == spaces->solves_vectors && earlier->squares > 0;
        double share = is_alike ? dot_with_work(s, earlier->start) / earlier->squares : 0;
        earlier->shares[j] = share = fabs(share) < 1e3 ? share : 0; /* else that was rounding */
        combination_add(&rest, -share, earlier->start);
    }
    vector_combine(&rest, 1, s->length);
    const double size = system_rms(s, space->start, s->weights.values);
    space->squares = size * size * s->size;
    for (int i = 0; i <= s->plan.drift; i++)
        space->shares[i] = i == j;
}

/* A basis on v has one power of B in hand over that on B v. It serves unless v is stiff. */
static int start_remainder(step_spaces *spaces, int j) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    step_space *space = spaces->of + j;
    basis *b = &space->basis;
    split_vector(spaces, j);
    space->is_solved = spaces->solves_vectors;
    if (k->slots - k->next_slot < 3)
        return RETRY_KRYLOV;
    EPIRK_TRY(basis_start(k, b, space->start, true));
    const column *c = s->plan.columns + j;
    const double effect = c->weight * sqrt(space->squares / s->size);
    if (space->is_solved || b->invariant || c->reach == 0 ||
        effect <= row_tolerance(k, c->first_row))
        return EPIRK_OK;
    if (!space->was_stiff) {
        EPIRK_TRY(basis_extend(k, b, 1));
        if (hypot(b->hessenberg[0], b->hessenberg[1]) <= MILD_CHANGE)
            return EPIRK_OK;
    }
    memcpy(s->work, space->start, s->length * sizeof *s->work);
    EPIRK_TRY(inverse_solve(s, s->work, space->start));
    const double size = system_rms(s, s->work, k->metric);
    vector_mix(s->work, 1, s->work, -1, space->start, s->length);
    space->was_stiff = system_rms(s, s->work, k->metric) > MILD_CHANGE * size;
    space->is_solved = true;
    return basis_start(k, b, space->start, true);
}

/* Adds to `sum` what space i gives to a row. */
static int add_space(step_spaces *spaces, int i, int row, combination *sum) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    step_space *space = spaces->of + i;
    basis *b = &space->basis;
    column_clear(&spaces->terms);
    for (const term *t = plan_row(&s->plan, row); t < plan_row(&s->plan, row + 1); t++)
        if (t->g != 0)
            column_add(&spaces->terms, space->shares[t->vector] * t->w, t->k, t->g, 0);
    if (spaces->terms.count == 0)
        return EPIRK_OK;
    projection p = {.space = b,
                    .terms = &spaces->terms,
                    .scale = solver_scale(s, i),
                    .h = s->h,
                    .vector_size = space->last_size,
                    .tolerance = row_tolerance(k, row)};
    EPIRK_TRY(spaces_fit(spaces, &p, space->is_solved, basis_room(k, b)));
    space->last_size = p.vector_size;
    if (!(p.error <= p.tolerance))
        return RETRY_KRYLOV;
    basis_expand(b, p.dim, sum, 1, krylov_row(k, 0));
    s->report.error += row == s->plan.solution_row ? p.error : 0;
    s->report.stiffness = larger(s->report.stiffness, k->small.norm);
    /* Where A oscillates the dimension grows as h does, and there are no substeps. */
    if (s->size > k->capacity && b->dim > 0)
        s->report.max_growth = smaller(s->report.max_growth, larger(1, 0.6 * k->capacity / b->dim));
    return EPIRK_OK;
}

/* Terms with g = 0 need h r itself, which is (I - gamma A) B h r. It is left in s->work. */
static int add_plain_terms(step_spaces *spaces, int row, combination *sum) {
    epirk_solver *s = spaces->krylov.solver;
    combination remainders = solver_combination(s, 0, s->work);
    for (const term *t = plan_row(&s->plan, row); t < plan_row(&s->plan, row + 1); t++) {
        const double weight = t->g == 0 ? t->w * s->plan.inverse_factorial[t->k] : 0;
        combination_add(t->vector > 0 && spaces->solves_vectors ? &remainders : sum,
                        weight * solver_scale(s, t->vector), solver_vector(s, t->vector));
    }
    if (remainders.count == 0)
        return EPIRK_OK;
    remainders.out = sum->out;
    vector_combine(&remainders, 1, s->length);
    EPIRK_TRY(system_apply(s, sum->out, s->work));
    vector_mix(s->work, -spaces->inverse.gamma, s->work, 1, sum->out, s->length);
    combination_add(sum, 1, s->work);
    return EPIRK_OK;
}

EPIRK_LOCAL int spaces_form_rows(step_spaces *spaces, int first, int end) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    for (; k->absorbed <= first; k->absorbed++)
        EPIRK_TRY(start_remainder(spaces, k->absorbed));
    double squares = 0;
    for (int row = first; row < end; row++) {
        combination sum = solver_combination(s, 1, solver_row_output(s, row));
        for (int i = 0; i <= first; i++)
            EPIRK_TRY(add_space(spaces, i, row, &sum));
        if (s->drifts)
            EPIRK_TRY(add_space(spaces, s->plan.drift, row, &sum));
        EPIRK_TRY(add_plain_terms(spaces, row, &sum));
        solver_end_row(s, &sum, row);
        const double of_row = vector_combine(&sum, 1, s->length);
        squares = row == first ? of_row : squares;
    }
    s->squares = squares;
    return EPIRK_OK;
}
