/* The conditions command: expands the order conditions of a shape and prints them. */
#include "cli/formats/polynomial.h"
#include "cli/framework/json.h"
#include "cli/framework/report.h"
#include "cli/inputs/shape_options.h"
#include "trees/name.h"

enum { FORMAT_TEXT, FORMAT_JSON, FORMAT_LATEX, FORMAT_SYMPY, FORMAT_MATHEMATICA };

/* Limits on the bounds of an expansion, which lie above its true size. */
static const double max_terms = 1e8, max_bytes = 6e8, max_work = 2e10, max_degree = 1e6;

typedef struct {
    int format;
    polynomial_syntax syntax;
    const forest *trees;
    const char **unknowns;
    char **spelled;
    int unknown_count;
    json json;
} page;

static void print_list(const page *p, const char *open, const char *close) {
    fputs(open, stdout);
    for (int i = 0; i < p->unknown_count; i++)
        printf("%s%s", i == 0 ? "" : i % 10 ? ", " : ",\n    ", p->spelled[i]);
    fputs(close, stdout);
}

static void begin(page *p, const char *title) {
    if (p->format == FORMAT_JSON) {
        json_object(&p->json, NULL);
        json_inline_array(&p->json, "unknowns");
        for (int i = 0; i < p->unknown_count; i++)
            json_string(&p->json, NULL, p->unknowns[i]);
        json_end(&p->json);
        json_array(&p->json, "conditions");
    } else if (p->format == FORMAT_LATEX) {
        printf("\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}\n"
               "\\section*{%s}\n\\begin{description}\\raggedright\\linespread{1.25}\\selectfont\n",
               title);
    } else if (p->format == FORMAT_SYMPY) {
        printf("# %s. Each expression must be zero.\nfrom sympy import Add, Rational, Symbol\n\n",
               title);
        for (int i = 0; i < p->unknown_count; i++)
            printf("%s = Symbol(\"%s\")\n", p->spelled[i], p->unknowns[i]);
        print_list(p, "unknowns = [", "]\n\nconditions = {\n");
    } else if (p->format == FORMAT_MATHEMATICA) {
        printf("(* %s *)\n", title);
        print_list(p, "unknowns = {", "};\nconditions = {\n");
    }
}

static void print_condition(void *user, int t, const fmpq_mpoly_t value,
                            const fmpq_mpoly_ctx_t context) {
    page *p = user;
    char name[TREE_NAME_SIZE];
    tree_name(name, p->trees, t);
    const char *close = " = 0\n";
    if (p->format == FORMAT_JSON) {
        json_inline_object(&p->json, NULL);
        json_string(&p->json, "tree", name);
        json_integer(&p->json, "order", p->trees->trees[t].order);
        fputc('"', json_raw(&p->json, "expression"));
        close = "\"";
    } else if (p->format == FORMAT_LATEX) {
        printf("\\item[{$\\tau_{%d}$ \\texttt{%s}}]\n", t + 1, name);
        close = "${} = 0$\n";
    } else if (p->format == FORMAT_SYMPY) {
        printf("    \"%s\": ", name);
        close = ",\n";
    } else if (p->format == FORMAT_MATHEMATICA) {
        printf("  (* %s *) ", name);
        close = t + 1 < p->trees->count ? " == 0,\n" : " == 0\n";
    } else {
        printf("%s: ", name);
    }
    polynomial_write(stdout, value, context, p->spelled, p->syntax);
    fputs(close, stdout);
    if (p->format == FORMAT_JSON)
        json_end(&p->json);
    if (ferror(stdout))
        report_check_stdout();
}

static void end(page *p) {
    if (p->format == FORMAT_JSON) {
        json_end(&p->json);
        json_end(&p->json);
    } else if (p->format == FORMAT_LATEX) {
        puts("\\end{description}\n\\end{document}");
    } else if (p->format != FORMAT_TEXT) {
        puts(p->format == FORMAT_SYMPY ? "}" : "};");
    }
}

