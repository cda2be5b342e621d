#include "cli/formats/condition_page.h"

#include "cli/formats/polynomial.h"
#include "cli/framework/json.h"
#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "notation/write/format.h"

typedef struct {
    page_format format;
    polynomial_syntax syntax;
    const method *method;
    const forest *trees;
    const stiff_section *stiff;
    int count; /* of polynomials */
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
    if (p->format == PAGE_JSON) {
        json_object(&p->json, NULL);
        json_inline_array(&p->json, "unknowns");
        for (int i = 0; i < p->unknown_count; i++)
            json_string(&p->json, NULL, p->unknowns[i]);
        json_end(&p->json);
        json_array(&p->json, "conditions");
    } else if (p->format == PAGE_LATEX) {
        printf("\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}\n"
               "\\section*{%s}\n\\begin{description}\\raggedright\\linespread{1.25}\\selectfont\n",
               title);
    } else if (p->format == PAGE_SYMPY) {
        printf("# %s. Each expression must be zero.\nfrom sympy import Add, Rational, Symbol\n\n",
               title);
        for (int i = 0; i < p->unknown_count; i++)
            printf("%s = Symbol(\"%s\")\n", p->spelled[i], p->unknowns[i]);
        print_list(p, "unknowns = [", "]\n\nconditions = {\n");
    } else if (p->format == PAGE_MATHEMATICA) {
        printf("(* %s *)\n", title);
        print_list(p, "unknowns = {", "};\nconditions = {\n");
    }
}

static bool is_weakened(const stiff_section *s, int t) {
    return !s->request.claim.strong && s->trees.trees[t].order == s->request.claim.order;
}

/* The product of functions whose weight a stiff condition is: "phi2(z1) phi3(c1 z2)", or "1". */
static char *name_functions(const page *p, const stiff_condition *c) {
    text_buffer text = {0};
    for (int n = 0; n < p->stiff->trees.trees[c->tree].nodes; n++) {
        if (c->tables[n] == TABLE_AT_ZERO || p->stiff->basis.functions[c->tables[n]].g == EXPR_NONE)
            continue;
        stiff_function f = p->stiff->basis.functions[c->tables[n]];
        bool latex = p->format == PAGE_LATEX;
        char *g = format_expression(p->method, f.g, latex ? NOTATION_LATEX : NOTATION_PLAIN);
        expr_kind kind = p->method->pool.nodes[f.g].kind;
        bool is_sum = kind == EXPR_ADD || kind == EXPR_SUB,
             is_one = format_is_implied(p->method, f.g);
        char *piece =
            p->method->kind != KIND_EXPONENTIAL
                ? memory_printf(latex ? "%sz_{%d}^{%d}/(1 - (%s) z_{%d})^{%d}"
                                      : "%sz%d^%d/(1 - (%s) z%d)^%d",
                                text.length > 0 ? " " : "", n + 1, f.k, g, n + 1, f.k + 1)
                : memory_printf(latex ? "%s\\varphi_{%d}(%s%s%sz_{%d})" : "%sphi%d(%s%s%sz%d)",
                                text.length > 0 ? " " : "", f.k, is_sum ? "(" : "", is_one ? "" : g,
                                is_sum   ? ") "
                                : is_one ? ""
                                         : " ",
                                n + 1);
        text_add(&text, piece);
        flint_free(piece);
        flint_free(g);
    }
    text_add(&text, text.length > 0 ? "" : "1");
    return text_finish(&text);
}

/* Prints what stands before polynomial `index`, and returns what follows it. */
static const char *open_condition(page *p, int index, const char *name, int order,
                                  const char *functions) {
    const char *comma = functions ? ", " : "", *rest = functions ? functions : "";
    if (p->format == PAGE_JSON) {
        json_inline_object(&p->json, NULL);
        json_string(&p->json, "tree", name);
        json_integer(&p->json, "order", order);
        if (functions)
            json_string(&p->json, "functions", functions);
        fputc('"', json_raw(&p->json, "expression"));
        return "\"";
    }
    if (p->format == PAGE_LATEX) {
        if (functions)
            printf("\\item[{\\texttt{%s}, $%s$}]\n", name, functions);
        else
            printf("\\item[{$\\tau_{%d}$ \\texttt{%s}}]\n", index + 1, name);
        return "${} = 0$\n";
    }
    if (p->format == PAGE_SYMPY) {
        printf("    \"%s%s%s\": ", name, comma, rest);
        return ",\n";
    }
    if (p->format == PAGE_MATHEMATICA) {
        printf("  (* %s%s%s *) ", name, comma, rest);
        return index + 1 < p->count ? " == 0,\n" : " == 0\n";
    }
    printf("%s%s%s: ", name, comma, rest);
    return " = 0\n";
}

