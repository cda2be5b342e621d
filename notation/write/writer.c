#include "notation/write/writer.h"

#include "notation/write/format.h"

#include <string.h>

enum { LINE_WIDTH = 100 };

void writer_put(writer *w, const char *text) {
    fputs(text, w->out);
    w->column += (int)strlen(text);
}

void writer_start_statement(writer *w, const char *name) {
    writer_put(w, name);
    writer_put(w, " = ");
}

static void end_line(writer *w, const char *ending, int indent) {
    fprintf(w->out, "%s\n%*s", ending, indent, "");
    w->column = indent;
}

void writer_end_statement(writer *w) {
    end_line(w, w->is_matlab ? ";" : "", 0);
}

void writer_make_room(writer *w, size_t length, int indent) {
    if (w->column > indent && (size_t)w->column + length + 5 >= LINE_WIDTH)
        end_line(w, w->is_matlab ? " ..." : "", indent);
    else
        writer_put(w, " ");
}

static void put_wrapped(writer *w, const char *text, int indent) {
    writer_make_room(w, strlen(text), indent);
    writer_put(w, text);
}

static void write_text(writer *w, const char *setting, const char *text, bool may_be_bare) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    const char *quote = w->is_matlab ? "'" : "\"";
    if (!w->is_matlab && may_be_bare && !text[strspn(text, plain)])
        quote = "";
    writer_start_statement(w, setting);
    writer_put(w, quote);
    for (; *text; text++) {
        if (w->is_matlab ? *text == '\'' : *text == '"' || *text == '\\')
            fputc(w->is_matlab ? '\'' : '\\', w->out);
        fputc(*text, w->out);
    }
    writer_put(w, quote);
    writer_end_statement(w);
}

/* Where a constant has the setting's name, the claim drops its underscores. */
static void write_claim(writer *w, method_claim claim) {
    if (claim.order == 0)
        return;
    bool is_taken = method_find_symbol(w->m, claim.name) != NULL;
    for (const char *c = claim.name; *c; c++)
        if (*c != '_' || !is_taken)
            fputc(*c, w->out);
    fprintf(w->out, " = %d", claim.order);
    writer_end_statement(w);
}

void writer_put_settings(writer *w) {
    const method *m = w->m;
    if (m->name)
        write_text(w, "name", m->name, true);
    if (m->family != FAMILY_NONE)
        write_text(w, "family", method_family_name(m->family), true);
    method_claim claims[METHOD_CLAIMS];
    method_get_claims(claims, m);
    bool has_claims = m->family != FAMILY_NONE || m->stability;
    for (int i = 0; i < METHOD_CLAIMS; i++) {
        write_claim(w, claims[i]);
        has_claims |= claims[i].order > 0;
    }
    if (m->stability)
        write_text(w, "stability", method_stability_name(m->stability), true);
    if (m->source) /* Octave runs a script by a function called source */
        write_text(w, w->is_matlab ? "Source" : "source", m->source, false);
    if (m->name || has_claims || m->source)
        end_line(w, "", 0);
}

void writer_put_symbols(writer *w) {
    const method *m = w->m;
    for (int i = 0; i < m->unknown_count; i++) {
        writer_put(w, i > 0 ? "" : w->is_matlab ? "syms" : "unknown");
        writer_put(w, i > 0 && !w->is_matlab ? "," : "");
        put_wrapped(w, m->pool.nodes[m->unknowns[i]].text, 4);
    }
    if (m->unknown_count > 0)
        end_line(w, "", 0);
    for (int i = 0; i < m->symbol_count; i++) {
        if (!format_has_definition(m, i))
            continue;
        char *text = format_definition(m, i, NOTATION_PLAIN);
        writer_start_statement(w, m->symbols[i].name);
        writer_put(w, text);
        writer_end_statement(w);
        flint_free(text);
    }
}

void writer_put_matrix(writer *w, const method_matrix *matrix) {
    char **texts = flint_calloc((size_t)matrix->rows * (size_t)matrix->width, sizeof *texts);
    size_t total = 0;
    for (int i = 0; i < matrix->rows; i++) {
        for (int j = 0; j < method_matrix_length(matrix, i); j++) {
            texts[i * matrix->width + j] =
                format_expression(w->m, matrix->entries[i][j], NOTATION_PLAIN);
            total += strlen(texts[i * matrix->width + j]) + 2;
        }
    }
    writer_start_statement(w, matrix->name);
    writer_put(w, "[");
    int indent = w->column;
    for (int i = 0; i < matrix->rows; i++) {
        if (i > 0 && (w->is_matlab || total + (size_t)indent + 5 >= LINE_WIDTH))
            end_line(w, ";", indent);
        else if (i > 0)
            writer_put(w, "; ");
        for (int j = 0; j < (w->is_matlab ? matrix->width : method_matrix_length(matrix, i)); j++) {
            const char *text =
                j < method_matrix_length(matrix, i) ? texts[i * matrix->width + j] : "0";
            writer_put(w, j > 0 ? "," : text);
            if (j > 0)
                put_wrapped(w, text, indent + (matrix->is_vector ? 0 : 2));
        }
        for (int j = 0; j < method_matrix_length(matrix, i); j++)
            flint_free(texts[i * matrix->width + j]);
    }
    flint_free(texts);
    writer_put(w, "]");
    writer_end_statement(w);
}

bool writer_add_coefficient(text_buffer *out, const writer *w, const method_term *term) {
    bool is_negative = format_add_weight(out, w->m, term->w, NOTATION_PLAIN);
    char phi[16];
    snprintf(phi, sizeof phi, "phi%d", term->k);
    text_add(out, phi);
    if (w->is_matlab || term->k > 10 || !format_is_implied(w->m, term->g)) {
        char *g = format_expression(w->m, term->g, NOTATION_PLAIN);
        text_add(out, "(");
        text_add(out, g);
        text_add(out, ")");
        flint_free(g);
    }
    return is_negative;
}
