#include "solver/repair/repair.h"

#include "method/text.h"
#include "solver/repair/search.h"
#include "solver/verify/stiff_orders.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Numbers times operations: a search of a few seconds. */
static const double max_effort = 2e7;

/* Texts longer than this are compared by their beginnings. */
enum { COMPARED_LENGTH = 400 };

/* One wrong number shows in any sample, and a second one rules out most chance roots. */
enum { STIFF_SAMPLES = 2, STIFF_DEGREE = 2 };

/* The trees up to the claimed orders of the main and the embedded solution. */
typedef struct {
    forest forests[2];
    solution_kind solutions[2];
    int count;
} claims;

static void claims_init(claims *c, const method *m, int krylov) {
    const int orders[] = {[SOLUTION_MAIN] = m->order, [SOLUTION_EMBEDDED] = m->embedded_order};
    c->count = 0;
    for (solution_kind kind = SOLUTION_MAIN; kind <= SOLUTION_EMBEDDED; kind++) {
        if (orders[kind] == 0 || (kind == SOLUTION_EMBEDDED && !m->has_embedded))
            continue;
        c->solutions[c->count] = kind;
        forest_init(&c->forests[c->count++], step_family(m->family, krylov), orders[kind]);
    }
}

static int claims_size(const claims *c) {
    return (c->count > 0 ? c->forests[0].count : 0) + (c->count > 1 ? c->forests[1].count : 0);
}

/*
 * Sets failures[i] to the size of condition i if it fails, else to -1. Returns whether all hold,
 * which those of a method too large to check do not.
 */
static bool claims_hold(double *failures, const claims *c, const method *m, tolerance limit) {
    bool all_hold = true;
    for (int k = 0; k < c->count; k++) {
        residual *r = residuals_new(m, &c->forests[k], c->solutions[k], limit);
        for (int i = 0; i < c->forests[k].count; i++) {
            bool holds = r && r[i].holds;
            all_hold &= holds;
            if (failures)
                *failures++ = holds ? -1 : r ? fabs(r[i].value) : HUGE_VAL;
        }
        flint_free(r);
    }
    return all_hold;
}

static bool stiff_claims_hold(const method *m, tolerance limit) {
    stiff_claim stiff[STIFF_MAX_CLAIMS];
    bool all_hold = true;
    for (int i = 0, count = stiff_claims_of(stiff, m); i < count && all_hold; i++)
        all_hold = stiff_claim_check(m, stiff[i], limit).order > 0;
    return all_hold;
}

/* In the form that is smooth in each g, since a g may be the wrong number. */
static stiff_conditions record_stiff_claims(recording *r) {
    stiff_claim stiff[STIFF_MAX_CLAIMS];
    stiff_conditions all = {0};
    for (int i = 0, count = stiff_claims_of(stiff, r->method); i < count; i++) {
        stiff_forest f;
        stiff_forest_init(&f, stiff_family_of(r->method->family), stiff[i].order);
        stiff_probes_add(&all, r, STIFF_SAMPLES, STIFF_DEGREE,
                         &(stiff_request){&f, .claim = stiff[i]});
        stiff_forest_clear(&f);
    }
    return all;
}

/* The lowest condition, and so the cheapest, whose failure stands well clear of any noise. */
static int choose_probe(const double *failures, int count) {
    double largest = 0;
    for (int i = 0; i < count; i++)
        largest = fmax(largest, failures[i]);
    int probe = 0;
    while (probe < count - 1 && failures[probe] < largest / 1000)
        probe++;
    return probe;
}

static void collect_numbers(repair_search *s) {
    const expr_pool *pool = &s->method->pool;
    slong longest = 0;
    s->numbers = flint_malloc(((size_t)pool->count + 1) * sizeof *s->numbers);
    for (expr_id id = 0; id < pool->count; id++) {
        const expr_node *node = &pool->nodes[id];
        if (node->kind != EXPR_NUMBER || node->line == 0)
            continue;
        s->numbers[s->number_count++] = id;
        longest = FLINT_MAX(longest, (slong)fmpq_height_bits(node->value));
    }
    s->precision = 2 * SCREEN_PRECISION + 4 * longest;
}

