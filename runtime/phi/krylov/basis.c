/* Building Krylov bases. */
#include "runtime/phi/krylov/basis.h"

/* A compact basis has its first vectors in full, then a ring for the latest, then the copies. */
enum { FULL_VECTORS = 2, RING = 3 };

basis_pool pool_create(linear_operator *a, int capacity, int bases, arena *memory) {
    basis_pool pool = {a, a->space, .capacity = capacity,
                       .pitch = (int)vector_padded((size_t)capacity + 1)};
    pool.slots = bases * (capacity + 1);
    if (capacity <= SMALL_SYSTEM || (!a->space->global_sum && a->space->n <= (size_t)capacity))
        pool.slots += DENSE_REMAINDERS * (capacity + 1);
    pool.weighted = space_take(a->space, memory, 1);
    pool.vectors = space_take(a->space, memory, pool.slots);
    pool.dots = arena_doubles(memory, pool.pitch);
    pool.room = combination_create(memory, capacity + 2);
    return pool;
}

/*
 * In the Euclidean inner product, rounding in large components swamps those in smaller units.
 * Unless A is symmetric, such units also take Z far from normal, by which its rounding grows.
 */
void pool_prepare(basis_pool *pool, const error_weights *weights) {
    const double spread =
        weights ? weights->rms * weights->scale * pool->space->moving / pool->space->size : 0;
    const double rounding = weights ? DBL_EPSILON * weights->y_norm * pool->matrix->stiffness : 0;
    const bool is_spread = operator_is_symmetric(pool->matrix)
                               ? spread > 1 / ROOT_EPSILON
                               : spread > EUCLIDEAN_SPREAD || rounding * spread * (spread - 2) > 1;
    pool->metric = is_spread ? operator_scales(pool->matrix) : NULL;
    pool->next = pool->kept = 0;
}

basis basis_create(const basis_pool *pool, arena *memory) {
    const int count = pool->capacity + 1;
    const size_t pitch = pool->pitch;
    basis b = {0};
    b.vectors = arena_take(memory, count, sizeof(const double *));
    b.copies = arena_take(memory, count, sizeof(float *));
    b.scales = arena_doubles(memory, count);
    b.overlaps = arena_doubles(memory, 2 * pitch);
    b.hessenberg = arena_doubles(memory, pitch * pitch);
    return b;
}

static bool is_symmetric(const basis *b) {
    return operator_is_symmetric(b->pool->matrix) && !b->pool->metric;
}

/* The norm of the inner product, given this process's plain sum of squares. */
static double metric_norm(const basis_pool *pool, const double *x, double squares) {
    if (pool->metric)
        return sqrt(pool->space->moving) * space_rms(pool->space, x, pool->metric);
    return space_norm(pool->space, x, squares);
}

static double *claim_slot(const basis *b) {
    basis_pool *pool = b->pool;
    double *slot = pool->vectors + pool->next++ * pool->space->stride;
    pool->kept = b->is_kept ? pool->next : pool->kept;
    return slot;
}

/* Room for the copy of vector j. Two share a slot. */
static float *claim_copy(basis *b, int j) {
    const int i = j - FULL_VECTORS;
    return b->copies[i] =
               i % 2 ? b->copies[i - 1] + b->pool->space->stride : (float *)claim_slot(b);
}

/* Makes x vector j. One of extreme norm is scaled, so that products with it stay in range. */
static void place_vector(basis *b, int j, const double *x, double norm) {
    b->vectors[j] = x;
    b->scales[j] = 1 / norm;
    if (norm < 1e-30 || norm > 1e30) {
        double *slot = j == 0 ? claim_slot(b) : (double *)x;
        for (size_t i = 0; i < b->pool->space->length; i++)
            slot[i] = x[i] / norm;
        b->vectors[j] = slot;
        b->scales[j] = 1;
    }
}

int basis_start(basis *b, basis_pool *pool, const double *v, bool orthogonal) {
    b->pool = pool;
    if (pool->slots - pool->next < 3)
        return RETRY_KRYLOV;
    b->norm = metric_norm(pool, v, vector_squares(v, NULL, 1, pool->space->length));
    if (!is_finite(b->norm))
        return RETRY_NOT_FINITE;
    b->dim = 0;
    b->band = 1;
    b->compact = false;
    b->invariant = b->norm == 0;
    /* An orthogonal basis that can fill the whole space ends exactly, however stiff A is. */
    const bool can_fill = pool->space->moving <= pool->capacity;
    b->orthogonal = orthogonal || can_fill;
    b->short_recurrence = !can_fill && (is_symmetric(b) || !orthogonal);
    if (!b->invariant)
        place_vector(b, 0, v, b->norm);
    return EPIRK_OK;
}

void basis_project(const basis *b, int first, int end, double *coordinates, const double *x) {
    const basis_pool *pool = b->pool;
    if (pool->metric) {
        vector_weigh_twice(pool->weighted, x, pool->metric, pool->space->length);
        x = pool->weighted;
    }
    vector_dots(coordinates + first, x, b->vectors + first, end - first, pool->space->length);
    space_sum(pool->space, coordinates + first, end - first);
    for (int i = first; i < end; i++)
        coordinates[i] *= b->scales[i];
}

