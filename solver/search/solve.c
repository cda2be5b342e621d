#include "solver/search/solve.h"

#include "solver/search/finish.h"

#include <math.h>

/* With this many solutions, a failure to finish one is no fault of the goal or the bounds. */
enum { PLENTY = 8 };

static const double widenings[] = {1, 16, 256};

/* Starts for a budget of operations. An iteration runs the tape, forms J^T J and factors it. */
static long affordable_starts(const equation_system *s, double budget, long least, long most) {
    double n = s->n, cost = 3.0 * s->tape.count + s->rows * n * n / 2 + n * n * n / 6 + 1;
    return (long)fmax((double)least, fmin(budget / cost, (double)most));
}

static void explain_failure(const search *s, diagnostic *cause) {
    if (s->progress.starts == 0 || isinf(s->nearest.violation))
        diagnose(cause, 0, 0, "none of %ld starts converged", s->progress.starts);
    else if (s->progress.half_solved > 0)
        diagnose(cause, 0, 0,
                 "%ld of %ld starts met the order conditions, but none also what is asked of the "
                 "error estimate or of stability; the nearest misses %s by %.2g",
                 s->progress.half_solved, s->progress.starts,
                 s->systems->constraints->rows[s->nearest.worst_row].label, s->nearest.violation);
    else
        diagnose(cause, 0, 0, "none of %ld starts converged; the nearest misses %s by %.2g",
                 s->progress.starts, s->systems->constraints->rows[s->nearest.worst_row].label,
                 s->nearest.violation);
}

/* Without a number of starts: rounds of growing length, until one gives a method. */
static bool search_in_rounds(solve_result *out, const problem *p, search *s,
                             const solve_settings *settings, bool widened, diagnostic *cause) {
    const equation_system *constrained = &p->systems.up_to[ROW_QUALITY];
    const goal *g = p->constraints.goal;
    long limit = affordable_starts(constrained, widened ? 1e8 : 1e9, 256, widened ? 2048 : 8192);
    long length = g->minimize ? affordable_starts(constrained, 1.5e8, 256, 4096) : 256;
    if (goal_is_stiff(g)) { /* a start costs far more, and there are more goals to try */
        limit = affordable_starts(constrained, widened ? 3e7 : 1e8, 32, widened ? 256 : 1024);
        length = g->minimize ? affordable_starts(&p->systems.up_to[ROW_ERROR], 3e7, 16, 256) : 32;
    }
    bool found = false;
    int fruitless = 0;
    for (long first = 0; !found && first < limit && fruitless < PLENTY && !s->stopped;
         length = first) {
        search_run(s, first, 1, FLINT_MIN(length, limit - first));
        first += length;
        found = finish_search(out, p, s, settings, cause);
        fruitless += s->kept;
        search_forget(s);
    }
    return found;
}

static bool attempt(solve_result *out, problem *p, const solve_settings *settings, double widening,
                    bool *widens, diagnostic *cause) {
    box b;
    box_init(&b, &p->constraints, widening);
    *widens = b.widens;
    search s = {&p->systems, &b, settings->seed, settings->poll, .user = settings->user};
    search_begin(&s);
    bool found;
    if (settings->starts > 0) {
        long share = (settings->starts - settings->shard + settings->shards - 1) / settings->shards;
        search_run(&s, settings->shard, settings->shards, share);
        found = finish_search(out, p, &s, settings, cause);
    } else {
        found = search_in_rounds(out, p, &s, settings, widening > 1, cause);
    }
    if (s.progress.solved == 0)
        explain_failure(&s, cause);
    out->progress = s.progress;
    out->stopped = s.stopped;
    out->coefficient = p->constraints.goal->coefficient * widening;
    search_forget(&s);
    box_clear(&b);
    return found;
}

/* A goal is set up when its turn first comes. */
typedef struct {
    problem problem;
    bool tried, ready;
} rung;

typedef struct {
    const goal *goals;
    rung *rungs;
    int count;
    bool explained; /* a search has failed, which says more than a goal that was turned down */
    solve_status status;
    solve_status first[2]; /* of the smallest goal, by finds_ties; SOLVE_NOT_FOUND until then */
} climb;

static problem *prepare(climb *c, int i, diagnostic *cause) {
    rung *r = &c->rungs[i];
    solve_status *first = &c->first[c->goals[i].finds_ties];
    if (!r->tried && *first != SOLVE_REFUSED) {
        diagnostic reason;
        solve_status status = problem_init(&r->problem, &c->goals[i], &reason);
        *first = *first == SOLVE_NOT_FOUND ? status : *first;
        r->tried = true;
        r->ready = status == SOLVE_FOUND;
        if (!r->ready && !c->explained) {
            *cause = reason;
            c->status = status;
        }
    }
    return r->ready ? &r->problem : NULL;
}

/* Each goal at the first bounds, then each at wider ones, unless plenty of starts have converged.
 */
static bool try_attempts(solve_result *out, climb *c, const solve_settings *settings,
                         diagnostic *cause) {
    int count = c->count;
    int attempts = count * (settings->widen ? (int)(sizeof widenings / sizeof *widenings) : 1);
    /* The next stiff shape may have rational solutions where this one has none. */
    int always = goal_is_stiff(c->goals) ? count : 0;
    bool widens = true;
    search_progress first = {0};
    for (int i = 0; i < attempts && !out->stopped && (first.solved < PLENTY || i < always) &&
                    (i < count || widens);
         i++) {
        problem *p = prepare(c, i % count, cause);
        if (!p)
            continue;
        diagnostic reason;
        if (attempt(out, p, settings, widenings[i / count], &widens, &reason)) {
            out->standing.attempt = i;
            return true;
        }
        if (!c->explained || (first.solved == 0 && out->progress.solved > 0)) {
            *cause = reason;
            first = out->progress;
        }
        c->explained = true;
        c->status = SOLVE_NOT_FOUND;
    }
    out->progress = first;
    return false;
}

solve_status solve(solve_result *out, const goal *goals, int count, const solve_settings *settings,
                   diagnostic *cause) {
    *out = (solve_result){0};
    climb c = {goals,           flint_calloc((size_t)count, sizeof(rung)), count, false,
               SOLVE_NOT_FOUND, {SOLVE_NOT_FOUND, SOLVE_NOT_FOUND}};
    bool found = try_attempts(out, &c, settings, cause);
    for (int i = 0; i < count; i++) {
        if (c.rungs[i].ready)
            problem_clear(&c.rungs[i].problem);
    }
    flint_free(c.rungs);
    return found ? SOLVE_FOUND : c.status;
}
