#include "bseries/stiff/norm.h"

#include "bseries/random.h"
#include "method/text.h"

#include <math.h>

enum { SIZES = 12, TAYLOR_TERMS = 10, MAX_PHI = LIMIT_PHI + LIMIT_ORDER + 1 };

/* 4 |z|, in nearly equal ratios */
static const int quarters[SIZES] = {2, 3, 4, 6, 9, 13, 19, 28, 40, 56, 84, 120};

typedef struct {
    value_id g;
    complex_value phi[MAX_PHI + 1];
} evaluated;

/* The functions at one z, for each g met so far. */
typedef struct {
    complex_value z;
    int doublings, highest;
    evaluated *known;
    int count, capacity;
} sample_point;

/* phi_k(2 x) = (phi_0(x) phi_k(x) + sum_{j=1..k} phi_j(x) / (k - j)!) / 2^k */
static void double_argument(complex_value *phi, recording *r, int highest) {
    line_program *p = &r->program;
    for (int k = highest; k >= 0; k--) {
        complex_value sum = complex_mul(p, phi[0], phi[k]);
        for (int j = 1; j <= k; j++)
            sum = complex_add(p, sum,
                              complex_scale(p, recording_inverse_factorial(r, k - j), phi[j]));
        phi[k] = complex_scale(p, program_fraction(p, 1, UWORD(1) << k), sum);
    }
}

/* By arithmetic alone, so that every kind of number has them. */
static void record_phi(complex_value *phi, recording *r, const sample_point *at, value_id g) {
    line_program *p = &r->program;
    value_id scale = program_mul(p, g, program_fraction(p, 1, UWORD(1) << at->doublings));
    complex_value x = complex_scale(p, scale, at->z), sum = {0};
    for (int k = at->highest + TAYLOR_TERMS; k >= 0; k--) {
        sum = complex_add(p, complex_mul(p, x, sum), phi_at_zero(NULL, r, EXPR_NONE, k));
        if (k <= at->highest)
            phi[k] = sum;
    }
    for (int i = 0; i < at->doublings; i++)
        double_argument(phi, r, at->highest);
    for (int k = 0; k < at->highest; k++) { /* phi_k' = phi_k - k phi_(k+1) */
        complex_value next = complex_scale(p, program_fraction(p, -k, 1), phi[k + 1]);
        complex_value slope = complex_mul(p, at->z, complex_add(p, phi[k], next));
        phi[k].re = program_curve(p, phi[k].re, g, slope.re);
        phi[k].im = program_curve(p, phi[k].im, g, slope.im);
    }
}

static complex_value true_phi(void *user, recording *r, expr_id g, int k) {
    sample_point *at = user;
    int i = 0;
    while (i < at->count && at->known[i].g != r->values[g])
        i++;
    if (i == at->count) {
        at->known = array_grow(at->known, at->count++, &at->capacity, sizeof *at->known);
        at->known[i].g = r->values[g];
        record_phi(at->known[i].phi, r, at, r->values[g]);
    }
    return at->known[i].phi[k];
}

/* On the imaginary axis the signs alternate. */
static void table_at(stiff_table *out, recording *r, int order, int size, bool imaginary) {
    value_id z =
        program_fraction(&r->program, imaginary && size % 2 ? quarters[size] : -quarters[size], 4);
    sample_point at = {.z = {imaginary ? VALUE_ZERO : z, imaginary ? z : VALUE_ZERO},
                       .highest = stiff_highest_phi(r->method, order) + 1};
    while (2 << at.doublings < quarters[size]) /* down to |x| <= 1/2 for |g| <= 1 */
        at.doublings++;
    step_kind_of(r)->table(out, r, order, &(stiff_point){true_phi, &at, .z = at.z});
    flint_free(at.known);
}

/*
 * In a Runge-Kutta method a leaf um acts as m leaves u1, divided by m!. Trees that are equal in
 * that sense share a key, and with it their samples.
 */
typedef struct {
    uint64_t key;
    double factor;    /* the product of those 1 / m! */
    int sizes[SIZES]; /* of its root's z in each sample */
} tree_draw;

