/* The least-squares value of one number, by Gauss-Newton steps on all the claimed conditions. */
#include "solver/repair/search.h"

#include <math.h>

enum { MAX_STEPS = 30 };

arb_ptr search_inputs(const repair_search *s, slong precision) {
    arb_ptr inputs = _arb_vec_init(s->number_count);
    for (int i = 0; i < s->number_count; i++)
        arb_set_fmpq(inputs + i, search_number(s, i)->value, precision);
    return inputs;
}

double *search_inputs_double(const repair_search *s) {
    double *inputs = flint_malloc((size_t)s->number_count * sizeof *inputs);
    for (int i = 0; i < s->number_count; i++)
        inputs[i] = fmpq_get_d(search_number(s, i)->value);
    return inputs;
}

/* The conditions c and their slopes at a value of one input. */
typedef struct {
    const repair_search *search;
    slong precision;
    int count;
    arb_ptr inputs, x; /* x is one of the inputs */
    arb_ptr c, slopes;
} line;

static void line_init(line *l, const repair_search *s, const fit *f, slong precision) {
    *l = (line){s, precision, s->all.tape.outputs, .inputs = search_inputs(s, precision)};
    l->x = l->inputs + f->input;
    arb_get_mid_arb(l->x, f->value);
    l->c = _arb_vec_init(l->count);
    l->slopes = _arb_vec_init(l->count);
}

static void line_clear(line *l) {
    _arb_vec_clear(l->inputs, l->search->number_count);
    _arb_vec_clear(l->c, l->count);
    _arb_vec_clear(l->slopes, l->count);
}

/* The 2-norm of the midpoints, or of the radii. It is infinite if any entry is not a number. */
static void norm(mag_t out, arb_srcptr v, int count, bool of_radii) {
    mag_t entry;
    mag_init(entry);
    mag_zero(out);
    for (int i = 0; i < count; i++) {
        if (of_radii)
            mag_set(entry, arb_radref(v + i));
        else
            arf_get_mag(entry, arb_midref(v + i));
        mag_hypot(out, out, entry);
    }
    mag_clear(entry);
}

static void evaluate(line *l) {
    tape_evaluate_arb(l->c, &l->search->all.tape, l->inputs, l->precision);
}

/* By a forward difference over half the precision. */
static void differentiate(line *l) {
    slong scale = FLINT_MAX(arf_abs_bound_lt_2exp_si(arb_midref(l->x)), 0) - l->precision / 2;
    arb_t x;
    arb_init(x);
    arb_swap(x, l->x);
    arb_one(l->x);
    arb_mul_2exp_si(l->x, l->x, scale);
    arb_add(l->x, l->x, x, 2 * l->precision);
    tape_evaluate_arb(l->slopes, &l->search->all.tape, l->inputs, l->precision);
    for (int i = 0; i < l->count; i++) {
        arb_sub(l->slopes + i, l->slopes + i, l->c + i, l->precision);
        arb_get_mid_arb(l->slopes + i, l->slopes + i);
        arb_mul_2exp_si(l->slopes + i, l->slopes + i, -scale);
    }
    arb_swap(x, l->x);
    arb_clear(x);
}

/* x -= slopes . c / slopes . slopes. Returns false if there is no slope to follow. */
static bool step(line *l) {
    arb_ptr dots = _arb_vec_init(2);
    arb_dot(dots, NULL, 0, l->slopes, 1, l->c, 1, l->count, l->precision);
    arb_dot(dots + 1, NULL, 0, l->slopes, 1, l->slopes, 1, l->count, l->precision);
    arb_div(dots, dots, dots + 1, l->precision);
    bool ok = arb_is_finite(dots);
    arb_sub(l->x, l->x, dots, l->precision);
    arb_get_mid_arb(l->x, l->x);
    _arb_vec_clear(dots, 2);
    return ok;
}

/* Steps for as long as that halves the residual, and ends at the best point seen. */
static void descend(line *l, arb_ptr best) {
    mag_t least;
    mag_t size;
    mag_init(least);
    mag_init(size);
    mag_inf(least);
    for (int i = 0; i < MAX_STEPS; i++) {
        evaluate(l);
        norm(size, l->c, l->count, false);
        if (mag_cmp(size, least) >= 0)
            break;
        arf_set(arb_midref(best), arb_midref(l->x));
        mag_swap(least, size);
        mag_mul_2exp_si(size, size, -1);
        if (mag_cmp(least, size) > 0)
            break;
        differentiate(l);
        if (!step(l))
            break;
    }
    arb_get_mid_arb(l->x, best);
    mag_clear(least);
    mag_clear(size);
}

