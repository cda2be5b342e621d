/* A method as a LaTeX document, in the notation of the EPIRK papers. */
#include "notation/write/write_latex.h"

#include "notation/write/escape.h"
#include "notation/write/format.h"
#include "notation/write/write.h"

#include <string.h>

static void put_and_free(FILE *out, char *text) {
    fputs(text, out);
    flint_free(text);
}

static void put_name(FILE *out, const char *name) {
    text_buffer text = {0};
    format_add_name(&text, name, NOTATION_LATEX);
    put_and_free(out, text_finish(&text));
}

int latex_width(const char *text) {
    int width = 0;
    while (*text) {
        if (*text == '\\')
            text += 1 + strspn(text + 1, "abcdefghijklmnopqrstuvwxyz");
        else if (strncmp(text, "}{", 2) == 0)
            text += 2 + strspn(text + 2, "0123456789");
        else
            width += strchr("{}_^, ", *text++) == NULL;
    }
    return width + 2;
}

static int expression_width(const method *m, expr_id id) {
    char *text = format_expression(m, id, NOTATION_LATEX);
    int width = latex_width(text);
    flint_free(text);
    return width;
}

/* Set in running text, where a long number can break across lines. */
static void write_definition(FILE *out, const char *name, char *value) {
    fputs("\\noindent $", out);
    put_name(out, name);
    fputs(" = ", out);
    put_and_free(out, value);
    fputs("$\n\n", out);
}

static void write_heading(FILE *out, const method *m) {
    const char *texts[] = {m->name, m->source};
    const char *commands[] = {"\\section*{", "\\paragraph{\\textmd{Source: "};
    for (int i = 0; i < 2; i++) {
        if (!texts[i])
            continue;
        fputs(commands[i], out);
        escape_latex(out, texts[i]);
        fputs(i == 0 ? "}\n" : "}}\\mbox{}\n\n", out);
    }
}

static void write_claims(FILE *out, const method *m) {
    if (m->family != FAMILY_NONE)
        fprintf(out, "\\noindent $\\text{family} = \\text{%s}$\n\n", method_family_name(m->family));
    if (m->stability)
        fprintf(out, "\\noindent $\\text{stability} = \\text{%s}$\n\n",
                method_stability_name(m->stability));
    method_claim claims[METHOD_CLAIMS];
    method_get_claims(claims, m);
    for (int i = 0; i < METHOD_CLAIMS; i++) {
        if (claims[i].order == 0)
            continue;
        fputs("\\noindent $\\text{", out);
        for (const char *c = claims[i].name; *c; c++)
            fputc(*c == '_' ? ' ' : *c, out);
        fprintf(out, "} = %d$\n\n", claims[i].order);
    }
}

static void write_symbols(FILE *out, const method *m) {
    for (int i = 0; i < m->unknown_count; i++) {
        fputs(i == 0 ? "\\noindent Unknown $" : ",\n$", out);
        put_name(out, m->pool.nodes[m->unknowns[i]].text);
        fputs(i + 1 < m->unknown_count ? "$" : "$.\n\n", out);
    }
    for (int i = 0; i < m->symbol_count; i++)
        if (format_has_definition(m, i))
            write_definition(out, m->symbols[i].name, format_definition(m, i, NOTATION_LATEX));
}

/* An entry too wide for its column is given on a line of its own, under its name. */
static bool is_named(const method *m, const method_matrix *matrix, int i, int j) {
    return expression_width(m, matrix->entries[i][j]) >
           FLINT_MAX(LATEX_PAGE_WIDTH / matrix->width, 10);
}

static void write_matrix(FILE *out, const method *m, const method_matrix *matrix) {
    for (int i = 0; i < matrix->rows; i++)
        for (int j = 0; j < method_matrix_length(matrix, i); j++)
            if (is_named(m, matrix, i, j))
                write_definition(out, method_matrix_entry_name(matrix, i, j).text,
                                 format_expression(m, matrix->entries[i][j], NOTATION_LATEX));
    fputs("\\[\n", out);
    put_name(out, matrix->name);
    fputs(" = \\begin{bmatrix}\n", out);
    for (int i = 0; i < matrix->rows; i++) {
        for (int j = 0; j < matrix->width; j++) {
            fputs(j > 0 ? " & " : "  ", out);
            if (j >= method_matrix_length(matrix, i))
                fputs("0", out);
            else if (is_named(m, matrix, i, j))
                put_name(out, method_matrix_entry_name(matrix, i, j).text);
            else
                put_and_free(out, format_expression(m, matrix->entries[i][j], NOTATION_LATEX));
        }
        fputs(i + 1 < matrix->rows ? " \\\\\n" : "\n", out);
    }
    fputs("\\end{bmatrix}\n\\]\n", out);
}

