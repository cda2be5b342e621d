/* The conditions of a goal as tapes, and a quick look at them in doubles. */
#include "solver/repair/search.h"

#include "bseries/rosenbrock.h"
#include "method/text.h"
#include "solver/verify/stiff_orders.h"

#include <float.h>
#include <math.h>

/* One wrong number shows in any sample, and a second one rules out most chance roots. */
enum { STIFF_SAMPLES = 2, STIFF_DEGREE = 2 };

/* With more numbers than this, the tapes end one order above the lowest that fails. */
enum { MANY_NUMBERS = 200 };

enum { RECORDING_EFFORT = 200 }; /* of one operation */

typedef struct {
    value_id *items;
    int count, capacity;
} condition_list;

static void append(condition_list *list, value_id condition) {
    list->items = array_grow(list->items, list->count, &list->capacity, sizeof condition);
    list->items[list->count++] = condition;
}

static void collect_numbers(repair_search *s, const site_list *sites) {
    const expr_pool *pool = &s->method->pool;
    bool *is_site = flint_calloc((size_t)pool->count + 1, sizeof *is_site);
    s->numbers = flint_malloc(((size_t)pool->count + 1) * sizeof *s->numbers);
    for (int i = 0; i < sites->count; i++) {
        if (sites->items[i].id == EXPR_NONE)
            continue;
        s->numbers[s->number_count++] = sites->items[i].id;
        is_site[sites->items[i].id] = true;
    }
    slong longest = 0;
    for (expr_id id = 0; id < pool->count; id++) {
        const expr_node *node = &pool->nodes[id];
        if (node->kind != EXPR_NUMBER)
            continue;
        if (!is_site[id] && node->has_rounding)
            s->numbers[s->number_count++] = id;
        longest = FLINT_MAX(longest, (slong)fmpq_height_bits(node->value));
    }
    s->precision = 2 * SCREEN_PRECISION + 4 * longest;
    flint_free(is_site);
}

/* Those of the trees up to the lowest failing order go to `low`, and the others to `high`. */
static void record_trees(condition_list *low, condition_list *high, recording *r,
                         const repair_trial *t, int top) {
    for (solution_kind kind = SOLUTION_MAIN; kind <= SOLUTION_EMBEDDED; kind++) {
        int order = FLINT_MIN(t->goal.orders[kind], top);
        if (order == 0)
            continue;
        tree_family family = step_family(trial_method(t)->family, t->krylov);
        forest f;
        forest_init(&f, family, FLINT_MAX(FLINT_MIN(order, t->failing_order), 1));
        int low_count = t->failing_order > 0 ? f.count : 0;
        forest_clear(&f);
        forest_init(&f, family, order);
        value_id *conditions = step_conditions(r, &f, kind);
        for (int i = 0; i < f.count; i++)
            append(i < low_count ? low : high, conditions[i]);
        flint_free(conditions);
        forest_clear(&f);
    }
}

/* Stiff claims take the form that is smooth in each g, since a g may be the wrong number. */
static void record_other_claims(condition_list *out, recording *r, const method *claimant) {
    stiff_claim stiff[STIFF_MAX_CLAIMS];
    stiff_conditions all = {0};
    for (int i = 0, count = stiff_claims_of(stiff, claimant); i < count; i++) {
        stiff_forest f;
        stiff_forest_init(&f, stiff_family_of(claimant->family), stiff[i].order);
        stiff_probes_add(&all, r, STIFF_SAMPLES, STIFF_DEGREE,
                         &(stiff_request){&f, .claim = stiff[i]});
        stiff_forest_clear(&f);
    }
    for (int i = 0; i < all.count; i++)
        append(out, all.items[i].value.re);
    flint_free(all.items);
    if (claimant->stability && out->count == 0)
        append(out, VALUE_ZERO); /* an inequality gives nothing to fit */
    value_id sums[2 * LIMIT_STAGES], above[LIMIT_STAGES + 1], below[LIMIT_STAGES + 1];
    for (int i = 0, count = rosenbrock_record_sums(sums, r); i < count; i++)
        if (sums[i] != VALUE_ZERO)
            append(out, sums[i]);
    if (claimant->stability == STABILITY_L) {
        int degree = rosenbrock_record_fraction(above, below, r, claimant->stages - 1);
        append(out, program_div(&r->program, above[degree], below[degree]));
    }
}

/* The first condition, and so the cheapest, whose failure stands well clear of any noise. */
static int choose_probe(const repair_search *s) {
    int count = s->lowest.tape.outputs;
    arb_ptr inputs = search_inputs(s, s->precision), values = _arb_vec_init(count);
    tape_evaluate_arb(values, &s->lowest.tape, inputs, s->precision);
    double largest = 0;
    for (int i = 0; i < count; i++)
        largest = fmax(largest, fabs(arf_get_d(arb_midref(values + i), ARF_RND_NEAR)));
    int probe = 0;
    while (probe < count - 1 &&
           fabs(arf_get_d(arb_midref(values + probe), ARF_RND_NEAR)) < largest / 30)
        probe++;
    _arb_vec_clear(inputs, s->number_count);
    _arb_vec_clear(values, count);
    return probe;
}

