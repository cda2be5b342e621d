#include "solver/search/shape.h"

#include "notation/read.h"

#include <stdlib.h>
#include <string.h>

/* A matrix of unknowns whose rows have `first` ... `last` entries. */
static void write_unknown_rows(FILE *out, const char *name, int first, int last) {
    int longest = strcmp(name, "p") == 0 ? LIMIT_PHI : last;
    for (int length = first; length <= last; length++) {
        fprintf(out, length == first ? "%s = [?" : "; ?", name);
        for (int j = 1; j < FLINT_MIN(length, longest); j++)
            fputs(", ?", out);
        fputs(length == last ? "]\n" : "", out);
    }
}

static void write_tableau(FILE *out, int stages, embedded_rows embedded) {
    write_unknown_rows(out, "a", 1, stages - 1);
    write_unknown_rows(out, "b", stages, stages);
    write_unknown_rows(out, "g", 1, stages);
    write_unknown_rows(out, "p", 1, stages);
    if (embedded >= EMBEDDED_BHAT)
        write_unknown_rows(out, "bhat", stages, stages);
    if (embedded >= EMBEDDED_GHAT)
        write_unknown_rows(out, "ghat", stages, stages);
}

static void write_rosenbrock(FILE *out, const shape_request *r, embedded_rows embedded) {
    bool has_gamma = r->kind == KIND_ROSENBROCK;
    fputs(has_gamma ? "unknown gamma\n" : "", out);
    write_unknown_rows(out, has_gamma ? "alpha" : "a", 1, r->stages - 1);
    for (int i = 0; has_gamma && i < r->stages; i++) {
        fputs(i == 0 ? "Gamma = [" : "; ", out);
        for (int j = 0; j < i; j++)
            fputs("?, ", out);
        fputs(i + 1 < r->stages ? "gamma" : "gamma]\n", out);
    }
    write_unknown_rows(out, "b", r->stages, r->stages);
    if (embedded != EMBEDDED_NONE)
        write_unknown_rows(out, "bhat", r->stages, r->stages);
}

/* Column j has the weights of phi_1 ... phi_j, whose names begin with `w`, and a g. */
static void write_own_row(FILE *out, const char *row, int columns, const char *w, const char *g,
                          bool declare_g) {
    for (int j = 1; j <= columns; j++) {
        for (int k = 1; k <= FLINT_MIN(j, LIMIT_PHI); k++)
            fprintf(out, "unknown %s%d_%d\n", w, j, k);
        if (declare_g)
            fprintf(out, "unknown %s%d\n", g, j);
    }
    fprintf(out, "%s = y", row);
    for (int j = 1; j <= columns; j++) {
        for (int k = 1; k <= FLINT_MIN(j, LIMIT_PHI); k++)
            fprintf(out, " + %s%s%d_%d*phi%d(%s%d)", k == 1 ? "(" : "", w, j, k, k, g, j);
        fprintf(out, j == 1 ? ")*hf" : ")*hd%d", j - 1);
    }
    fputc('\n', out);
}

static void write_own_psi(FILE *out, int stages, embedded_rows embedded) {
    char row[16], w[16], g[16];
    for (int i = 1; i <= stages; i++) {
        snprintf(row, sizeof row, i < stages ? "Y%d" : "ynew", i);
        snprintf(w, sizeof w, "w%d_", i);
        snprintf(g, sizeof g, "g%d_", i);
        write_own_row(out, row, i, w, g, true);
    }
    bool own_g = embedded == EMBEDDED_GHAT;
    if (embedded != EMBEDDED_NONE)
        write_own_row(out, "yhat", stages, "what", own_g ? "ghat" : g, own_g);
}

static bool build_tableau(method *out, const shape_request *r, embedded_rows embedded,
                          const stiff_layout *layout, diagnostic *error) {
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    if (stream && layout)
        stiff_layout_write(stream, layout, r, embedded != EMBEDDED_NONE);
    else if (stream && r->kind != KIND_EXPONENTIAL)
        write_rosenbrock(stream, r, embedded);
    else if (stream)
        (r->own_psi ? write_own_psi : write_tableau)(stream, r->stages, embedded);
    diagnostic reason = {.message = "out of memory"};
    bool read = stream && fclose(stream) == 0 && method_read(out, text, length, &reason);
    free(text);
    return read || diagnose(error, 0, 0, "the tableau of %d stages is too large: %s", r->stages,
                            reason.message);
}

/* A stiff order that the template claims stays, as far as the orders allow. */
static void claim(method *m, const shape_request *r) {
    m->family = r->family;
    m->order = r->order;
    m->stability = r->stability;
    if (r->embedded_order > 0)
        m->embedded_order = r->embedded_order;
    if (r->stiff_order > 0) {
        m->stiff_order = r->stiff_order;
        m->strong_stiff_order =
            r->strong ? r->stiff_order : FLINT_MIN(m->strong_stiff_order, r->stiff_order);
        m->embedded_stiff_order = r->stiff_order;
    }
    m->stiff_order = FLINT_MIN(m->stiff_order, m->order);
    m->strong_stiff_order = FLINT_MIN(m->strong_stiff_order, m->order);
    if (m->embedded_order > 0 || r->stiff_order > 0)
        m->embedded_stiff_order = FLINT_MIN(m->embedded_stiff_order, m->embedded_order);
}

bool shape_build(method *out, const shape_request *r, embedded_rows embedded,
                 const stiff_layout *layout, diagnostic *error) {
    if (r->given)
        method_copy(out, r->given);
    else if (!build_tableau(out, r, embedded, layout, error))
        return false;
    claim(out, r);
    for (int i = 0; i < r->definition_count; i++) {
        const fixed_unknown *d = &r->definitions[i];
        diagnostic reason;
        if (!method_define(out, d->name, d->value, &reason)) {
            method_clear(out);
            return diagnose(error, 0, 0, "%s: %s", d->label, reason.message);
        }
    }
    return true;
}
