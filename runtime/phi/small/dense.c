/*
 * Phi functions of a small matrix: a Taylor series when it is mild, else a contour integral if
 * that suits it, else repeated doubling.
 */
#include "runtime/phi/small/dense.h"

enum {
    KEPT_LEVELS = 12, /* levels that later columns reuse; higher ones alternate in two more slots */
    LEVEL_SERIES = 12, /* Taylor terms on the lowest level, where |tau Z| <= 1/4 */
};

dense dense_create(arena *memory, int max_dim, int max_terms, int max_k) {
    dense d = {0};
    const size_t pitch = vector_padded((size_t)max_dim + 1);
    d.pitch = (int)pitch;
    d.z = arena_doubles(memory, pitch * pitch);
    d.powers = arena_doubles(memory, pitch * SERIES_LENGTH);
    d.bases = arena_doubles(memory, pitch * (max_k + 1));
    d.states = arena_doubles(memory, pitch * max_terms);
    d.work = arena_doubles(memory, pitch);
    d.progress = arena_doubles(memory, 2 * (size_t)max_terms);
    d.levels = arena_take(memory, pitch * pitch, (KEPT_LEVELS + 2) * sizeof(double));
    d.spectrum = arena_take(memory, pitch * (pitch + 2), sizeof *d.spectrum);
    d.path = contour_create(memory, max_dim + 1, max_k);
    return d;
}

void dense_set(dense *d, const double *hessenberg, int m, int band, double h) {
    d->order = m + 1;
    d->length = (int)vector_padded(d->order);
    d->band = band;
    d->below = 1;
    d->known_levels = 0;
    d->norm = 0;
    memset(d->z, 0, (size_t)d->length * d->order * sizeof(double));
    for (int j = 0; j < m; j++) {
        double sum = 0;
        for (int i = j > band ? j - band : 0; i <= j + 1; i++) {
            const double entry = h * hessenberg[j * d->pitch + i];
            d->z[j * d->length + i] = entry;
            sum += fabs(entry);
        }
        d->norm = larger(d->norm, sum);
    }
}

void dense_set_full(dense *d, const double *matrix, int n, double h) {
    d->order = d->band = d->below = n;
    d->length = (int)vector_padded(n);
    d->known_levels = 0;
    d->norm = 0;
    for (int j = 0; j < n; j++) {
        double *entries = d->z + j * d->length, sum = 0;
        for (int i = 0; i < d->length; i++) {
            entries[i] = i < n ? h * matrix[j * d->pitch + i] : 0;
            sum += fabs(entries[i]);
        }
        d->norm = is_finite(d->norm) ? larger(d->norm, sum) : d->norm;
    }
}

/* out = factor A v, or A v + keep out, for `count` columns with further diagonals as given. */
KERNEL void band_multiply(const dense *d, double *out, double keep, double factor, const double *a,
                          int count, int below, int above, const double *v) {
    const int length = d->length;
    for (int i = 0; i < length; i += GRAIN) {
        const int from = i > below ? i - below : 0,
                  to = i + GRAIN + above < count ? i + GRAIN + above : count;
        const double *entries = a + from * length + i;
        pack upper = {0}, lower = {0};
        for (int j = from; j < to; j++, entries += length) {
            upper += v[j] * pack_load(entries);
            lower += v[j] * pack_load(entries + LANES);
        }
        pack_store(out + i, keep != 0 ? upper + keep * pack_load(out + i) : factor * upper);
        pack_store(out + i + LANES,
                   keep != 0 ? lower + keep * pack_load(out + i + LANES) : factor * lower);
    }
}

void dense_multiply(const dense *d, double *out, double factor, const double *v) {
    band_multiply(d, out, 0, factor, d->z, d->order, d->below, d->band, v);
}

/* out = keep out + the sum of weights[i] times vector i of `vectors`, stored `length` apart. */
static void small_combine(const dense *d, double *out, double keep, const double *weights,
                          const double *vectors, int count) {
    band_multiply(d, out, keep, 1, vectors, count, d->length, count, weights);
}

static void small_add(const dense *d, double *out, double weight, const double *v) {
    small_combine(d, out, 1, &weight, v, 1);
}

static double small_size(const dense *d, const double *v) {
    double sum = 0;
    for (int i = 0; i < d->order; i++)
        sum += fabs(v[i]);
    return sum;
}

