/* The phi functions of a diagonal A, real or complex, which are scalar. */
#include "runtime/phi/engine.h"
#include "runtime/phi/scalar.h"

typedef struct {
    const linear_operator *matrix;
    double *phi;     /* a batch of each phi_k */
    double *weights; /* one for each vector */
    combination room;
} pointwise_state;

static void *pointwise_create(const phi_setup *setup, arena *memory) {
    pointwise_state state = {.matrix = setup->matrix};
    state.phi = arena_doubles(memory, (size_t)2 * PHI_BATCH * (setup->highest + 1));
    state.weights = arena_doubles(memory, setup->vectors);
    state.room = combination_create(memory, setup->vectors + 1);
    return arena_keep(memory, &state, sizeof state);
}

static int pointwise_begin(void *opaque, phi_sum *sum) {
    const pointwise_state *state = opaque;
    const linear_operator *a = state->matrix;
    sum->report.stiffness = fabs(sum->h) * a->radius;
    sum->report.turn = fabs(sum->h) * a->spin;
    return EPIRK_OK;
}

/* When A is a multiple of the identity, each vector has one weight. */
static void add_uniformly(pointwise_state *state, const phi_sum *sum, int row, combination *total) {
    const phi_tableau *tableau = sum->tableau;
    memset(state->weights, 0, tableau->vectors * sizeof *state->weights);
    for (const term *t = tableau_row(tableau, row); t < tableau_row(tableau, row + 1);) {
        const term *end = tableau_run_end(tableau, t);
        epirk_phi(t->g * sum->h * state->matrix->scalar, end[-1].k + 1, state->phi);
        for (; t < end; t++)
            state->weights[t->vector] += t->w * state->phi[t->k];
    }
    for (int j = 0; j < sum->known; j++)
        if (sum->scales[j] != 0)
            combination_add(total, state->weights[j] * sum->scales[j], sum->vectors[j]);
}

/* out += w phi v on `size` doubles, given phi for each unknown among them. */
static void add_batch(double *out, size_t size, double w, const double *phi, const double *v,
                      bool pairs, bool is_complex) {
    if (!pairs)
        vector_add_product(out, w, phi, v, size);
    for (size_t i = 0; pairs && i < size; i += 2, phi++) {
        const double re = w * phi[0], im = is_complex ? w * phi[PHI_BATCH] : 0;
        out[i] += re * v[i] - im * v[i + 1];
        out[i + 1] += re * v[i + 1] + im * v[i];
    }
}

/* Adds a run of terms that share g. */
static void add_run(pointwise_state *state, const phi_sum *sum, const term *run, const term *end) {
    const linear_operator *a = state->matrix;
    const bool pairs = a->system->splits && a->system->given->complex_pairs;
    const size_t width = 1 + pairs, parts = a->spin > 0 ? 2 : 1, batch = width * PHI_BATCH;
    for (size_t from = 0; from < a->space->length; from += batch) {
        const size_t size = a->space->length - from < batch ? a->space->length - from : batch;
        double z[2 * PHI_BATCH] = {0};
        for (size_t i = 0; i * width < size; i++)
            for (size_t part = 0; part < parts; part++)
                z[part * PHI_BATCH + i] = sum->h * a->diagonal[from + i * width + part];
        phi_batch(state->phi, run->g, z, parts == 2, end[-1].k);
        for (const term *t = run; t < end; t++)
            if (sum->scales[t->vector] != 0)
                add_batch(sum->outputs[t->row] + from, size, t->w * sum->scales[t->vector],
                          state->phi + t->k * parts * PHI_BATCH, sum->vectors[t->vector] + from,
                          pairs, parts == 2);
    }
}

static int pointwise_form(void *opaque, phi_sum *sum, int row) {
    pointwise_state *state = opaque;
    const phi_tableau *tableau = sum->tableau;
    const size_t n = state->matrix->space->length;
    combination total = combination_in(state->room, sum->outputs[row]);
    if (state->matrix->diagonal) {
        memset(total.out, 0, n * sizeof(double));
        for (const term *t = tableau_row(tableau, row); t < tableau_row(tableau, row + 1);
             t = tableau_run_end(tableau, t))
            add_run(state, sum, t, tableau_run_end(tableau, t));
        combination_add(&total, 1, total.out);
    } else {
        add_uniformly(state, sum, row, &total);
    }
    sum_finish_row(sum, row, &total, n);
    return EPIRK_OK;
}

const phi_engine *pointwise_engine(void) {
    static const phi_engine engine = {
        .create = pointwise_create, .begin = pointwise_begin, .form = pointwise_form};
    return &engine;
}
