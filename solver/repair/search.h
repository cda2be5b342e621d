/* What the steps of the search for a repair share: seed, fit, spell, and confirm. */
#ifndef SOLVER_REPAIR_SEARCH_H
#define SOLVER_REPAIR_SEARCH_H

#include "bseries/tape.h"
#include "notation/edit/edit.h"
#include "solver/repair/trial.h"

/* Enough to tell a root from a near miss. Only what passes is worked at full precision. */
enum { SCREEN_PRECISION = 192 };

/* Conditions, and the norm up to which they may hold for all that doubles can tell. */
typedef struct {
    tape tape;
    double allowed;
    double *values; /* room for twice the outputs */
} screen;

/* A goal's conditions, as functions of the sites' numbers and then of the other rounded ones. */
typedef struct {
    const site_list *sites;
    const method *method; /* theirs */
    tolerance limit;
    expr_id *numbers; /* the inputs of all tapes */
    double *inputs;   /* their values, which a screen's caller varies */
    int number_count;
    screen lowest; /* up to the lowest order that fails */
    screen all;
    tape probe;      /* one condition that fails */
    slong precision; /* enough to recognise a fraction twice as long as any typed */
    double *effort;
} repair_search;

/* Returns false, with nothing to clear, if the conditions are too large to record. */
bool search_init(repair_search *s, const repair_trial *t, const site_list *sites);
void search_clear(repair_search *s);
void search_evaluate(double *outputs, const repair_search *s, const tape *t);

/* Whether the conditions may hold at s->inputs, or after a small change of one input. */
bool screen_passes(const screen *c, const repair_search *s);
bool screen_passes_near(const screen *c, const repair_search *s, int input);

/* What an index may have been typed for: `from` for `to`, in the formula of a definition. */
typedef struct {
    const definition *definition;
    int from, to;
} index_hint;

typedef struct {
    index_hint *items;
    int count, capacity;
} hint_list;

/* The changes of an index that pass the lowest screen. The sites are those of SITES_ABSENT. */
void hints_find(hint_list *hints, const repair_search *s);

static inline const expr_node *search_number(const repair_search *s, int input) {
    return &s->method->pool.nodes[s->numbers[input]];
}

/* The typed values, in a vector for _arb_vec_clear or for flint_free. */
arb_ptr search_inputs(const repair_search *s, slong precision);
double *search_inputs_double(const repair_search *s);

enum { MAX_SEEDS = 128 };

/* Writes values of one input near which the probe vanishes, and returns their number. */
int seeds_find(arb_ptr seeds, const repair_search *s, int input);

/* A value of one input at which all conditions are as small as they get. */
typedef struct {
    int input;
    arb_t value;   /* its radius is how far the table's own errors leave it open */
    double leeway; /* how far the tolerance does; set by fit_centre */
} fit;

/* Improves f->value. Returns whether the conditions then come near enough to be worth a check. */
bool fit_refine(fit *f, const repair_search *s, slong precision);

/* Moves f->value, if need be, to where each condition is within its own tolerance. */
void fit_centre(fit *f, const repair_search *s);

/* Tries the ways to type the value at its site, the likeliest first, until one is confirmed. */
void spellings_try(const repair_trial *t, const repair_search *s, const method_site *site,
                   const fit *f);

/* numbers.c: each site's number in turn as the unknown. Returns false if effort ran out. */
bool numbers_repair(const repair_trial *t, const site_list *sites);

/* The same for SITES_ABSENT, whose terms also show cheaply which indices are worth a trial. */
bool numbers_repair_terms(const repair_trial *t, hint_list *hints, const site_list *sites,
                          bool wants_terms);

/* pairs.c: lists each change that, with one more of a number, seems to meet the goal */
void pairs_find_halves(const repair_trial *t, repair_list *halves, const site_list *sites);

/* hints.c: with `hints`, only those indices; with NULL all, the nearest first, while effort lasts
 */
bool indices_repair(const repair_trial *t, const site_list *sites, const hint_list *hints);

#endif