/* What a term calls its w or g: a name if that is too long for the line, else nothing. */
static method_label factor_name(const method *m, int row, int index, bool is_g) {
    const method_term *term = &m->rows[row].terms[index];
    if (expression_width(m, is_g ? term->g : term->w) <= LATEX_PAGE_WIDTH / 3)
        return (method_label){""};
    return method_entry_name(is_g ? "g" : "w", row, index);
}

static void write_long_factors(FILE *out, const method *m, int row) {
    for (int j = 0; j < m->rows[row].count; j++) {
        const expr_id factors[] = {m->rows[row].terms[j].w, m->rows[row].terms[j].g};
        for (int is_g = 0; is_g < 2; is_g++) {
            method_label name = factor_name(m, row, j, is_g);
            if (*name.text)
                write_definition(out, name.text,
                                 format_expression(m, factors[is_g], NOTATION_LATEX));
        }
    }
}

/* As format_add_weight, but by name if there is one. */
static bool add_factor(text_buffer *out, const method *m, expr_id id, method_label name) {
    if (!*name.text)
        return format_add_weight(out, m, id, NOTATION_LATEX);
    format_add_name(out, name.text, NOTATION_LATEX);
    text_add(out, "\\,");
    return false;
}

static void add_argument(text_buffer *out, const method *m, expr_id g, method_label name) {
    text_buffer text = {0};
    text_add(out, add_factor(&text, m, g, name) ? "\\!\\left(-" : "\\!\\left(");
    text_add(&text, "hA\\right)");
    text_add(out, text.data);
    flint_free(text.data);
}

void latex_add_argument(text_buffer *out, const method *m, expr_id g) {
    add_argument(out, m, g, (method_label){""});
}

static char *format_term(const method *m, int row, int index) {
    const method_term *term = &m->rows[row].terms[index];
    text_buffer body = {0};
    text_buffer text = {0};
    char piece[64];
    bool is_negative = add_factor(&body, m, term->w, factor_name(m, row, index, false));
    snprintf(piece, sizeof piece, "\\varphi_{%d}", term->k);
    text_add(&body, piece);
    add_argument(&body, m, term->g, factor_name(m, row, index, true));
    if (term->vector == VECTOR_F)
        snprintf(piece, sizeof piece, " h f(y_n)");
    else if (term->vector == VECTOR_REMAINDER)
        snprintf(piece, sizeof piece, " h r(Y_{%d})", term->index);
    else
        snprintf(piece, sizeof piece, " h \\Delta^{(%d)} r(y_n)", term->index);
    text_add(&text, is_negative ? " - " : " + ");
    text_add(&text, body.data);
    text_add(&text, piece);
    flint_free(body.data);
    return text_finish(&text);
}

static void write_stages(FILE *out, const method *m) {
    for (int i = 0; i < method_row_count(m); i++)
        write_long_factors(out, m, i);
    fputs("\\begin{align*}\n", out);
    for (int i = 0; i < method_row_count(m); i++) {
        if (i < m->stages - 1)
            fprintf(out, "Y_{%d} &= y_n", i + 1);
        else
            fputs(i < m->stages ? "y_{n+1} &= y_n" : "\\widehat{y}_{n+1} &= y_n", out);
        for (int j = 0, used = 0; j < m->rows[i].count; j++) {
            char *text = format_term(m, i, j);
            int width = latex_width(text) + 8;
            bool wraps = used > 0 && used + width > LATEX_PAGE_WIDTH - 8;
            fputs(wraps ? " \\\\\n  &\\quad" : "", out);
            used = wraps ? width : used + width;
            put_and_free(out, text);
        }
        fputs(i + 1 < method_row_count(m) ? " \\\\\n" : "\n", out);
    }
    fputs("\\end{align*}\n", out);
}

void latex_begin(FILE *out, const method *m) {
    fprintf(out,
            "\\documentclass{article}\n"
            "\\usepackage{amsmath}\n"
            "\\setlength{\\oddsidemargin}{0in}\n"
            "\\setlength{\\textwidth}{6.5in}\n"
            "\\setcounter{MaxMatrixCols}{%d}\n"
            "\\renewcommand{\\arraystretch}{1.4}\n"
            "\\setlength{\\jot}{6pt}\n"
            "\\allowdisplaybreaks\n"
            "\\begin{document}\n"
            "\\raggedright\n",
            FLINT_MAX(LIMIT_PHI, m->stages));
    write_heading(out, m);
    write_claims(out, m);
    write_symbols(out, m);
}

void method_write_latex(FILE *out, const method *m) {
    latex_begin(out, m);
    method_matrix matrices[METHOD_MATRICES];
    int count = method_get_matrices(matrices, m);
    for (int i = 0; i < count; i++)
        write_matrix(out, m, &matrices[i]);
    if (!m->tableau)
        write_stages(out, m);
    fputs("\\end{document}\n", out);
}
