/* What the steps of the search for a repair share: seed, fit, spell, and confirm. */
#ifndef SOLVER_REPAIR_SEARCH_H
#define SOLVER_REPAIR_SEARCH_H

#include "bseries/tape.h"
#include "solver/repair/repair.h"

/* Enough to tell a root from a near miss. Only what passes is worked at full precision. */
enum { SCREEN_PRECISION = 192 };

/* The claimed conditions, as functions of all typed numbers. */
typedef struct {
    const method *method;
    tolerance limit;
    expr_id *numbers; /* the inputs of both tapes */
    int number_count;
    tape conditions;
    tape probe;      /* one condition that fails */
    slong precision; /* enough to recognise a fraction twice as long as any typed */
} repair_search;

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

enum { MAX_SPELLINGS = 6 };

/* Writes ways to type the value, the likeliest first and each for flint_free; returns how many. */
int spellings_find(char *texts[MAX_SPELLINGS], const repair_search *s, const fit *f);

#endif
