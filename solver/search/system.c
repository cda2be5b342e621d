#include "solver/search/system.h"

#include <math.h>

/* Recording a gradient scans the program, and a search holds the whole Jacobian of each start. */
static const double max_scan = 3e8, max_entries = 4e5;

static void list_columns(equation_system *s, const value_id *gradients, int entries) {
    s->columns = flint_malloc(((size_t)entries + s->rows + 1) * sizeof(int));
    s->row_starts = flint_calloc((size_t)s->rows + 1, sizeof(int));
    for (int i = 0, count = 0; i < s->rows; i++) {
        for (int j = 0; j <= s->n; j++) {
            if (j == s->n || gradients[i * s->n + j] != VALUE_ZERO)
                s->columns[count++] = j;
        }
        s->row_starts[i + 1] = count;
        double length = count - s->row_starts[i];
        s->pairs += length * length / 2;
    }
}

static void system_init(equation_system *s, const constraints *c, const value_id *gradients,
                        int rows) {
    int n = c->goal->count, count = 0;
    size_t most = (size_t)rows * (n + 1) + 1;
    *s = (equation_system){c, rows, n, .place = flint_malloc(most * sizeof(int))};
    value_id *outputs = flint_malloc(most * sizeof *outputs);
    for (int i = 0; i < rows; i++) {
        for (int j = n; j >= 0; j--) {
            outputs[count] = j == n ? c->rows[i].value : gradients[i * n + j];
            if (outputs[count] != VALUE_ZERO)
                s->place[count++] = j * rows + i;
        }
    }
    tape_init(&s->tape, &c->recording.program, outputs, count);
    list_columns(s, gradients, count);
    flint_free(outputs);
}

bool systems_init(systems *s, constraints *c, diagnostic *error) {
    line_program *p = &c->recording.program;
    int kinds = c->goal->minimize ? ROW_KINDS : ROW_ERROR;
    int rows = c->end[kinds - 1], n = c->goal->count;
    double room = (double)p->limit / PROGRAM_MAX_OPERATIONS;
    bool fits = (double)rows * p->count <= room * max_scan &&
                (double)FLINT_MAX(rows, n) * n <= room * max_entries;
    value_id *ids = flint_malloc(((fits ? (size_t)rows * n : 0) + c->count + 1) * sizeof *ids);
    for (int i = 0; fits && i < rows && !p->full; i++)
        program_gradient(ids + i * n, p, c->rows[i].value, n);
    fits = fits && !p->full;
    if (fits) {
        *s = (systems){.constraints = c};
        for (int kind = 0; kind < kinds; kind++)
            system_init(&s->up_to[kind], c, ids, c->end[kind]);
        for (int i = 0; i < c->count; i++)
            ids[i] = c->rows[i].value;
        tape_init(&s->values, p, ids, c->count);
        tape_init(&s->equations, p, ids, c->end[ROW_EQUATION]);
    }
    flint_free(ids);
    return fits || diagnose(error, 0, 0,
                            "%d conditions in %d unknowns are too large to solve: the limit is %d "
                            "recorded operations, derivatives included",
                            rows, n, p->limit);
}

void systems_clear(systems *s) {
    for (int kind = 0; kind < ROW_KINDS && s->up_to[kind].place; kind++) {
        tape_clear(&s->up_to[kind].tape);
        flint_free(s->up_to[kind].place);
        flint_free(s->up_to[kind].columns);
        flint_free(s->up_to[kind].row_starts);
    }
    tape_clear(&s->values);
    tape_clear(&s->equations);
}

void systems_admit(const systems *s, constraints *c, const double *x) {
    const double slack = 1e-4;
    double *values = flint_malloc(((size_t)c->count + 1) * sizeof *values);
    tape_evaluate_double(values, &s->values, x);
    for (int i = c->end[ROW_EQUATION]; i < c->end[ROW_BOUND]; i++) {
        range *r = &c->rows[i].range;
        *r = (range){values[i] < r->low - slack ? -HUGE_VAL : r->low,
                     values[i] > r->high + slack ? HUGE_VAL : r->high};
    }
    flint_free(values);
}

assessment systems_assess(const systems *s, const double *x) {
    const constraints *c = s->constraints;
    double *values = flint_malloc(((size_t)c->count + 1) * sizeof *values), sum = 0;
    tape_evaluate_double(values, &s->values, x);
    assessment a = {0};
    for (int i = 0; i < c->end[ROW_QUALITY]; i++) {
        double outside = fmax(c->rows[i].range.low - values[i], values[i] - c->rows[i].range.high);
        if (!(outside <= a.violation))
            a = (assessment){0, isnan(outside) ? HUGE_VAL : outside, i};
    }
    for (int i = c->end[ROW_QUALITY]; i < c->count; i++)
        sum += (c->rows[i].weight * values[i]) * (c->rows[i].weight * values[i]);
    a.error_norm = sqrt(sum);
    flint_free(values);
    return a;
}
