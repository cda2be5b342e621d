/* Recorded derivatives, the bound on an expansion, and the vectorised linear algebra. */
#include "bseries/expand.h"
#include "bseries/random.h"
#include "solver/search/lanes.h"

#include <lapacke.h>
#include <math.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum { INPUTS = 3, VALUES = 40 };

/* A random program; with `general`, quotients and roots of positive values too. */
static value_id random_program(line_program *p, random_stream *stream, bool general) {
    value_id values[VALUES];
    for (int i = 0; i < INPUTS; i++)
        values[i] = program_input(p, i);
    values[INPUTS] = program_fraction(p, 2, 3);
    for (int i = INPUTS + 1; i < VALUES; i++) {
        value_id a = values[i - 1],
                 b = values[random_next(stream) % (general ? i : INPUTS + 3) % i];
        value_id positive = program_add(p, VALUE_ONE, program_mul(p, b, b));
        value_id results[] = {program_add(p, a, b), program_sub(p, b, a), program_mul(p, a, b),
                              program_div(p, a, positive), program_sqrt(p, positive)};
        values[i] = results[random_next(stream) % (general ? 5 : 3)];
    }
    return values[VALUES - 1];
}

/* A central difference in 600 bits is right to about 400. */
static void gradients_match_differences(void **state) {
    (void)state;
    const slong precision = 600, shift = 200;
    for (uint64_t seed = 0; seed < 200; seed++) {
        random_stream stream = random_start(seed, 0);
        line_program p;
        program_init(&p);
        value_id outputs[1 + INPUTS] = {random_program(&p, &stream, true)};
        program_gradient(outputs + 1, &p, outputs[0], INPUTS);
        tape t;
        tape_init(&t, &p, outputs, 1 + INPUTS);
        arb_ptr x = _arb_vec_init(4 * (1 + INPUTS)), step = x + INPUTS;
        arb_ptr at = step + 1, above = at + 1 + INPUTS, below = above + 1 + INPUTS;
        for (int i = 0; i < INPUTS; i++)
            arb_set_d(x + i, random_between(&stream, -1, 1));
        tape_evaluate_arb(at, &t, x, precision);
        arb_one(step);
        arb_mul_2exp_si(step, step, -shift);
        for (int i = 0; i < INPUTS; i++) {
            arb_add(x + i, x + i, step, precision);
            tape_evaluate_arb(above, &t, x, precision);
            arb_submul_ui(x + i, step, 2, precision);
            tape_evaluate_arb(below, &t, x, precision);
            arb_add(x + i, x + i, step, precision);
            arb_sub(above, above, below, precision);
            arb_mul_2exp_si(above, above, shift - 1);
            arb_sub(above, above, at + 1 + i, precision);
            assert_true(fabs(arf_get_d(arb_midref(above), ARF_RND_NEAR)) < 1e-80);
        }
        _arb_vec_clear(x, 4 * (1 + INPUTS));
        tape_clear(&t);
        program_clear(&p);
    }
}

static void check_within_bound(void *user, int index, const fmpq_mpoly_t value,
                               const fmpq_mpoly_ctx_t context) {
    (void)index;
    const expansion_bound *bound = user;
    assert_true((double)fmpq_mpoly_length(value, context) <= bound->terms);
    assert_true((double)fmpq_mpoly_total_degree_si(value, context) <= bound->degree);
}

static void expansions_stay_within_their_bounds(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        random_stream stream = random_start(seed, 1);
        line_program p;
        program_init(&p);
        value_id output = random_program(&p, &stream, false);
        tape t;
        tape_init(&t, &p, &output, 1);
        expansion_bound bound = expansion_bound_of(&t, INPUTS);
        assert_true(bound.polynomial);
        tape_expand(&t, INPUTS, check_within_bound, &bound);
        tape_clear(&t);
        program_clear(&p);
    }
}

enum { ROWS = 9, MOST = 12 };

/* The damped step is the least-squares solution of [J D; sqrt(damping) I] step = [-r; 0]. */
static void check_lane(const lanes *step, const lanes *a, const lanes *moves, double damping, int n,
                       int lane) {
    double matrix[MOST * (ROWS + MOST)] = {0}, side[ROWS + MOST] = {0};
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < ROWS; i++)
            matrix[j * (ROWS + n) + i] = a[j * ROWS + i][lane] * moves[j][lane];
        matrix[j * (ROWS + n) + ROWS + j] = sqrt(damping);
    }
    for (int i = 0; i < ROWS; i++)
        side[i] = -a[n * ROWS + i][lane];
    assert_int_equal(
        LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', ROWS + n, n, 1, matrix, ROWS + n, side, ROWS + n), 0);
    for (int j = 0; j < n; j++)
        assert_true(fabs(step[j][lane] - side[j]) < 1e-11);
}

static void damped_steps_match_lapack(void **state) {
    (void)state;
    static lanes a[ROWS * (MOST + 1)], gram[(MOST + 1) * (MOST + 1)];
    static lanes scratch[(MOST + 1) * (MOST + 1)], step[MOST + 1], moves[MOST + 1],
        damping[MOST + 1];
    random_stream stream = random_start(0, 2);
    for (int n = 1; n <= MOST; n++) {
        int first[MOST + 1];
        for (int j = 0; j <= n; j++) {
            first[j] = (int)(random_next(&stream) % 4);
            for (int lane = 0; lane < LANES; lane++) {
                damping[j][lane] = 0.01 * (lane + 1);
                moves[j][lane] = j == n || random_next(&stream) % 4 != 0;
                for (int i = 0; i < ROWS; i++)
                    a[j * ROWS + i][lane] = i < first[j] ? 0 : random_between(&stream, -1, 1);
            }
        }
        lanes_gram(gram, a, ROWS, n + 1, first);
        lanes_damped_step(step, gram, moves, damping, n, scratch);
        for (int lane = 0; lane < LANES; lane++)
            check_lane(step, a, moves, damping[0][lane], n, lane);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gradients_match_differences),
        cmocka_unit_test(expansions_stay_within_their_bounds),
        cmocka_unit_test(damped_steps_match_lapack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
