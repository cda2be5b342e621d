#include "solver/search/finish.h"

#include "bseries/floats.h"
#include "notation/read.h"
#include "notation/write/write.h"
#include "solver/search/exact.h"
#include "solver/search/fractions.h"
#include "solver/search/newton.h"
#include "solver/search/stable_rows.h"
#include "solver/search/stiff_rows.h"
#include "solver/verify/orders.h"
#include "solver/verify/stability.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum {
    SIMPLE_BITS = 24,        /* of the denominator of a simple fraction */
    GUARD_DIGITS = 8,        /* written beyond the goal at most */
    STIFF_GUARD_DIGITS = 24, /* stiff conditions are products of large weights */
    LEAST_DIGITS = 30
};

/* Sets the result's text and method. */
static bool write_and_read(solve_result *out, const method *m, diagnostic *cause) {
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    if (stream)
        method_write(stream, m);
    bool written = stream && fclose(stream) == 0;
    if (!written || !method_read(&out->method, text, length, cause)) {
        free(text);
        return written ? false : diagnose(cause, 0, 0, "out of memory");
    }
    out->text = text;
    return true;
}

/* Fails before the search, and not after it, if the name or the source cannot stand in a file. */
static bool is_writable(const method *shape, diagnostic *cause) {
    solve_result trial = {0};
    diagnostic reason;
    bool writable = write_and_read(&trial, shape, &reason);
    solve_result_clear(&trial);
    return writable ||
           diagnose(cause, 0, 0,
                    "the name or an option cannot be recorded in a method file; is there "
                    "a line break in it? Reading it back gives: %s",
                    reason.message);
}

solve_status problem_init(problem *p, const goal *g, diagnostic *cause) {
    if (!is_writable(g->shape, cause))
        return SOLVE_REFUSED;
    if (!stiff_check_stages(g, cause))
        return SOLVE_NOT_FOUND;
    if (!constraints_init(&p->constraints, g, cause))
        return SOLVE_REFUSED;
    solve_status status = SOLVE_FOUND;
    if (!constraints_check_constants(&p->constraints, cause))
        status = SOLVE_NOT_FOUND;
    else if (!systems_init(&p->systems, &p->constraints, cause))
        status = SOLVE_REFUSED;
    if (status != SOLVE_FOUND)
        constraints_clear(&p->constraints);
    return status;
}

void problem_clear(problem *p) {
    systems_clear(&p->systems);
    constraints_clear(&p->constraints);
}

bool finish_is_approximate(const expr_node *node) {
    return node->kind == EXPR_NUMBER &&
           (!fmpq_is_zero(node->rounding) || fmpz_bits(fmpq_denref(node->value)) > SIMPLE_BITS);
}

static bool check_order(solve_result *out, const goal *g, solution_kind solution, int claim,
                        int digits, diagnostic *cause) {
    tolerance limit = TOLERANCE_DEFAULT;
    limit.digits = digits;
    attained_order a;
    attained_order_up_to(&a, &out->method, step_family(g->shape->family, g->krylov), solution,
                         limit, claim);
    attained_order_clear(&a);
    out->exact = out->exact && a.exact;
    out->digits = (int)fmin(out->digits, floor(-a.log10_residual));
    return a.order >= claim || diagnose(cause, 0, 0, "as written, it has order %d", a.order);
}

static bool check_stiff_orders(solve_result *out, int digits, diagnostic *cause) {
    tolerance limit = TOLERANCE_DEFAULT;
    limit.digits = digits;
    stiff_claim claims[STIFF_MAX_CLAIMS];
    for (int i = 0, count = stiff_claims_of(claims, &out->method); i < count; i++) {
        attained_order a = stiff_claim_check(&out->method, claims[i], limit);
        if (a.order < claims[i].order)
            return diagnose(cause, 0, 0, "as written, its stiff order %d %s", claims[i].order,
                            a.at_least ? "is too large to check" : "fails");
        out->exact = out->exact && a.exact;
        out->digits = (int)fmin(out->digits, floor(-a.log10_residual));
    }
    return true;
}

/* The figures of the report, for the method that has been accepted. */
static void describe_solution(solve_result *out, const problem *p, const double *x) {
    const goal *g = p->constraints.goal;
    attained_order a;
    attained_order_init(&a, &out->method, step_family(g->shape->family, g->krylov), SOLUTION_MAIN,
                        TOLERANCE_DEFAULT);
    attained_order_clear(&a);
    out->order = a.order;
    out->error_norm = a.error_norm;
    out->stiff_error_norm =
        goal_is_stiff(g)
            ? stiff_error_norm(&out->method, stiff_family_of(g->shape->family), &a, g->measure)
            : NAN;
    out->equations = p->constraints.end[ROW_EQUATION];
    out->unknowns = g->count;
    out->rank = rank_at(&p->systems, x);
}

