/* A Butcher tableau as papers print it. Entries too wide for their column are named below it. */
#include "notation/write/butcher.h"

#include "notation/write/format.h"
#include "notation/write/write_latex.h"

#include <string.h>

/* Beyond this many columns even the names do not fit, and the entries are only listed. */
enum { MOST_COLUMNS = 10, COLUMN_GAP = 2 };

/* phi_k(c_j hA) is phi_{k,j}, where the row's own node comes before any other. */
static void add_phi(text_buffer *out, const butcher_tableau *t, const method_term *term, int row) {
    const method *m = &t->method;
    const expr_node *g = &m->pool.nodes[term->g];
    int node = -1;
    for (int j = 0; j < m->stages && node != row; j++) {
        const expr_node *c = &m->pool.nodes[t->nodes[j]];
        bool is_same =
            c == g || (c->is_rational && g->is_rational && fmpq_equal(c->value, g->value));
        node = is_same && (node < 0 || j == row) ? j : node;
    }
    char text[48];
    bool is_whole_step = expr_equals(&m->pool, term->g, 1) && term->k < 10;
    bool has_node = node >= 0 && !is_whole_step;
    if (has_node)
        snprintf(text, sizeof text, "\\varphi_{%d,%d}", term->k, node + 1);
    else
        snprintf(text, sizeof text, "\\varphi_{%d}", term->k);
    text_add(out, text);
    if (!has_node && !is_whole_step)
        latex_add_argument(out, m, term->g);
}

static char *format_term(const butcher_tableau *t, const method_row *entry, int index, int row) {
    const method_term *term = &entry->terms[index];
    text_buffer body = {0};
    text_buffer text = {0};
    bool is_negative = format_add_weight(&body, &t->method, term->w, NOTATION_LATEX);
    text_add(&body, body.length > LATEX_PAGE_WIDTH / 2 ? "\\allowbreak " : "");
    add_phi(&body, t, term, row);
    text_add(&text, index > 0 ? (is_negative ? " - " : " + ") : is_negative ? "-" : "");
    text_add(&text, body.data);
    flint_free(body.data);
    return text_finish(&text);
}

/* TeX cannot break a line between \left and \right. */
static void put_breakable(FILE *out, const char *text) {
    for (; *text; text++) {
        text += strncmp(text, "\\left(", 6) == 0 ? 5 : strncmp(text, "\\right)", 7) == 0 ? 6 : 0;
        fputc(*text, out);
    }
}

/* Writes the entry unless `out` is NULL, and returns its width. */
static int put_entry(FILE *out, const butcher_tableau *t, int row, int column) {
    const method_row *entry = butcher_entry(t, row, column);
    int width = 0;
    for (int i = 0; i < entry->count; i++) {
        char *text = format_term(t, entry, i, row);
        width += latex_width(text);
        if (out)
            put_breakable(out, text);
        flint_free(text);
    }
    if (out && entry->count == 0)
        fputs("0", out);
    return width;
}

static void put_name(FILE *out, const butcher_tableau *t, int row, int column) {
    int s = t->method.stages;
    if (row < s)
        fprintf(out, "a_{%d,%d}", row + 1, column + 1);
    else
        fprintf(out, "%s_{%d}", row == s ? "b" : "\\widehat{b}", column + 1);
}

static bool is_named(const butcher_tableau *t, int row, int column) {
    int s = t->method.stages;
    int width = put_entry(NULL, t, row, column);
    return width > (s > MOST_COLUMNS ? 0 : (LATEX_PAGE_WIDTH - 6) / s - COLUMN_GAP);
}

/* Writes node `row` in its cell or below the table, whichever is its place. */
static void put_node(FILE *out, const butcher_tableau *t, int row, bool in_cell) {
    char *text = format_expression(&t->method, t->nodes[row], NOTATION_LATEX);
    bool fits = t->method.stages <= MOST_COLUMNS && latex_width(text) <= 8;
    if (in_cell && fits)
        fputs(text, out);
    else if (in_cell)
        fprintf(out, "c_{%d}", row + 1);
    else if (!fits)
        fprintf(out, "\\noindent $c_{%d} = %s$\n\n", row + 1, text);
    flint_free(text);
}

static void write_table(FILE *out, const butcher_tableau *t) {
    int s = t->method.stages;
    fprintf(out, "\\[\n\\begin{array}{c|%.*s}\n", s, "cccccccccccccccc");
    for (int i = 0; i < t->rows; i++) {
        fputs(i == s ? "\\hline\n" : "", out);
        if (i < s)
            put_node(out, t, i, true);
        for (int j = 0; j < s; j++) {
            fputs(" & ", out);
            if (j < i && is_named(t, i, j))
                put_name(out, t, i, j);
            else if (j < i)
                put_entry(out, t, i, j);
        }
        fputs(i + 1 < t->rows ? " \\\\\n" : "\n", out);
    }
    fputs("\\end{array}\n\\]\n", out);
}

void butcher_write_latex(FILE *out, const butcher_tableau *t) {
    int s = t->method.stages;
    latex_begin(out, &t->method);
    fputs("% Y_i = exp(c_i hA) y + h sum_j a_ij N(Y_j), where N(Y) = f(Y) - A Y and Y_1 = y.\n"
          "% phi_{k,j} is phi_k(c_j hA), and phi_k is phi_k(hA).\n",
          out);
    if (s <= MOST_COLUMNS)
        write_table(out, t);
    for (int i = 0; i < t->rows; i++) {
        if (i < s)
            put_node(out, t, i, false);
        for (int j = 0; j < FLINT_MIN(i, s); j++) {
            if (!is_named(t, i, j))
                continue;
            fputs("\\noindent $", out);
            put_name(out, t, i, j);
            fputs(" = ", out);
            put_entry(out, t, i, j);
            fputs("$\n\n", out);
        }
    }
    fputs("\\end{document}\n", out);
}