/* Widens every other rounded decimal to all the numbers that round to it. */
static void blur(line *l) {
    arb_t rounding;
    arb_init(rounding);
    for (int i = 0; i < l->search->number_count; i++) {
        arb_set_fmpq(rounding, search_number(l->search, i)->rounding, MAG_BITS);
        if (l->inputs + i != l->x)
            arb_add_error(l->inputs + i, rounding);
    }
    arb_clear(rounding);
}

/* A huge value can blow the rounding of the table up until it hides the failure. */
static bool lives_on_rounding(const fit *f, const repair_search *s) {
    double typed = fabs(fmpq_get_d(search_number(s, f->input)->value));
    double size = fabs(arf_get_d(arb_midref(f->value), ARF_RND_NEAR));
    return size > 100 * fmax(typed, 1) && mag_get_d(arb_radref(f->value)) > size / 10;
}

bool fit_refine(fit *f, const repair_search *s, slong precision) {
    line l;
    line_init(&l, s, f, precision);
    descend(&l, f->value);
    blur(&l);
    evaluate(&l);
    mag_ptr sizes = _mag_vec_init(3);
    mag_ptr residual = sizes, rounding = sizes + 1, other = sizes + 2;
    norm(residual, l.c, l.count, false);
    norm(rounding, l.c, l.count, true);
    mag_set_d(other, s->limit.absolute * l.count);
    mag_add(other, other, rounding);
    mag_mul_2exp_si(other, other, 3);
    bool is_near = mag_is_finite(other) && mag_cmp(residual, other) <= 0;

    /* The value is open by 4 max(residual, rounding) / slope, and by no less than the precision. */
    mag_set_ui_2exp_si(other, 1, -precision);
    mag_max(rounding, rounding, other);
    mag_max(residual, residual, rounding);
    norm(other, l.slopes, l.count, false);
    mag_div(arb_radref(f->value), residual, other);
    mag_mul_2exp_si(arb_radref(f->value), arb_radref(f->value), 2);
    _mag_vec_clear(sizes, 3);
    line_clear(&l);
    return is_near && !lives_on_rounding(f, s);
}

/* slopes[i] = d condition_i / d input, by a central difference. */
static void slopes_in_double(double *slopes, const tape *t, double *inputs, int input) {
    double *below = flint_malloc((size_t)t->outputs * sizeof *below);
    double x = inputs[input];
    double h = 1e-6 * (x == 0 ? 1 : fabs(x));
    inputs[input] = x - h;
    tape_evaluate_double(below, t, inputs);
    inputs[input] = x + h;
    tape_evaluate_double(slopes, t, inputs);
    inputs[input] = x;
    for (int i = 0; i < t->outputs; i++)
        slopes[i] = (slopes[i] - below[i]) / (2 * h);
    flint_free(below);
}

/* How much of each condition the rounding of the other decimals can explain. */
static double *rounding_effects(const repair_search *s, const fit *f) {
    int count = s->all.tape.outputs;
    double *effects = flint_calloc(2 * (size_t)count, sizeof *effects);
    double *slopes = effects + count;
    double *inputs = search_inputs_double(s);
    inputs[f->input] = arf_get_d(arb_midref(f->value), ARF_RND_NEAR);
    for (int j = 0; s->limit.widen && j < s->number_count; j++) {
        double rounding = fmpq_get_d(search_number(s, j)->rounding);
        if (j == f->input || rounding == 0)
            continue;
        slopes_in_double(slopes, &s->all.tape, inputs, j);
        for (int i = 0; i < count; i++)
            effects[i] += fabs(slopes[i]) * rounding;
    }
    flint_free(inputs);
    return effects;
}

void fit_centre(fit *f, const repair_search *s) {
    line l;
    line_init(&l, s, f, SCREEN_PRECISION);
    evaluate(&l);
    differentiate(&l);
    double *effects = rounding_effects(s, f);
    double low = -HUGE_VAL;
    double high = HUGE_VAL;
    for (int i = 0; s->limit.absolute > 0 && i < l.count; i++) {
        double c = arf_get_d(arb_midref(l.c + i), ARF_RND_NEAR);
        double slope = arf_get_d(arb_midref(l.slopes + i), ARF_RND_NEAR);
        double allowed = copysign(fmax(s->limit.absolute, effects[i]), slope);
        low = fmax(low, (-allowed - c) / slope);
        high = fmin(high, (allowed - c) / slope);
    }
    if (isfinite(low) && isfinite(high) && (low > 0 || high < 0)) {
        arb_set_d(l.x, (low + high) / 2);
        arf_add(arb_midref(f->value), arb_midref(f->value), arb_midref(l.x), s->precision,
                ARF_RND_NEAR);
    }
    f->leeway = high > low && isfinite(high - low) ? high - low : 0;
    if (f->leeway > 0 && f->leeway < mag_get_d(arb_radref(f->value)))
        mag_set_d(arb_radref(f->value), f->leeway);
    flint_free(effects);
    line_clear(&l);
}
