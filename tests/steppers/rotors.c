#include "tests/steppers/rotors.h"

#include <math.h>
#include <string.h>

double rotors_random(uint64_t *seed) {
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return ldexp((double)(*seed >> 11), -53);
}

rotors rotors_draw(uint64_t *seed, route route) {
    rotors r = {.route = route, .n = ROTOR_UNKNOWNS, .time_unit = 1, .unit = 1, .share = 1};
    r.lambda[0] = -0.5 - rotors_random(seed);
    r.lambda[1] = -pow(10, 1 + 2 * rotors_random(seed));
    r.lambda[2] = -0.1 + I * (2 + 8 * rotors_random(seed));
    for (int k = 0; k < ROTORS; k++) {
        r.c[k] = -0.2 - rotors_random(seed);
        r.c[k] += I * rotors_random(seed);
        r.start[k] = cexp(6 * I * rotors_random(seed));
    }
    return r;
}

/* Between y and the modes, either way: the reflection in (1, 2, ..., 6) is its own inverse. */
static void reflect(const rotors *r, double *x) {
    double dot = 0;
    for (int i = 0; r->is_mixed && r->route < BY_DIAGONAL && i < ROTOR_UNKNOWNS; i++)
        dot += (i + 1) * x[i];
    for (int i = 0; i < ROTOR_UNKNOWNS; i++)
        x[i] -= 2 * dot * (i + 1) / 91;
}

static void to_modes(const rotors *r, const double *y, double complex *u) {
    double x[ROTOR_UNKNOWNS];
    memcpy(x, y, sizeof x);
    reflect(r, x);
    for (int k = 0; k < ROTORS; k++)
        u[k] = (x[2 * k] + I * x[2 * k + 1]) / r->unit;
}

static int from_modes(const rotors *r, const double complex *u, double factor, double *y) {
    memset(y, 0, r->n * sizeof *y);
    for (int k = 0; k < ROTORS; k++) {
        y[2 * k] = creal(u[k]) * factor * r->unit;
        y[2 * k + 1] = cimag(u[k]) * factor * r->unit;
    }
    reflect(r, y);
    return 0;
}

/* With s = 1 - Re c |u0|^2 (e^(2 Re lambda t) - 1) / Re lambda, u = u0 e^(lambda t) s^(-c / 2 Re
 * c). */
void rotors_solution(const rotors *r, double t, double *y) {
    double complex u[ROTORS];
    t /= r->time_unit;
    for (int k = 0; k < ROTORS; k++) {
        const double rate = creal(r->lambda[k]), a = creal(r->c[k]);
        const double s = 1 - a * pow(cabs(r->start[k]), 2) * expm1(2 * rate * t) / rate;
        u[k] = r->start[k] * cexp(r->lambda[k] * t - r->c[k] / (2 * a) * log(s));
    }
    from_modes(r, u, 1, y);
}

double rotors_off(const rotors *r, double t, const double *y, double tolerance) {
    static double exact[ROTORS_LARGEST];
    double off = 0;
    rotors_solution(r, t, exact);
    for (size_t i = 0; i < r->n; i++) {
        const double error = fabs(y[i] - exact[i]) / (tolerance * (r->unit + fabs(exact[i])));
        off = error <= off ? off : error;
    }
    return off;
}

static double complex diagonal_entry(const rotors *r, int k) {
    return r->share * (r->lambda[k] + r->shift[k]);
}

static int rhs(double t, const double *y, double *f, void *user) {
    const rotors *r = user;
    double complex u[ROTORS];
    (void)t;
    to_modes(r, y, u);
    for (int k = 0; k < ROTORS; k++)
        u[k] *= r->lambda[k] - (r->route == BY_LINEAR ? diagonal_entry(r, k) : 0) +
                r->c[k] * u[k] * conj(u[k]);
    return from_modes(r, u, 1 / r->time_unit, f);
}

/* A v = p v + q conj(v) in mode k. */
static void find_matrix(const rotors *r, int k, double complex u, double complex *p,
                        double complex *q) {
    const double nonlinear = r->route <= BY_FACTOR ? r->share : 0;
    *p = (diagonal_entry(r, k) + nonlinear * 2 * r->c[k] * u * conj(u)) / r->time_unit;
    *q = nonlinear * r->c[k] * u * u / r->time_unit;
}

