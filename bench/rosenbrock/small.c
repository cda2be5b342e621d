/*
 * Times the emitted rodas5p and a hand-written one on the small problems of the stiff set. Prints
 * the problem and rtol, and for each of the two its seconds, attempts, and worst error in
 * tolerances.
 */
#include "bench/common/clock.h"
#include "bench/rosenbrock/by_hand.h"
#include "rodas5p.h"

#include <err.h>
#include <math.h>
#include <stdio.h>

enum { REPEATS = 60 };

typedef struct {
    long attempts;
    double off;
} outcome;

static outcome run_emitted(const stiff_problem *p, double rtol) {
    const epirk_system system = {p->n, p->rhs, p->jvp, .autonomous = p->autonomous};
    double t = 0, y[BY_HAND_LARGEST], off = 0;
    epirk_solver *solver;
    p->start(y);
    int status = epirk_create(&solver, &rodas5p, &system,
                              &(epirk_options){.rtol = rtol, .atol = stiff_atol(p, rtol)});
    for (size_t i = 0; i < p->outputs && status == EPIRK_OK; i++) {
        status = epirk_advance(solver, &t, stiff_time(p, i), y);
        off = fmax(off, stiff_tolerances_off(p, i, y, rtol));
    }
    if (status != EPIRK_OK)
        errx(2, "%s: %s", p->name, epirk_strerror(status));
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    return (outcome){stats.steps + stats.rejected, off};
}

static outcome run_by_hand(const stiff_problem *p, double rtol) {
    by_hand s = {p, rtol, stiff_atol(p, rtol), .h = 1e-6};
    double off = 0;
    p->start(s.y);
    for (size_t i = 0; i < p->outputs; i++) {
        by_hand_advance(&s, stiff_time(p, i));
        off = fmax(off, stiff_tolerances_off(p, i, s.y, rtol));
    }
    return (outcome){s.attempts, off};
}

static void measure(outcome (*run)(const stiff_problem *, double), const stiff_problem *p,
                    double rtol) {
    double fastest = INFINITY;
    outcome result = {0};
    for (int i = 0; i < REPEATS; i++) {
        const double start = processor_seconds();
        result = run(p, rtol);
        fastest = fmin(fastest, processor_seconds() - start);
    }
    printf("\t%g\t%ld\t%g", fastest, result.attempts, result.off);
}

int main(void) {
    by_hand_load();
    for (const stiff_problem *const *p = stiff_set; *p; p++) {
        for (int digits = 4; digits <= 8 && (*p)->n <= BY_HAND_LARGEST; digits += 2) {
            printf("%s\t%g", (*p)->name, pow(10, -digits));
            measure(run_emitted, *p, pow(10, -digits));
            measure(run_by_hand, *p, pow(10, -digits));
            putchar('\n');
        }
    }
    return 0;
}
