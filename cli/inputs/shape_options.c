#include "cli/inputs/shape_options.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "method/limits.h"
#include "method/read.h"

#include <stdlib.h>
#include <string.h>

const option family_options[] = {
    {"family", .kind = OPTION_CHOICE, .choices = CHOICES("W", "K", "classical"),
     .help = "what A is: any matrix, the Krylov projection of J, or J"},
    {"krylov", .kind = OPTION_INTEGER, .value = "M", .min = 1, .max = 1000000,
     .help = "the Krylov dimension of family K, if it is below the order"},
    {0},
};

const option shape_options[] = {
    {"stages", .kind = OPTION_INTEGER, .value = "S", .min = 1, .max = LIMIT_STAGES,
     .help = "take the full tableau with this many stages"},
    {"order", .kind = OPTION_INTEGER, .value = "P", .min = 1, .max = LIMIT_ORDER,
     .help = "the order, if the template claims none or another"},
    {"own-psi", .kind = OPTION_FLAG,
     .help = "give each row of the tableau its own psi: wI_J_K weighs phi_K in row I, column J"},
    {"set", .kind = OPTION_TEXT, .value = "NAME=VALUE", .repeatable = true,
     .help = "fix an unknown, as in a1_1=1/2, or tie it to others, as in g2_2=g2_1"},
    {0},
};

method_family shape_family(const arguments *args, method_family fallback) {
    static const method_family families[] = {FAMILY_W, FAMILY_K, FAMILY_CLASSICAL};
    int choice = arguments_choice(args, "family");
    method_family family = choice < 0 ? fallback : families[choice];
    if (family == FAMILY_NONE)
        report_fatal("give the family: --family W, K or classical");
    if (family != FAMILY_K && arguments_has(args, "krylov"))
        report_fatal("--krylov goes with family K, not %s", method_family_name(family));
    return family;
}

tree_family shape_trees(const arguments *args, method_family family) {
    return step_family(family, (int)arguments_integer(args, "krylov"));
}

/* A matrix of unknowns whose rows have `first` ... `last` entries. */
static void write_unknown_rows(FILE *out, const char *name, int first, int last) {
    for (int length = first; length <= last; length++) {
        fprintf(out, length == first ? "%s = [?" : "; ?", name);
        for (int j = 1; j < length; j++)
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

/* Column j has the weights of phi_1 ... phi_j, whose names begin with `w`, and a g. */
static void write_own_row(FILE *out, const char *row, int columns, const char *w, const char *g,
                          bool declare_g) {
    for (int j = 1; j <= columns; j++) {
        for (int k = 1; k <= j; k++)
            fprintf(out, "unknown %s%d_%d\n", w, j, k);
        if (declare_g)
            fprintf(out, "unknown %s%d\n", g, j);
    }
    fprintf(out, "%s = y", row);
    for (int j = 1; j <= columns; j++) {
        for (int k = 1; k <= j; k++)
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

static void build_tableau(method *out, const arguments *args, embedded_rows embedded) {
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    if (!stream)
        report_fatal("out of memory");
    int stages = (int)arguments_integer(args, "stages");
    (arguments_has(args, "own-psi") ? write_own_psi : write_tableau)(stream, stages, embedded);
    if (fclose(stream) != 0)
        report_fatal("out of memory");
    diagnostic error;
    bool read = method_read(out, text, length, &error);
    free(text);
    if (!read)
        report_fatal("the tableau of %d stages is too large: %s", stages, error.message);
}

char *shape_split_assignment(const char **rest, const char *text, const char *option) {
    const char *equals = strchr(text, '='), *name = text + strspn(text, " ");
    if (!equals || equals == name)
        report_fatal("--%s takes a name, '=' and a value, not '%s'", option, text);
    *rest = equals + 1;
    while (equals[-1] == ' ')
        equals--;
    return memory_printf("%.*s", (int)(equals - name), name);
}

static void set_unknowns(method *m, const arguments *args) {
    for (int i = 0; i < arguments_count(args, "set"); i++) {
        const char *text = arguments_text_at(args, "set", i), *value;
        char *name = shape_split_assignment(&value, text, "set");
        diagnostic error;
        bool defined = method_define(m, name, value, &error);
        flint_free(name);
        if (!defined)
            report_fatal("--set %s: %s", text, error.message);
    }
}

void shape_load(method *out, const arguments *args, embedded_rows embedded) {
    bool from_file = args->operand_count > 0;
    if (from_file == arguments_has(args, "stages"))
        report_fatal(from_file ? "give a template or --stages, not both"
                               : "give --family and --stages for the full tableau, or a template");
    if (from_file && arguments_has(args, "own-psi"))
        report_fatal("--own-psi goes with --stages; a template in stage form has its own weights");
    if (!from_file)
        build_tableau(out, args, embedded);
    else if (!load_method(out, args->operands[0]))
        exit(STATUS_ERROR);
    out->family = shape_family(args, out->family);
    if (arguments_has(args, "order"))
        out->order = (int)arguments_integer(args, "order");
    if (out->order == 0)
        report_fatal("give the order: --order P");
    set_unknowns(out, args);
}
