#include "tests/steppers/trial.h"

#include "epirk_catalogue.h"

#include <math.h>
#include <stdio.h>

enum { FAILURES_SHOWN = 12, LONGEST_PHI = 32, MOST_OUTPUTS = 100 };

static int failures;

static neighbours around(const trial *x, const double *y, size_t i, double scale) {
    size_t ring = x->model.ring ? x->model.ring : x->model.n;
    size_t place = i % ring;
    return (neighbours){y[place ? i - 1 : i + ring - 1] / scale, y[i] / scale,
                        y[place + 1 < ring ? i + 1 : i - place] / scale};
}

static slope slope_at(const trial *x, double t, const double *y, size_t i) {
    return x->model.slope(&x->model, x->offset + i, t, around(x, y, i, x->scale));
}

/* Every callback ends here. */
static int finish(trial *x, double *out, bool too_late) {
    x->calls++;
    if (!too_late && (x->calls < x->fault.first_call || x->calls > x->fault.last_call))
        return 0;
    x->strikes++;
    out[x->system.n / 2] = x->fault.output;
    return x->fault.status;
}

static int rhs(double t, const double *y, double *f, void *user) {
    trial *x = user;
    x->earliest = fmin(x->earliest, t);
    x->latest = fmax(x->latest, t);
    for (size_t i = 0; i < x->system.n; i++)
        f[i] = x->scale * slope_at(x, t, y, i).f;
    return finish(x, f, x->fault.after != 0 && t > x->fault.after);
}

static int nonlinear(double t, const double *y, double *n, void *user) {
    const trial *x = user;
    const int status = rhs(t, y, n, user);
    for (size_t i = 0; i < x->system.n; i++)
        n[i] -= x->linear[i] * y[i];
    return status;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    trial *x = user;
    for (size_t i = 0; i < x->system.n; i++) {
        neighbours row = slope_at(x, t, y, i).by_y;
        neighbours w = around(x, v, i, 1);
        jv[i] = row.left * w.left + row.self * w.self + row.right * w.right;
    }
    return finish(x, jv, false);
}

static int dfdt(double t, const double *y, double *ft, void *user) {
    trial *x = user;
    for (size_t i = 0; i < x->system.n; i++)
        ft[i] = x->scale * slope_at(x, t, y, i).by_t;
    return finish(x, ft, false);
}

static int diagonal(double t, const double *y, double *d, void *user) {
    trial *x = user;
    for (size_t i = 0; i < x->system.n; i++)
        d[i] = slope_at(x, t, y, i).by_y.self;
    return finish(x, d, false);
}

static int apply_inexact(double t, const double *y, const double *v, double *av, void *user) {
    int status = jvp(t, y, v, av, user);
    for (size_t i = 0; i < ((trial *)user)->system.n; i++)
        av[i] *= 0.9;
    return status;
}

static int apply_diagonal(double t, const double *y, const double *v, double *av, void *user) {
    int status = diagonal(t, y, av, user);
    for (size_t i = 0; i < ((trial *)user)->system.n; i++)
        av[i] *= v[i];
    return status;
}

static int phi_diagonal(double t, const double *y, double tau, const double *const *v, int count,
                        double *out, void *user) {
    trial *x = user;
    if (count > LONGEST_PHI)
        return -1;
    for (size_t i = 0; i < x->system.n; i++) {
        double phi[LONGEST_PHI];
        epirk_phi(tau * slope_at(x, t, y, i).by_y.self, count, phi);
        out[i] = 0;
        for (int k = 0; k < count; k++)
            out[i] += v[k] ? phi[k] * v[k][i] : 0;
    }
    return finish(x, out, false);
}

static void exchange(double *a, double *b) {
    const double kept = *a;
    *a = *b;
    *b = kept;
}

/* Gauss-Jordan elimination in place, with row swaps that are undone on the columns at the end. */
static void invert(double a[][MODEL_LARGEST], size_t n) {
    size_t pivots[MODEL_LARGEST];
    for (size_t k = 0; k < n; k++) {
        pivots[k] = k;
        for (size_t i = k + 1; i < n; i++)
            pivots[k] = fabs(a[i][k]) > fabs(a[pivots[k]][k]) ? i : pivots[k];
        for (size_t j = 0; j < n; j++)
            exchange(&a[k][j], &a[pivots[k]][j]);
        const double scale = 1 / a[k][k];
        a[k][k] = 1;
        for (size_t j = 0; j < n; j++)
            a[k][j] *= scale;
        for (size_t i = 0; i < n; i++) {
            const double multiple = i == k ? 0 : a[i][k];
            a[i][k] -= multiple;
            for (size_t j = 0; multiple != 0 && j < n; j++)
                a[i][j] -= multiple * a[k][j];
        }
    }
    for (size_t k = n; k-- > 0;)
        for (size_t i = 0; i < n; i++)
            exchange(&a[i][k], &a[i][pivots[k]]);
}

