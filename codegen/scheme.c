#include "codegen/scheme.h"

#include "method/text.h"

#include <math.h>
#include <stdlib.h>

/* Delta^j multiplies rounding by up to 3^j, so a method with more stages is run on remainders. */
enum { MOST_DIFFERENCED_STAGES = 16 };

long scheme_binomial(int n, int k) {
    fmpz_t exact;
    fmpz_init(exact);
    fmpz_bin_uiui(exact, n, k);
    const long result = fmpz_get_si(exact);
    fmpz_clear(exact);
    return result;
}

static ulong factorial(int k) {
    ulong result = 1;
    for (int i = 2; i <= k; i++)
        result *= i;
    return result;
}

static void term_clear(scheme_term *t) {
    constant_clear(&t->w);
    constant_clear(&t->g);
}

static int compare_terms(const void *left, const void *right) {
    const epirk_term *a = &((const scheme_term *)left)->value;
    const epirk_term *b = &((const scheme_term *)right)->value;
    if (a->vector != b->vector)
        return a->vector - b->vector;
    return a->g < b->g ? -1 : a->g > b->g ? 1 : a->k - b->k;
}

/* The row's term that is like `added`, which it takes over. */
static scheme_term *find_term(scheme_row *row, scheme_term added) {
    int at = 0;
    while (at < row->count && compare_terms(&row->terms[at], &added) != 0)
        at++;
    if (at == row->count) {
        row->terms = array_grow(row->terms, row->count, &row->capacity, sizeof *row->terms);
        row->terms[row->count++] = added;
    } else {
        term_clear(&added);
    }
    return &row->terms[at];
}

static scheme_term new_term(int vector) {
    scheme_term t = {.value.vector = vector};
    constant_init(&t.w);
    constant_init(&t.g);
    return t;
}

constant *scheme_weight(scheme_row *row, int vector) {
    return &find_term(row, new_term(vector))->w;
}

/* Adds multiple * t on `vector`. At g = 0 every phi_k is the number 1 / k!, written as phi_0. */
static void add_term(scheme_row *row, const method *m, const method_term *t, int vector,
                     long multiple) {
    scheme_term added = new_term(vector);
    constant_add(&added.g, &m->pool, t->g, 1, 1);
    added.value.g = constant_round(&added.g);
    added.value.k = added.value.g == 0 ? 0 : t->k;
    constant_add(&find_term(row, added)->w, &m->pool, t->w, multiple,
                 added.value.g == 0 ? factorial(t->k) : 1);
    if (vector == EPIRK_HF)
        constant_add(&row->node, &m->pool, t->w, multiple, factorial(t->k));
}

static bool is_zero(const method *m, const method_term *t) {
    return expr_equals(&m->pool, t->w, 0);
}

/* Delta^j r is the sum of (-1)^(j - i) binomial(j, i) r(Y_i) over i = 1..j. */
static void add_row(scheme_row *row, const method *m, const method_row *source, bool differences,
                    int sign) {
    for (const method_term *t = source->terms; t < source->terms + source->count; t++) {
        if (is_zero(m, t))
            continue;
        if (t->vector != VECTOR_DIFFERENCE || differences) {
            add_term(row, m, t, t->index, sign);
            continue;
        }
        for (int i = 1; i <= t->index; i++)
            add_term(row, m, t, i,
                     ((t->index - i) % 2 ? -sign : sign) * scheme_binomial(t->index, i));
    }
}

/* Rounds the weights and drops those that vanish. False if anything overflows. */
static bool finish_row(scheme_row *row) {
    bool finite = isfinite(constant_round(&row->node));
    int kept = 0;
    for (int i = 0; i < row->count; i++) {
        scheme_term *t = &row->terms[i];
        t->value.w = constant_round(&t->w);
        if (t->value.w == 0) {
            term_clear(t);
            continue;
        }
        finite = finite && isfinite(t->value.w) && isfinite(t->value.g);
        row->terms[kept++] = *t;
    }
    row->count = kept;
    if (kept > 1)
        qsort(row->terms, kept, sizeof *row->terms, compare_terms);
    return finite;
}

/* The first difference and the first remainder are the same vector. */
static bool uses_beyond_first(const method *m, vector_kind kind) {
    for (int i = 0; i < method_row_count(m); i++)
        for (const method_term *t = m->rows[i].terms; t < m->rows[i].terms + m->rows[i].count; t++)
            if (t->vector == kind && t->index > 1 && !is_zero(m, t))
                return true;
    return false;
}

bool scheme_init(scheme *out, const method *m, diagnostic *error) {
    if (m->unknown_count > 0)
        return diagnose(error, 0, 0, "the method has unknowns; find them with 'solve' first");
    const bool slopes = m->kind != KIND_EXPONENTIAL;
    *out = (scheme){m->stages, slopes ? 2 * m->stages + 1 : method_row_count(m), .slopes = slopes};
    out->differences = m->stages <= MOST_DIFFERENCED_STAGES &&
                       uses_beyond_first(m, VECTOR_DIFFERENCE) &&
                       !uses_beyond_first(m, VECTOR_REMAINDER);
    out->rows = flint_calloc(out->row_count, sizeof *out->rows);
    for (int i = 0; i < out->row_count; i++) {
        constant_init(&out->rows[i].node);
        if (!slopes && i == m->stages)
            add_row(&out->rows[i], m, &m->rows[i - 1], out->differences, 1);
        if (!slopes)
            add_row(&out->rows[i], m, &m->rows[i], out->differences, i == m->stages ? -1 : 1);
    }
    bool ok = !slopes || scheme_add_slopes(out, m, error);
    for (int i = 0; ok && i < out->row_count; i++)
        ok = finish_row(&out->rows[i]) ||
             diagnose(error, 0, 0, "a coefficient is too large for double precision");
    if (!ok)
        scheme_clear(out);
    return ok;
}

int scheme_evaluations(const scheme *s) {
    if (s->stages < 2)
        return s->stages;
    const scheme_row *stage = s->rows + s->stages - 2, *solution = stage + 1;
    bool same = stage->count == solution->count && fabs(constant_round(&stage->node) - 1) <= 1e-12;
    for (int i = 0; same && i < stage->count; i++)
        same = compare_terms(stage->terms + i, solution->terms + i) == 0 &&
               stage->terms[i].value.w == solution->terms[i].value.w;
    return s->stages - same;
}

void scheme_clear(scheme *s) {
    for (scheme_row *row = s->rows; row < s->rows + s->row_count; row++) {
        for (int i = 0; i < row->count; i++)
            term_clear(&row->terms[i]);
        constant_clear(&row->node);
        flint_free(row->terms);
    }
    flint_free(s->rows);
}
