/* Cauchy integrals for phi functions of a tridiagonal matrix. */
#include "runtime/phi/small/contour.h"

#include "runtime/vector/vector.h"

/*
 * The nodes are z = VERTEX (1 + i u)^2, with u = SPACING (j + 1/2). The rule's error is exp(-30) on
 * the half-strip up to STRIP_END and within STRIP_WIDTH of the axis, and the integrand has fallen
 * as far at the last node even for g = 1/2.
 */
#define VERTEX 7.0
#define SPACING 0.125
#define STRIP_END 0.5
#define STRIP_WIDTH 1.5

#define MAX_POLE_ORDER 7 /* the k up to which that holds */
#define MAX_IMBALANCE 30 /* how much the scaling that balances Z may enlarge that error */

contour contour_create(arena *memory, int max_order, int max_k) {
    contour path;
    path.nodes = arena_take(memory, 1, sizeof(at_nodes));
    path.rules = arena_take(memory, max_k + 1, sizeof(at_nodes));
    path.resolvents = arena_take(memory, max_order + 1, sizeof(at_nodes));
    for (int j = 0; path.nodes && path.rules && j < CONTOUR_NODES; j++) {
        const double u = SPACING * (j + 0.5), x = VERTEX * (1 - u * u), y = 2 * VERTEX * u;
        double re = 2 * VERTEX * SPACING / PI, im = re * u; /* dz / (pi i) */
        path.nodes->re[j] = x;
        path.nodes->im[j] = y;
        for (int k = 0; k <= max_k; k++) {
            path.rules[k].re[j] = re;
            path.rules[k].im[j] = im;
            re = (re * x + im * y) / (x * x + y * y);
            im = (im * x - path.rules[k].re[j] * y) / (x * x + y * y);
        }
    }
    return path;
}

static double tridiagonal_at(const tridiagonal *t, int i, int j) {
    return t->z[j * t->length + i];
}

/*
 * A diagonal scaling makes each pair of entries beside the diagonal equal or opposite. The equal
 * pairs then bound the real part of the field of values, here through the pivots of STRIP_END - Z,
 * and the opposite pairs bound the imaginary part.
 */
bool contour_suits(const tridiagonal *t, const column *c, double allowed) {
    for (const term *one = c->terms; one < c->terms + c->count; one++) {
        allowed -= CONTOUR_ERROR * fabs(one->w);
        if (one->g < 0 || one->k > MAX_POLE_ORDER || allowed < 0)
            return false;
    }
    const double g = c->reach;
    double pivot = STRIP_END - g * tridiagonal_at(t, 0, 0), imbalance = 1;
    for (int j = 1; j < t->order - 1 && pivot > 0; j++) {
        const double below = g * tridiagonal_at(t, j, j - 1),
                     above = g * tridiagonal_at(t, j - 1, j);
        imbalance *= fabs(below);
        if (-4 * below * above > STRIP_WIDTH * STRIP_WIDTH ||
            imbalance >= MAX_IMBALANCE * MAX_IMBALANCE * fabs(above))
            return false;
        imbalance /= fabs(above);
        pivot = STRIP_END - g * tridiagonal_at(t, j, j) - larger(below * above, 0) / pivot;
    }
    return pivot > 0;
}

/* x = (z - g Z)^-1 e_1 at every node, by elimination from the bottom row up. */
static void find_resolvents(contour *path, const tridiagonal *t, double g) {
    at_nodes *x = path->resolvents;
    memset(x + t->order, 0, sizeof *x);
    for (int j = t->order - 1; j >= 0; j--) {
        const double diagonal = g * tridiagonal_at(t, j, j);
        const double coupling =
            j + 1 < t->order ? g * g * tridiagonal_at(t, j + 1, j) * tridiagonal_at(t, j, j + 1)
                             : 0;
        for (int i = 0; i < CONTOUR_NODES; i += LANES) {
            const pack re =
                pack_load(path->nodes->re + i) - diagonal - coupling * pack_load(x[j + 1].re + i);
            const pack im = coupling * pack_load(x[j + 1].im + i) - pack_load(path->nodes->im + i);
            const pack inverse = 1 / (re * re + im * im);
            pack_store(x[j].re + i, re * inverse);
            pack_store(x[j].im + i, im * inverse);
        }
    }
    for (int j = 1; j < t->order; j++) {
        const double below = g * tridiagonal_at(t, j, j - 1);
        for (int i = 0; i < CONTOUR_NODES; i += LANES) {
            const pack re = below * pack_load(x[j].re + i), im = below * pack_load(x[j].im + i);
            const pack last_re = pack_load(x[j - 1].re + i), last_im = pack_load(x[j - 1].im + i);
            pack_store(x[j].re + i, re * last_re - im * last_im);
            pack_store(x[j].im + i, re * last_im + im * last_re);
        }
    }
}