/* The powers Z^i v serve every g and k; only their scalar weights differ between rows. */
static void apply_series(dense *d, double *rows, column *c, const double *v, double negligible) {
    const double spread = d->norm * c->reach;
    double *power = d->powers, bound = c->weight;
    int count = 1;
    memcpy(power, v, d->length * sizeof *v);
    for (; count < SERIES_LENGTH; count++, power += d->length) {
        const int divisor = count + c->lowest; /* the next term is at most spread / divisor times */
        if (spread < divisor &&
            bound * small_size(d, power) * spread <= negligible * (divisor - spread))
            break;
        dense_multiply(d, power + d->length, 1, power);
        bound *= c->reach / divisor;
    }
    column_expand(c, count);
    for (int row = c->first_row; row < c->end_row; row++)
        small_combine(d, rows + row * d->pitch, 1, column_series(c, row), d->powers, count);
}

static double *level_slot(const dense *d, int level) {
    const int slot = level < KEPT_LEVELS ? level : KEPT_LEVELS + level % 2;
    return d->levels + (size_t)slot * d->length * d->order;
}

/* exp(tau Z) - I by Horner's rule, a column at a time. */
static void first_level(const dense *d, double *power_less_one, double tau) {
    for (int j = 0; j < d->order; j++) {
        double *from = power_less_one + j * d->length, *to = d->work;
        memset(from, 0, d->length * sizeof *from);
        for (int i = LEVEL_SERIES; i > 0; i--) { /* an even count, so the result lands in place */
            from[j] += 1;
            dense_multiply(d, to, tau / i, from);
            double *const result = to;
            to = from;
            from = result;
        }
    }
}

/* F = exp(2^level tau Z) - I. Squaring as 2 F + F^2 keeps slow modes that I + F would round off. */
static const double *square_up(dense *d, int level, double tau) {
    double *power_less_one = level_slot(d, level);
    if (d->known_levels > 0 && d->level_tau != tau)
        d->known_levels = 0;
    if (level < d->known_levels)
        return power_less_one;
    if (level == 0) {
        first_level(d, power_less_one, tau);
    } else {
        const double *below = level_slot(d, level - 1);
        for (int j = 0; j < d->order; j++) {
            small_combine(d, power_less_one + j * d->length, 0, below + j * d->length, below,
                          d->order);
            small_add(d, power_less_one + j * d->length, 2, below + j * d->length);
        }
    }
    d->level_tau = tau;
    if (level < KEPT_LEVELS)
        d->known_levels = level + 1;
    return power_less_one;
}

/*
 * Takes x from phi_k(t Z) v to phi_k((t + u) Z) v, given F = exp(u Z) - I and the bases
 * phi_j(u Z) v. With a = t / (t + u) and b = u / (t + u),
 *     x <- a^k (I + F) x + sum over j = 1..k of a^(k-j) b^j / (k-j)! phi_j(u Z) v.
 * x may be basis k itself.
 */
static void lengthen(dense *d, double *x, int k, double a, double b, const double *power_less_one) {
    double *const weights = d->powers; /* which the squarings need only at their start */
    double power = 1, share = 1;       /* a^(k-j), and that over (k-j)! */
    for (int j = 0; j < k; j++)
        weights[j] = power *= b;
    power = 1;
    for (int j = k - 1; j >= 0; j--) {
        weights[j] *= share;
        share *= a / (k - j);
        power *= a;
    }
    small_combine(d, d->work, 0, x, power_less_one, d->order);
    small_add(d, d->work, 1, x);
    small_combine(d, d->work, power, weights, d->bases + d->length, k);
    memcpy(x, d->work, d->length * sizeof *x);
}

/* x = phi_k(fraction tau Z) v, from the powers of tau Z. */
static void start_state(const dense *d, double *x, int k, double fraction) {
    double weights[LEVEL_SERIES] = {inverse_factorial(k)};
    for (int i = 1; i < LEVEL_SERIES; i++)
        weights[i] = weights[i - 1] * (fraction / (i + k));
    small_combine(d, x, 0, weights, d->powers, LEVEL_SERIES);
}

static bool on_side(const term *t, double tau) {
    return (t->g < 0) == (tau < 0);
}

/*
 * For the terms whose g has the sign of tau. Each g is a fraction of tau plus a binary number of
 * taus, and takes the level 2^l tau where that number has a one, so all g share the squarings.
 */
