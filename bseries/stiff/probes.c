/* The stiff conditions as smooth functions of each g. */
#include "bseries/random.h"
#include "bseries/stiff/conditions.h"

#include <flint/ulong_extras.h>

enum { FEWEST_TABLES = 7 };

typedef struct {
    uint64_t number;
    int degree;
} probe;

/* (1 + g sum a_n T_n(2 g - 1)) / k!, with Chebyshev's T_n, which are far from dependent on [0, 1]
 */
static complex_value probe_rule(void *user, recording *r, expr_id g, int k) {
    const probe *chosen = user;
    line_program *p = &r->program;
    random_stream stream = random_start(chosen->number, (uint64_t)k);
    value_id argument = r->values[g];
    value_id x = program_sub(p, program_add(p, argument, argument), VALUE_ONE);
    value_id twice = program_add(p, x, x), before = x, now = VALUE_ONE, sum = VALUE_ZERO;
    for (int n = 0; n < chosen->degree; n++) {
        slong top = (slong)(random_next(&stream) % 4096) - 2048;
        value_id a = program_fraction(p, 2 * top + 1, 4096 * (ulong)(n + 1));
        sum = program_add(p, sum, program_mul(p, a, now));
        value_id next = program_sub(p, program_mul(p, twice, now), before);
        before = now;
        now = next;
    }
    value_id shape = program_add(p, VALUE_ONE, program_mul(p, argument, sum));
    return complex_scale(p, shape, phi_at_zero(NULL, r, g, k));
}

/*
 * The number of tables is prime, and each tree goes through them from a place and in steps of its
 * own, so that nodes of different trees meet in ever new pairs.
 */
void stiff_probes_add(stiff_conditions *out, recording *r, int samples, int degree,
                      const stiff_request *request) {
    const stiff_forest *f = request->trees;
    int count = (int)n_nextprime((ulong)samples, 1);
    count = FLINT_MAX(count, FEWEST_TABLES);
    stiff_table *tables = flint_malloc(((size_t)count + 1) * sizeof *tables);
    for (int i = 0; i < count; i++)
        step_kind_of(r)->table(&tables[i], r, f->order,
                               &(stiff_point){probe_rule, &(probe){(uint64_t)i, degree},
                                              .member = 1 + i % r->method->stages});
    step_kind_of(r)->table(&tables[count], r, f->order, &STIFF_AT_ZERO);
    int *choices = flint_malloc((size_t)f->count * sizeof *choices);
    for (int sample = 0; sample < samples; sample++) {
        for (int t = 0; t < f->count; t++)
            choices[t] = (t + t / count + sample * (1 + t % (count - 1))) % count;
        stiff_series s = {r, f, tables, count, choices, request->levels, .assumed = out};
        stiff_request_run(out, &s, &tables[count], request);
    }
    for (int i = 0; i <= count; i++)
        stiff_table_clear(&tables[i]);
    flint_free(tables);
    flint_free(choices);
}
