/* Choosing the nodes at which an interpolant evaluates its remainder. */
#include "runtime/step/refinement.h"

#include "runtime/operator/system.h"

/*
 * In tolerances, for a whole step. A change measures the interpolant before it, so the error is
 * well below it. The errors of pieces add up, and they get a share.
 */
#define ALLOWED_CHANGE 4.0
#define PRODUCT_ERROR 1.0
#define PIECE_SHARE 0.1
#define MILD_STIFFNESS 4   /* the |Z| up to which a remainder acts as it does at Z = 0 */
#define FEEDBACK_AGING 1.2 /* with each step, so that it is measured again now and then */

/* The power of h in the error. Integration and the gap add two to the polynomial's unless stiff. */
static int mild_power(const interpolant *u) {
    return u->contact + u->nodes + 1 + u->meets_end;
}

/* The error is to match the global one. The K-form has its order only where it is not stiff. */
static int refine_to_order(interpolant *u) {
    const int order = u->solver->plan.order;
    const bool is_mild =
        u->sum.stiffness <= MILD_STIFFNESS || u->solver->plan.matrix == EPIRK_KRYLOV;
    while (mild_power(u) - (is_mild ? 0 : 2) < order && u->nodes < INTERPOLANT_NODES)
        EPIRK_TRY(interpolant_refine(u, u->nodes, NULL));
    /* The first interpolant's error has the power contact + 3, and feedback adds `contact`. */
    for (int i = 1; i < u->nodes && i <= order - (2 * u->contact + 3); i++)
        if (interpolant_remainders(u) < INTERPOLANT_REMAINDERS)
            EPIRK_TRY(interpolant_refine(u, i, NULL));
    return EPIRK_OK;
}

/* What the polynomial misses moves u by at most about (1 + |Z|) / 4 times the gap that it leaves.
 */
static double change_from_gap(const interpolant *u) {
    return u->meets_end && u->sum.stiffness < HUGE_VAL ? u->gap * (1 + u->sum.stiffness) / 2
                                                       : HUGE_VAL;
}

/*
 * A change can be small by chance. That does harm if the step is long for the interpolant's order,
 * so the order must also reach that of the estimate which chose the step.
 */
static bool needs_node(const interpolant *u, double change, double allowed) {
    return change > allowed ||
           (mild_power(u) < u->solver->plan.error_power && u->nodes < INTERPOLANT_NODES);
}

static int refine_to_tolerance(interpolant *u, double allowed, double *feedback) {
    double moved[INTERPOLANT_NODES] = {0}; /* u, since R was evaluated at each node */
    double by_degree = change_from_gap(u), change = 0;
    *feedback = smaller(1, FEEDBACK_AGING * *feedback);
    for (;;) {
        int stalest = 0;
        for (int i = 1; i < u->nodes; i++)
            stalest = moved[i] > moved[stalest] ? i : stalest;
        const double by_feedback = *feedback * moved[stalest];
        const bool repeats = by_feedback > larger(allowed, by_degree / 8);
        if (!repeats && !needs_node(u, by_degree, allowed))
            return EPIRK_OK;
        const int i = repeats ? stalest : u->nodes;
        if (i == INTERPOLANT_NODES || interpolant_remainders(u) == INTERPOLANT_REMAINDERS)
            return RETRY_KRYLOV;
        EPIRK_TRY(interpolant_refine(u, i, &change));
        if (repeats)
            *feedback = larger(change / moved[i], 1e-3);
        else
            by_degree = change;
        moved[i] = 0;
        for (int j = u->meets_end; j < u->nodes; j++)
            moved[j] += change;
    }
}

EPIRK_LOCAL int refinement_build(interpolant *u, epirk_solver *s, bool meets_end,
                                 double *feedback) {
    const bool is_fixed = s->plan.estimate == ESTIMATE_NONE;
    const double share = meets_end ? 1 : PIECE_SHARE, rounding = interpolant_rounding(s);
    if (is_fixed && meets_end) {
        vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
        EPIRK_TRY(interpolant_start(u, s, true, system_rms(s, s->stage, s->weights.values) / 64));
        return refine_to_order(u);
    }
    EPIRK_TRY(interpolant_start(u, s, meets_end, is_fixed ? rounding : share * PRODUCT_ERROR));
    return refine_to_tolerance(u, larger(share * ALLOWED_CHANGE, rounding), feedback);
}