static void apply_squarings(dense *d, double *rows, const column *c, const double *v, double tau) {
    double *const done = d->progress, *const left =
                                          d->progress + c->count; /* in units of the level */
    bool unfinished = false;
    memcpy(d->powers, v, d->length * sizeof *v);
    for (int i = 1; i < LEVEL_SERIES; i++)
        dense_multiply(d, d->powers + i * d->length, tau, d->powers + (i - 1) * d->length);
    for (int k = 1; k <= c->highest; k++)
        start_state(d, d->bases + k * d->length, k, 1);
    for (int i = 0; i < c->count; i++) {
        const double taus = on_side(c->terms + i, tau) ? c->terms[i].g / tau : 0;
        left[i] = floor(taus);
        done[i] = taus - left[i];
        unfinished |= left[i] > 0;
        start_state(d, d->states + i * d->length, c->terms[i].k, done[i]);
    }
    for (int level = 0; unfinished; level++) {
        const double *power_less_one = square_up(d, level, tau);
        unfinished = false;
        for (int i = 0; i < c->count; i++) {
            const double pairs = floor(left[i] / 2);
            if (left[i] > 2 * pairs) {
                const double b = 1 / (done[i] + 1);
                lengthen(d, d->states + i * d->length, c->terms[i].k, done[i] * b, b,
                         power_less_one);
                done[i] += 1;
            }
            done[i] /= 2;
            left[i] = pairs;
            unfinished |= pairs > 0;
        }
        for (int k = c->highest; unfinished && k > 0; k--)
            lengthen(d, d->bases + k * d->length, k, 0.5, 0.5, power_less_one);
    }
    for (int i = 0; i < c->count; i++)
        if (on_side(c->terms + i, tau))
            small_add(d, rows + c->terms[i].row * d->pitch, c->terms[i].w,
                      d->states + i * d->length);
}

/*
 * By Bendixson, the imaginary parts are within the norm of the skew part. A tridiagonal matrix is
 * first scaled so that each pair of entries beside the diagonal is equal or opposite.
 */
double dense_turn(const dense *d, bool exactly) {
    const int m = d->order - (d->below == 1);
    double turn = 0;
    if (exactly && d->norm > 0 && is_finite(d->norm)) {
        spectrum_find(d->spectrum, d->z, m, d->length, m, 1 / d->norm);
        for (const complex_number *z = d->spectrum; z < d->spectrum + m; z++)
            turn = larger(turn, fabs(z->im) * d->norm * exp(smaller(0, z->re * d->norm)));
        return turn;
    }
    for (int j = 0; j < m; j++) {
        double sum = 0;
        for (int i = j > d->band ? j - d->band : 0; i < m && i <= j + d->band; i++) {
            const double a = d->z[j * d->length + i], b = d->z[i * d->length + j];
            sum += d->band > 1 ? fabs(a - b) / 2 : a * b < 0 ? sqrt(-a * b) : 0;
        }
        turn = larger(turn, sum);
    }
    return turn;
}

void dense_apply(dense *d, double *rows, column *c, const double *v, double negligible) {
    /* The series loses up to exp(spread) roundings to cancellation. */
    const double rounding = DBL_EPSILON / 4 * c->weight * small_size(d, v);
    const double spread = d->norm * c->reach;
    if (spread <= SERIES_RADIUS ||
        (spread <= LOOSE_SERIES_RADIUS && negligible > exp(LOOSE_SERIES_RADIUS) * rounding)) {
        apply_series(d, rows, c, v, larger(negligible, rounding));
        return;
    }
    const tridiagonal band = {d->z, d->order, d->length};
    d->cubic = !(d->band == 1 && d->below == 1 && small_size(d, v) == fabs(v[0]) && v[0] != 0 &&
                 contour_suits(&band, c, negligible / fabs(v[0])));
    if (!d->cubic) {
        contour_apply(&d->path, &band, c, v[0], rows, d->pitch);
        return;
    }
    int exponent;
    frexp(d->norm, &exponent);
    const double tau = ldexp(1, -exponent - 2);
    bool forward = false, backward = false;
    for (int i = 0; i < c->count; i++) {
        forward |= on_side(c->terms + i, tau);
        backward |= on_side(c->terms + i, -tau);
    }
    if (forward)
        apply_squarings(d, rows, c, v, tau);
    if (backward)
        apply_squarings(d, rows, c, v, -tau);
}
