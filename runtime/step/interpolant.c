/* Building and evaluating the interpolant. */
#include "runtime/step/interpolant.h"

/*
 * Every leading set of these keeps both the next shape and the spread below 2. Symmetric nodes
 * would make the next term integrate to zero, and the gap say nothing of it.
 */
static const double interpolant_nodes[INTERPOLANT_NODES] = {1, 1.0 / 3, 7.0 / 12, 11.0 / 12,
                                                            1.0 / 6};

static double polynomial_at(const polynomial *p, double x) {
    double value = 0;
    for (int k = DENSE_HIGHEST + 1; k >= 0; k--)
        value = value * x + p->c[k];
    return value;
}

static polynomial scaled_to_one(polynomial p, double x) {
    const double value = polynomial_at(&p, x);
    for (int k = 0; k <= DENSE_HIGHEST + 1; k++)
        p.c[k] /= value;
    return p;
}

/* The monic polynomial that vanishes at 0 as R does, and at every node but `spared`. */
static polynomial vanishing(const interpolant *u, int spared) {
    polynomial p = {{0}};
    p.c[u->contact] = 1;
    for (int i = 0; i < u->nodes; i++)
        for (int k = DENSE_HIGHEST; k > 0 && i != spared; k--)
            p.c[k] = p.c[k - 1] - interpolant_nodes[i] * p.c[k];
    return p;
}

static polynomial integral(polynomial p) {
    for (int k = DENSE_HIGHEST + 1; k > 0; k--)
        p.c[k] = p.c[k - 1] / k;
    return p;
}

void interpolant_create(interpolant *u, step *s, arena *memory) {
    *u = (interpolant){.step = s, .feedback = 1};
    u->tableau = tableau_create(memory, 1, SUM_REMAINDER + DENSE_REMAINDERS,
                                2 + DENSE_REMAINDERS * DENSE_HIGHEST);
    u->sum = sum_create(&u->tableau, memory);
    u->sum.is_open = true;
}

static int remainders(const interpolant *u) {
    return u->sum.known - SUM_REMAINDER;
}

/*
 * The weighted RMS, or more if a few components stand out. Errors in stiff modes gather at walls
 * and fronts, and an output shows them before they have died away.
 */
static double peaked_norm(const interpolant *u, const double *x) {
    vector_space *space = &u->step->space;
    const double rms = space_rms(space, x, u->weights.values);
    double peak = 0;
    if (!(rms > 0) || !is_finite(rms))
        return rms;
    for (size_t i = 0; i < space->n; i++)
        peak = larger(peak, fabs(x[i] * u->weights.values[i]));
    peak = space_total(space, pow(peak / rms, 16)); /* whose root is near the largest */
    return rms * larger(1, pow(peak, 1.0 / 16) / USUAL_PEAK);
}

/* out = u(g) - y, without the gap. */
static int form_row(interpolant *u, double g, double *out) {
    double weight = g; /* (k-1)! g^k */
    tableau_clear(&u->tableau);
    tableau_add(&u->tableau, (term){g, g, 1, SUM_F, 0});
    for (int k = 2; k <= DENSE_HIGHEST; k++) {
        weight *= (k - 1) * g;
        for (int i = 0; i < remainders(u); i++)
            if (u->shapes[i].c[k - 1] != 0)
                tableau_add(&u->tableau,
                            (term){weight * u->shapes[i].c[k - 1], g, k, SUM_REMAINDER + i, 0});
    }
    u->sum.outputs[0] = out;
    u->sum.started[0] = false;
    u->sum.remainder_tolerance = u->sum.tolerance;
    return u->step->engine->form(u->step->engine_state, &u->sum, 0);
}

/* out = u(g) - y */
static int motion_at(interpolant *u, double g, double *out) {
    EPIRK_TRY(form_row(u, g, out));
    if (u->meets_end)
        vector_mix(out, 1, out, polynomial_at(&u->spread, g), u->step->error,
                   u->step->space.length);
    return EPIRK_OK;
}

