/* Plain syntax and MATLAB, which differ in quotes, statement ends, padding and line breaks. */
#include "notation/write/write.h"

#include "notation/write/format.h"
#include "notation/write/rename.h"
#include "notation/write/writer.h"

#include <string.h>

/* MATLAB gets h Delta^n r as the sum over j of (-1)^(n-j) C(n, j) hr(Yj), which it can run. */
static void add_vector(text_buffer *out, const writer *w, const method_term *term) {
    int n = term->index;
    if (!w->is_matlab || term->vector == VECTOR_F) {
        text_add(out, method_vector_name(term).text);
        return;
    }
    int last = term->vector == VECTOR_DIFFERENCE ? 1 : n;
    text_add(out, last < n ? "(" : "");
    fmpz_t binomial;
    fmpz_init(binomial);
    for (int j = n; j >= last; j--) {
        char text[64];
        fmpz_bin_uiui(binomial, (ulong)n, (ulong)j);
        if (j == n)
            snprintf(text, sizeof text, "hr(Y%d)", j);
        else
            snprintf(text, sizeof text, " %c %lld*hr(Y%d)", (n - j) % 2 ? '-' : '+',
                     (long long)fmpz_get_si(binomial), j);
        text_add(out, text);
    }
    fmpz_clear(binomial);
    text_add(out, last < n ? ")" : "");
}

/* Term i of the `count` that share a vector, which are written as (w*phi + w*phi)*v. */
static char *format_piece(const writer *w, const method_term *terms, int i, int count) {
    text_buffer coefficient = {0};
    text_buffer piece = {0};
    bool is_negative = writer_add_coefficient(&coefficient, w, &terms[i]);
    if (i == 0 && count > 1)
        text_add(&piece, is_negative ? "+ (-" : "+ (");
    else
        text_add(&piece, is_negative ? "- " : "+ ");
    text_add(&piece, coefficient.data);
    flint_free(coefficient.data);
    if (i == count - 1) {
        text_add(&piece, count > 1 ? ")*" : "*");
        add_vector(&piece, w, terms);
    }
    return text_finish(&piece);
}

/* A group that does not fit on its line starts a new one. */
static void write_group(writer *w, const method_term *terms, int count, int indent) {
    char **pieces = flint_malloc((size_t)count * sizeof *pieces);
    size_t total = 0;
    for (int i = 0; i < count; i++) {
        pieces[i] = format_piece(w, terms, i, count);
        total += strlen(pieces[i]) + 1;
    }
    writer_make_room(w, total, indent);
    for (int i = 0; i < count; i++) {
        if (i > 0)
            writer_make_room(w, strlen(pieces[i]), indent + 3);
        writer_put(w, pieces[i]);
        flint_free(pieces[i]);
    }
    flint_free(pieces);
}

static void write_stage(writer *w, int index) {
    const method_row *row = &w->m->rows[index];
    writer_start_statement(w, method_row_name(w->m, index).text);
    writer_put(w, "y");
    int indent = w->column + 1;
    for (int first = 0, count = 0; first < row->count; first += count) {
        count = format_group_length(row, first);
        write_group(w, row->terms + first, count, indent);
    }
    writer_end_statement(w);
}

static void write_formulas(writer *w) {
    writer_put_symbols(w);
    method_matrix matrices[METHOD_MATRICES];
    int count = method_get_matrices(matrices, w->m);
    for (int i = 0; i < count; i++)
        writer_put_matrix(w, &matrices[i]);
    for (int i = 0; !w->m->tableau && i < method_row_count(w->m); i++)
        write_stage(w, i);
}

static void write_method(writer *w) {
    writer_put_settings(w);
    write_formulas(w);
}

void method_write_formulas(FILE *out, const method *m) {
    write_formulas(&(writer){.out = out, .m = m});
}

void method_write(FILE *out, const method *m) {
    write_method(&(writer){.out = out, .m = m});
}

void method_write_matlab(FILE *out, const method *m) {
    if (!m->tableau)
        fputs(
            "% One step from y. Define first: hf = h*f(y), hr = @(Y) h*(f(Y) - f(y) - A*(Y - y)),\n"
            "% and each phiK = @(g) the matrix phi_K(g*h*A).\n",
            out);
    method renamed;
    method_copy(&renamed, m);
    rename_for_matlab(&renamed);
    write_method(&(writer){.out = out, .m = &renamed, .is_matlab = true});
    method_clear(&renamed);
}
