#include "solver/search/constraints.h"

#include "bseries/random.h"
#include "bseries/step.h"
#include "bseries/tape.h"
#include "solver/search/quality.h"
#include "solver/search/stable_rows.h"
#include "solver/search/stiff_rows.h"

#include <math.h>

static const range zero = {0, 0};

/* The conditions of orders `first` to `last`; as terms of the error norm, divided by symmetry. */
static void add_conditions(constraints *c, solution_kind solution, int first, int last) {
    if (first > last)
        return;
    bool is_error = solution == SOLUTION_MAIN && last > c->goal->shape->order;
    forest f;
    forest_init(&f, step_family(c->goal->shape->family, c->goal->krylov), last);
    value_id *conditions = step_conditions(&c->recording, &f, solution);
    for (int t = f.first[first]; t < f.count; t++) {
        char name[TREE_NAME_SIZE];
        tree_name(name, &f, t);
        /* A mild weight on the small conditions of tall trees helps more starts converge. */
        double weight =
            is_error ? 1 / (double)f.trees[t].symmetry : sqrt(sqrt((double)f.trees[t].density));
        constraints_add(c, conditions[t], zero, weight, "%s%s",
                        solution == SOLUTION_EMBEDDED ? "embedded " : "", name);
    }
    flint_free(conditions);
    forest_clear(&f);
}

static bool is_present(const constraints *c, const method_term *term) {
    return c->recording.values[term->w] != VALUE_ZERO;
}

static void add_horizontal(constraints *c, int row) {
    const method *m = c->goal->shape;
    const value_id *values = c->recording.values;
    const method_term *previous = NULL;
    for (int i = 0; i < m->rows[row].count; i++) {
        const method_term *term = &m->rows[row].terms[i];
        if (!is_present(c, term))
            continue;
        if (previous)
            constraints_add(
                c, program_sub(&c->recording.program, values[term->g], values[previous->g]), zero,
                1, "the difference of two g in %s", method_row_name(m, row).text);
        previous = term;
    }
}

/* y + c phi_1(c h A) h f solves y' = A y + b exactly at time c h. */
static bool add_linear_exact(constraints *c, int row, diagnostic *error) {
    const method *m = c->goal->shape;
    value_id node = recording_node(&c->recording, row);
    for (int i = 0; i < m->rows[row].count; i++) {
        const method_term *term = &m->rows[row].terms[i];
        if (term->vector != VECTOR_F || !is_present(c, term))
            continue;
        if (term->k != 1)
            return diagnose(error, 0, 0,
                            "%s cannot be exact on linear problems: it applies phi%d to hf",
                            method_row_name(m, row).text, term->k);
        constraints_add(c, program_sub(&c->recording.program, node, c->recording.values[term->g]),
                        zero, 1, "the node minus the first g of %s", method_row_name(m, row).text);
    }
    return true;
}

static void add_equalities(constraints *c) {
    const goal *g = c->goal;
    const expr_node *nodes = g->shape->pool.nodes;
    const value_id *values = c->recording.values;
    for (int j = 1; j < g->count; j++) {
        expr_id later = g->variables[j];
        int i = 0;
        while (!fmpq_equal(nodes[g->variables[i]].value, nodes[later].value))
            i++;
        constraints_add(c,
                        program_sub(&c->recording.program, values[later], values[g->variables[i]]),
                        zero, 1, "the difference of two equal numbers");
    }
}

static bool add_equations(constraints *c, diagnostic *error) {
    const method *m = c->goal->shape;
    add_conditions(c, SOLUTION_MAIN, stiff_implied_order(c->goal, SOLUTION_MAIN) + 1, m->order);
    add_conditions(c, SOLUTION_EMBEDDED, stiff_implied_order(c->goal, SOLUTION_EMBEDDED) + 1,
                   m->embedded_order);
    if (goal_is_stiff(c->goal))
        constraints_add_stiff(c);
    constraints_add_rosenbrock(c);
    if (c->goal->keep_equal)
        add_equalities(c);
    for (int row = 0; c->goal->horizontal && row < method_row_count(m); row++)
        add_horizontal(c, row);
    for (int row = 0; c->goal->linear_exact && row < m->stages - 1; row++) {
        if (!add_linear_exact(c, row, error))
            return false;
    }
    return true;
}

/* What the user has fixed stays as it is, and a plain variable is kept in its box instead. */
static void add_bound(constraints *c, const bool *varies, value_id value, range r, const char *what,
                      int row) {
    bool known = !varies[value] || c->recording.program.operations[value].op == OP_INPUT;
    for (int i = c->end[ROW_EQUATION]; i < c->count; i++)
        known = known || (c->rows[i].value == value && c->rows[i].range.low == r.low &&
                          c->rows[i].range.high == r.high);
    if (!known)
        constraints_add(c, value, r, 1, "the bound on %s of %s", what,
                        method_row_name(c->goal->shape, row).text);
}