static int factor(double t, const double *y, double gamma, void *user) {
    trial *x = user;
    const size_t n = x->system.n, ring = x->model.ring ? x->model.ring : x->model.n;
    const double weight = x->matrix == EPIRK_OPERATOR ? 0.9 * gamma : gamma;
    for (size_t i = 0; i < n; i++) {
        const neighbours row = slope_at(x, t, y, i).by_y;
        const size_t first = i - i % ring;
        for (size_t j = 0; j < n; j++)
            x->inverse[i][j] = i == j ? 1 - weight * row.self : 0;
        x->inverse[i][first + (i + ring - 1) % ring] -= weight * row.left;
        x->inverse[i][first + (i + 1) % ring] -= weight * row.right;
    }
    invert(x->inverse, n);
    return finish(x, x->inverse[0], false);
}

static int solve(const double *b, double *out, void *user) {
    trial *x = user;
    for (size_t i = 0; i < x->system.n; i++) {
        double sum = 0;
        for (size_t j = 0; j < x->system.n; j++)
            sum += x->inverse[i][j] * b[j];
        out[i] = sum;
    }
    return finish(x, out, false);
}

void trial_each(void (*check)(trial *)) {
    failures = 0;
    assert_non_null(epirk_catalogue[0]);
    for (const epirk_method *const *method = epirk_catalogue; *method; method++) {
        const bool is_explicit = (*method)->matrix == EPIRK_ZERO; /* which uses no other A */
        for (int matrix = EPIRK_KRYLOV; matrix <= EPIRK_LINEAR; matrix++)
            if (!is_explicit || matrix == EPIRK_ZERO || matrix == EPIRK_LINEAR)
                check(&(trial){.method = *method, .matrix = (epirk_matrix)matrix});
        /* Each with the A that it is meant for. */
        const epirk_matrix solved = (*method)->order.any >= 3 ? EPIRK_OPERATOR : EPIRK_JACOBIAN;
        if (!is_explicit)
            check(&(trial){.method = *method, .matrix = solved, .factorises = true});
    }
    assert_int_equal(failures, 0);
}

bool trial_has_own_lu(const trial *x) {
    return !trial_is_exponential(x) && !x->factorises &&
           (x->matrix == EPIRK_JACOBIAN || x->matrix == EPIRK_OPERATOR || x->matrix == EPIRK_PHI ||
            (x->matrix == EPIRK_KRYLOV && x->system.n <= 16 && !x->system.global_sum));
}

int trial_order(const trial *x) {
    const epirk_orders *order = &x->method->order;
    return x->matrix == EPIRK_KRYLOV     ? order->krylov
           : x->matrix == EPIRK_JACOBIAN ? order->jacobian
           : x->matrix == EPIRK_ZERO     ? order->zero
                                         : order->any;
}

void trial_start(trial *x, model m, double t) {
    *x = (trial){
        .method = x->method, .matrix = x->matrix, .factorises = x->factorises, .model = m, .t = t};
    x->earliest = x->latest = t;
    x->system = (epirk_system){.n = m.n,
                               .rhs = rhs,
                               .jvp = jvp,
                               .diagonal = diagonal,
                               .user = x,
                               .autonomous = m.autonomous,
                               .symmetric = m.symmetric,
                               .dfdt = dfdt,
                               .apply = x->matrix == EPIRK_PHI ? apply_diagonal : apply_inexact,
                               .apply_symmetric = m.symmetric,
                               .phi = phi_diagonal,
                               .factor = x->factorises ? factor : NULL,
                               .solve = x->factorises ? solve : NULL};
    x->options = epirk_defaults();
    x->options.matrix = x->matrix;
    x->options.rtol = trial_order(x) >= 3 ? 1e-7 : 1e-4;
    trial_set_scale(x, 1);
}

