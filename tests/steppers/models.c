#include "tests/steppers/models.h"

#include <math.h>

/* u_i(t) = 1 / (1 + (t - i / 5)^2) - 1 / 2 solves y' = g(t, y) - g(t, u) + u'. */
static double bump(double t, size_t i) {
    double s = t - (double)i / 5;
    return 1 / (1 + s * s);
}

static double bump_rate(double t, size_t i) {
    return -2 * (t - (double)i / 5) * bump(t, i) * bump(t, i);
}

static double general_exact(const model *m, size_t i, double t) {
    (void)m;
    return bump(t, i) - 0.5;
}

static slope coupling(double t, neighbours y) {
    return (slope){y.left * y.right - y.self * y.self * y.self + (1 + t) * (y.right - y.left),
                   {y.right - (1 + t), -3 * y.self * y.self, y.left + (1 + t)},
                   y.right - y.left};
}

static slope general(const model *m, size_t i, double t, neighbours y) {
    size_t left = i - i % 4 + (i + 3) % 4;
    size_t right = i - i % 4 + (i + 1) % 4;
    slope on = coupling(t, (neighbours){general_exact(m, left, t), general_exact(m, i, t),
                                        general_exact(m, right, t)});
    double b = bump(t, i);
    double acceleration = 6 * b * b - 8 * b * b * b;
    slope out = coupling(t, y);
    out.f += bump_rate(t, i) - on.f;
    out.by_t += acceleration - on.by_t - on.by_y.left * bump_rate(t, left) -
                on.by_y.self * bump_rate(t, i) - on.by_y.right * bump_rate(t, right);
    return out;
}

model model_general(void) {
    return (model){.n = 12, .ring = 4, .slope = general, .exact = general_exact};
}

static slope at_rest(const model *m, size_t i, double t, neighbours y) {
    (void)m, (void)i, (void)t, (void)y;
    return (slope){0};
}

static double at_rest_exact(const model *m, size_t i, double t) {
    (void)m, (void)t;
    return (double)i / 3;
}

model model_at_rest(size_t n) {
    return (model){n, 0, 0, true, true, at_rest, at_rest_exact};
}

static slope logistic(const model *m, size_t i, double t, neighbours y) {
    (void)m, (void)i, (void)t;
    return (slope){.f = y.self * (1 - y.self), .by_y.self = 1 - 2 * y.self};
}

static double logistic_exact(const model *m, size_t i, double t) {
    (void)i;
    return m->parameter / (m->parameter + (1 - m->parameter) * exp(-t));
}

model model_logistic(size_t n, double start) {
    return (model){n, 0, start, true, true, logistic, logistic_exact};
}

static slope slow_start(const model *m, size_t i, double t, neighbours y) {
    (void)m, (void)i, (void)y;
    return (slope){.f = 4 * t * t * t, .by_t = 12 * t * t};
}

static double slow_start_exact(const model *m, size_t i, double t) {
    (void)m, (void)i;
    return t * t * t * t;
}

model model_slow_start(void) {
    return (model){1, 0, 0, false, true, slow_start, slow_start_exact};
}

static slope hidden_decay(const model *m, size_t i, double t, neighbours y) {
    (void)t;
    if (i == 0)
        return (slope){.f = 1};
    return (slope){y.left * y.left - m->parameter * y.self, {2 * y.left, -m->parameter, 0}, 0};
}

static double hidden_decay_exact(const model *m, size_t i, double t) {
    double z = m->parameter * t;
    return i == 0 ? t : (z * z - 2 * z - 2 * expm1(-z)) / pow(m->parameter, 3);
}

model model_hidden_decay(double rate) {
    return (model){2, 0, rate, true, false, hidden_decay, hidden_decay_exact};
}

static slope chain(const model *m, size_t i, double t, neighbours y) {
    (void)t;
    return i + 1 == m->n ? (slope){.f = 1} : (slope){.f = y.right, .by_y.right = 1};
}

static double chain_exact(const model *m, size_t i, double t) {
    double y = 1;
    for (size_t k = 1; k <= m->n - i; k++)
        y *= t / (double)k;
    return y;
}

model model_chain(size_t n) {
    return (model){n, 0, 0, true, false, chain, chain_exact};
}

static slope relaxation(const model *m, size_t i, double t, neighbours y) {
    (void)i, (void)t;
    return (slope){.f = 1 - m->parameter * y.self, .by_y.self = -m->parameter};
}

static double relaxation_exact(const model *m, size_t i, double t) {
    (void)i;
    double z = m->parameter * t;
    return fabs(z) < 1e-17 ? t : -expm1(-z) / m->parameter;
}