/* exp(g z) at the nodes. z is quadratic in j, so the ratios of neighbours are geometric. */
static void find_exponentials(at_nodes *e, double g) {
    const double angle = g * VERTEX * SPACING, cosine = cos(angle), sine = sin(angle);
    const double fall = exp(-2 * angle * SPACING);
    const double turn_re = cosine * cosine - sine * sine, turn_im = 2 * sine * cosine;
    double size = exp(g * VERTEX - angle * SPACING / 4), ratio = fall, re = cosine, im = sine;
    for (int j = 0; j < CONTOUR_NODES; j++) {
        const double turned = re * turn_re - im * turn_im;
        e->re[j] = size * re;
        e->im[j] = size * im;
        im = re * turn_im + im * turn_re;
        re = turned;
        size *= ratio;
        ratio *= fall;
    }
}

/* sum += weight a b */
static void add_at_nodes(at_nodes *sum, double weight, const at_nodes *a, const at_nodes *b) {
    for (int i = 0; i < CONTOUR_NODES; i++) {
        sum->re[i] += weight * (a->re[i] * b->re[i] - a->im[i] * b->im[i]);
        sum->im[i] += weight * (a->re[i] * b->im[i] + a->im[i] * b->re[i]);
    }
}

static void integrate_row(double *row, const at_nodes *weights, const at_nodes *x, int order) {
    for (int j = 0; j < order; j++) {
        pack re = {0}, im = {0};
        for (int i = 0; i < CONTOUR_NODES; i += LANES) {
            re += pack_load(weights->re + i) * pack_load(x[j].re + i);
            im += pack_load(weights->im + i) * pack_load(x[j].im + i);
        }
        row[j] += pack_total(re - im);
    }
}

/* The terms whose g lies in [top / 2, top]. Returns the largest g below those. */
static double apply_octave(contour *path, const tridiagonal *t, const column *c, double top,
                           double start, double *rows, int pitch) {
    at_nodes exponentials = {{0}, {0}};
    double known = 0, next = 0;
    find_resolvents(path, t, top);
    for (int row = c->first_row; row < c->end_row; row++) {
        at_nodes weights = {{0}, {0}};
        bool fed = false;
        for (const term *one = c->terms; one < c->terms + c->count; one++) {
            if (one->row != row || one->g > top)
                continue;
            if (one->g < top / 2) {
                next = larger(next, one->g);
                continue;
            }
            if (one->g != known)
                find_exponentials(&exponentials, one->g / top);
            known = one->g;
            double weight = start * one->w;
            for (int k = 0; k < one->k; k++)
                weight *= top / one->g;
            add_at_nodes(&weights, weight, &exponentials, path->rules + one->k);
            fed = true;
        }
        if (fed)
            integrate_row(rows + row * pitch, &weights, path->resolvents, t->order);
    }
    return next;
}

void contour_apply(contour *path, const tridiagonal *t, const column *c, double start, double *rows,
                   int pitch) {
    for (double top = c->reach; top > 0;)
        top = apply_octave(path, t, c, top, start, rows, pitch);
    for (const term *one = c->terms; one < c->terms + c->count; one++)
        if (one->g == 0)
            rows[one->row * pitch] += start * one->w * inverse_factorial(one->k);
}