void trial_set_scale(trial *x, double scale) {
    x->scale = scale;
    trial_set_tolerance(x, x->options.rtol);
    for (size_t i = 0; i < x->system.n; i++)
        x->y[i] = scale * x->model.exact(&x->model, x->offset + i, x->t);
}

void trial_set_tolerance(trial *x, double tolerance) {
    x->options.rtol = tolerance;
    x->options.atol = tolerance * x->scale;
}

epirk_solver *trial_create(trial *x) {
    epirk_solver *solver;
    x->system.user = x;
    epirk_system system = x->system;
    if (x->matrix == EPIRK_LINEAR && system.rhs && system.diagonal && system.n <= MODEL_LARGEST) {
        for (size_t i = 0; i < system.n; i++)
            x->linear[i] = slope_at(x, x->t, x->y, i).by_y.self;
        system.rhs = NULL;
        system.nonlinear = nonlinear;
        system.linear = system.n > 0 ? x->linear : NULL;
    }
    x->status = epirk_create(&solver, x->method, &system, &x->options);
    return solver;
}

static double error_at(const trial *x, double t, const double *y) {
    double sum = 0;
    for (size_t i = 0; i < x->system.n; i++) {
        double exact = x->model.exact(&x->model, x->offset + i, t);
        sum += pow((y[i] / x->scale - exact) / (1 + fabs(exact)), 2);
    }
    return x->system.n ? sqrt(sum / (double)x->system.n) : 0;
}

static int visit(double t, const double *y, void *user) {
    trial *x = user;
    const double error = error_at(x, t, y);
    x->worst_output = isnan(error) ? INFINITY : fmax(x->worst_output, error);
    return ++x->visits == x->stopping_visit;
}

static int sample_evenly(trial *x, epirk_solver *solver, double t_end) {
    double times[MOST_OUTPUTS];
    for (size_t i = 1; i <= x->outputs; i++)
        times[i - 1] =
            i == x->outputs ? t_end : x->t + (t_end - x->t) * (double)i / (double)x->outputs;
    return epirk_sample(solver, &x->t, x->y, times, x->outputs, visit);
}

void trial_advance(trial *x, epirk_solver *solver, double t_end) {
    if (solver) {
        x->status = x->outputs ? sample_evenly(x, solver, t_end)
                               : epirk_advance(solver, &x->t, t_end, x->y);
        x->stats = epirk_get_stats(solver);
    }
}

void trial_run(trial *x, double t_end) {
    epirk_solver *solver = trial_create(x);
    trial_advance(x, solver, t_end);
    epirk_free(solver);
}

double trial_error(const trial *x) {
    return error_at(x, x->t, x->y);
}

void trial_expect(const trial *x, bool holds, const char *text, const char *file, int line) {
    static const char *const matrices[] = {"default",  "krylov",   "jacobian",
                                           "diagonal", "identity", "zero",
                                           "operator", "phi",      "linear"};
    if (holds || ++failures > FAILURES_SHOWN)
        return;
    fprintf(stderr,
            "%s:%d: %s, %s%s: not %s\n    parameter %g, status %d, t %.9g, error %.2g, rtol %g, "
            "%ld steps, %ld rejected, fault at call %ld\n",
            file, line, x->method->name, matrices[x->matrix], x->factorises ? " by solves" : "",
            text, x->model.parameter, x->status, x->t, trial_error(x), x->options.rtol,
            x->stats.steps, x->stats.rejected, x->fault.first_call);
}

/*
 * The models do not amplify errors much, so each step may add one tolerance. From order 3 on, the
 * total must also stay within 100 tolerances, however many steps there are.
 */
bool trial_is_accurate(const trial *x) {
    double tolerances = 5 + (double)x->stats.steps;
    if (trial_order(x) >= 3)
        tolerances = fmin(tolerances, 100);
    return trial_error(x) <= tolerances * x->options.rtol;
}

bool trial_solves(trial *x, double t_end) {
    trial_run(x, t_end);
    return x->status == EPIRK_OK && x->t == t_end && trial_is_accurate(x);
}

double trial_distance(const trial *a, const trial *b) {
    double largest = 0;
    for (size_t i = 0; i < a->system.n; i++) {
        double difference = fabs(a->y[i] - b->y[a->offset - b->offset + i]);
        largest = isnan(difference) ? INFINITY : fmax(largest, difference);
    }
    return largest;
}