void search_evaluate(double *outputs, const repair_search *s, const tape *t) {
    tape_evaluate_double(outputs, t, s->inputs);
    *s->effort -= t->count;
}

static double norm(const double *v, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += v[i] * v[i];
    return sqrt(sum);
}

/* The noise is how far the conditions move when each number moves by its rounding. */
static void screen_init(screen *c, repair_search *s, const line_program *p,
                        const condition_list *list) {
    int n = list->count;
    tape_init(&c->tape, p, list->items, n);
    double *base = c->values = flint_malloc(2 * (size_t)n * sizeof *base), *moved = base + n;
    search_evaluate(base, s, &c->tape);
    double noise = 0;
    for (int round = 1; round <= 3; round++) {
        double *typed = s->inputs;
        s->inputs = search_inputs_double(s);
        for (int i = 0; i < s->number_count; i++)
            s->inputs[i] +=
                sin(round * (i + 1.0) * (i + 2.0)) *
                (fmpq_get_d(search_number(s, i)->rounding) + 4 * DBL_EPSILON * typed[i]);
        search_evaluate(moved, s, &c->tape);
        for (int i = 0; i < n; i++)
            moved[i] -= base[i];
        noise = fmax(noise, norm(moved, n));
        flint_free(s->inputs);
        s->inputs = typed;
    }
    c->allowed = 1e-6 * norm(base, n) + 100 * (noise + n * (s->limit.absolute + DBL_EPSILON));
}

bool search_init(repair_search *s, const repair_trial *t, const site_list *sites) {
    const method *sited = &sites->reading.method;
    *s = (repair_search){sites, sited, .limit = t->limit, .effort = t->effort};
    collect_numbers(s, sites);
    recording r;
    recording_init(&r, sited, s->numbers, s->number_count);
    condition_list low = {0}, high = {0};
    for (int i = 0; i < sites->reading.faults.series_count; i++)
        append(&low, r.values[sites->reading.faults.series[i]]);
    bool is_large = s->number_count > MANY_NUMBERS;
    record_trees(&low, &high, &r, t, is_large ? t->failing_order + 1 : LIMIT_ORDER);
    if (t->goal.with_stiff && (t->failing_order > LIMIT_ORDER || !is_large))
        record_other_claims(t->failing_order > LIMIT_ORDER ? &low : &high, &r, trial_method(t));
    *s->effort -= (double)RECORDING_EFFORT * r.program.count;
    bool fits = !r.program.full && low.count > 0 && s->number_count > 0;
    if (fits) {
        s->inputs = search_inputs_double(s);
        screen_init(&s->lowest, s, &r.program, &low);
        tape_init(&s->probe, &r.program, low.items + choose_probe(s), 1);
        for (int i = 0; i < high.count; i++)
            append(&low, high.items[i]);
        screen_init(&s->all, s, &r.program, &low);
    } else {
        flint_free(s->numbers);
    }
    flint_free(low.items);
    flint_free(high.items);
    recording_clear(&r);
    return fits;
}

void search_clear(repair_search *s) {
    tape_clear(&s->lowest.tape);
    tape_clear(&s->all.tape);
    tape_clear(&s->probe);
    flint_free(s->lowest.values);
    flint_free(s->all.values);
    flint_free(s->inputs);
    flint_free(s->numbers);
}

bool screen_passes(const screen *c, const repair_search *s) {
    search_evaluate(c->values, s, &c->tape);
    return !(norm(c->values, c->tape.outputs) > c->allowed);
}

bool screen_passes_near(const screen *c, const repair_search *s, int input) {
    if (screen_passes(c, s))
        return true;
    int n = c->tape.outputs;
    double *value = c->values, *change = value + n, x = s->inputs[input];
    s->inputs[input] += 1e-6 * fmax(fabs(x), 1e-3);
    search_evaluate(change, s, &c->tape);
    s->inputs[input] = x;
    double along = 0, length = 0;
    for (int i = 0; i < n; i++) {
        change[i] -= value[i];
        along += change[i] * value[i];
        length += change[i] * change[i];
    }
    double before = norm(value, n);
    for (int i = 0; length > 0 && i < n; i++)
        value[i] -= along / length * change[i];
    /* A step of more than a tenth leads to another root, which has a seed of its own. */
    return fabs(along) <= 1e5 * length && !(norm(value, n) > c->allowed + before / 100);
}