/* Where only stiff claims fail: the probe among the conditions from `first` on. */
static int choose_stiff_probe(const repair_search *s, int first) {
    int count = s->conditions.outputs;
    arb_ptr inputs = search_inputs(s, s->precision), values = _arb_vec_init(count);
    tape_evaluate_arb(values, &s->conditions, inputs, s->precision);
    double *sizes = flint_calloc((size_t)count, sizeof *sizes);
    for (int i = first; i < count; i++)
        sizes[i] = fabs(arf_get_d(arb_midref(values + i), ARF_RND_NEAR));
    int probe = choose_probe(sizes, count);
    flint_free(sizes);
    _arb_vec_clear(inputs, s->number_count);
    _arb_vec_clear(values, count);
    return probe;
}

/* Returns false, with no tapes made, if the search would take too long. */
static bool record_conditions(repair_search *s, const claims *c, int probe) {
    recording r;
    recording_init(&r, s->method, s->numbers, s->number_count);
    stiff_conditions stiff = record_stiff_claims(&r);
    int size = claims_size(c) + stiff.count + 1;
    value_id *all = flint_calloc((size_t)size, sizeof *all);
    for (int i = 0; i < stiff.count; i++)
        all[claims_size(c) + i] = stiff.items[i].value.re;
    flint_free(stiff.items);
    for (int k = 0, count = 0; k < c->count; count += c->forests[k++].count) {
        value_id *some = step_conditions(&r, &c->forests[k], c->solutions[k]);
        memcpy(all + count, some, (size_t)c->forests[k].count * sizeof *all);
        flint_free(some);
    }
    bool fits = !r.program.full && (double)r.program.count * s->number_count <= max_effort;
    if (fits) {
        tape_init(&s->conditions, &r.program, all, size);
        probe = probe < 0 ? choose_stiff_probe(s, claims_size(c)) : probe;
        tape_init(&s->probe, &r.program, all + probe, 1);
    }
    flint_free(all);
    recording_clear(&r);
    return fits;
}

static bool confirm(const repair_search *s, const claims *c, expr_id number, const char *text) {
    method changed;
    diagnostic unused;
    method_copy(&changed, s->method);
    bool holds = method_set_numbers(&changed, &number, &text, 1, &unused) &&
                 claims_hold(NULL, c, &changed, s->limit) && stiff_claims_hold(&changed, s->limit);
    method_clear(&changed);
    return holds;
}

static char *join(const char *first, const char *second, const char *third) {
    text_buffer text = {0};
    text_add(&text, first);
    text_add(&text, second);
    text_add(&text, third);
    return text_finish(&text);
}

static bool is_base_of_power(const expr_pool *pool, expr_id id) {
    for (expr_id user = id + 1; user < pool->count; user++)
        if (pool->nodes[user].kind == EXPR_POW && pool->nodes[user].left == id)
            return true;
    return false;
}

/* The change takes in a sign of the number's own, and the sign of a sum if that must turn. */
static void describe_change(repair *out, const expr_pool *pool) {
    const expr_node *node = &pool->nodes[out->number];
    const expr_sign *sign = &node->sign;
    bool turns = out->value[0] == '-';
    if (!sign->symbol || (sign->is_binary && !turns)) {
        bool needs_brackets = strpbrk(out->value, "-/") && is_base_of_power(pool, out->number);
        out->line = node->line;
        out->column = node->column;
        out->from = text_copy(node->text);
        out->to = join(needs_brackets ? "(" : "", out->value, needs_brackets ? ")" : "");
        return;
    }
    const char *gap = sign->line == node->line && sign->column + 1 == node->column ? "" : " ";
    bool is_negative = (sign->symbol == '-') != turns && strcmp(out->value, "0") != 0;
    out->line = sign->line;
    out->column = sign->column;
    out->from = join(sign->symbol == '-' ? "-" : "+", gap, node->text);
    if (is_negative || sign->is_binary)
        out->to = join(is_negative ? "-" : "+", gap, out->value + turns);
    else
        out->to = text_copy(out->value + turns);
}