static int apply(double t, const double *y, const double *v, double *av, void *user) {
    double complex u[ROTORS], w[ROTORS], p, q;
    (void)t;
    to_modes(user, y, u);
    to_modes(user, v, w);
    for (int k = 0; k < ROTORS; k++) {
        find_matrix(user, k, u[k], &p, &q);
        w[k] = p * w[k] + q * conj(w[k]);
    }
    return from_modes(user, w, 1, av);
}

static int factor(double t, const double *y, double gamma, void *user) {
    rotors *r = user;
    (void)t;
    r->gamma = gamma;
    memcpy(r->frozen, y, sizeof r->frozen);
    return 0;
}

static int solve(const double *b, double *x, void *user) {
    const rotors *r = user;
    double complex u[ROTORS], w[ROTORS], p, q;
    to_modes(r, r->frozen, u);
    to_modes(r, b, w);
    for (int k = 0; k < ROTORS; k++) {
        find_matrix(r, k, u[k], &p, &q);
        p = 1 - r->gamma * p;
        q = -r->gamma * q;
        w[k] = (conj(p) * w[k] - q * conj(w[k])) / creal(p * conj(p) - q * conj(q));
    }
    from_modes(r, w, 1, x);
    memcpy(x + ROTOR_UNKNOWNS, b + ROTOR_UNKNOWNS, (r->n - ROTOR_UNKNOWNS) * sizeof *x);
    return 0;
}

static double complex complex_phi(int k, double complex z) {
    double complex value = cabs(z) < 2 ? 0 : cexp(z);
    for (int i = 30; cabs(z) < 2 && i > 0; i--)
        value = (value * z + 1) / (i + k - 1 > 0 ? i + k - 1 : 1);
    for (int i = 0; i < k; i++)
        value = cabs(z) >= 2 ? (value - 1 / tgamma(i + 1)) / z : value / (i > 0 ? i : 1);
    return value;
}

static int phi(double t, const double *y, double tau, const double *const *v, int count,
               double *out, void *user) {
    const rotors *r = user;
    double complex sum[ROTORS] = {0}, w[ROTORS];
    (void)t, (void)y;
    for (int j = 0; j < count; j++) {
        if (v[j])
            to_modes(r, v[j], w);
        for (int k = 0; v[j] && k < ROTORS; k++)
            sum[k] += complex_phi(j, tau * diagonal_entry(r, k) / r->time_unit) * w[k];
    }
    return from_modes(r, sum, 1, out);
}

static int diagonal(double t, const double *y, double *d, void *user) {
    const rotors *r = user;
    (void)t, (void)y;
    for (size_t i = 0; i < r->n; i++)
        d[i] = r->linear[i - i % 2];
    return 0;
}

epirk_system rotors_system(rotors *r) {
    const bool factorises = r->route == BY_FACTOR || r->route == BY_OPERATOR_FACTOR;
    const bool splits = r->route == BY_LINEAR;
    r->n += splits && r->n % 2;
    for (int k = 0; k < ROTORS; k++) {
        r->linear[2 * k] = creal(diagonal_entry(r, k)) / r->time_unit;
        r->linear[2 * k + 1] = cimag(diagonal_entry(r, k)) / r->time_unit;
    }
    return (epirk_system){.n = r->n,
                          .rhs = splits ? NULL : rhs,
                          .jvp = r->route == BY_JVP || r->route == BY_KFORM ? apply : NULL,
                          .diagonal = diagonal,
                          .user = r,
                          .autonomous = 1,
                          .apply = apply,
                          .phi = phi,
                          .nonlinear = splits ? rhs : NULL,
                          .linear = splits ? r->linear : NULL,
                          .complex_pairs = splits,
                          .factor = factorises ? factor : NULL,
                          .solve = factorises ? solve : NULL};
}

epirk_options rotors_options(const rotors *r, double tolerance) {
    static const epirk_matrix matrices[ROUTES] = {EPIRK_JACOBIAN, EPIRK_JACOBIAN, EPIRK_KRYLOV,
                                                  EPIRK_JACOBIAN, EPIRK_OPERATOR, EPIRK_OPERATOR,
                                                  EPIRK_PHI,      EPIRK_DIAGONAL, EPIRK_LINEAR};
    return (epirk_options){
        .rtol = tolerance, .atol = tolerance * r->unit, .matrix = matrices[r->route]};
}
