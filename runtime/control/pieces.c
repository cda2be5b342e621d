/* Choosing the pieces. Each starts from the end of the one before, so going back starts afresh. */
#include "runtime/control/pieces.h"

/* The stricter of the weights at both ends, except that a component may start at 0. */
static void weigh_both_ends(interpolant *u) {
    step *s = u->step;
    error_weights *w = &u->weights, after = {.values = s->work};
    w->values = s->spare[0];
    weights_set(w, &s->tolerances, s->from.y);
    weights_set(&after, &s->tolerances, s->to.y);
    for (size_t i = 0; i < s->space.length; i++)
        w->values[i] =
            larger(after.values[i], smaller(w->values[i], SUDDEN_RISE * after.values[i]));
    w->y_norm = larger(space_rms(&s->space, s->from.y, w->values), after.y_norm);
}

/* Makes the end of the piece the start of the next. */
static int leave_piece(pieces *p) {
    step *s = p->u.step;
    EPIRK_TRY(interpolant_evaluate(&p->u, 1));
    EPIRK_TRY(system_evaluate(&s->system, &(point){p->end, s->stage, s->work}));
    p->u.start = (point){p->end, s->spare[1], s->spare[2]};
    memcpy(p->u.start.y, s->stage, s->space.length * sizeof(double));
    memcpy(p->u.start.f, s->work, s->space.length * sizeof(double));
    s->matrix.h = 0;
    p->is_built = false;
    return EPIRK_OK;
}

/* Evaluates at t, or leaves the piece if t lies beyond it. */
static int use_piece(pieces *p, double t) {
    interpolant *u = &p->u;
    const step *s = u->step;
    const double h = p->end - u->start.t;
    if (!p->is_built)
        EPIRK_TRY(interpolant_build(u, h, u->start.t == s->from.t && p->end == s->to.t));
    p->is_built = true;
    p->first = u->start.t == s->from.t ? p->end : p->first;
    return (h > 0 ? t > p->end : t < p->end) ? leave_piece(p)
                                             : interpolant_evaluate(u, (t - u->start.t) / h);
}

int pieces_evaluate(pieces *p, double t, const double **y) {
    interpolant *u = &p->u;
    step *s = u->step;
    const double whole = s->to.t - s->from.t;
    *y = t == s->from.t ? s->from.y : t == s->to.t ? s->to.y : s->stage;
    if (*y != s->stage)
        return EPIRK_OK;
    if (!p->is_started) {
        weigh_both_ends(u);
        p->first = s->to.t;
    }
    if (!p->is_started || !p->is_built || (whole > 0 ? t <= u->start.t : t >= u->start.t)) {
        u->start = s->from;
        p->end = p->first;
        p->is_built = false;
    }
    p->is_started = true;
    for (;;) {
        const double was = p->end, length = was - u->start.t;
        const int status = use_piece(p, t);
        if (status == EPIRK_OK && p->is_built)
            return EPIRK_OK;
        const double h = status == EPIRK_OK ? length / SAFETY : length / 2;
        p->is_built = false;
        p->end = fabs(h) < fabs(s->to.t - u->start.t) ? u->start.t + h : s->to.t;
        if (status < 0 || s->space.sum_failed)
            return status;
        if (p->end == u->start.t || p->end == was || h / whole < SAME_STEP)
            return status == EPIRK_OK || status == RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
    }
}
