/* Takes each number in turn as the unknown: seed, screen in doubles, fit, spell, and confirm. */
#include "method/text.h"
#include "solver/repair/search.h"

#include <math.h>

enum { BALL_EFFORT = 60, FIT_EVALUATIONS = 8, POLYNOMIAL_EFFORT = 150, SECANT_STEPS = 12 };

/* Nobody means a value this many times the largest in the file. */
static const double absurd_ratio = 1000;

static double probe_at(const repair_search *s, int input, double x) {
    double typed = s->inputs[input];
    double value = 0;
    s->inputs[input] = x;
    search_evaluate(&value, s, &s->probe);
    s->inputs[input] = typed;
    return value;
}

/* The secant method finds the one root of a linear probe, and the nearest of any other. */
static int find_seeds(arb_ptr seeds, const repair_search *s, int input, bool nearest_only) {
    double x0 = s->inputs[input], f0 = probe_at(s, input, x0);
    double step = fmax(fabs(x0), 1) * 0.618;
    double x1 = x0 + step, f1 = probe_at(s, input, x1);
    double bend = fabs(f1 - 2 * f0 + probe_at(s, input, x0 - step));
    bool is_linear = bend < 1e-9 * fabs(f1 - f0) &&
                     fabs(probe_at(s, input, x0 + 2 * step) - 2 * f1 + f0) < 1e-9 * fabs(f1 - f0);
    if (!is_linear && !nearest_only) {
        *s->effort -= (double)POLYNOMIAL_EFFORT * s->probe.count;
        return seeds_find(seeds, s, input);
    }
    for (int i = 0; i < (is_linear ? 1 : SECANT_STEPS) && fabs(f1 - f0) > 1e-12 * fabs(f0); i++) {
        double next = x1 - f1 * (x1 - x0) / (f1 - f0);
        x0 = x1;
        f0 = f1;
        x1 = next;
        f1 = is_linear ? 0 : probe_at(s, input, x1);
    }
    arb_set_d(seeds, x1);
    return isfinite(x1) && fabs(f1) <= s->lowest.allowed;
}

static bool is_promising(const repair_search *s, int input, const arb_t seed, double largest) {
    double typed = s->inputs[input];
    s->inputs[input] = arf_get_d(arb_midref(seed), ARF_RND_NEAR);
    bool passes = !(fabs(s->inputs[input]) > absurd_ratio * largest) &&
                  screen_passes_near(&s->lowest, s, input) && screen_passes_near(&s->all, s, input);
    s->inputs[input] = typed;
    return passes;
}

static bool refine(fit *f, const repair_search *s, slong precision) {
    *s->effort -= (double)BALL_EFFORT * FIT_EVALUATIONS * s->all.tape.count;
    return fit_refine(f, s, precision);
}

static void try_fit(const repair_trial *t, const repair_search *s, const method_site *site,
                    fit *f) {
    if (!refine(f, s, s->precision))
        return;
    fit_centre(f, s);
    spellings_try(t, s, site, f);
}

static void try_number(const repair_trial *t, const repair_search *s, const method_site *site,
                       int input, double largest) {
    arb_ptr seeds = _arb_vec_init(MAX_SEEDS); /* those already tried move to the front */
    fit f = {.input = input};
    arb_init(f.value);
    int count = find_seeds(seeds, s, input, site->kind == SITE_TERM);
    for (int i = 0, tried = 0; i < count; i++) {
        arb_set(f.value, seeds + i);
        bool is_new = is_promising(s, input, f.value, largest) && refine(&f, s, SCREEN_PRECISION);
        for (int k = 0; is_new && k < tried; k++)
            is_new = !arb_contains_arf(seeds + k, arb_midref(f.value)) ||
                     !arb_contains_arf(f.value, arb_midref(seeds + k));
        if (!is_new)
            continue;
        arb_set(seeds + tried++, f.value);
        try_fit(t, s, site, &f);
    }
    arb_clear(f.value);
    _arb_vec_clear(seeds, MAX_SEEDS);
}

/* The weights of phi_k grow as k!, so that is never absurd up to the claimed order. */
static double largest_number(const method *m) {
    double largest = tgamma(FLINT_MIN(method_highest_phi(m), m->order) + 1);
    for (const expr_node *node = m->pool.nodes; node < m->pool.nodes + m->pool.count; node++)
        if (node->kind == EXPR_NUMBER && node->line > 0)
            largest = fmax(largest, fabs(fmpq_get_d(node->value)));
    return largest;
}

static bool try_numbers(const repair_trial *t, const repair_search *s, const site_list *sites) {
    bool *matters = flint_calloc((size_t)s->number_count, sizeof *matters);
    for (int i = 0; i < s->probe.count; i++)
        if (s->probe.instructions[i].op == OP_INPUT)
            matters[s->probe.instructions[i].a] = true;
    double largest = largest_number(trial_method(t));
    for (int i = 0, input = 0; *t->effort > 0 && i < sites->count; i++)
        if (sites->items[i].id != EXPR_NONE && matters[input++] &&
            (!sites->has_twins || sites->items[i].twin))
            try_number(t, s, &sites->items[i], input - 1, largest);
    flint_free(matters);
    return *t->effort > 0;
}

bool numbers_repair(const repair_trial *t, const site_list *sites) {
    repair_search s;
    if (!search_init(&s, t, sites))
        return false;
    bool is_complete = try_numbers(t, &s, sites);
    search_clear(&s);
    return is_complete;
}

bool numbers_repair_terms(const repair_trial *t, hint_list *hints, const site_list *sites,
                          bool wants_terms) {
    repair_search s;
    if (sites->count == 0)
        return true;
    if (!search_init(&s, t, sites))
        return false;
    if (hints)
        hints_find(hints, &s);
    bool is_complete = !wants_terms || try_numbers(t, &s, sites);
    search_clear(&s);
    return is_complete;
}
