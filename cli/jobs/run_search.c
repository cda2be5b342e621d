#include "cli/jobs/run_search.h"

#include "cli/formats/solution_report.h"
#include "cli/framework/report.h"
#include "cli/framework/signals.h"
#include "solver/search/stiff_rows.h"
#include "solver/verify/orders.h"

#include <math.h>
#include <omp.h>
#include <sys/resource.h>

typedef struct {
    double began, limit;
} stopwatch;

static bool poll_search(void *user, const search_progress *progress) {
    const stopwatch *watch = user;
    double elapsed = omp_get_wtime() - watch->began;
    if (progress->solved > 0)
        report_progress("%.0f s: %ld of %ld starts converged, best error norm %.6g", elapsed,
                        progress->solved, progress->starts, progress->error_norm);
    else
        report_progress("%.0f s: none of %ld starts converged", elapsed, progress->starts);
    return signals_stop_requested() || elapsed >= watch->limit;
}

/* A thread reserves up to 136 MB of addresses for its stack and heap, which `ulimit -v` counts. */
static void fit_threads_to_memory(void) {
    const rlim_t per_thread = 256 << 20;
    struct rlimit addresses;
    if (getrlimit(RLIMIT_AS, &addresses) == 0 &&
        addresses.rlim_cur / per_thread < (rlim_t)omp_get_max_threads())
        omp_set_num_threads(FLINT_MAX((int)(addresses.rlim_cur / per_thread), 1));
}

static void warn_if_misprinted(const method *m, int krylov) {
    method_orders orders;
    diagnostic cause;
    method_orders_init(&orders, m, TOLERANCE_DEFAULT, krylov);
    if (!method_claims_hold(m, &orders, &cause))
        report_warning("before the change, %s; if that is a misprint, `verify` may find the one "
                       "wrong number",
                       cause.message);
    method_orders_clear(&orders);
}

static void report_failure(const solve_result *result, const request *r, const diagnostic *cause,
                           bool as_json) {
    const method *m = r->ladder.goals[0].shape;
    char stiff[40] = "";
    if (m->stiff_order > 0)
        snprintf(stiff, sizeof stiff, " and stiff order %d", m->stiff_order);
    if (result->from_method)
        report_error("the method cannot be %s: %s", r->settings.exact ? "made exact" : "polished",
                     cause->message);
    else
        report_error("no %s%s method of order %d%s with %d stage%s was found%s: %s",
                     r->settings.exact ? "exact " : "", method_family_name(m->family), m->order,
                     stiff, m->stages, m->stages == 1 ? "" : "s",
                     result->stopped ? " before the search was stopped" : "", cause->message);
    if (r->ladder.goals[0].pair != PAIR_ANY && result->progress.half_solved > 0 &&
        result->progress.solved == 0)
        report_note("%s; `--estimate 0:` accepts a pair whose estimate is blind for some A",
                    m->embedded_order == 1 && stiff_goal_is_runge_kutta(r->ladder.goals)
                        ? "a yhat that begins with phi1 hf has order 2 with A = J, in any number "
                          "of stages"
                        : "more stages may help");
    if (as_json)
        solution_write_failure_json(&(json){.out = stdout}, result, cause);
}

int run_search(solve_result *result, request *r, const arguments *args, bool as_json) {
    stopwatch watch = {omp_get_wtime(), HUGE_VAL};
    if (arguments_has(args, "time-limit"))
        watch.limit = arguments_real(args, "time-limit");
    solve_settings settings = r->settings;
    settings.poll = poll_search;
    settings.user = &watch;

    fit_threads_to_memory();

    diagnostic cause;
    bool complete = r->ladder.goals[0].count == 0;
    if (complete)
        warn_if_misprinted(r->ladder.goals[0].shape, r->ladder.goals[0].krylov);
    signals_defer(!complete);
    solve_status status =
        complete ? solve_from_method(result, r->ladder.goals, r->ladder.count, &settings, &cause)
                 : solve(result, r->ladder.goals, r->ladder.count, &settings, &cause);
    signals_defer(false);
    report_erase_progress();

    if (status == SOLVE_REFUSED)
        return report_diagnostic(NULL, &cause);
    if (status == SOLVE_NOT_FOUND) {
        report_failure(result, r, &cause, as_json);
        return STATUS_FAILED;
    }
    if (result->stopped)
        report_note("the search was stopped; this is the best method so far");
    if (!result->exact && result->digits < settings.digits)
        report_warning("the conditions hold to %d digits only, as far as the rounded numbers in "
                       "the template allow; solve again from the result to polish those too",
                       result->digits);
    if (!complete && result->order > result->method.order)
        report_note(
            "this method even has order %d, and its error norm is that of the next; ask for "
            "that order to claim it",
            result->order);
    pair_demand met = r->ladder.goals[result->standing.attempt % r->ladder.count].pair;
    if (met < r->ladder.goals[0].pair)
        report_warning("no pair was found whose error estimate is of a useful size %s",
                       met == PAIR_ANY ? "for every A; see what `verify` says of this one"
                                       : "on y' = f(t) too; more stages may give one");
    return STATUS_OK;
}
