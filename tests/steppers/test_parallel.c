/* Independent solvers on threads, and one state spread over threads that act as ranks. */
#include "tests/steppers/trial.h"

#include <math.h>
#include <pthread.h>

enum { RANKS = 3 };

static const double t_end = 0.2;

/* A collective sum that notices when the ranks do not make the same calls. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int waiting, departed, count;
    long round;
    bool out_of_step;
    double *values[RANKS];
} collective;

typedef struct {
    trial trial;       /* first, so that the callbacks' `user` is the rank as well */
    collective *group; /* NULL for a solver on its own */
    int index;
} rank;

static void add_up(collective *c) {
    for (int i = 0; i < c->count; i++) {
        double sum = 0;
        for (int r = 0; r < RANKS; r++)
            sum += c->values[r][i];
        for (int r = 0; r < RANKS; r++)
            c->values[r][i] = sum;
    }
    c->waiting = 0;
    c->round++;
    pthread_cond_broadcast(&c->changed);
}

static int global_sum(double *values, int count, void *user) {
    const rank *self = user;
    collective *c = self->group;
    pthread_mutex_lock(&c->lock);
    long round = c->round;
    c->out_of_step |= c->waiting > 0 && c->count != count;
    c->count = count;
    c->values[self->index] = values;
    if (++c->waiting == RANKS && !c->out_of_step)
        add_up(c);
    while (c->round == round && c->departed == 0 && !c->out_of_step)
        pthread_cond_wait(&c->changed, &c->lock);
    bool failed = c->round == round;
    c->out_of_step |= failed;
    pthread_mutex_unlock(&c->lock);
    return failed ? -1 : 0;
}

static void *run_rank(void *argument) {
    rank *self = argument;
    trial_run(&self->trial, t_end);
    if (self->group) {
        pthread_mutex_lock(&self->group->lock);
        self->group->departed++;
        pthread_cond_broadcast(&self->group->changed);
        pthread_mutex_unlock(&self->group->lock);
    }
    return NULL;
}

static void run_on_threads(rank *ranks, int count) {
    pthread_t threads[RANKS];
    for (int r = 0; r < count; r++)
        assert_int_equal(pthread_create(&threads[r], NULL, run_rank, &ranks[r]), 0);
    for (int r = 0; r < count; r++)
        assert_int_equal(pthread_join(threads[r], NULL), 0);
}

EVERY_STEPPER(two_solvers_on_two_threads) {
    const model models[] = {model_general(), model_heat(20)};
    rank pair[2] = {{.trial = *x}, {.trial = *x}};
    for (int r = 0; r < 2; r++)
        trial_start(&pair[r].trial, models[r], 0);
    run_on_threads(pair, 2);
    for (int r = 0; r < 2; r++) {
        trial_start(x, models[r], 0);
        expect(x, trial_solves(x, t_end) && trial_distance(x, &pair[r].trial) == 0);
    }
}

/* The middle rank holds nothing, and `trouble` strikes the last rank alone. */
static void run_spread(rank *ranks, const trial *serial, fault trouble) {
    const size_t offsets[RANKS + 1] = {0, 8, 8, 12};
    collective group = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    for (int r = 0; r < RANKS; r++) {
        ranks[r] = (rank){*serial, &group, r};
        trial *part = &ranks[r].trial;
        part->offset = offsets[r];
        part->system.n = offsets[r + 1] - offsets[r];
        part->system.global_sum = global_sum;
        part->stopping_visit *= r == RANKS - 1;
        trial_set_scale(part, 1);
    }
    ranks[RANKS - 1].trial.fault = trouble;
    run_on_threads(ranks, RANKS);
    expect(serial, !group.out_of_step);
    for (int r = 0; r < RANKS; r++) {
        const trial *part = &ranks[r].trial;
        expect(part, part->status == ranks[0].trial.status && part->t == ranks[0].trial.t);
        ranks[r].group = NULL;
    }
}

/* A dense LU cannot be spread, and is refused. */
static bool can_spread(const trial *x) {
    return x->matrix == EPIRK_KRYLOV || !trial_has_own_lu(x);
}

EVERY_STEPPER(a_spread_state_agrees_with_the_serial_one) {
    for (int differences = 0; differences < 2 && can_spread(x); differences++) {
        rank ranks[RANKS];
        trial_start(x, model_general(), 0);
        trial_set_tolerance(x, 1e-4);
        x->system.jvp = differences ? NULL : x->system.jvp;
        x->outputs = 5;
        run_spread(ranks, x, (fault){0});
        expect(x, trial_solves(x, t_end));
        for (int r = 0; r < RANKS; r++) {
            const trial *part = &ranks[r].trial;
            expect(part, part->status == EPIRK_OK && part->stats.steps == x->stats.steps);
            expect(part, trial_distance(part, x) < 1e-9);
            expect(part, part->visits == 5 && part->worst_output < 20 * x->options.rtol);
        }
    }
}

EVERY_STEPPER(a_fault_on_one_rank_stops_them_all) {
    const fault faults[] = {{3, 3, .status = -1}, {8, 8, .status = -1}, {4, 999999, .output = NAN}};
    for (size_t k = 0; k < COUNT(faults) && can_spread(x); k++) {
        rank ranks[RANKS];
        trial_start(x, model_general(), 0);
        x->options.max_step = t_end / 10;
        x->options.min_step = t_end / 1000;
        run_spread(ranks, x, faults[k]);
        expect(&ranks[0].trial, ranks[0].trial.status < 0 && trial_is_accurate(&ranks[0].trial));
    }
}

EVERY_STEPPER(a_visitor_on_one_rank_stops_them_all) {
    rank ranks[RANKS];
    trial_start(x, model_general(), 0);
    trial_set_tolerance(x, 1e-3);
    x->outputs = 4;
    x->stopping_visit = 2;
    run_spread(ranks, x, (fault){0});
    if (can_spread(x))
        expect(x, ranks[0].trial.status == EPIRK_CALLBACK_FAILED && ranks[0].trial.t == t_end / 2);
    else
        expect(x, ranks[0].trial.status == EPIRK_INVALID);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_solvers_on_two_threads),
        cmocka_unit_test(a_spread_state_agrees_with_the_serial_one),
        cmocka_unit_test(a_visitor_on_one_rank_stops_them_all),
        cmocka_unit_test(a_fault_on_one_rank_stops_them_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