/* The constraints keep the estimate away from zero; with A = 0 that leaves this to check. */
static bool check_pair(const method *m, diagnostic *cause) {
    attained_order a;
    attained_order_init(&a, m, (tree_family){TREES_EXPLICIT, 0}, SOLUTION_EMBEDDED,
                        TOLERANCE_DEFAULT);
    attained_order_clear(&a);
    return a.order <= m->embedded_order ||
           diagnose(cause, 0, 0, "with A = 0 its embedded solution has order %d", a.order);
}

/* The constraints only sample the stability function. */
static bool check_stability(const method *m, const goal *g, diagnostic *cause) {
    if (!linear_claims_hold(m, TOLERANCE_DEFAULT, cause))
        return false;
    if (m->stability && goal_last_stable(g) == SOLUTION_EMBEDDED &&
        linear_verdict_of(m, SOLUTION_EMBEDDED, TOLERANCE_DEFAULT).stability < m->stability)
        return diagnose(cause, 0, 0, "its embedded solution is not %s-stable",
                        method_stability_name(m->stability));
    if (g->min_interval == 0 && g->min_ratio == 0)
        return true;
    stability_figures figures;
    stability_measure(&figures, m);
    return (figures.interval >= g->min_interval && figures.ratio >= g->min_ratio - 1e-9) ||
           diagnose(cause, 0, 0, "its stability interval is %.4g and its stiff ratio %.4g",
                    figures.interval, figures.ratio);
}

/* A Runge-Kutta shape offers many terms that a solution leaves at zero. */
static void drop_zero_terms(method *m) {
    for (method_row *row = m->rows; row < m->rows + method_row_count(m); row++) {
        int kept = 0;
        for (int i = 0; i < row->count; i++) {
            if (!expr_equals(&m->pool, row->terms[i].w, 0))
                row->terms[kept++] = row->terms[i];
        }
        row->count = kept;
    }
    for (int i = 0; i < m->symbol_count; i++)
        m->symbols[i].is_written &= !expr_equals(&m->pool, m->symbols[i].id, 0);
}

static bool finish_method(solve_result *out, method *m, const goal *g, int digits,
                          diagnostic *cause) {
    if (g->drops_zeros)
        drop_zero_terms(m);
    if (!write_and_read(out, m, cause))
        return false;
    out->exact = true;
    out->digits = INT_MAX;
    bool holds = check_order(out, g, SOLUTION_MAIN, m->order, digits, cause) &&
                 (!m->embedded_order ||
                  check_order(out, g, SOLUTION_EMBEDDED, m->embedded_order, digits, cause)) &&
                 check_stiff_orders(out, digits, cause) &&
                 (g->pair == PAIR_ANY || g->estimate.low == 0 || check_pair(&out->method, cause)) &&
                 check_stability(&out->method, g, cause);
    if (!holds)
        solve_result_clear(out);
    return holds;
}

/* From a typed number to its replacement. */
static double distance(const expr_node *typed, const expr_node *replacement) {
    fmpq_t difference;
    fmpq_init(difference);
    fmpq_sub(difference, typed->value, replacement->value);
    double size = fabs(fmpq_get_d(difference));
    fmpq_clear(difference);
    return size;
}

/* Takes over the texts, which are the values x. */
static bool finish_texts(solve_result *out, const problem *p, char **texts, const double *x,
                         int digits, diagnostic *cause) {
    const goal *g = p->constraints.goal;
    assessment a = systems_assess(&p->systems, x);
    method m;
    method_copy(&m, g->shape);
    bool finished = (a.violation <= fmax(1e-6, 10 * p->constraints.floor) ||
                     diagnose(cause, 0, 0, "it misses %s by %.2g",
                              p->constraints.rows[a.worst_row].label, a.violation)) &&
                    method_set_numbers(&m, g->variables, (const char **)texts, g->count, cause) &&
                    finish_method(out, &m, g, digits, cause);
    out->largest_change = 0;
    for (int j = 0; j < g->count; j++) {
        const expr_node *typed = &g->shape->pool.nodes[g->variables[j]];
        if (typed->kind == EXPR_NUMBER && finished)
            out->largest_change =
                fmax(out->largest_change, distance(typed, &m.pool.nodes[g->variables[j]]));
        flint_free(texts[j]);
    }
    method_clear(&m);
    return finished;
}

static char *number_text(mpfr_srcptr value, slong accuracy, int digits) {
    fmpq_t simple;
    fmpq_init(simple);
    char *text = NULL;
    if (fraction_recognise(simple, value, accuracy, SIMPLE_BITS)) {
        text = fraction_text(simple);
    } else {
        size_t size = (size_t)digits + 32;
        mpfr_snprintf(text = flint_malloc(size), size, "%#.*Rg", digits, value);
    }
    fmpq_clear(simple);
    return text;
}

static bool has_fixed_approximation(const constraints *c) {
    const expr_pool *pool = &c->goal->shape->pool;
    for (expr_id id = 0; id < pool->count; id++) {
        if (finish_is_approximate(&pool->nodes[id]) &&
            c->recording.program.operations[c->recording.values[id]].op == OP_CONSTANT)
            return true;
    }
    return false;
}

static int guard_digits(const goal *g) {
    return goal_is_stiff(g) ? STIFF_GUARD_DIGITS : GUARD_DIGITS;
}