static void print_condition(void *user, int index, const fmpq_mpoly_t value,
                            const fmpq_mpoly_ctx_t context) {
    page *p = user;
    char name[TREE_NAME_SIZE];
    const char *close;
    if (index < p->trees->count) {
        tree_name(name, p->trees, index);
        close = open_condition(p, index, name, p->trees->trees[index].order, NULL);
    } else {
        const stiff_condition *c = &p->stiff->conditions.items[index - p->trees->count];
        char *functions = name_functions(p, c);
        stiff_tree_name(name, &p->stiff->trees, c->tree);
        close = open_condition(p, index, name, p->stiff->trees.trees[c->tree].order, functions);
        flint_free(functions);
    }
    polynomial_write(stdout, value, context, p->spelled, p->syntax);
    fputs(close, stdout);
    if (p->format == PAGE_JSON)
        json_end(&p->json);
    if (ferror(stdout))
        report_check_stdout();
}

static void print_operator_equation(page *p, const operator_style *style, int t) {
    char name[TREE_NAME_SIZE];
    stiff_tree_name(name, style->trees, t);
    char *equation = operator_equation(style, t, is_weakened(p->stiff, t));
    if (p->format == PAGE_JSON) {
        json_inline_object(&p->json, NULL);
        json_string(&p->json, "tree", name);
        json_integer(&p->json, "order", style->trees->trees[t].order);
        json_bool(&p->json, "weak", is_weakened(p->stiff, t));
        json_string(&p->json, "equation", equation);
        json_end(&p->json);
    } else if (p->format == PAGE_LATEX) {
        printf("\\item[{\\texttt{%s}}] $%s$\n", name, equation);
    } else {
        printf("%s%s: %s\n", p->format == PAGE_SYMPY ? "# " : "", name, equation);
    }
    flint_free(equation);
}

/* A script has them as a comment. */
static void print_operator_equations(page *p) {
    const stiff_section *s = p->stiff;
    operator_style style = {&s->trees, s->request.plain_only, p->method->kind != KIND_EXPONENTIAL,
                            p->format == PAGE_LATEX};
    static const char *const opens[] = {"\n", NULL, "\\section*{Stiff conditions}\n", "\n",
                                        "\n(*\n"};
    static const char *const closes[] = {"", NULL, "\\end{description}\n", "", "*)\n"};
    if (p->format == PAGE_JSON) {
        json_array(&p->json, "operator_equations");
    } else {
        fputs(opens[p->format], stdout);
        for (const char *const *line = operator_legend(&style); *line; line++)
            printf("%s%s\n", p->format == PAGE_SYMPY ? "# " : "", *line);
        fputs(p->format == PAGE_LATEX ? "\\begin{description}\\raggedright\n" : "", stdout);
    }
    for (int t = 0; t < s->trees.count; t++) {
        if (!style.is_runge_kutta || stiff_is_plain(&s->trees, t))
            print_operator_equation(p, &style, t);
    }
    if (p->format == PAGE_JSON)
        json_end(&p->json);
    else if (p->format == PAGE_LATEX && style.is_runge_kutta && s->trees.count < 3)
        printf("\\item[none]\n%s", closes[p->format]);
    else
        fputs(closes[p->format], stdout);
}

static void end(page *p) {
    if (p->format == PAGE_JSON)
        json_end(&p->json);
    else if (p->format == PAGE_LATEX)
        puts("\\end{description}");
    else if (p->format != PAGE_TEXT)
        puts(p->format == PAGE_SYMPY ? "}" : "};");
    if (p->stiff)
        print_operator_equations(p);
    if (p->format == PAGE_JSON)
        json_end(&p->json);
    else if (p->format == PAGE_LATEX)
        puts("\\end{document}");
}

void condition_page_print(page_format format, const method *m, const forest *trees,
                          const stiff_section *stiff, const tape *polynomials) {
    static const polynomial_syntax syntaxes[] = {SYNTAX_PLAIN, SYNTAX_PLAIN, SYNTAX_LATEX,
                                                 SYNTAX_SYMPY, SYNTAX_MATHEMATICA};
    int n = m->unknown_count;
    page p = {format,
              syntaxes[format],
              m,
              trees,
              stiff,
              polynomials->outputs,
              .unknown_count = n,
              .json = {.out = stdout}};
    p.unknowns = flint_malloc(((size_t)n + 1) * sizeof(char *));
    p.spelled = flint_malloc(((size_t)n + 1) * sizeof(char *));
    for (int i = 0; i < n; i++)
        p.unknowns[i] = m->pool.nodes[m->unknowns[i]].text;
    for (int i = 0; i < n; i++)
        p.spelled[i] = polynomial_spell(p.unknowns, n, i, p.syntax);

    char title[96];
    snprintf(title, sizeof title, "Conditions for %s order %d with %d stage%s",
             method_family_name(m->family), trees->order, m->stages, m->stages == 1 ? "" : "s");
    begin(&p, title);
    if (p.count > 0)
        tape_expand(polynomials, n, print_condition, &p);
    else if (format == PAGE_LATEX)
        puts("\\item[]");
    end(&p);

    for (int i = 0; i < n; i++)
        flint_free(p.spelled[i]);
    flint_free(p.spelled);
    flint_free(p.unknowns);
}
