/*
 * Two species of the upper atmosphere on [0, 20] x [30, 50], mirrored at the walls:
 *     c_t = 4e-6 c_xx + 1e-3 c_x + (1e-8 exp(z / 5) c_z)_z + R(t, c).
 */
#include "problems/problem.h"
#include "problems/stiff_set.h"

#include <math.h>

enum { SIDE = 10, SPECIES = 2, ROW = SIDE * SPECIES, UNKNOWNS = SIDE * ROW };

static const double spacing = 20.0 / (SIDE - 1);

static double hump(int index) {
    const double xi = 2.0 * index / (SIDE - 1) - 1;
    return 1 - xi * xi + xi * xi * xi * xi / 2;
}

static void start(double *y) {
    for (int i = 0; i < UNKNOWNS; i++)
        y[i] = (i % SPECIES ? 1e12 : 1e6) * hump(i % ROW / SPECIES) * hump(i / ROW);
}

static void transport(double *out, const double *c) {
    const double along = 4e-6 / (spacing * spacing), wind = 1e-3 / (2 * spacing);
    const double rise = exp(spacing / 5);
    double below = 1e-8 * exp((30 - spacing / 2) / 5) / (spacing * spacing);
    for (int z = 0; z < SIDE; z++, c += ROW, out += ROW) {
        const double *down = z > 0 ? c - ROW : c + ROW, *up = z < SIDE - 1 ? c + ROW : c - ROW;
        for (int i = 0; i < ROW; i++) {
            const double west = c[i >= SPECIES ? i - SPECIES : i + SPECIES];
            const double east = c[i < ROW - SPECIES ? i + SPECIES : i - SPECIES];
            out[i] = along * (east - 2 * c[i] + west) + wind * (east - west) +
                     below * (rise * (up[i] - c[i]) - (c[i] - down[i]));
        }
        below *= rise;
    }
}

/* A rate of photolysis, which is zero at night. */
static double sunlit(double depth, double t) {
    const double height = sin(PROBLEM_PI * t / 43200);
    return height > 0 ? exp(-depth / height) : 0;
}

/* Adds the reactions at a point, from c and c1 c2, or from their variations. */
static void react(double *out, const double *c, double product, double photolysis) {
    const double exchange = 6.031 * c[0] - photolysis * c[1], loss = 4.66e-16 * product;
    out[0] += -exchange - loss;
    out[1] += exchange - loss;
}

static int rhs(double t, const double *y, double *f, void *user) {
    (void)user;
    const double photolysis = sunlit(7.601, t), source = 7.4e16 * sunlit(22.62, t);
    transport(f, y);
    for (int i = 0; i < UNKNOWNS; i += SPECIES) {
        react(f + i, y + i, y[i] * y[i + 1], photolysis);
        f[i] += source;
    }
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)user;
    const double photolysis = sunlit(7.601, t);
    transport(jv, v);
    for (int i = 0; i < UNKNOWNS; i += SPECIES)
        react(jv + i, v + i, v[i] * y[i + 1] + y[i] * v[i + 1], photolysis);
    return 0;
}

/* Both species at the points (0, 0), (4, 4) and (9, 9). */
static const size_t components[] = {0, 1, 88, 89, 198, 199};

static const double known[][7] = {
    {7200, 1.046833920342e4, 2.526726092344e11, 2.963687244176e4, 7.153659716725e11,
     1.118525739814e4, 2.699771089909e11},
    {14400, 6.659020879950e6, 2.581914976070e11, 5.315902830388e6, 2.056750041854e11,
     7.300813073789e6, 2.832859985599e11},
    {21600, 2.664973356194e7, 2.992789830216e11, 1.036518653063e7, 1.028291772256e11,
     2.930768482291e7, 3.313439355912e11},
    {28800, 8.702136516135e6, 3.380369117907e11, 1.292001239252e7, 5.029423240679e11,
     9.650056438384e6, 3.750971729199e11},
    {36000, 1.404043425482e4, 3.386788220588e11, 2.028854664460e4, 4.893994761388e11,
     1.560906942319e4, 3.765180350534e11},
    {43200, 0, 3.382343447391e11, 0, 1.355159825724e11, 0, 3.803539167001e11},
    {50400, 0, 3.358178804446e11, 0, 4.930348707000e11, 0, 3.864460972632e11},
    {57600, 0, 3.320329247089e11, 0, 9.649757108504e11, 0, 3.909013267448e11},
    {64800, 0, 3.313041428654e11, 0, 8.921782089495e11, 0, 3.963436676092e11},
    {72000, 0, 3.329739239294e11, 0, 6.186281830542e11, 0, 4.038863983453e11},
    {79200, 0, 3.334428728420e11, 0, 6.669050668853e11, 0, 4.120274516855e11},
    {86400, 0, 3.351798130580e11, 0, 9.106216781651e11, 0, 4.162525409962e11},
};

const stiff_problem stiff_diurnal = {.name = "Diurnal",
                                     .n = UNKNOWNS,
                                     .start = start,
                                     .rhs = rhs,
                                     .jvp = jvp,
                                     .atol_per_rtol = 100,
                                     .outputs = 12,
                                     .scored = 6,
                                     .components = components,
                                     .known = (const double *)known};
