/* Two wrong numbers in the same conditions, where mending one alone gains no order. */
#include "solver/repair/search.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_STEPS = 12 };

typedef struct {
    int inputs[2];
    double promise; /* the residual that the slopes at the typed values predict */
} pair;

static double dot(const double *a, const double *b, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static void get_slopes(double *slopes, const repair_search *s, const double *values, int input) {
    double x = s->inputs[input], h = 1e-7 * fmax(fabs(x), 0.1);
    s->inputs[input] = x + h;
    search_evaluate(slopes, s, &s->all.tape);
    s->inputs[input] = x;
    for (int i = 0; i < s->all.tape.outputs; i++)
        slopes[i] = (slopes[i] - values[i]) / h;
}

/* Minimises |c + step[0] u + step[1] v|, and returns its square; infinity if u and v are parallel.
 */
static double least_squares(double step[2], const double *c, const double *u, const double *v,
                            int n) {
    double uu = dot(u, u, n), uv = dot(u, v, n), vv = dot(v, v, n);
    double uc = dot(u, c, n), vc = dot(v, c, n), determinant = uu * vv - uv * uv;
    if (!(determinant > 1e-10 * uu * vv))
        return HUGE_VAL;
    step[0] = (uv * vc - vv * uc) / determinant;
    step[1] = (uv * uc - uu * vc) / determinant;
    return dot(c, c, n) + step[0] * uc + step[1] * vc;
}

/* Gauss-Newton steps on s->inputs, for as long as they halve the residual. */
static bool descend(const repair_search *s, const pair *p, double *work) {
    int n = s->all.tape.outputs;
    double *c = work, *u = c + n, *v = u + n, last = HUGE_VAL, step[2] = {0};
    for (int i = 0; i < MOST_STEPS; i++) {
        search_evaluate(c, s, &s->all.tape);
        double size = sqrt(dot(c, c, n));
        if (!(size < last / 2) && i > 2)
            return size <= s->all.allowed;
        last = size;
        get_slopes(u, s, c, p->inputs[0]);
        get_slopes(v, s, c, p->inputs[1]);
        if (!isfinite(least_squares(step, c, u, v, n)))
            return false;
        s->inputs[p->inputs[0]] += step[0];
        s->inputs[p->inputs[1]] += step[1];
    }
    return last <= s->all.allowed;
}

static void offer(const repair_trial *t, const repair_search *s, const method_site *site,
                  int input) {
    double radius = 1e-11 * fmax(fabs(s->inputs[input]), 1);
    for (int i = 0; i < s->number_count; i++)
        radius = fmax(radius, 30 * fmpq_get_d(search_number(s, i)->rounding));
    fit f = {.input = input};
    arb_init(f.value);
    arb_set_d(f.value, s->inputs[input]);
    mag_set_d(arb_radref(f.value), radius);
    spellings_try(t, s, site, &f);
    arb_clear(f.value);
}

static int compare_pairs(const void *first, const void *second) {
    const pair *a = first, *b = second;
    if (a->promise != b->promise)
        return a->promise < b->promise ? -1 : 1;
    return a->inputs[0] != b->inputs[0] ? a->inputs[0] - b->inputs[0] : a->inputs[1] - b->inputs[1];
}

static int list_pairs(pair *pairs, const repair_search *s, const int *inputs, int count) {
    size_t n = (size_t)s->all.tape.outputs;
    double *c = flint_malloc(((size_t)count + 1) * n * sizeof *c), *slopes = c + n, step[2];
    search_evaluate(c, s, &s->all.tape);
    int listed = 0;
    for (int i = 0; *s->effort > 0 && i < count; i++) {
        get_slopes(slopes + i * n, s, c, inputs[i]);
        *s->effort -= 6.0 * i * (double)n;
        for (int j = 0; j < i; j++) {
            double promise = least_squares(step, c, slopes + j * n, slopes + i * n, (int)n);
            if (isfinite(promise))
                pairs[listed++] = (pair){{inputs[j], inputs[i]}, promise};
        }
    }
    qsort(pairs, (size_t)listed, sizeof *pairs, compare_pairs);
    flint_free(c);
    return listed;
}

void pairs_find_halves(const repair_trial *t, repair_list *halves, const site_list *sites) {
    enum { MOST_NUMBERS = 1000 };
    repair_search s;
    if (!search_init(&s, t, sites))
        return;
    const method_site *owners[MOST_NUMBERS];
    int inputs[MOST_NUMBERS];
    int count = 0;
    for (int i = 0, input = 0; i < sites->count && input < MOST_NUMBERS; i++) {
        owners[input] = &sites->items[i];
        if (sites->items[i].kind == SITE_NUMBER)
            inputs[count++] = input;
        input += sites->items[i].id != EXPR_NONE;
    }
    pair *pairs = flint_malloc(((size_t)count * (size_t)count / 2 + 1) * sizeof *pairs);
    double *work = flint_malloc(3 * (size_t)s.all.tape.outputs * sizeof *work);
    repair_trial any = {t->file, t->limit, t->krylov, .found = halves, .effort = t->effort};
    for (int i = 0, listed = list_pairs(pairs, &s, inputs, count); *t->effort > 0 && i < listed;
         i++) {
        const int *both = pairs[i].inputs;
        const double typed[] = {s.inputs[both[0]], s.inputs[both[1]]};
        for (int k = descend(&s, &pairs[i], work) ? 0 : 2; k < 2; k++)
            offer(&any, &s, owners[both[k]], both[k]);
        s.inputs[both[0]] = typed[0];
        s.inputs[both[1]] = typed[1];
    }
    flint_free(work);
    flint_free(pairs);
    search_clear(&s);
}
