/* Building Krylov bases. */
#include "runtime/phi/krylov/basis.h"

#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"

/* Up to this many vectors, one sweep over all is cheaper than the latest two and then all. */
enum { FEW_VECTORS = 8 };

/* A compact basis has its first vectors in full, then a ring for the latest, then the copies. */
enum { FULL_VECTORS = 2, RING = 3 };

EPIRK_LOCAL basis basis_create(const krylov_state *k, arena *memory) {
    const int count = k->capacity + 1;
    const size_t pitch = k->small.pitch;
    basis b = {0};
    b.vectors = arena_take(memory, count, sizeof(const double *));
    b.copies = arena_take(memory, count, sizeof(float *));
    b.scales = arena_doubles(memory, count);
    b.overlaps = arena_doubles(memory, 2 * pitch);
    b.hessenberg = arena_doubles(memory, pitch * pitch);
    return b;
}

static bool is_symmetric(const krylov_state *k) {
    const epirk_solver *s = k->solver;
    return system_is_symmetric(s) && !k->metric;
}

/* The norm of the inner product, given this process's plain sum of squares. */
static double metric_norm(krylov_state *k, const double *x, double squares) {
    epirk_solver *s = k->solver;
    if (k->metric)
        return sqrt(s->size) * system_rms(s, x, k->metric);
    return system_norm(s, x, squares);
}

/* A large system that seldom rejects a step saves more by touching less memory than by reuse. */
static bool is_thrifty(const epirk_solver *s) {
    return !s->sampling && s->size > LARGE_SYSTEM && 8 * s->stats.rejected < s->stats.steps;
}

/*
 * Memory is dear the first time it is touched. A compact basis of f is built and spent before the
 * first stage, so it begins in the vectors that the step needs only later.
 */
static double *compact_room(const krylov_state *k, const basis *b, int slot) {
    const epirk_solver *s = k->solver;
    if (b == &k->of_f && slot > 0) {
        double *const idle[] = {s->work, s->f_new, s->new_weights.values};
        const int count = sizeof idle / sizeof *idle;
        if (slot <= count)
            return idle[slot - 1];
        if (slot <= count + s->plan.solution_row)
            return solver_vector(s, slot - count);
        slot -= count + s->plan.solution_row;
    }
    return k->pool + slot * s->stride;
}

/*
 * The scratch basis follows the basis of f in the pool, which so survives for a rejected step. If
 * the two do not fit, or the solver is thrifty, it is overwritten and A has to be prepared again.
 */
static double *claim_slot(krylov_state *k, const basis *b, int j) {
    epirk_solver *s = k->solver;
    if (k->next_slot > 0)
        return k->pool + k->next_slot++ * s->stride;
    if (b->compact) {
        s->linearised = 0;
        return compact_room(k, b, j < FULL_VECTORS ? j : FULL_VECTORS + (j - FULL_VECTORS) % RING);
    }
    const int slot = (b->first_slot + j) % k->slots;
    if (b != &k->of_f && slot <= k->of_f.dim)
        s->linearised = 0;
    return k->pool + slot * s->stride;
}

/* Room for the copy of vector j. Two share a slot. */
static float *claim_copy(const krylov_state *k, basis *b, int j) {
    const int index = j - FULL_VECTORS;
    float *room = (float *)compact_room(k, b, FULL_VECTORS + RING + index / 2);
    return b->copies[index] = room + index % 2 * k->solver->stride;
}

EPIRK_LOCAL void basis_make_compact(krylov_state *k, basis *b) {
    if (b->dim == 0 && !b->orthogonal && !k->metric && is_thrifty(k->solver))
        b->compact = true;
}

EPIRK_LOCAL void basis_stack_after(krylov_state *k, const basis *b) {
    const int last = b->dim - b->invariant;
    k->next_slot = last > 0 ? (int)((b->vectors[last] - k->pool) / k->solver->stride) + 1 : 1;
}