compact_sum basis_expand(const basis *b, int m, const double *coordinates, combination *sum) {
    const int ring =
        b->compact && b->dim > FULL_VECTORS + 1 ? b->dim - 1 : 0; /* the first with no copy */
    for (int j = 0; j < m; j++)
        if (j < FULL_VECTORS || j >= ring)
            combination_add(sum, coordinates[j] * b->scales[j], b->vectors[j]);
    return (compact_sum){sum->out, coordinates + FULL_VECTORS,
                         (m < ring ? m : ring) - FULL_VECTORS};
}

double basis_rounding(const basis *b, int m, const double *coordinates) {
    double largest = 0;
    for (int j = FULL_VECTORS; b->compact && j < m; j++)
        largest = larger(largest, fabs(coordinates[j]));
    return COMPACT_ERROR * largest;
}

/*
 * One Gram-Schmidt sweep: takes the parts along v_first, ..., v_j out of factor w, adds them to
 * column j of H, and returns the norm of what is left in w. *taken is the norm of those parts.
 * Under Lanczos the part along v_{j-1} is known from the column before.
 */
static double sweep(basis *b, int first, bool lanczos, double *w, double factor, double *taken) {
    const basis_pool *pool = b->pool;
    const size_t length = pool->space->length;
    const int j = b->dim, pitch = pool->pitch;
    double *parts = pool->dots, *h = b->hessenberg + j * pitch, squares = 0;
    combination sum = combination_in(pool->room, w);
    basis_project(b, lanczos ? j : first, j + 1, parts, w);
    combination_add(&sum, factor, w);
    for (int i = first; i <= j; i++) {
        const double part = lanczos && i < j ? b->hessenberg[i * pitch + j] : factor * parts[i];
        h[i] += part;
        squares += part * part;
        combination_add(&sum, -part * b->scales[i], b->vectors[i]);
    }
    *taken = sqrt(squares);
    if (!b->compact || j <= FULL_VECTORS)
        return metric_norm(pool, w, vector_combine(&sum, 1, length));
    const recurrence step = {w,
                             b->vectors[j - 1],
                             b->vectors[j],
                             {factor, -h[j - 1] * b->scales[j - 1], -h[j] * b->scales[j]}};
    return metric_norm(pool, w,
                       compact_store(claim_copy(b, j - 1), b->scales[j - 1], &step, length));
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
    return worst < ROOT_EPSILON / 16;
}

/* Leaves in w the new direction of A v_j = factor w, and returns its norm: 0 if there is none. */
static double orthogonalise(basis *b, double *w, double factor) {
    const int j = b->dim;
    double norm, taken;
    if (b->short_recurrence || j >= FEW_VECTORS) {
        const bool lanczos = b->short_recurrence && is_symmetric(b);
        norm = sweep(b, j > 0 ? j - 1 : 0, lanczos, w, factor, &taken);
        if (norm == 0 || !b->orthogonal ||
            (lanczos && lanczos_is_orthogonal(b, b->pool->pitch, norm)))
            return norm;
        b->short_recurrence = false;
        factor = 1;
    }
    b->band = j > 1 ? j : 1;
    norm = sweep(b, 0, false, w, factor, &taken);
    if (!(norm < taken / 4))
        return norm;
    /* Much cancelled, so rounding shows. If a second sweep cancels too, w was only rounding. */
    norm = sweep(b, 0, false, w, 1, &taken);
    return norm < taken ? 0 : norm;
}

/* B - I has the Krylov spaces of B, and spares slow modes a cancellation. */
static int apply_matrix(const basis_pool *pool, const double *v, double *out) {
    if (!pool->inverts)
        return operator_apply(pool->matrix, 0, v, out);
    EPIRK_TRY(operator_solve(pool->matrix, v, out));
    vector_mix(out, 1, out, -1, v, pool->space->length);
    return EPIRK_OK;
}

int basis_extend(basis *b, int dim) {
    const basis_pool *pool = b->pool;
    while (b->dim < dim && !b->invariant) {
        const int j = b->dim;
        const bool wraps = b->compact && j + 1 >= FULL_VECTORS + RING;
        if (pool->next + b->compact >= pool->slots)
            return RETRY_KRYLOV;
        double *w = wraps ? (double *)b->vectors[j + 1 - RING] : claim_slot(b);
        double *h = b->hessenberg + j * pool->pitch;
        EPIRK_TRY(apply_matrix(pool, b->vectors[j], w));
        memset(h, 0, (j + 1) * sizeof *h);
        const double norm = orthogonalise(b, w, b->scales[j]);
        if (!is_finite(norm))
            return RETRY_NOT_FINITE;
        b->invariant = norm == 0 || (b->orthogonal && j + 1 >= pool->space->size);
        h[j + 1] = b->invariant ? 0 : norm;
        if (!b->invariant)
            place_vector(b, j + 1, w, norm);
        b->dim = j + 1;
        count_dimensions(pool->matrix->system->counts, j, j + 1);
    }
    return EPIRK_OK;
}
