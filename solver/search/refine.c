/* Solving from a complete method: which of its numbers may change, and how. */
#include "method/number.h"
#include "solver/search/finish.h"
#include "solver/search/fractions.h"
#include "solver/search/solve.h"

#include <float.h>
#include <math.h>

/* From the most respectful of the table's structure to the least. */
typedef enum {
    FREEDOM_ROUNDED_UNLESS_SIMPLE, /* 0.3333333333 is 1/3, and equal numbers stay equal */
    FREEDOM_ROUNDED,
    FREEDOM_ALL_DECIMALS,
    FREEDOMS
} freedom;

typedef struct {
    method shape;
    expr_id *variables;
    range *bounds;
    fmpq *start;
    goal goal;
    double restored; /* the most that a decimal moved to become a fraction */
} refinement;

/* Replaces a rounded decimal by any simple fraction that it stands for, and returns the change. */
static double restore_fraction(method *m, expr_id id) {
    const expr_node *node = &m->pool.nodes[id];
    double radius = fmpq_get_d(node->rounding);
    if (number_get_layout(node->text).significant <= DBL_DECIMAL_DIG) /* a printed double */
        radius += DBL_EPSILON * fabs(fmpq_get_d(node->value));
    fmpq_t simple;
    fmpq_init(simple);
    fraction_from_double(simple, radius);
    fraction_simplest(simple, node->value, radius > 0 ? simple : node->rounding);
    /* About q^2 radius of all numbers lie this near a fraction with denominator up to q. */
    double q = fmpz_get_d(fmpq_denref(simple)), change = 0;
    if (q <= 1e5 && q * q * radius <= 1e-4) {
        char *text = fraction_text(simple);
        diagnostic ignored; /* the method then stays as it was */
        fmpq_sub(simple, simple, node->value);
        if (method_set_numbers(m, &id, (const char *[]){text}, 1, &ignored))
            change = fabs(fmpq_get_d(simple));
        flint_free(text);
    }
    fmpq_clear(simple);
    return change;
}

static bool may_change(const expr_node *node, freedom level) {
    return finish_is_approximate(node) ||
           (level == FREEDOM_ALL_DECIMALS && node->kind == EXPR_NUMBER &&
            number_get_layout(node->text).is_decimal && !fmpz_is_one(fmpq_denref(node->value)));
}

static void refinement_init(refinement *r, const goal *g, freedom level) {
    method_copy(&r->shape, g->shape);
    int size = r->shape.pool.count;
    r->variables = flint_malloc((size_t)size * sizeof(expr_id));
    r->bounds = flint_malloc((size_t)size * sizeof(range));
    r->start = _fmpq_vec_init(size);
    r->goal = *g;
    r->goal.shape = &r->shape;
    r->goal.variables = r->variables;
    r->goal.bounds = r->bounds;
    r->goal.count = 0;
    r->restored = 0;
    r->goal.keep_equal = level == FREEDOM_ROUNDED_UNLESS_SIMPLE;
    for (expr_id id = 0; id < size; id++) {
        const expr_node *node = &r->shape.pool.nodes[id];
        if (level == FREEDOM_ROUNDED_UNLESS_SIMPLE && node->kind == EXPR_NUMBER &&
            !fmpq_is_zero(node->rounding))
            r->restored = fmax(r->restored, restore_fraction(&r->shape, id));
        node = &r->shape.pool.nodes[id];
        if (may_change(node, level)) {
            fmpq_set(r->start + r->goal.count, node->value);
            r->bounds[r->goal.count] = (range){NAN, NAN};
            r->variables[r->goal.count++] = id;
        }
    }
}

static void refinement_clear(refinement *r) {
    _fmpq_vec_clear(r->start, r->goal.shape->pool.count);
    method_clear(&r->shape);
    flint_free(r->variables);
    flint_free(r->bounds);
}

/* Only polishing is asked for, so the start is near enough for Newton's method alone. */
static bool is_plain(const goal *g, const solve_settings *settings) {
    return !settings->exact && !g->minimize && g->pair == PAIR_ANY && !g->firm_bounds &&
           !g->horizontal && !g->linear_exact && g->min_interval == 0 && g->min_ratio == 0;
}

/* Default bounds give way to what the table already has. */
static void admit(box *b, problem *p, const double *x) {
    for (int j = 0; j < p->constraints.goal->count; j++) {
        range *r = &b->bounds[j];
        *r = (range){x[j] < r->low ? 2 * fmin(x[j], 0) : r->low,
                     x[j] > r->high ? 2 * fmax(x[j], 0) : r->high};
    }
    systems_admit(&p->systems, &p->constraints, x);
}

static bool refine(solve_result *out, refinement *r, problem *p, const solve_settings *settings,
                   diagnostic *cause) {
    int n = r->goal.count;
    box b;
    box_init(&b, &p->constraints, 1);
    double *x = flint_malloc(((size_t)n + 1) * sizeof *x);
    for (int j = 0; j < n; j++)
        x[j] = fmpq_get_d(r->start + j);
    if (!r->goal.firm_bounds)
        admit(&b, p, x);
    bool found = is_plain(&r->goal, settings) &&
                 finish_polished(out, p, b.bounds, r->start, settings->digits, cause);
    if (!found) {
        search s = {&p->systems, &b, .poll = settings->poll, .user = settings->user};
        search_begin(&s);
        search_from(&s, x);
        found = finish_search(out, p, &s, settings, cause);
        if (s.kept == 0)
            diagnose(cause, 0, 0,
                     "changing its %d rounded numbers is not enough: at best it misses %s by %.2g",
                     n, p->constraints.rows[s.nearest.worst_row].label, s.nearest.violation);
        search_forget(&s);
    }
    out->largest_change = fmax(out->largest_change, r->restored);
    flint_free(x);
    box_clear(&b);
    return found;
}

solve_status solve_from_method(solve_result *out, const goal *goals, int count,
                               const solve_settings *settings, diagnostic *cause) {
    *out = (solve_result){.progress = {.starts = 1}, .from_method = true};
    solve_status status = SOLVE_NOT_FOUND;
    for (int i = 0; i < count * FREEDOMS && status == SOLVE_NOT_FOUND; i++) {
        refinement r;
        problem p;
        refinement_init(&r, &goals[i / FREEDOMS], (freedom)(i % FREEDOMS));
        status = problem_init(&p, &r.goal, cause);
        if (status == SOLVE_FOUND) {
            status = refine(out, &r, &p, settings, cause) ? SOLVE_FOUND : SOLVE_NOT_FOUND;
            problem_clear(&p);
        }
        refinement_clear(&r);
        out->standing.attempt = i / FREEDOMS;
    }
    out->progress.solved = status == SOLVE_FOUND;
    return status;
}