model model_relaxation(double rate) {
    return (model){3, 0, rate, true, true, relaxation, relaxation_exact};
}

static slope forced(const model *m, size_t i, double t, neighbours y) {
    (void)i;
    double rate = m->parameter;
    return (slope){-rate * (y.self - cos(t)) - sin(t), {0, -rate, 0}, -rate * sin(t) - cos(t)};
}

static double forced_exact(const model *m, size_t i, double t) {
    (void)i;
    return cos(t) + exp(-m->parameter * t);
}

model model_forced(double rate) {
    return (model){1, 0, rate, false, true, forced, forced_exact};
}

static slope linear(neighbours row, neighbours y) {
    return (slope){row.left * y.left + row.self * y.self + row.right * y.right, row, 0};
}

/* Mode k, of amplitude 1 / k, decays and turns at these multiples of its two eigenvalues. */
static double modes(const model *m, size_t i, double decay, double turn) {
    double sum = 0;
    for (size_t k = 1; 2 * k < m->n; k++) {
        double angle = 8 * atan(1) * (double)k / (double)m->n;
        double phase = angle * (double)i + (double)(k * k) - 2 * turn * sin(angle);
        sum += exp(decay * (2 * cos(angle) - 2)) * cos(phase) / (double)k;
    }
    return sum;
}

static slope heat(const model *m, size_t i, double t, neighbours y) {
    (void)i, (void)t;
    return linear((neighbours){m->parameter, -2 * m->parameter, m->parameter}, y);
}

static double heat_exact(const model *m, size_t i, double t) {
    return modes(m, i, m->parameter * t, 0);
}

model model_heat(double rate) {
    return (model){MODEL_LARGEST, 0, rate, true, true, heat, heat_exact};
}

static slope allen_cahn(const model *m, size_t i, double t, neighbours y) {
    slope out = heat(m, i, t, y);
    out.f += y.self - y.self * y.self * y.self;
    out.by_y.self += 1 - 3 * y.self * y.self;
    return out;
}

static double allen_cahn_exact(const model *m, size_t i, double t) {
    (void)m, (void)i;
    return 1 / sqrt(1 + 3 * exp(-2 * t));
}

model model_allen_cahn(double rate) {
    return (model){16, 0, rate, true, true, allen_cahn, allen_cahn_exact};
}

static slope wave(const model *m, size_t i, double t, neighbours y) {
    (void)i, (void)t;
    return linear((neighbours){m->parameter, 0, -m->parameter}, y);
}

static double wave_exact(const model *m, size_t i, double t) {
    return modes(m, i, 0, m->parameter * t);
}

model model_wave(double rate) {
    return (model){MODEL_LARGEST, 0, rate, true, false, wave, wave_exact};
}

static slope blow_up(const model *m, size_t i, double t, neighbours y) {
    (void)m, (void)i, (void)t;
    return (slope){.f = y.self * y.self, .by_y.self = 2 * y.self};
}

static double blow_up_exact(const model *m, size_t i, double t) {
    (void)m, (void)i;
    return 1 / (1 - t);
}

model model_blow_up(void) {
    return (model){1, 0, 0, true, true, blow_up, blow_up_exact};
}

static slope two_scales(const model *m, size_t i, double t, neighbours y) {
    if (i == 0)
        return (slope){.f = -y.self, .by_y.self = -1};
    return (slope){.f = 20 * m->parameter * cos(20 * t), .by_t = -400 * m->parameter * sin(20 * t)};
}

static double two_scales_exact(const model *m, size_t i, double t) {
    return i == 0 ? exp(-t) : m->parameter * sin(20 * t);
}

model model_two_scales(double size) {
    return (model){2, 0, size, false, true, two_scales, two_scales_exact};
}

static slope mixed_units(const model *m, size_t i, double t, neighbours y) {
    (void)t;
    double size = m->parameter;
    if (i == 0)
        return (slope){.f = y.right / size, .by_y.right = 1 / size};
    return (slope){.f = 50 * (size - y.self * y.self / size), .by_y.self = -100 * y.self / size};
}

static double mixed_units_exact(const model *m, size_t i, double t) {
    double start = atanh(1.0 / 20);
    return i == 0 ? 1 + log(sinh(50 * t + start) / sinh(start)) / 50
                  : m->parameter / tanh(50 * t + start);
}

model model_mixed_units(double size) {
    return (model){2, 0, size, true, false, mixed_units, mixed_units_exact};
}
