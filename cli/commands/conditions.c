/* The conditions command: expands the order conditions of a shape and prints them. */
#include "bseries/expand.h"
#include "bseries/rosenbrock.h"
#include "cli/formats/condition_page.h"
#include "cli/framework/report.h"
#include "cli/inputs/shape_options.h"
#include "solver/verify/ties.h"

/* Limits on the bounds of an expansion, which lie above its true size. */
static const double max_terms = 1e8, max_bytes = 6e8, max_work = 2e10, max_degree = 1e6;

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
                     "`solve` and `verify` need no expansion, nor does --operators",
                     bound.terms, bound.bytes, bound.work, max_terms, max_bytes, max_work);
}

/* With --stiff, the full shape has every remainder, and the fewest g that can give that order. */
static void build_shape(method *m, const arguments *args, bool embedded) {
    shape_request shape;
    shape_options_read(&shape, args);
    if (embedded && shape.stiff_order > 0 && (!shape.given || arguments_has(args, "order")))
        shape.embedded_order = shape.order;
    stiff_layout layout = {SOURCES_ALL, stiff_fewest_nodes(&shape, false), .spare_phi = true};
    bool is_runge_kutta = shape.stiff_order > 0 && !shape.given && shape.kind == KIND_EXPONENTIAL &&
                          stiff_layout_plan(&layout, &shape);
    diagnostic error;
    if (!shape_build(m, &shape, embedded ? EMBEDDED_GHAT : EMBEDDED_NONE,
                     is_runge_kutta ? &layout : NULL, &error))
        report_fatal("%s", error.message);
    shape_options_clear(&shape);
    if (embedded && !m->has_embedded)
        report_fatal("the template has no embedded solution");
}

/* That of --stiff, or else the template's own for this solution. Its order is 0 if there is none.
 */
static stiff_claim wanted_claim(const method *m, const arguments *args, solution_kind solution) {
    if (arguments_has(args, "stiff"))
        return (stiff_claim){solution, m->stiff_order, arguments_has(args, "strong")};
    stiff_claim claims[STIFF_MAX_CLAIMS];
    for (int i = 0, count = stiff_claims_of(claims, m); i < count; i++) {
        if (claims[i].solution == solution)
            return claims[i];
    }
    return (stiff_claim){solution, 0, false};
}

static void stiff_section_init(stiff_section *s, recording *r, stiff_claim claim,
                               bool polynomials) {
    if (r->method->kind != KIND_EXPONENTIAL && !rosenbrock_has_one_gamma(r))
        report_fatal("stiff conditions are printed only for one gamma on the whole diagonal; "
                     "`solve` and `verify` take any");
    *s = (stiff_section){.request = {&s->trees, claim, stiff_is_runge_kutta(r), NULL}};
    stiff_forest_init(&s->trees, stiff_family_of(r->method->family), claim.order);
    expr_id *ties = ties_new(r->method, TOLERANCE_DEFAULT);
    stiff_basis_init(&s->basis, r, ties, claim.order);
    flint_free(ties);
    if (polynomials)
        stiff_conditions_add(&s->conditions, r, &s->basis, &s->request);
}

static void stiff_section_clear(stiff_section *s) {
    stiff_forest_clear(&s->trees);
    stiff_basis_clear(&s->basis);
    flint_free(s->conditions.items);
}

/* `trees` may have none. */
static void record_tape(tape *t, recording *r, const forest *trees, const stiff_conditions *stiff,
                        solution_kind solution) {
    int count = trees->count + stiff->count;
    value_id *all = trees->count > 0 ? step_conditions(r, trees, solution) : NULL;
    if (r->program.full)
        report_fatal("the conditions are too large: the limit is %d recorded operations%s",
                     PROGRAM_MAX_OPERATIONS, stiff->count > 0 ? "; --operators needs none" : "");
    all = flint_realloc(all, ((size_t)count + 1) * sizeof *all);
    for (int i = 0; i < stiff->count; i++)
        all[trees->count + i] = stiff->items[i].value.re;
    tape_init(t, &r->program, all, count);
    flint_free(all);
}

static int run(const arguments *args) {
    solution_kind solution =
        arguments_choice(args, "solution") == 1 ? SOLUTION_EMBEDDED : SOLUTION_MAIN;
    method m;
    build_shape(&m, args, solution == SOLUTION_EMBEDDED);
    stiff_claim claim = wanted_claim(&m, args, solution);
    bool is_stiff = claim.order > 0, polynomials = !arguments_has(args, "operators");
    if (!polynomials && !is_stiff)
        report_fatal("--operators goes with --stiff Q");
    bool claimed =
        solution == SOLUTION_EMBEDDED && m.embedded_order > 0 && !arguments_has(args, "order");
    forest f = {.order = claimed ? m.embedded_order : m.order};
    tree_family family = shape_trees(args, m.family);
    if (polynomials)
        forest_init(&f, family, f.order);

    recording r;
    recording_init(&r, &m, m.unknowns, m.unknown_count);
    stiff_section stiff = {0};
    if (is_stiff)
        stiff_section_init(&stiff, &r, claim, polynomials);
    tape t;
    record_tape(&t, &r, &f, &stiff.conditions, solution);
    recording_clear(&r);

    check_size(&t, m.unknown_count);
    condition_page_print((page_format)arguments_choice(args, "format"), &m, &f,
                         is_stiff ? &stiff : NULL, &t);
    if (is_stiff)
        stiff_section_clear(&stiff);
    tape_clear(&t);
    forest_clear(&f);
    method_clear(&m);
    return STATUS_OK;
}

static const option options[] = {
    {"solution", .kind = OPTION_CHOICE, .choices = CHOICES("main", "embedded"), .fallback = "main",
     .help = "whose conditions to print"},
    {"operators", .kind = OPTION_FLAG, .help = "with --stiff, print the operator equations alone"},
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
                   "the order when all are zero.\n"
                   "--stiff, or a stiff order that the template claims, adds a polynomial for each "
                   "product of phi functions in each stiff "
                   "tree, and then those conditions as equations between operators. Two g count "
                   "as equal only if they are written so.",
    .operand = SHAPE_OPERAND,
    .groups = OPTION_GROUPS(family_options, shape_options, options),
    .example = "epirkgen conditions --family K --stages 3 --order 4\n"
               "epirkgen conditions --family W --stages 8 --stiff 5 --operators\n"
               "epirkgen conditions --family W --stages 3 --order 3 --set p1_1=1 --format sympy",
    .run = run,
};
