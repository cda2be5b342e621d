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
    long limit = affordable_starts(constrained, widened ? 1e8 : 1e9, 256, widened ? 2048 : 8192);
    long length =
        p->constraints.goal->minimize ? affordable_starts(constrained, 1.5e8, 256, 4096) : 256;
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

/* Each goal at the first bounds, then each at wider ones, unless plenty of starts have converged.
 */
static solve_status try_attempts(solve_result *out, problem *problems, const bool *ready, int count,
                                 const solve_settings *settings, diagnostic *cause) {
    int attempts = count * (settings->widen ? (int)(sizeof widenings / sizeof *widenings) : 1);
    bool widens = true, explained = false;
    search_progress first = {0};
    for (int i = 0; i < attempts && !out->stopped && first.solved < PLENTY && (i < count || widens);
         i++) {
        if (!ready[i % count])
            continue;
        diagnostic reason;
        if (attempt(out, &problems[i % count], settings, widenings[i / count], &widens, &reason)) {
            out->standing.attempt = i;
            return SOLVE_FOUND;
        }
        if (!explained || (first.solved == 0 && out->progress.solved > 0)) {
            *cause = reason;
            first = out->progress;
        }
        explained = true;
    }
    out->progress = first;
    return SOLVE_NOT_FOUND;
}

solve_status solve(solve_result *out, const goal *goals, int count, const solve_settings *settings,
                   diagnostic *cause) {
    *out = (solve_result){0};
    problem problems[SOLVE_MAX_GOALS];
    bool ready[SOLVE_MAX_GOALS] = {false}, any = false;
    solve_status status = SOLVE_NOT_FOUND;
    for (int i = 0; i < count && status != SOLVE_REFUSED; i++) {
        status = problem_init(&problems[i], &goals[i], cause);
        ready[i] = status == SOLVE_FOUND;
        any = any || ready[i];
    }
    if (any)
        status = try_attempts(out, problems, ready, count, settings, cause);
    for (int i = 0; i < count; i++) {
        if (ready[i])
            problem_clear(&problems[i]);
    }
    return status;
}
