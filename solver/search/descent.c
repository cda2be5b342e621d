#include "solver/search/descent.h"

#include "solver/search/lanes.h"

#include <math.h>
#include <string.h>

/* The 2-norm of the weighted residuals at which a point counts as a solution. */
static const double solved_residual = 1e-11;

enum {
    WINDOW = 20,
    SPARSE_COST = 4 /* of a product in the sparse Gram matrix, over a dense one */
};

/*
 * The conditions are nearly multilinear, so the way to a solution is a curved valley. A step that
 * raises the cost to less than `leniency` times its lowest value is taken too, since the next one
 * usually falls back into the valley further on. That more than doubles the solutions per second.
 */
typedef struct {
    double error_weight;
    double damping; /* at the start */
    double leniency;
    double progress; /* a run ends when WINDOW iterations lower the cost by a smaller fraction */
    int iterations;
} schedule;

typedef struct {
    point *point; /* NULL in an idle lane */
    int iterations;
    double damping;
    double cost, lowest, lowest_before; /* sums of squares: now, ever, and before this window */
} lane_state;

typedef struct {
    const descent *descent;
    const equation_system *system;
    schedule schedule;
    double solved_cost;
    lane_state state[LANES];
    int *first; /* the first row that depends on each variable */
    void *memory;
    lanes *x, *trial, *step, *moves, *damping, *factors, *slots;
    lanes *jacobian;          /* [J r], by columns */
    lanes *gram, *trial_gram; /* its Gram matrix at x and at the trial point */
} workspace;

static lanes *take(lanes **next, size_t count) {
    *next += count;
    return *next - count;
}

static void workspace_init(workspace *w, const descent *d, row_kind kind, schedule plan) {
    const equation_system *s = &d->systems->up_to[kind];
    double residual = fmax(solved_residual, s->constraints->floor);
    *w = (workspace){d, s, plan, .solved_cost = residual * residual};
    size_t width = (size_t)s->n + 1, rows = (size_t)s->rows;
    w->memory =
        flint_calloc(width * (5 + rows + 2 * width) + rows + s->tape.slots + 1, sizeof(lanes));
    lanes *next = (lanes *)((char *)w->memory + -(uintptr_t)w->memory % sizeof(lanes));
    w->x = take(&next, width);
    w->trial = take(&next, width);
    w->step = take(&next, width);
    w->moves = take(&next, width);
    w->damping = take(&next, width);
    w->factors = take(&next, rows);
    w->jacobian = take(&next, rows * width);
    w->gram = take(&next, width * width);
    w->trial_gram = take(&next, width * width);
    w->slots = next;
    w->moves[s->n] += 1;
    w->first = flint_malloc(width * sizeof(int));
    for (size_t j = 0; j < width; j++)
        w->first[j] = s->rows;
    for (int k = s->tape.outputs - 1; k >= 0; k--)
        w->first[s->place[k] / s->rows] = s->place[k] % s->rows;
}

static double clamp(double value, range r) {
    return value < r.low ? r.low : value > r.high ? r.high : value;
}

/* The residual of a row is its weight times its distance from its range. */
static void evaluate_trial(workspace *w) {
    const equation_system *s = w->system;
    const constraints *c = s->constraints;
    lanes *residuals = w->jacobian + s->n * s->rows;
    lanes_evaluate(w->jacobian, s, w->trial, w->slots);
    for (int i = 0; i < s->rows; i++) {
        const constraint *row = &c->rows[i];
        bool is_error = i >= c->end[ROW_QUALITY];
        w->factors[i] = (lanes){0} + row->weight * (is_error ? w->schedule.error_weight : 1);
        for (int lane = 0; lane < LANES && !is_error && i >= c->end[ROW_EQUATION]; lane++) {
            residuals[i][lane] -= clamp(residuals[i][lane], row->range);
            w->factors[i][lane] = residuals[i][lane] == 0 ? 0 : row->weight;
        }
    }
    if (SPARSE_COST * s->pairs < (double)s->rows * s->n * s->n / 2) {
        lanes_sparse_gram(w->trial_gram, w->jacobian, w->factors, s, w->step);
        return;
    }
    for (int j = 0; j <= s->n; j++)
        lanes_scale_rows(w->jacobian + j * s->rows + w->first[j], w->factors + w->first[j],
                         s->rows - w->first[j], 1);
    lanes_gram(w->trial_gram, w->jacobian, s->rows, s->n + 1, w->first);
}

/* Takes the trial point in the lanes where it is good enough, and adapts the damping. */
static void judge_trial(workspace *w) {
    int n = w->system->n, width = n + 1;
    lanes accepted = {0};
    for (int lane = 0; lane < LANES; lane++) {
        lane_state *state = &w->state[lane];
        double cost = w->trial_gram[width * width - 1][lane];
        bool better = cost < state->cost;
        bool taken = better || cost < w->schedule.leniency * state->lowest;
        accepted[lane] = taken || state->iterations == 0;
        state->damping = fmax(state->damping * (better ? 0.33 : taken ? 2 : 8), 1e-16);
        state->iterations++;
        if (!taken)
            continue;
        state->cost = cost;
        state->lowest = fmin(state->lowest, cost);
        for (int j = 0; j < n; j++)
            w->x[j][lane] = w->trial[j][lane];
    }
    lanes_select_triangle(w->gram, w->trial_gram, &accepted, width);
}