static void add_bounds(constraints *c) {
    const method *m = c->goal->shape;
    const line_program *p = &c->recording.program;
    value_id nodes[LIMIT_STAGES] = {0};
    for (int row = 0; row < m->stages - 1; row++)
        nodes[row] = recording_node(&c->recording, row);
    bool *varies = flint_malloc((size_t)p->count * sizeof *varies);
    for (value_id id = 0; id < p->count; id++) {
        operation o = p->operations[id];
        varies[id] = opcode_has_operands(o.op) ? varies[o.a] || varies[o.b] : o.op == OP_INPUT;
    }
    for (int row = 0; row < method_row_count(m); row++) {
        if (row < m->stages - 1)
            add_bound(c, varies, nodes[row], c->goal->nodes, "the node", row);
        for (int i = 0; i < m->rows[row].count; i++)
            add_bound(c, varies, c->recording.values[m->rows[row].terms[i].g], c->goal->g, "a g",
                      row);
    }
    flint_free(varies);
}

static double rounding_floor(const recording *r) {
    const expr_pool *pool = &r->method->pool;
    double largest = 0;
    for (expr_id id = 0; id < pool->count; id++) {
        if (pool->nodes[id].kind == EXPR_NUMBER &&
            r->program.operations[r->values[id]].op == OP_CONSTANT)
            largest = fmax(largest, fmpq_get_d(pool->nodes[id].rounding));
    }
    return 30 * largest;
}

bool constraints_init(constraints *c, const goal *g, diagnostic *error) {
    *c = (constraints){.goal = g};
    recording_init(&c->recording, g->shape, g->variables, g->count);
    if (goal_is_stiff(g))
        c->recording.program.limit = STIFF_MAX_OPERATIONS;
    c->floor = rounding_floor(&c->recording);
    bool suits = add_equations(c, error);
    c->end[ROW_EQUATION] = c->count;
    add_bounds(c);
    c->end[ROW_BOUND] = c->count;
    constraints_add_quality(c);
    constraints_add_a_stability(c);
    c->end[ROW_QUALITY] = c->count;
    add_conditions(c, SOLUTION_MAIN, g->shape->order + 1, g->shape->order + 1);
    if (goal_is_stiff(g))
        constraints_add_stiff_error(c);
    c->end[ROW_ERROR] = c->count;
    if (suits && c->recording.program.full)
        suits = diagnose(error, 0, 0,
                         "the conditions are too large: the limit is %d recorded operations",
                         c->recording.program.limit);
    if (!suits)
        constraints_clear(c);
    return suits;
}

void constraints_clear(constraints *c) {
    recording_clear(&c->recording);
    flint_free(c->rows);
}

/* A rational function that takes one value at two random points is constant (Schwartz-Zippel). */
static bool check_constant(const constraints *c, const constraint *row, const double *points,
                           double approximate, diagnostic *error) {
    int n = c->goal->count;
    tape t;
    tape_init(&t, &c->recording.program, &row->value, 1);
    fmpq *inputs = _fmpq_vec_init(2 * n + 2), *values = inputs + 2 * n;
    for (int i = 0; i < 2 * n; i++)
        fmpq_set_si(inputs + i, lround(ldexp(points[i], 30)), 1 << 30);
    bool exact = !tape_has_roots(&t) && tape_evaluate_fmpq(values, &t, inputs) &&
                 tape_evaluate_fmpq(values + 1, &t, inputs + n);
    bool varies = exact && !fmpq_equal(values, values + 1);
    char text[64];
    if (exact && fmpq_height_bits(values) < 64)
        fmpq_get_str(text, 10, values);
    else
        snprintf(text, sizeof text, "%.6g", approximate);
    _fmpq_vec_clear(inputs, 2 * n + 2);
    tape_clear(&t);
    return varies || diagnose(error, 0, 0, "%s = %s, whatever the coefficients", row->label, text);
}

bool constraints_check_constants(const constraints *c, diagnostic *error) {
    int n = c->goal->count, m = c->end[ROW_EQUATION];
    value_id *outputs = flint_malloc(((size_t)m + 1) * sizeof *outputs);
    double *points = flint_malloc(2 * ((size_t)n + m + 1) * sizeof *points);
    double *first = points + 2 * n, *second = first + m;
    for (int i = 0; i < m; i++)
        outputs[i] = c->rows[i].value;
    random_stream stream = random_start(0, 0);
    for (int i = 0; i < 2 * n; i++)
        points[i] = random_between(&stream, 0.25, 1);
    tape t;
    tape_init(&t, &c->recording.program, outputs, m);
    tape_evaluate_double(first, &t, points);
    tape_evaluate_double(second, &t, points + n);
    bool possible = true;
    for (int i = 0; i < m && possible; i++) {
        if (fabs(first[i]) > fmax(1e-12, c->floor) && fabs(first[i] - second[i]) < 1e-12)
            possible = check_constant(c, &c->rows[i], points, first[i], error);
    }
    tape_clear(&t);
    flint_free(points);
    flint_free(outputs);
    return possible;
}