/* Makes x vector j. One of extreme norm is scaled, so that products with it stay in range. */
static void place_vector(krylov_state *k, basis *b, int j, const double *x, double norm) {
    epirk_solver *s = k->solver;
    b->vectors[j] = x;
    b->scales[j] = 1 / norm;
    if (norm < 1e-30 || norm > 1e30) {
        double *slot = claim_slot(k, b, j);
        for (size_t i = 0; i < s->length; i++)
            slot[i] = x[i] / norm;
        b->vectors[j] = slot;
        b->scales[j] = 1;
    }
}

EPIRK_LOCAL int basis_start(krylov_state *k, basis *b, const double *v, bool orthogonal) {
    epirk_solver *s = k->solver;
    b->norm = metric_norm(k, v, vector_squares(v, NULL, 1, s->length));
    if (!is_finite(b->norm))
        return RETRY_NOT_FINITE;
    b->first_slot = b == &k->of_f || is_thrifty(s) ? 0 : k->of_f.dim + 1;
    b->dim = 0;
    b->band = 1;
    b->compact = false;
    b->invariant = b->norm == 0;
    /* An orthogonal basis that can fill the whole space ends exactly, however stiff A is. */
    const bool can_fill = s->size <= k->capacity;
    b->orthogonal = orthogonal || can_fill;
    b->short_recurrence = !can_fill && (is_symmetric(k) || !orthogonal);
    if (!b->invariant)
        place_vector(k, b, 0, v, b->norm);
    return EPIRK_OK;
}

/* Vectors [first, end) only. */
static void project_range(krylov_state *k, const basis *b, int first, int end, double *coordinates,
                          const double *x) {
    epirk_solver *s = k->solver;
    if (k->metric) {
        vector_weigh_twice(k->weighted, x, k->metric, s->length);
        x = k->weighted;
    }
    vector_dots(coordinates + first, x, b->vectors + first, end - first, s->length);
    system_sum(s, coordinates + first, end - first);
    for (int i = first; i < end; i++)
        coordinates[i] *= b->scales[i];
}

EPIRK_LOCAL void basis_project(krylov_state *k, const basis *b, int m, double *coordinates,
                               const double *x) {
    project_range(k, b, 0, m, coordinates, x);
}

EPIRK_LOCAL void basis_expand(const basis *b, int m, combination *sum, double factor,
                              const double *coordinates) {
    for (int i = 0; i < m; i++)
        combination_add(sum, factor * coordinates[i] * b->scales[i], b->vectors[i]);
}

EPIRK_LOCAL double basis_rounding(const basis *b, const double *coordinates, int m) {
    double largest = 0;
    for (int j = FULL_VECTORS; b->compact && j < m; j++)
        largest = larger(largest, fabs(coordinates[j]));
    return COMPACT_ERROR * largest;
}

EPIRK_LOCAL void basis_combine(const krylov_state *k, const basis *b, combination *sums,
                               compact_sum *parts, int count) {
    const int ring = b->compact ? b->dim + 1 - RING : 0; /* the oldest vector in it */
    for (int i = 0; i < count; i++) {
        const int m = parts[i].count;
        for (int j = 0; j < m; j++)
            if (j < FULL_VECTORS || j >= ring)
                combination_add(sums + i, parts[i].weights[j] * b->scales[j], b->vectors[j]);
        parts[i].out = sums[i].out;
        parts[i].weights += FULL_VECTORS;
        parts[i].count = clamp_int(m, 0, ring) - FULL_VECTORS;
    }
    vector_combine(sums, count, k->solver->length);
    if (ring > FULL_VECTORS)
        compact_add(parts, count, b->copies, k->solver->length);
}

/*
 * One Gram-Schmidt sweep: takes the parts along v_first, ..., v_j out of factor w, adds them to
 * column j of H, and returns the norm of what is left in w. *taken is the norm of those parts.
 * Under Lanczos the part along v_{j-1} is known from the column before.
 */
