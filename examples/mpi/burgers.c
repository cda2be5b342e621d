/*
 * A state spread over MPI ranks: Burgers' equation u_t + u u_x = nu u_xx on a ring.
 *
 * Each rank holds a piece and exchanges its end values in the callbacks. The stepper needs only
 * `global_sum`. Each rank then solves the whole problem alone, and the program fails unless the
 * two runs agree.
 *
 *     epirkgen emit epirkk4 -o out
 *     mpicc -O2 -Iout burgers.c out/epirk.c out/epirkk4.c -lm -o burgers
 *     mpirun -np 2 ./burgers
 */
#include "epirkk4.h"

#include <math.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { POINTS = 256 };

static const double viscosity = 0.02, t_end = 0.3;

typedef struct {
    MPI_Comm ranks;
    int first, count; /* this rank's points */
    int left, right;  /* its neighbours */
} piece;

static piece piece_of(MPI_Comm ranks) {
    int rank;
    int size;
    MPI_Comm_rank(ranks, &rank);
    MPI_Comm_size(ranks, &size);
    int first = rank * POINTS / size;
    return (piece){ranks, first, (rank + 1) * POINTS / size - first, (rank + size - 1) % size,
                   (rank + 1) % size};
}

/* padded[i + 1] = u[i], between the neighbours' nearest values. */
static void exchange(double padded[POINTS + 2], const double *u, const piece *p) {
    for (int i = 0; i < p->count; i++)
        padded[i + 1] = u[i];
    MPI_Sendrecv(&u[0], 1, MPI_DOUBLE, p->left, 0, &padded[p->count + 1], 1, MPI_DOUBLE, p->right,
                 0, p->ranks, MPI_STATUS_IGNORE);
    MPI_Sendrecv(&u[p->count - 1], 1, MPI_DOUBLE, p->right, 1, &padded[0], 1, MPI_DOUBLE, p->left,
                 1, p->ranks, MPI_STATUS_IGNORE);
}

/* nu v_xx - share (u v)_x at the point that u[1] and v[1] belong to. */
static double transport(const double *u, const double *v, double share) {
    return viscosity * POINTS * POINTS * (v[0] - 2 * v[1] + v[2]) -
           share * POINTS / 2 * (u[2] * v[2] - u[0] * v[0]);
}

static int rhs(double t, const double *y, double *f, void *user) {
    (void)t;
    const piece *p = user;
    double u[POINTS + 2] = {0};
    exchange(u, y, p);
    for (int i = 0; i < p->count; i++)
        f[i] = transport(u + i, u + i, 0.5);
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t;
    const piece *p = user;
    double u[POINTS + 2] = {0};
    double du[POINTS + 2] = {0};
    exchange(u, y, p);
    exchange(du, v, p);
    for (int i = 0; i < p->count; i++)
        jv[i] = transport(u + i, du + i, 1);
    return 0;
}

static int global_sum(double *values, int count, void *user) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): that is how MPI defines MPI_IN_PLACE */
    return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, ((piece *)user)->ranks);
}

/* Returns the number of steps. */
static long solve(double *u, piece *p, const epirk_options *options) {
    for (int i = 0; i < p->count; i++)
        u[i] = 0.5 + sin(8 * atan(1) * (p->first + i) / POINTS);
    epirk_system system = {
        .n = (size_t)p->count, .rhs = rhs, .jvp = jvp, .user = p, .autonomous = 1};
    if (p->count < POINTS)
        system.global_sum = global_sum;

    double t = 0;
    epirk_solver *solver;
    int status = epirk_create(&solver, &epirkk4, &system, options);
    if (status == EPIRK_OK)
        status = epirk_advance(solver, &t, t_end, u);
    if (status != EPIRK_OK) {
        fprintf(stderr, "%s\n", epirk_strerror(status));
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    long steps = epirk_get_stats(solver).steps;
    epirk_free(solver);
    return steps;
}

/* Whether the RMS difference between the spread and the serial solution is below `bound`. */
static bool agree(const char *label, const epirk_options *options, double bound) {
    piece mine = piece_of(MPI_COMM_WORLD);
    piece whole = piece_of(MPI_COMM_SELF);
    double spread[POINTS] = {0};
    double serial[POINTS] = {0};
    long spread_steps = solve(spread, &mine, options);
    long serial_steps = solve(serial, &whole, options);

    double sums[2] = {0, 1}; /* the squares, and the ranks */
    for (int i = 0; i < mine.count; i++)
        sums[0] += pow(spread[i] - serial[mine.first + i], 2);
    global_sum(sums, 2, &mine);
    double difference = sqrt(sums[0] / POINTS);
    if (mine.first == 0)
        printf("%s steps on %g ranks: %ld, serial: %ld; RMS difference %.1e\n", label, sums[1],
               spread_steps, serial_steps, difference);
    return difference < bound;
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    int size;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (size > POINTS) {
        fprintf(stderr, "at most %d ranks\n", POINTS);
        MPI_Abort(MPI_COMM_WORLD, 2);
    }
    /* Spread sums round differently, which can lead error control to choose other steps. */
    epirk_options options = epirk_defaults();
    options.rtol = options.atol = 1e-8;
    bool adaptive = agree("adaptive", &options, 10 * options.rtol);

    /* With fixed steps and A = J, nothing but rounding may differ. */
    options.fixed_step = 5e-3;
    options.matrix = EPIRK_JACOBIAN;
    bool fixed = agree("fixed", &options, 1e-12);
    MPI_Finalize();
    return adaptive && fixed ? EXIT_SUCCESS : EXIT_FAILURE;
}