/* Writes the fewest digits for which the conditions hold to `digits`. */
static bool write_decimals(solve_result *out, const problem *p, mpfr_srcptr x, slong accuracy,
                           int digits, diagnostic *cause) {
    int n = p->constraints.goal->count;
    char **texts = flint_malloc(((size_t)n + 1) * sizeof *texts);
    double *rounded = flint_malloc(((size_t)n + 1) * sizeof *rounded);
    for (int j = 0; j < n; j++)
        rounded[j] = mpfr_get_d(x + j, MPFR_RNDN);
    bool finished = false;
    int most = guard_digits(p->constraints.goal);
    for (int guard = 0; guard <= most && !finished; guard++) {
        for (int j = 0; j < n; j++)
            texts[j] = number_text(x + j, accuracy, digits + guard);
        if (!finish_texts(out, p, texts, rounded, digits, cause))
            break;
        bool hopeless = out->digits < digits - most || guard == most;
        finished = out->digits >= digits || (hopeless && has_fixed_approximation(&p->constraints));
        if (!finished) {
            diagnose(cause, 0, 0, "its conditions hold to %d digits only", out->digits);
            solve_result_clear(out);
        }
        if (hopeless)
            break;
        if (!finished) /* one digit more gains about one */
            guard = FLINT_MIN(guard + FLINT_MAX(digits - out->digits - 3, 0), most - 1);
    }
    if (finished)
        describe_solution(out, p, rounded);
    flint_free(texts);
    flint_free(rounded);
    return finished;
}

bool finish_polished(solve_result *out, const problem *p, const range *bounds, const fmpq *x,
                     int digits, diagnostic *cause) {
    int n = p->constraints.goal->count;
    slong accuracy = (slong)ceil(
        (FLINT_MAX(digits, LEAST_DIGITS) + guard_digits(p->constraints.goal)) * log2(10));
    mpfr_ptr polished = floats_init(n, newton_precision(accuracy + 16));
    for (int j = 0; j < n; j++)
        fmpq_get_mpfr(polished + j, x + j, MPFR_RNDN);
    bool finished = newton_polish(polished, &p->systems, bounds, NULL, accuracy + 16)
                        ? write_decimals(out, p, polished, accuracy, digits, cause)
                        : diagnose(cause, 0, 0, "Newton's method does not converge from it");
    floats_clear(polished, n);
    return finished;
}

static bool finish_exact(solve_result *out, const problem *p, const fmpq *x, diagnostic *cause) {
    int n = p->constraints.goal->count;
    char **texts = flint_malloc(((size_t)n + 1) * sizeof *texts);
    double *rounded = flint_malloc(((size_t)n + 1) * sizeof *rounded);
    for (int j = 0; j < n; j++) {
        texts[j] = fraction_text(x + j);
        rounded[j] = fmpq_get_d(x + j);
    }
    bool finished = finish_texts(out, p, texts, rounded, 0, cause);
    if (finished && !out->exact) {
        solve_result_clear(out);
        finished = diagnose(cause, 0, 0, "its fractions do not solve the conditions exactly");
    }
    if (finished)
        describe_solution(out, p, rounded);
    flint_free(texts);
    flint_free(rounded);
    return finished;
}

static bool finish_candidate(solve_result *out, const problem *p, search *s, const double *x,
                             const solve_settings *settings, diagnostic *cause) {
    int n = p->constraints.goal->count;
    fmpq *values = _fmpq_vec_init(n + 1);
    bool finished;
    if (settings->exact) {
        finished = exact_find(values, s, x)
                       ? finish_exact(out, p, values, cause)
                       : diagnose(cause, 0, 0, "no exact solution in fractions was found near it");
    } else {
        for (int j = 0; j < n; j++)
            fraction_from_double(values + j, x[j]);
        finished = finish_polished(out, p, s->box->bounds, values, settings->digits, cause);
    }
    _fmpq_vec_clear(values, n + 1);
    return finished;
}

bool finish_search(solve_result *out, const problem *p, search *s, const solve_settings *settings,
                   diagnostic *cause) {
    /* Looking for fractions is dear in a large system. */
    int affordable = 2 + 30000 / (p->systems.up_to[ROW_EQUATION].tape.count + 1);
    if (goal_is_stiff(p->constraints.goal))
        affordable = FLINT_MIN(affordable, 4);
    int count = settings->exact ? FLINT_MIN(s->kept, affordable) : s->kept;
    for (int i = 0; i < count && (i == 0 || !search_should_abandon(s)); i++) {
        diagnostic reason;
        if (finish_candidate(out, p, s, s->best[i].x, settings, &reason)) {
            out->standing = (standing){0, s->best[i].error_norm, s->best[i].start};
            return true;
        }
        if (i == 0)
            diagnose(cause, 0, 0,
                     "%ld of %ld starts converged, but none of the best gave a method; for the "
                     "very best, with error norm %.3g, %s",
                     s->progress.solved, s->progress.starts, s->best[0].error_norm, reason.message);
    }
    return false;
}
