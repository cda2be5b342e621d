/* Steps in which A is diagonal, so that the phi functions are scalar. */
#include "runtime/control/credit.h"
#include "runtime/operator/system.h"
#include "runtime/phi/engines.h"
#include "runtime/phi/scalar.h"

#define SERIES_RADIUS 2 /* up to this |g h d| a Taylor series loses under a digit */

typedef struct {
    double *diagonal, *z; /* z = h diagonal */
    double radius;        /* the largest |diagonal| */
    bool uniform;         /* then A = scalar I */
    double scalar;
    int series_length;   /* Taylor terms that give full precision; 0 if h A is too large */
    double *phi, *table; /* phi_k of one component, and of a chunk of them */
} pointwise_state;

static bool pointwise_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_DIAGONAL || matrix == EPIRK_IDENTITY || matrix == EPIRK_ZERO;
}

static const char *pointwise_check(const epirk_system *system, const epirk_options *options) {
    if (options->matrix == EPIRK_DIAGONAL && !system->diagonal)
        return "EPIRK_DIAGONAL needs system.diagonal";
    return NULL;
}

static void *pointwise_reserve(epirk_solver *s, arena *memory) {
    pointwise_state a = {.uniform = true};
    a.phi = arena_doubles(memory, s->plan.highest + SAMPLE_HIGHEST + 1);
    a.radius = a.scalar = s->plan.matrix == EPIRK_IDENTITY;
    if (s->plan.matrix == EPIRK_DIAGONAL) {
        a.diagonal = solver_take_vectors(s, memory, 1);
        a.table = arena_doubles(memory, (size_t)PHI_CHUNK * (s->plan.highest + SAMPLE_HIGHEST + 1));
        a.z = solver_take_vectors(s, memory, 1);
    }
    return arena_keep(memory, &a, sizeof a);
}

static int pointwise_linearise(epirk_solver *s) {
    pointwise_state *a = s->state;
    if (s->plan.matrix != EPIRK_DIAGONAL)
        return EPIRK_OK;
    const double *d = a->diagonal;
    const int returned = s->system.diagonal(s->t, s->y, a->diagonal, s->system.user);
    EPIRK_TRY(system_status(s, returned, a->diagonal));
    if (!is_finite(system_rms(s, d, NULL)))
        return RETRY_NOT_FINITE;
    double low = d[0], high = d[0];
    for (size_t i = 1; i < s->system.n; i++) {
        low = smaller(low, d[i]);
        high = larger(high, d[i]);
    }
    a->uniform = low == high;
    a->scalar = low;
    a->radius = larger(-low, high);
    return EPIRK_OK;
}

static int pointwise_begin(epirk_solver *s) {
    pointwise_state *a = s->state;
    double reach = 0;
    for (int j = 0; j <= s->plan.drift; j++)
        reach = larger(reach, s->plan.columns[j].reach);
    const double spread = fabs(s->h) * a->radius * reach;
    a->series_length = 0;
    if (spread <= SERIES_RADIUS) {
        for (double term_size = 1; term_size > DBL_EPSILON / 4;)
            term_size *= spread / ++a->series_length;
        for (int j = 0; j <= s->plan.drift; j++)
            column_expand(s->plan.columns + j, a->series_length);
    }
    if (!a->uniform)
        vector_mix(a->z, s->h, a->diagonal, 0, a->diagonal, s->length);
    return EPIRK_OK;
}

/* The weight of each vector in a row, when A is a multiple of the identity. */
static void uniform_weights(const epirk_solver *s, int row, double *weights) {
    const plan *p = &s->plan;
    const pointwise_state *a = s->state;
    const double z = s->h * a->scalar;
    for (int j = 0; j <= p->drift; j++) {
        double weight = 0;
        if (column_feeds(p->columns + j, row))
            for (int i = a->series_length - 1; i >= 0; i--)
                weight = weight * z + column_series(p->columns + j, row)[i];
        weights[j] = weight;
    }
    for (const term *t = plan_row(p, row); a->series_length == 0 && t < plan_row(p, row + 1);) {
        const term *end = plan_run_end(p, t);
        epirk_phi(t->g * z, end[-1].k + 1, a->phi);
        for (; t < end; t++)
            weights[t->vector] += t->w * a->phi[t->k];
    }
}

/* All terms on one vector make one polynomial in z, however many distinct g and k they have. */
static void add_by_series(const epirk_solver *s, int row, double *out) {
    const pointwise_state *a = s->state;
    for (int j = 0; j <= s->plan.drift; j++)
        if (column_feeds(s->plan.columns + j, row) && solver_scale(s, j) != 0)
            vector_add_polynomial(out, solver_scale(s, j), solver_vector(s, j), a->z,
                                  column_series(s->plan.columns + j, row), a->series_length,
                                  s->length);
}

/* Adds a run of terms that share g. */
static void add_by_tables(const epirk_solver *s, const term *run, const term *end, double *out) {
    const pointwise_state *a = s->state;
    for (size_t from = 0; from < s->length; from += PHI_CHUNK) {
        const size_t size = s->length - from < PHI_CHUNK ? s->length - from : PHI_CHUNK;
        phi_tabulate(a->table, run->g, a->z + from, size, end[-1].k, s->plan.inverse_factorial);
        for (const term *t = run; t < end; t++)
            if (solver_scale(s, t->vector) != 0)
                vector_add_product(out + from, t->w * solver_scale(s, t->vector),
                                   a->table + t->k * PHI_CHUNK, solver_vector(s, t->vector) + from,
                                   size);
    }
}