static int count_slips(const char *from, const char *to) {
    char a[COMPARED_LENGTH];
    char b[COMPARED_LENGTH];
    snprintf(a, sizeof a, "%s", from);
    snprintf(b, sizeof b, "%s", to);
    return text_distance(a, b);
}

static void add_repair(repair_list *list, const method *m, expr_id number, const char *text) {
    for (int i = 0; i < list->count; i++)
        if (list->items[i].number == number && strcmp(list->items[i].value, text) == 0)
            return;
    list->items = array_grow(list->items, list->count, &list->capacity, sizeof *list->items);
    repair *item = &list->items[list->count++];
    *item = (repair){.number = number, .value = text_copy(text)};
    describe_change(item, &m->pool);
    item->slips = count_slips(item->from, item->to);
}

static void try_fit(repair_list *list, const repair_search *s, const claims *c, fit *f) {
    if (!fit_refine(f, s, s->precision))
        return;
    fit_centre(f, s);
    char *texts[MAX_SPELLINGS];
    bool found = false;
    for (int i = 0, count = spellings_find(texts, s, f); i < count; i++) {
        if (!found && confirm(s, c, s->numbers[f->input], texts[i])) {
            add_repair(list, s->method, s->numbers[f->input], texts[i]);
            found = true;
        }
        flint_free(texts[i]);
    }
}

static void try_number(repair_list *list, const repair_search *s, const claims *c, int input) {
    arb_ptr seeds = _arb_vec_init(MAX_SEEDS); /* those already tried move to the front */
    fit f = {.input = input};
    arb_init(f.value);
    for (int i = 0, tried = 0, count = seeds_find(seeds, s, input); i < count; i++) {
        arb_set(f.value, seeds + i);
        bool is_new = fit_refine(&f, s, SCREEN_PRECISION);
        for (int k = 0; is_new && k < tried; k++)
            is_new = !arb_contains_arf(seeds + k, arb_midref(f.value)) ||
                     !arb_contains_arf(f.value, arb_midref(seeds + k));
        if (!is_new)
            continue;
        arb_set(seeds + tried++, f.value);
        try_fit(list, s, c, &f);
    }
    arb_clear(f.value);
    _arb_vec_clear(seeds, MAX_SEEDS);
}

/* Fewer keystrokes first, then the shorter number, then the order of the file. */
static int compare_repairs(const void *first, const void *second) {
    const repair *a = first, *b = second;
    const long keys[] = {a->slips - b->slips, (long)strlen(a->to) - (long)strlen(b->to),
                         a->number - b->number};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (keys[i] != 0)
            return keys[i] < 0 ? -1 : 1;
    return strcmp(a->to, b->to);
}

static void search(repair_list *out, repair_search *s, const claims *c, int probe) {
    collect_numbers(s);
    out->is_complete = record_conditions(s, c, probe);
    if (out->is_complete) {
        for (int input = 0; input < s->number_count; input++)
            try_number(out, s, c, input);
        tape_clear(&s->conditions);
        tape_clear(&s->probe);
    }
    flint_free(s->numbers);
    if (out->count > 0)
        qsort(out->items, (size_t)out->count, sizeof *out->items, compare_repairs);
}

void repair_list_init(repair_list *out, const method *m, tolerance limit, int krylov) {
    *out = (repair_list){.is_complete = true};
    claims c;
    claims_init(&c, m, krylov);
    double *failures = flint_calloc((size_t)claims_size(&c) + 1, sizeof *failures);
    if (!claims_hold(failures, &c, m, limit))
        search(out, &(repair_search){.method = m, .limit = limit}, &c,
               choose_probe(failures, claims_size(&c)));
    else if (!stiff_claims_hold(m, limit))
        search(out, &(repair_search){.method = m, .limit = limit}, &c, -1);
    flint_free(failures);
    for (int k = 0; k < c.count; k++)
        forest_clear(&c.forests[k]);
}

void repair_list_clear(repair_list *list) {
    for (int i = 0; i < list->count; i++) {
        flint_free(list->items[i].value);
        flint_free(list->items[i].from);
        flint_free(list->items[i].to);
    }
    flint_free(list->items);
}