/* A variable on a bound stays there while the gradient pushes it outwards. */
static void propose_trial(workspace *w) {
    const descent *d = w->descent;
    int n = w->system->n;
    const lanes *gradient = w->gram + n * (n + 1);
    lanes damping;
    for (int lane = 0; lane < LANES; lane++)
        damping[lane] = w->state[lane].damping;
    for (int j = 0; j < n; j++) {
        double unit = d->box->units[j];
        w->damping[j] = damping / (unit * unit);
        bool frozen = d->frozen && d->frozen[j];
        for (int lane = 0; lane < LANES; lane++) {
            double x = w->x[j][lane], slope = gradient[j][lane];
            w->moves[j][lane] = !(frozen | ((x <= d->box->bounds[j].low) & (slope >= 0)) |
                                  ((x >= d->box->bounds[j].high) & (slope <= 0)));
        }
    }
    lanes_damped_step(w->step, w->gram, w->moves, w->damping, n, w->trial_gram);
    for (int j = 0; j < n; j++) {
        for (int lane = 0; lane < LANES; lane++)
            w->trial[j][lane] = clamp(w->x[j][lane] + w->step[j][lane], d->box->bounds[j]);
    }
}

static bool is_finished(const workspace *w, lane_state *state) {
    const schedule *plan = &w->schedule;
    if (state->cost <= w->solved_cost || isinf(state->cost) ||
        state->iterations >= plan->iterations)
        return true;
    if (state->iterations % WINDOW != 0)
        return false;
    bool stalled = state->lowest > (1 - plan->progress) * state->lowest_before;
    state->lowest_before = state->lowest;
    return stalled;
}

static void load(workspace *w, int lane, point *p) {
    w->state[lane] = (lane_state){p, 0, w->schedule.damping, HUGE_VAL, HUGE_VAL, HUGE_VAL};
    for (int j = 0; j < w->system->n; j++)
        w->x[j][lane] = w->trial[j][lane] = clamp(p->x[j], w->descent->box->bounds[j]);
}

static void unload(workspace *w, int lane) {
    lane_state *state = &w->state[lane];
    for (int j = 0; j < w->system->n; j++)
        state->point->x[j] = w->x[j][lane];
    state->point->solved = state->cost <= w->solved_cost;
    state->point = NULL;
}

/* A lane that finishes takes the next point at once, so that no lane waits for another. */
static void run(const descent *d, row_kind kind, schedule plan, point *points, int count) {
    workspace w;
    workspace_init(&w, d, kind, plan);
    for (int i = 0; i < count; i++)
        points[i].solved = false;
    for (int next = 0, round = 1;; round++) {
        bool stopped = round % 16 == 0 && d->stop && d->stop(d->user), busy = false;
        for (int lane = 0; lane < LANES; lane++) {
            if (w.state[lane].point && (stopped || is_finished(&w, &w.state[lane])))
                unload(&w, lane);
            if (!w.state[lane].point && next < count && !stopped)
                load(&w, lane, &points[next++]);
            busy = busy || w.state[lane].point;
        }
        if (!busy)
            break;
        evaluate_trial(&w);
        judge_trial(&w);
        propose_trial(&w);
    }
    flint_free(w.memory);
    flint_free(w.first);
}

void descent_solve(const descent *d, row_kind kind, point *points, int count) {
    run(d, kind, (schedule){.damping = 0.5, .leniency = 3000, .progress = 0.1, .iterations = 600},
        points, count);
}

void descent_correct(const descent *d, point *points, int count) {
    run(d, ROW_QUALITY,
        (schedule){.damping = 1e-6, .leniency = 10, .progress = 0.1, .iterations = 200}, points,
        count);
}

/*
 * A quadratic penalty: the error terms join the sum of squares with ever smaller weights, in that
 * many rounds. Each point takes the result from its start in `from`, if that is better.
 */
static void minimize_from(const descent *d, point *points, int count, const double *from,
                          double weight, int rounds) {
    size_t n = (size_t)d->systems->constraints->goal->count;
    point *moved = flint_malloc(((size_t)count + 1) * sizeof *moved);
    double *coordinates = flint_malloc((count * n + 1) * sizeof *coordinates);
    for (int i = 0; i < count; i++)
        moved[i].x = memcpy(coordinates + i * n, from + i * n, n * sizeof(double));
    for (int rounds_left = rounds - 1; rounds_left >= 0; rounds_left--, weight /= 10) {
        schedule plan = {weight, 1e-2 * weight * weight, rounds_left ? 3 : 1, 1e-3, 400};
        run(d, ROW_ERROR, plan, moved, count);
    }
    descent_correct(d, moved, count);
    for (int i = 0; i < count; i++) {
        if (moved[i].solved && systems_assess(d->systems, moved[i].x).error_norm <
                                   systems_assess(d->systems, points[i].x).error_norm)
            memcpy(points[i].x, moved[i].x, n * sizeof(double));
    }
    flint_free(coordinates);
    flint_free(moved);
}

/* A heavy first weight roams widely, but pulls equal nodes apart, which a light one keeps. */
void descent_minimize(const descent *d, point *points, int count) {
    const goal *g = d->systems->constraints->goal;
    size_t n = (size_t)g->count;
    double *starts = flint_malloc((count * n + 1) * sizeof *starts);
    for (int i = 0; i < count; i++)
        memcpy(starts + i * n, points[i].x, n * sizeof(double));
    minimize_from(d, points, count, starts, 2, 4);
    if (g->finds_ties)
        minimize_from(d, points, count, starts, 0.02, 2);
    flint_free(starts);
}