static combination pointwise_row(epirk_solver *s, int row) {
    const pointwise_state *a = s->state;
    const plan *p = &s->plan;
    combination sum = solver_combination(s, 0, solver_row_output(s, row));
    if (a->uniform) {
        double *weights = solver_combination(s, 1, NULL).weights;
        uniform_weights(s, row, weights);
        for (int j = 0; j <= p->drift; j++)
            if (solver_scale(s, j) != 0)
                combination_add(&sum, weights[j] * solver_scale(s, j), solver_vector(s, j));
        return sum;
    }
    memset(sum.out, 0, s->length * sizeof(double));
    if (a->series_length > 0)
        add_by_series(s, row, sum.out);
    else
        for (const term *t = plan_row(p, row); t < plan_row(p, row + 1); t = plan_run_end(p, t))
            add_by_tables(s, t, plan_run_end(p, t), sum.out);
    combination_add(&sum, 1, sum.out);
    return sum;
}

static int pointwise_form_rows(epirk_solver *s, int first, int end) {
    for (int row = end - 1; row >= first; row--) {
        combination sum = pointwise_row(s, row);
        solver_end_row(s, &sum, row);
        s->squares = vector_combine(&sum, 1, s->length);
    }
    return EPIRK_OK;
}

/* h r(Y) = h (f(Y) - f(y) - c h f_t) - z (Y - y) */
static int pointwise_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    const pointwise_state *a = s->state;
    combination sum = solver_combination(s, 0, solver_vector(s, j));
    combination_add(&sum, s->h, f);
    combination_add(&sum, -s->h, s->f);
    combination_add(&sum, -solver_node(s, j) * solver_scale(s, s->plan.drift), s->f_t);
    if (a->radius > 0)
        vector_mix(s->stage, 1, stage, -1, s->y, s->length);
    if (a->uniform)
        combination_add(&sum, -s->h * a->scalar, s->stage);
    vector_combine(&sum, 1, s->length);
    if (!a->uniform)
        vector_add_product(sum.out, -1, a->z, s->stage, s->length);
    return EPIRK_OK;
}

static int pointwise_apply(epirk_solver *s, const double *v, double *out) {
    const pointwise_state *a = s->state;
    vector_mix(out, a->uniform ? a->scalar : 0, v, 0, v, s->length);
    if (!a->uniform)
        vector_add_product(out, 1, a->diagonal, v, s->length);
    return EPIRK_OK;
}

/* Only an entry, on any process, that acts within the whole interval can damp it. */
static int pointwise_safeguard(epirk_solver *s, double *error) {
    const pointwise_state *a = s->state;
    if (s->plan.matrix == EPIRK_ZERO)
        return EPIRK_OK;
    double votes = a->radius > TRUSTED_DAMPING / s->control.span;
    system_sum(s, &votes, 1);
    return votes > 0 ? safeguard_damping(s, pointwise_apply, error) : EPIRK_OK;
}

static int pointwise_subtract(epirk_solver *s, const double *x, double *v) {
    EPIRK_TRY(pointwise_apply(s, x, s->work));
    vector_mix(v, 1, v, -s->h, s->work, s->length);
    return EPIRK_OK;
}

static int pointwise_sample(epirk_solver *s, sample_sum *sum, double *out) {
    const pointwise_state *a = s->state;
    const double gh = sum->terms->g * s->h;
    const int top = sum->end[-1].k;
    /* The sum over the processes is the same on all, and no less than the largest. */
    sum->stiffness = fabs(s->h) * a->radius;
    if (a->diagonal)
        system_sum(s, &sum->stiffness, 1);
    memset(out, 0, s->length * sizeof *out);
    if (a->uniform) {
        epirk_phi(gh * a->scalar, top + 1, a->phi);
        for (const term *t = sum->terms; t < sum->end; t++)
            vector_mix(out, 1, out, t->w * a->phi[t->k], sum->vectors[t->vector], s->length);
        return EPIRK_OK;
    }
    for (size_t from = 0; from < s->length; from += PHI_CHUNK) {
        const size_t size = s->length - from < PHI_CHUNK ? s->length - from : PHI_CHUNK;
        phi_tabulate(a->table, gh, a->diagonal + from, size, top, s->plan.inverse_factorial);
        for (const term *t = sum->terms; t < sum->end; t++)
            vector_add_product(out + from, t->w, a->table + t->k * PHI_CHUNK,
                               sum->vectors[t->vector] + from, size);
    }
    return EPIRK_OK;
}

EPIRK_LOCAL const engine *pointwise_engine(void) {
    static const engine table = {
        .serves = pointwise_serves,
        .check = pointwise_check,
        .reserve = pointwise_reserve,
        .linearise = pointwise_linearise,
        .begin = pointwise_begin,
        .form_rows = pointwise_form_rows,
        .remainder = pointwise_remainder,
        .difference = solver_difference,
        .safeguard = pointwise_safeguard,
        .sample_subtract = pointwise_subtract,
        .sample = pointwise_sample,
    };
    return &table;
}
