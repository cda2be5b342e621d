/* A Butcher tableau in plain syntax and in MATLAB, entry by entry. */
#include "notation/write/butcher.h"

#include "notation/write/rename.h"
#include "notation/write/writer.h"

static void write_entry(writer *w, const butcher_tableau *t, int row, int column) {
    const method_row *entry = butcher_entry(t, row, column);
    const char *brackets = w->is_matlab ? "{}" : "()";
    int s = w->m->stages;
    char name[48];
    if (row < s)
        snprintf(name, sizeof name, "a%c%d,%d%c =", brackets[0], row + 1, column + 1, brackets[1]);
    else
        snprintf(name, sizeof name, "%s%c%d%c =", row == s ? "b" : "bhat", brackets[0], column + 1,
                 brackets[1]);
    writer_put(w, name);
    int indent = w->column + 1;
    for (int i = 0; i < entry->count; i++) {
        text_buffer body = {0};
        bool is_negative = writer_add_coefficient(&body, w, &entry->terms[i]);
        writer_make_room(w, body.length + 2, indent);
        writer_put(w, i > 0 ? (is_negative ? "- " : "+ ") : is_negative ? "-" : "");
        writer_put(w, body.data);
        flint_free(body.data);
    }
    writer_end_statement(w);
}

static void write_butcher(writer *w, const butcher_tableau *t) {
    int s = w->m->stages;
    writer_put_settings(w);
    writer_put_symbols(w);
    method_matrix nodes = {"c", true, 1, s, &t->nodes, NULL, 0};
    writer_put_matrix(w, &nodes);
    if (w->is_matlab) {
        fprintf(w->out, "a = cell(%d, %d);\n", s, s);
        for (int i = s; i < t->rows; i++)
            fprintf(w->out, "%s = cell(1, %d);\n", i == s ? "b" : "bhat", s);
    }
    for (int i = 0; i < t->rows; i++)
        for (int j = 0; j < s; j++)
            if (butcher_entry(t, i, j)->count > 0)
                write_entry(w, t, i, j);
}

void butcher_write(FILE *out, const butcher_tableau *t) {
    write_butcher(&(writer){.out = out, .m = &t->method}, t);
}

void butcher_write_matlab(FILE *out, butcher_tableau *t) {
    fputs("% Y{i} = phi0(c(i))*y + h*sum_j a{i,j}*N(Y{j}), with N(Y) = f(Y) - A*Y; an empty entry "
          "is 0.\n"
          "% Define first each phiK = @(g) the matrix phi_K(g*h*A).\n",
          out);
    rename_for_matlab(&t->method);
    write_butcher(&(writer){.out = out, .m = &t->method, .is_matlab = true}, t);
}