/* No callback is ever shown a state that is not finite. */
static int state_from_motion(const interpolant *u, double *state, const double *motion) {
    vector_space *space = &u->step->space;
    return space_check(space, state, vector_mix(state, 1, motion, 1, u->start.y, space->length));
}

int interpolant_evaluate(interpolant *u, double g) {
    EPIRK_TRY(motion_at(u, g, u->step->stage));
    return state_from_motion(u, u->step->stage, u->step->stage);
}

/*
 * The gap shrinks towards the step's own error. Fixed steps have no tolerance, so it stands for
 * one, and the products are made again until they are well within it.
 */
static int measure_gap(interpolant *u) {
    step *s = u->step;
    /* Bases of solves are short, and their errors less certain. */
    const double share = NEGLIGIBLE_ERROR * (is_rosenbrock(s->method) ? NEGLIGIBLE_ERROR : 1);
    for (;;) {
        EPIRK_TRY(form_row(u, 1, s->work));
        vector_mix(s->error, 1, s->to.y, -1, s->from.y, s->space.length);
        vector_mix(s->error, 1, s->error, -1, s->work, s->space.length);
        u->gap = peaked_norm(u, s->error);
        if (!is_finite(u->gap))
            return RETRY_NOT_FINITE;
        const double wanted = larger(share * u->gap, weights_rounding(&u->weights));
        if (!u->sum.is_fixed || u->sum.tolerance <= 2 * wanted)
            return EPIRK_OK;
        u->sum.tolerance = wanted;
    }
}

/* Makes the polynomial pass through R at node i, given u - y in s->stage and f there. */
static int add_remainder(interpolant *u, int i, const double *f) {
    step *s = u->step;
    const double node = interpolant_nodes[i];
    const int count = remainders(u);
    double *v = step_remainder(s, count + 1);
    EPIRK_TRY(step_make_remainder(s, &u->sum, node, s->stage, f, v));
    for (int j = 0; j < count; j++)
        vector_mix(v, 1, v, -polynomial_at(u->shapes + j, node), step_remainder(s, j + 1),
                   s->space.length);
    u->nodes += i == u->nodes;
    u->shapes[count] = scaled_to_one(vanishing(u, i), node);
    sum_append(&u->sum, v);
    if (!u->meets_end)
        return EPIRK_OK;
    u->spread = scaled_to_one(integral(vanishing(u, -1)), 1);
    return measure_gap(u);
}

