/* Recording and interpolating the linear part of a step. */
#include "runtime/phi/krylov/record.h"

static double record_point(int i) {
    return i == RECORD_DEGREE ? 1 : (1 - cos(i * PI / RECORD_DEGREE)) / 2;
}

static double *record_value(const linear_record *record, int i) {
    return record->values + (i - 1) * record->space->stride;
}

/* The barycentric weight of a point, which is also its weight in the last Chebyshev coefficient. */
static double record_weight(int i) {
    return (i % 2 ? -1.0 : 1.0) / (i == 0 || i == RECORD_DEGREE ? 2 : 1);
}

linear_record record_create(const krylov_state *k, arena *memory) {
    linear_record record = {.space = k->pool.space};
    record.values = space_take(record.space, memory, RECORD_DEGREE);
    record.so_far = space_take(record.space, memory, 2);
    record.small = arena_doubles(memory, k->small.pitch);
    record.single = column_create(memory, 1, 1);
    record.room = combination_create(memory, RECORD_DEGREE + k->small.pitch + 2);
    return record;
}

void record_begin(linear_record *record, const phi_sum *sum, double t) {
    record->is_open = sum->spans_step && sum->is_sampled;
    if (!sum->spans_step)
        return;
    record->t = t;
    record->h = sum->h;
    record->count = 0;
}

/* out = the integral of exp(x Z) v, taken `times` times, from 0 to d past the substep's start. */
static void integrate_part(linear_record *record, const projection *p, bool is_first, int times,
                           double d, double *out) {
    krylov_state *k = p->krylov;
    const vector_space *space = record->space;
    combination sum = combination_in(record->room, out);
    compact_sum part = {0};
    combination_add(&sum, !is_first, record->so_far + (times - 1) * space->stride);
    combination_add(&sum, !is_first && times == 2 ? d : 0, record->so_far);
    column_clear(&record->single);
    column_add(&record->single, times == 2 ? d * d : d, times, d, 0);
    if (p->dim > 0 && record->single.count > 0) {
        memset(record->small, 0, k->small.length * sizeof *record->small);
        dense_apply(&k->small, record->small, &record->single, k->unit,
                    krylov_negligible(k, p->sum));
        part = basis_expand(p->basis, p->dim, record->small, &sum);
    }
    vector_combine(&sum, 1, space->length);
    compact_add(&part, 1, p->basis->copies, space->length);
}

void record_substep(linear_record *record, const projection *p, double from, double length) {
    if (!record->is_open)
        return;
    const bool cubic = p->krylov->small.cubic; /* which steers later products */
    const int times = 1 + (p->sum->scales[SUM_DRIFT] != 0);
    for (; record->count < RECORD_DEGREE && record_point(record->count + 1) <= from + length;
         record->count++)
        integrate_part(record, p, from == 0, times, record_point(record->count + 1) - from,
                       record_value(record, record->count + 1));
    for (int i = times; i > 0; i--)
        integrate_part(record, p, from == 0, i, length,
                       record->so_far + (i - 1) * record->space->stride);
    p->krylov->small.cubic = cubic;
}

/*
 * A transient too brief for the points is as large as the degree times the last coefficients. That
 * is the worst case, and counts half.
 */
double record_error(const linear_record *record, vector_space *space, const phi_sum *sum,
                    double t) {
    if (record->count < RECORD_DEGREE || record->t != t || record->h != sum->h)
        return HUGE_VAL;
    double error = 0;
    for (int before_last = 0; before_last <= 1; before_last++) {
        combination last = combination_in(record->room, record->so_far);
        for (int i = 1; i <= RECORD_DEGREE; i++)
            combination_add(&last, record_weight(i) * cos(before_last * i * PI / RECORD_DEGREE),
                            record_value(record, i));
        vector_combine(&last, 1, space->length);
        error += space_rms(space, last.out, sum->weights->values) / 4;
    }
    return error;
}

void record_add(const linear_record *record, phi_sum *sum, double g) {
    double weights[RECORD_DEGREE + 1], total = 0;
    for (int i = 0; i <= RECORD_DEGREE; i++) {
        const double distance = g - record_point(i);
        total += weights[i] = record_weight(i) / (fabs(distance) > 1e-100 ? distance : 1e-100);
    }
    combination row = sum_resume_row(sum, 0, record->room);
    for (int i = 1; i <= RECORD_DEGREE; i++)
        combination_add(&row, weights[i] / total, record_value(record, i));
    vector_combine(&row, 1, record->space->length);
}
