#include "problems/shallow_water.h"

#include <math.h>
#include <string.h>

enum { COLUMNS = SHALLOW_WATER_LONGITUDES, ROWS = SHALLOW_WATER_LATITUDES };
enum { CELLS = COLUMNS * ROWS };
enum { U, V, H, FIELDS };

static const double radius = 6.37e6, rotation = 7.292e-5, gravity = 9.8;
static const double spacing = PROBLEM_PI / ROWS; /* in longitude too */

/* The state with a border: cell (i, j) is at [j + 1][i + 1]. */
typedef struct {
    double at[FIELDS][ROWS + 2][COLUMNS + 2];
} padded;

/* What the equations need of one latitude. */
typedef struct {
    int j;               /* its padded row */
    double east, north;  /* turn central differences into derivatives along the surface */
    double below, above; /* the neighbours' cos(latitude) over its own */
    double coriolis, curvature;
} parallel;

typedef struct {
    double u, v, h;
} triple;

/* Past a pole lies the opposite meridian, where east and north point the other way. */
static void pad_across_pole(double *ghost, const double *row, int field) {
    for (int i = 0; i < COLUMNS; i++)
        ghost[i + 1] = (field == H ? 1 : -1) * row[(i + COLUMNS / 2) % COLUMNS];
}

static void pad(padded *out, const double *y) {
    for (int field = 0; field < FIELDS; field++) {
        pad_across_pole(out->at[field][0], y, field);
        for (int j = 1; j <= ROWS; j++, y += COLUMNS) {
            double *row = out->at[field][j];
            memcpy(row + 1, y, COLUMNS * sizeof *y);
            row[0] = y[COLUMNS - 1];
            row[COLUMNS + 1] = y[0];
        }
        pad_across_pole(out->at[field][ROWS + 1], y - COLUMNS, field);
    }
}

static double latitude(int j) {
    return (j - 0.5) * spacing - PROBLEM_PI / 2;
}

static parallel parallel_at(const problem *p, int j) {
    const double *cosine = p->tables;
    const double *sine = p->tables + ROWS + 2;
    double north = 1 / (2 * spacing * radius);
    return (parallel){.j = j,
                      .east = north / cosine[j],
                      .north = north,
                      .below = cosine[j - 1] / cosine[j],
                      .above = cosine[j + 1] / cosine[j],
                      .coriolis = 2 * rotation * sine[j],
                      .curvature = sine[j] / (cosine[j] * radius)};
}

static inline double eastward(const parallel *r, const padded *x, int field, int i) {
    return r->east * (x->at[field][r->j][i + 1] - x->at[field][r->j][i - 1]);
}

static inline double northward(const parallel *r, const padded *x, int field, int i) {
    return r->north * (x->at[field][r->j + 1][i] - x->at[field][r->j - 1][i]);
}

/* f(y) = linear(y) + bilinear(y, y): the Coriolis force and the pressure gradient ... */
static inline triple linear(const parallel *r, const padded *x, int i) {
    return (triple){r->coriolis * x->at[V][r->j][i] - gravity * eastward(r, x, H, i),
                    -r->coriolis * x->at[U][r->j][i] - gravity * northward(r, x, H, i), 0};
}

/* ... and the transport of x by the wind of w, with the sphere's curvature terms. */
static inline triple bilinear(const parallel *r, const padded *w, const padded *x, int i) {
    int j = r->j;
    double u = w->at[U][j][i];
    double v = w->at[V][j][i];
    double flux_east =
        x->at[H][j][i + 1] * w->at[U][j][i + 1] - x->at[H][j][i - 1] * w->at[U][j][i - 1];
    double flux_north = r->above * x->at[H][j + 1][i] * w->at[V][j + 1][i] -
                        r->below * x->at[H][j - 1][i] * w->at[V][j - 1][i];
    return (triple){
        u * (r->curvature * x->at[V][j][i] - eastward(r, x, U, i)) - v * northward(r, x, U, i),
        -u * (r->curvature * x->at[U][j][i] + eastward(r, x, V, i)) - v * northward(r, x, V, i),
        -r->east * flux_east - r->north * flux_north};
}

static inline triple add(triple a, triple b) {
    return (triple){a.u + b.u, a.v + b.v, a.h + b.h};
}

static inline void store(double *out, int i, int j, triple value) {
    int cell = (j - 1) * COLUMNS + i - 1;
    out[U * CELLS + cell] = value.u;
    out[V * CELLS + cell] = value.v;
    out[H * CELLS + cell] = value.h;
}

static int rhs(double t, const double *y, double *f, void *user) {
    (void)t;
    padded x;
    pad(&x, y);
    for (int j = 1; j <= ROWS; j++) {
        parallel r = parallel_at(user, j);
        for (int i = 1; i <= COLUMNS; i++)
            store(f, i, j, add(linear(&r, &x, i), bilinear(&r, &x, &x, i)));
    }
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t;
    padded x;
    padded dx;
    pad(&x, y);
    pad(&dx, v);
    for (int j = 1; j <= ROWS; j++) {
        parallel r = parallel_at(user, j);
        for (int i = 1; i <= COLUMNS; i++) {
            triple transport = add(bilinear(&r, &x, &dx, i), bilinear(&r, &dx, &x, i));
            store(jv, i, j, add(linear(&r, &dx, i), transport));
        }
    }
    return 0;
}

static int diagonal(double t, const double *y, double *d, void *user) {
    (void)t;
    padded x;
    pad(&x, y);
    for (int j = 1; j <= ROWS; j++) {
        parallel r = parallel_at(user, j);
        for (int i = 1; i <= COLUMNS; i++)
            store(d, i, j,
                  (triple){r.curvature * x.at[V][j][i] - eastward(&r, &x, U, i),
                           -northward(&r, &x, V, i), 0});
    }
    return 0;
}

static triple balanced_wave(double longitude, double s, double c) {
    const double wind = 20;
    const double geopotential = 5.768e4;
    double wave = 2 * rotation * radius * wind * s * s * s * c * sin(longitude);
    return (triple){wind * sin(longitude) * (s * s * s - 3 * s * c * c),
                    wind * s * s * cos(longitude), (geopotential + wave) / gravity};
}

problem *shallow_water_create(void) {
    problem *p = problem_allocate((size_t)FIELDS * CELLS, (size_t)2 * (ROWS + 2));
    if (!p)
        return NULL;
    p->t_end = 28800;
    p->rhs = rhs;
    p->jvp = jvp;
    p->diagonal = diagonal;
    for (int j = 0; j < ROWS + 2; j++) {
        p->tables[j] = cos(latitude(j));
        p->tables[ROWS + 2 + j] = sin(latitude(j));
    }
    for (int j = 1; j <= ROWS; j++)
        for (int i = 1; i <= COLUMNS; i++)
            store(p->y0, i, j,
                  balanced_wave((i - 1) * spacing, sin(latitude(j)), cos(latitude(j))));
    return p;
}