/* Raises *change to the weighted distance of u(g) - y from `before`. */
static int measure_change(interpolant *u, double g, const double *before, double *change) {
    step *s = u->step;
    EPIRK_TRY(motion_at(u, g, s->work));
    vector_mix(s->work, 1, s->work, -1, before, s->space.length);
    *change = larger(*change, peaked_norm(u, s->work));
    return is_finite(*change) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/*
 * Evaluates R at node i, which is new if i is u->nodes. `change`, if given, gets how far this has
 * moved u. Stiff modes change most near the node itself, and others at the other nodes.
 */
static int refine(interpolant *u, int i, double *change) {
    step *s = u->step;
    const double node = interpolant_nodes[i], t = u->start.t + node * u->sum.h;
    const int other = i == 1 ? 2 : 1;
    const bool probes_other = change && other < u->nodes;
    const point at = {(t - s->to.t) * u->sum.h > 0 ? s->to.t : t,
                      step_remainder(s, remainders(u) + 1), s->work};
    if (probes_other)
        EPIRK_TRY(motion_at(u, interpolant_nodes[other], s->spare[3]));
    EPIRK_TRY(motion_at(u, node, s->stage));
    EPIRK_TRY(state_from_motion(u, at.y, s->stage));
    EPIRK_TRY(system_evaluate(&s->system, &at));
    EPIRK_TRY(add_remainder(u, i, at.f));
    if (!change)
        return EPIRK_OK;
    *change = 0;
    if (probes_other)
        EPIRK_TRY(measure_change(u, interpolant_nodes[other], s->spare[3], change));
    return measure_change(u, node, s->stage, change);
}

/* The power of h in the error. Integration and the gap add two to the polynomial's unless stiff. */
static int mild_power(const interpolant *u) {
    return u->contact + u->nodes + 1 + u->meets_end;
}

/* The error is to match the global one. The K-form has its order only where it is not stiff. */
static int refine_to_order(interpolant *u) {
    const plan *p = &u->step->plan;
    const bool is_mild = u->sum.report.stiffness <= SERIES_RADIUS || p->matrix == EPIRK_KRYLOV;
    while (mild_power(u) - (is_mild ? 0 : 2) < p->order && u->nodes < INTERPOLANT_NODES)
        EPIRK_TRY(refine(u, u->nodes, NULL));
    /* The first interpolant's error has the power contact + 3, and feedback adds `contact`. */
    for (int i = 1; i < u->nodes && i <= p->order - (2 * u->contact + 3); i++)
        if (remainders(u) < DENSE_REMAINDERS)
            EPIRK_TRY(refine(u, i, NULL));
    return EPIRK_OK;
}

/*
 * What the polynomial misses moves u by at most about (1 + |Z|) / 4 times the gap that it leaves.
 * A change can be small by chance. That does harm if the step is long for the interpolant's order,
 * so the order must also reach that of the estimate which chose the step.
 */
static int refine_to_tolerance(interpolant *u, double allowed) {
    const double stiffness = u->sum.report.stiffness;
    double moved[INTERPOLANT_NODES] = {0}; /* u, since R was evaluated at each node */
    double by_degree =
        u->meets_end && stiffness < HUGE_VAL ? u->gap * (1 + stiffness) / 2 : HUGE_VAL;
    u->feedback = smaller(1, u->feedback / SAFETY); /* so that it is measured again now and then */
    for (double change = 0;;) {
        int stalest = 0;
        for (int i = 1; i < u->nodes; i++)
            stalest = moved[i] > moved[stalest] ? i : stalest;
        const bool repeats = u->feedback * moved[stalest] > larger(allowed, ONE_DIGIT * by_degree);
        const bool lacks_order =
            mild_power(u) < u->step->plan.error_power && u->nodes < INTERPOLANT_NODES;
        if (!repeats && by_degree <= allowed && !lacks_order)
            return EPIRK_OK;
        const int i = repeats ? stalest : u->nodes;
        if (i == INTERPOLANT_NODES || remainders(u) == DENSE_REMAINDERS)
            return RETRY_KRYLOV;
        EPIRK_TRY(refine(u, i, &change));
        if (repeats)
            u->feedback = larger(change / moved[i], ONE_DIGIT * NEGLIGIBLE_ERROR);
        else
            by_degree = change;
        moved[i] = 0;
        for (int j = u->meets_end; j < u->nodes; j++)
            moved[j] += change;
    }
}

/* The errors of pieces add up, so each gets a share of the tolerance. */
int interpolant_build(interpolant *u, double h, bool meets_end) {
    step *s = u->step;
    const bool is_fixed = s->plan.estimate == ESTIMATE_NONE;
    const double share = meets_end ? 1 : ONE_DIGIT, rounding = weights_rounding(&u->weights);
    u->meets_end = meets_end;
    u->contact = 1 + s->plan.is_jacobian;
    u->nodes = 0;
    EPIRK_TRY(step_prepare(s, &u->start, h));
    step_start_sum(s, &u->sum, h, is_fixed ? rounding : share);
    u->sum.weights = &u->weights;
    u->sum.vectors[SUM_F] = system_slope(&s->system, u->start.y, u->start.f, s->spare[4]);
    EPIRK_TRY(s->engine->begin(s->engine_state, &u->sum));
    if (meets_end) {
        vector_mix(s->stage, 1, s->to.y, -1, s->from.y, s->space.length);
        if (is_fixed)
            u->sum.tolerance = NEGLIGIBLE_ERROR * space_rms(&s->space, s->stage, u->weights.values);
        EPIRK_TRY(add_remainder(u, 0, s->to.f));
    }
    return is_fixed && meets_end ? refine_to_order(u)
                                 : refine_to_tolerance(u, larger(share * ALLOWED_CHANGE, rounding));
}