static double sweep(krylov_state *k, basis *b, int first, bool lanczos, double *w, double factor,
                    double *taken) {
    epirk_solver *s = k->solver;
    const int j = b->dim, pitch = k->small.pitch;
    double *parts = k->dots, *h = b->hessenberg + j * pitch, squares = 0;
    combination sum = solver_combination(s, 0, w);
    project_range(k, b, lanczos ? j : first, j + 1, parts, w);
    combination_add(&sum, factor, w);
    for (int i = first; i <= j; i++) {
        const double part = lanczos && i < j ? b->hessenberg[i * pitch + j] : factor * parts[i];
        h[i] += part;
        squares += part * part;
        combination_add(&sum, -part * b->scales[i], b->vectors[i]);
    }
    *taken = sqrt(squares);
    if (!b->compact || j <= FULL_VECTORS)
        return metric_norm(k, w, vector_combine(&sum, 1, s->length));
    const recurrence step = {w,
                             b->vectors[j - 1],
                             b->vectors[j],
                             {factor, -h[j - 1] * b->scales[j - 1], -h[j] * b->scales[j]}};
    return metric_norm(k, w,
                       compact_store(claim_copy(k, b, j - 1), b->scales[j - 1], &step, s->length));
}

/* Simon's recurrence for omega_i = v_i . v_{j+1}, from H alone. True while all are tiny. */
static bool lanczos_is_orthogonal(basis *b, int pitch, double beta) {
    const int j = b->dim;
    const double *h = b->hessenberg, *now = b->overlaps + j % 2 * pitch;
    double *next = b->overlaps + (j + 1) % 2 * pitch; /* holds the overlaps of v_{j-1} */
    const double alpha = h[j * pitch + j], before = j > 0 ? h[j * pitch + j - 1] : 0;
    const double noise = 2 * DBL_EPSILON * (fabs(alpha) + before + beta);
    double worst = next[j] = noise / beta;
    for (int i = 0; i < j; i++) {
        const double *entries = h + i * pitch + i;
        double sum = (entries[0] - alpha) * now[i];
        if (i > 0)
            sum += entries[-1] * now[i - 1];
        if (i < j - 1) /* at j - 1 these two are both beta_j, and cancel */
            sum += entries[1] * now[i + 1] - before * next[i];
        next[i] = (sum + copysign(noise, sum)) / beta;
        worst = larger(worst, fabs(next[i]));
    }
    return worst < 1e-9;
}

/* Leaves in w the new direction of A v_j = factor w, and returns its norm: 0 if there is none. */
static double orthogonalise(krylov_state *k, basis *b, double *w, double factor) {
    const int j = b->dim;
    double norm, taken;
    if (b->short_recurrence || j >= FEW_VECTORS) {
        const bool lanczos = b->short_recurrence && is_symmetric(k);
        norm = sweep(k, b, j > 0 ? j - 1 : 0, lanczos, w, factor, &taken);
        if (norm == 0 || !b->orthogonal ||
            (lanczos && lanczos_is_orthogonal(b, k->small.pitch, norm)))
            return norm;
        b->short_recurrence = false;
        factor = 1;
    }
    b->band = j > 1 ? j : 1;
    norm = sweep(k, b, 0, false, w, factor, &taken);
    if (!(norm < taken / 4))
        return norm;
    /* Much cancelled, so rounding shows. If a second sweep cancels too, w was only rounding. */
    norm = sweep(k, b, 0, false, w, 1, &taken);
    return norm < taken ? 0 : norm;
}

EPIRK_LOCAL int basis_extend(krylov_state *k, basis *b, int dim) {
    epirk_solver *s = k->solver;
    while (b->dim < dim && !b->invariant) {
        const int j = b->dim;
        double *w = claim_slot(k, b, j + 1);
        double *h = b->hessenberg + j * k->small.pitch;
        EPIRK_TRY(k->apply(s, b->vectors[j], w));
        memset(h, 0, (j + 1) * sizeof *h);
        const double norm = orthogonalise(k, b, w, b->scales[j]);
        if (!is_finite(norm))
            return RETRY_NOT_FINITE;
        b->invariant = norm == 0 || (b->orthogonal && j + 1 >= s->size);
        h[j + 1] = b->invariant ? 0 : norm;
        if (!b->invariant)
            place_vector(k, b, j + 1, w, norm);
        b->dim = j + 1;
        solver_count_dimensions(s, j, j + 1);
    }
    return EPIRK_OK;
}