static void print_conditions(const method *m, const forest *f, const tape *t, int format) {
    static const polynomial_syntax syntaxes[] = {SYNTAX_PLAIN, SYNTAX_PLAIN, SYNTAX_LATEX,
                                                 SYNTAX_SYMPY, SYNTAX_MATHEMATICA};
    int n = m->unknown_count;
    page p = {format, syntaxes[format], f, .unknown_count = n, .json = {.out = stdout}};
    p.unknowns = flint_malloc(((size_t)n + 1) * sizeof(char *));
    p.spelled = flint_malloc(((size_t)n + 1) * sizeof(char *));
    for (int i = 0; i < n; i++)
        p.unknowns[i] = m->pool.nodes[m->unknowns[i]].text;
    for (int i = 0; i < n; i++)
        p.spelled[i] = polynomial_spell(p.unknowns, n, i, p.syntax);

    char title[96];
    snprintf(title, sizeof title, "Conditions for %s order %d with %d stage%s",
             method_family_name(m->family), f->order, m->stages, m->stages == 1 ? "" : "s");
    begin(&p, title);
    tape_expand(t, n, print_condition, &p);
    end(&p);

    for (int i = 0; i < n; i++)
        flint_free(p.spelled[i]);
    flint_free(p.spelled);
    flint_free(p.unknowns);
}

static void check_size(const tape *t, int variables) {
    expansion_bound bound = expansion_bound_of(t, variables);
    if (!bound.polynomial)
        report_fatal("the conditions are no polynomials over the rationals: the template takes a "
                     "square root or divides by an unknown; put an unknown in that place");
    if (!(bound.degree <= max_degree))
        report_fatal("the conditions are too large to expand: their degree may reach %.2g, and the "
                     "limit is %.0g",
                     bound.degree, max_degree);
    if (!(bound.terms <= max_terms && bound.bytes <= max_bytes && bound.work <= max_work))
        report_fatal("the conditions are too large to expand: they may take %.2g terms, %.2g bytes "
                     "and %.2g operations, and the limits are %.0g, %.0g and %.0g; "
                     "`solve` and `verify` need no expansion",
                     bound.terms, bound.bytes, bound.work, max_terms, max_bytes, max_work);
}

static int run(const arguments *args) {
    bool embedded = arguments_choice(args, "solution") == 1;
    shape_request shape;
    shape_options_read(&shape, args);
    method m;
    diagnostic error;
    if (!shape_build(&m, &shape, embedded ? EMBEDDED_GHAT : EMBEDDED_NONE, NULL, &error))
        report_fatal("%s", error.message);
    shape_options_clear(&shape);
    if (embedded && !m.has_embedded)
        report_fatal("the template has no embedded solution");
    forest f;
    bool claimed = embedded && m.embedded_order > 0 && !arguments_has(args, "order");
    forest_init(&f, shape_trees(args, m.family), claimed ? m.embedded_order : m.order);

    recording r;
    recording_init(&r, &m, m.unknowns, m.unknown_count);
    value_id *conditions = step_conditions(&r, &f, embedded ? SOLUTION_EMBEDDED : SOLUTION_MAIN);
    if (r.program.full)
        report_fatal("the conditions are too large: the limit is %d recorded operations",
                     PROGRAM_MAX_OPERATIONS);
    tape t;
    tape_init(&t, &r.program, conditions, f.count);
    flint_free(conditions);
    recording_clear(&r);

    check_size(&t, m.unknown_count);
    print_conditions(&m, &f, &t, arguments_choice(args, "format"));
    tape_clear(&t);
    forest_clear(&f);
    method_clear(&m);
    return STATUS_OK;
}

static const option options[] = {
    {"solution", .kind = OPTION_CHOICE, .choices = CHOICES("main", "embedded"), .fallback = "main",
     .help = "whose conditions to print"},
    {"format", .kind = OPTION_CHOICE,
     .choices = CHOICES("text", "json", "latex", "sympy", "mathematica"), .fallback = "text",
     .help = "a list, JSON, a LaTeX document, or a script"},
    {0},
};

const command command_conditions = {
    .name = "conditions",
    .summary = "print the exact order conditions",
    .description = "Prints a polynomial over the rationals for each tree up to the order: the "
                   "method's B-series coefficient minus that of the exact solution. A method has "
                   "the order when all are zero.",
    .operand = SHAPE_OPERAND,
    .groups = OPTION_GROUPS(family_options, shape_options, options),
    .example = "epirkgen conditions --family K --stages 3 --order 4\n"
               "epirkgen conditions --family W --stages 3 --order 3 --set p1_1=1 --format sympy",
    .run = run,
};
