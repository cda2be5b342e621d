/* Dense output. A step that one interpolant cannot span is covered in pieces. */
#include "runtime/driver/outputs.h"

#include "runtime/operator/system.h"
#include "runtime/step/refinement.h"
#include "runtime/vector/weights.h"

#define PIECE_GROWTH 1.25
#define SHORTEST_PIECE 1e-9 /* of the step */
#define MOST_STRICTNESS 4   /* of an error weight within the step, over that at its end */

EPIRK_LOCAL bool outputs_in_order(const outputs *o, double t) {
    const bool forward = o->end[-1] >= t;
    for (const double *next = o->next; next < o->end; t = *next++)
        if (!is_finite(*next) || (forward ? *next < t : *next > t))
            return false;
    return true;
}

EPIRK_LOCAL int outputs_show(outputs *o, epirk_solver *s, double t, const double *y) {
    for (; o->next != o->end && *o->next == t; o->next++) {
        double votes = o->visit(t, y, s->system.user) != 0;
        system_sum(s, &votes, 1);
        if (s->sum_failed || votes > 0) {
            o->stopped = true;
            s->t = t;
            memmove(s->y, y, s->length * sizeof *y);
            return EPIRK_CALLBACK_FAILED;
        }
    }
    return EPIRK_OK;
}

static bool is_due_before(const outputs *o, const epirk_solver *s, double t) {
    return o->next != o->end && (s->t_new > s->t ? *o->next < t : *o->next > t);
}

/* The stricter of the weights at both ends, except that a component may start at 0. */
static void weigh_both_ends(epirk_solver *s) {
    error_weights *w = &s->weights;
    if (s->plan.estimate == ESTIMATE_NONE) { /* where an engine may have needed none */
        weights_set(s, w, s->y);
        weights_set(s, &s->new_weights, s->y_new);
    }
    const double *after = s->new_weights.values;
    for (size_t i = 0; i < s->length; i++)
        w->values[i] = larger(after[i], smaller(w->values[i], MOST_STRICTNESS * after[i]));
    w->y_norm = larger(system_rms(s, s->y, w->values), s->new_weights.y_norm);
}

/* Makes the end of the piece the start of the next. */
static int leave_piece(interpolant *u, double t) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(interpolant_evaluate(u, 1));
    EPIRK_TRY(system_rhs(s, t, s->stage, s->work));
    if (!is_finite(system_rms(s, s->work, NULL)))
        return RETRY_NOT_FINITE;
    s->t = t;
    s->linearised = 0;
    swap_vectors(&s->y, &s->stage);
    swap_vectors(&s->f, &s->work);
    return EPIRK_OK;
}

static int show_piece(outputs *o, epirk_solver *s, double end, bool is_whole) {
    interpolant u;
    s->h = end - s->t;
    EPIRK_TRY(refinement_build(&u, s, is_whole, &o->feedback));
    while (is_due_before(o, s, end)) {
        EPIRK_TRY(interpolant_evaluate(&u, (*o->next - s->t) / s->h));
        EPIRK_TRY(outputs_show(o, s, *o->next, s->stage));
    }
    if (!is_due_before(o, s, s->t_new))
        return EPIRK_OK;
    EPIRK_TRY(leave_piece(&u, end));
    return outputs_show(o, s, s->t, s->y);
}

static int show_pieces(outputs *o, epirk_solver *s) {
    const double step = s->t_new - s->t;
    int status = show_piece(o, s, s->t_new, true);
    for (double h = step; status >= 0 && is_due_before(o, s, s->t_new);) {
        h = status == EPIRK_OK ? PIECE_GROWTH * h : s->h / 2;
        const double end = fabs(h) < fabs(s->t_new - s->t) ? s->t + h : s->t_new;
        const bool is_stuck = end == s->t || (status > 0 && end - s->t == s->h);
        if (is_stuck || h / step < SHORTEST_PIECE || s->sum_failed)
            return status == EPIRK_OK || status == RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
        status = show_piece(o, s, end, false);
    }
    return status;
}

EPIRK_LOCAL int outputs_show_within(outputs *o, epirk_solver *s) {
    if (!is_due_before(o, s, s->t_new))
        return EPIRK_OK;
    const engine_report of_step = s->report;
    weigh_both_ends(s);
    const int status = show_pieces(o, s);
    s->report = of_step;
    return status;
}