static tree_draw *draw_samples(const stiff_forest *f) {
    tree_draw *draws = flint_calloc((size_t)f->count, sizeof *draws);
    for (int t = 0; t < f->count; t++) {
        tree_draw *d = &draws[t];
        bool is_leaf = f->trees[t].children == 0;
        d->key = is_leaf ? f->trees[t].order : 0;
        d->factor = 1;
        for (int m = 2; is_leaf && m <= f->trees[t].order; m++)
            d->factor /= m;
        for (int i = 0; i < f->trees[t].children; i++) {
            d->key += draws[stiff_children(f, t)[i]].key;
            d->factor *= draws[stiff_children(f, t)[i]].factor;
        }
        random_stream stream = random_start(d->key, 0);
        d->key = is_leaf ? d->key : random_next(&stream);
        for (int i = 0; i < SIZES; i++) { /* Fisher and Yates's shuffle */
            int j = (int)(random_next(&stream) % (uint64_t)(i + 1));
            d->sizes[i] = d->sizes[j];
            d->sizes[j] = i;
        }
    }
    return draws;
}

/* With `plain_only`, a plain tree stands for all that share its key, and the others count 0. */
static double tree_weight(const stiff_forest *f, const tree_draw *draws, int t, bool plain_only) {
    if (!plain_only)
        return 1 / (double)f->trees[t].symmetry;
    double squares = 0;
    int order = f->trees[t].order, end = stiff_is_plain(f, t) ? f->first[order + 1] : 0;
    for (int u = f->first[order]; u < end; u++) {
        double share = draws[u].factor / (double)f->trees[u].symmetry;
        squares += draws[u].key == draws[t].key ? share * share : 0;
    }
    return sqrt(squares);
}

static void add_axis(stiff_conditions *out, stiff_series series, const tree_draw *draws,
                     const double *weights, bool imaginary) {
    const stiff_forest *f = series.trees;
    stiff_table tables[SIZES];
    for (int i = 0; i < SIZES; i++)
        table_at(&tables[i], series.recording, f->order, i, imaginary);
    int *choices = flint_malloc((size_t)f->count * sizeof *choices);
    series.tables = tables;
    series.choices = choices;
    for (int sample = 0; sample < SIZES; sample++) {
        for (int t = 0; t < f->count; t++)
            choices[t] = draws[t].sizes[sample];
        for (int t = 0; t < f->count; t++) {
            if (weights[t] > 0)
                stiff_series_add(out, &series, t, SOLUTION_MAIN, NULL);
        }
        stiff_series_clear(&series);
    }
    for (int i = 0; i < SIZES; i++)
        stiff_table_clear(&tables[i]);
    flint_free(choices);
}

norm_term *stiff_norm_terms(int *count, recording *r, stiff_family family, int first, int order,
                            stiff_measure measure, const int *levels) {
    stiff_forest f;
    stiff_forest_init(&f, family, order + 1);
    tree_draw *draws = draw_samples(&f);
    double *weights = flint_calloc((size_t)f.count, sizeof *weights);
    bool plain_only = stiff_is_runge_kutta(r);
    double scale = 1 / sqrt(measure.axis == AXIS_BOTH ? 2 * SIZES : SIZES);
    for (int p = order + 1; p >= first; p--, scale /= measure.step) {
        for (int t = f.first[p]; t < f.first[p + 1]; t++)
            weights[t] = scale * tree_weight(&f, draws, t, plain_only);
    }
    stiff_conditions found = {0};
    stiff_series series = {r, &f, .levels = levels};
    if (measure.axis != AXIS_IMAGINARY)
        add_axis(&found, series, draws, weights, false);
    if (measure.axis != AXIS_NEGATIVE)
        add_axis(&found, series, draws, weights, true);

    norm_term *terms = flint_malloc((2 * (size_t)found.count + 1) * sizeof *terms);
    *count = 0;
    for (int i = 0; i < found.count; i++) {
        const stiff_condition *c = &found.items[i];
        terms[(*count)++] = (norm_term){c->value.re, weights[c->tree]};
        if (c->value.im != VALUE_ZERO)
            terms[(*count)++] = (norm_term){c->value.im, weights[c->tree]};
    }
    flint_free(found.items);
    flint_free(weights);
    flint_free(draws);
    stiff_forest_clear(&f);
    return terms;
}
