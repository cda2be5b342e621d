#include "solver/search/stable_rows.h"

#include "bseries/rosenbrock.h"

#include <math.h>

enum { SAMPLES = 16 };

static const range zero = {0, 0};

solution_kind goal_last_stable(const goal *g) {
    return g->shape->has_embedded && g->pair != PAIR_ANY ? SOLUTION_EMBEDDED : SOLUTION_MAIN;
}

/* R = above / below in the variable u = gamma z, where gamma is the last that is not 0. */
typedef struct {
    value_id above[LIMIT_STAGES + 1], below[LIMIT_STAGES + 1];
    int degree;
} scaled_fraction;

static void record_fraction(scaled_fraction *f, recording *r, int row) {
    const method *m = r->method;
    value_id gamma = VALUE_ONE, power = VALUE_ONE;
    for (int i = 0; i < m->stages; i++)
        gamma = rosenbrock_b_entry(r, i, i) == VALUE_ZERO ? gamma : rosenbrock_b_entry(r, i, i);
    f->degree = rosenbrock_record_fraction(f->above, f->below, r, row);
    value_id inverse = program_div(&r->program, VALUE_ONE, gamma);
    for (int n = 1; n <= m->stages; n++) {
        power = program_mul(&r->program, power, inverse);
        f->above[n] = program_mul(&r->program, f->above[n], power);
        f->below[n] = program_mul(&r->program, f->below[n], power);
    }
}

/* The powers of z above the denominator's vanish, and for L-stability its own too. */
static void add_limit(constraints *c, solution_kind solution) {
    const method *m = c->goal->shape;
    scaled_fraction f;
    record_fraction(&f, &c->recording, m->stages - (solution == SOLUTION_MAIN));
    for (int n = f.degree + (m->stability == STABILITY_A); n <= m->stages; n++)
        constraints_add(c, f.above[n], zero, 0.1, "%sR at infinity",
                        solution == SOLUTION_MAIN ? "" : "the embedded ");
}

void constraints_add_rosenbrock(constraints *c) {
    const method *m = c->goal->shape;
    int s = m->stages;
    value_id values[2 * LIMIT_STAGES];
    for (int i = 0, count = rosenbrock_record_sums(values, &c->recording); i < count; i++)
        constraints_add(c, values[i], zero, 1, "the row sum %c%d", i < s ? 'c' : 'd', i % s + 1);
    for (solution_kind kind = SOLUTION_MAIN; m->stability && kind <= goal_last_stable(c->goal);
         kind++) {
        if (kind >= c->goal->accurate_solutions) {
            add_limit(c, kind);
            continue;
        }
        /* The embedded solution ends one slope earlier. */
        rosenbrock_record_accuracy(values, &c->recording, s - 1 + (int)kind, s - 1 - (int)kind);
        for (int j = 0; j <= s; j++)
            constraints_add(c, values[j], zero, 1, "stiff accuracy");
    }
}

/* The coefficient of y^(2k) in |p(iy)|^2. */
static value_id square_coefficient(line_program *p, const value_id *x, int degree, int k) {
    value_id sum = VALUE_ZERO;
    for (int j = FLINT_MAX(2 * k - degree, 0); j <= FLINT_MIN(2 * k, degree); j++)
        sum = ((j - k) % 2 ? program_sub : program_add)(p, sum, program_mul(p, x[j], x[2 * k - j]));
    return sum;
}

/*
 * A-stability is E(y) = |below(iy)|^2 - |above(iy)|^2 >= 0. At order p, E begins with y^(2 first),
 * where 2 first > p. Without that factor and with y = tan t, it is a form in sin^2 t and cos^2 t.
 */
static void add_samples(constraints *c, solution_kind solution) {
    const double margin = 0.01;
    const method *m = c->goal->shape;
    line_program *p = &c->recording.program;
    scaled_fraction f;
    record_fraction(&f, &c->recording, m->stages - (solution == SOLUTION_MAIN));
    int first = (solution == SOLUTION_MAIN ? m->order : m->embedded_order) / 2 + 1;
    for (int i = 0; first <= f.degree && i < SAMPLES + (m->stability == STABILITY_A); i++) {
        double sine = pow(sin(M_PI / 2 * i / SAMPLES), 2);
        value_id sum = VALUE_ZERO;
        for (int k = first; k <= f.degree; k++) {
            value_id e = program_sub(p, square_coefficient(p, f.below, f.degree, k),
                                     square_coefficient(p, f.above, f.degree, k));
            sum = program_add(
                p, sum,
                program_mul(p, e,
                            program_double(p, pow(sine, k - first) * pow(1 - sine, f.degree - k))));
        }
        constraints_add(c, sum, (range){margin, HUGE_VAL}, 0.01, "the A-stability%s",
                        solution == SOLUTION_MAIN ? "" : " of the embedded solution");
    }
}

void constraints_add_a_stability(constraints *c) {
    for (solution_kind kind = SOLUTION_MAIN;
         c->goal->shape->stability && kind <= goal_last_stable(c->goal); kind++)
        add_samples(c, kind);
}
