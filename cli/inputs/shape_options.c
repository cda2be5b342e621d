#include "cli/inputs/shape_options.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "method/limits.h"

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
    {"kind", .kind = OPTION_CHOICE, .choices = CHOICES("exponential", "rosenbrock", "explicit"),
     .help = "of the full tableau; exponential unless given"},
    {"stages", .kind = OPTION_INTEGER, .value = "S", .min = 1, .max = LIMIT_STAGES,
     .help = "take the full tableau with this many stages, or with --stiff a Runge-Kutta shape"},
    {"order", .kind = OPTION_INTEGER, .value = "P", .min = 1, .max = LIMIT_ORDER,
     .help = "the order, if the template claims none or another"},
    {"stiff", .kind = OPTION_INTEGER, .value = "Q", .min = 1, .max = LIMIT_ORDER,
     .help = "add the stiff conditions to this order, those of order Q in the weak form"},
    {"strong", .kind = OPTION_FLAG, .help = "those too in the strong form"},
    {"row-nodes", .kind = OPTION_INTEGER, .value = "N", .min = 1, .max = LIMIT_STAGES,
     .help = "with --stiff, let each row take its own node and the N - 1 before it as g"},
    {"phi", .kind = OPTION_TEXT, .value = "LOW:HIGH",
     .help = "with --stiff, the k of the phi_k that act on remainders"},
    {"fsal", .kind = OPTION_FLAG,
     .help = "with --stiff, make the last stage equal ynew, so that it costs no evaluation"},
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

char *shape_split_assignment(const char **rest, const char *text, const char *option) {
    const char *equals = strchr(text, '='), *name = text + strspn(text, " ");
    if (!equals || equals == name)
        report_fatal("--%s takes a name, '=' and a value, not '%s'", option, text);
    *rest = equals + 1;
    while (equals[-1] == ' ')
        equals--;
    return memory_printf("%.*s", (int)(equals - name), name);
}

static void read_definitions(shape_request *r, const arguments *args) {
    r->definition_count = arguments_count(args, "set");
    r->definitions = flint_malloc(((size_t)r->definition_count + 1) * sizeof *r->definitions);
    for (int i = 0; i < r->definition_count; i++) {
        const char *text = arguments_text_at(args, "set", i);
        fixed_unknown *d = &r->definitions[i];
        d->name = shape_split_assignment(&d->value, text, "set");
        d->label = memory_printf("--set %s", text);
    }
}

static void read_phi_range(shape_request *r, const char *text) {
    char *end;
    long low = strtol(text, &end, 10),
         high = end > text && *end == ':' ? strtol(end + 1, &end, 10) : 0;
    if (*end != '\0' || low < 0 || high < FLINT_MAX(low, 1) || high > LIMIT_PHI)
        report_fatal("--phi takes a range such as 2:4 that ends between 1 and %d, not '%s'",
                     LIMIT_PHI, text);
    r->lowest_phi = (int)low;
    r->highest_phi = (int)high;
}

static void read_stiff_options(shape_request *r, const arguments *args) {
    r->stiff_order = (int)arguments_integer(args, "stiff");
    r->strong = arguments_has(args, "strong");
    r->fsal = arguments_has(args, "fsal");
    r->row_nodes = (int)arguments_integer(args, "row-nodes");
    if (arguments_has(args, "phi"))
        read_phi_range(r, arguments_text(args, "phi"));
    if (r->strong && r->stiff_order == 0)
        report_fatal("--strong goes with --stiff Q");
    if (r->own_psi && r->stiff_order > 0)
        report_fatal("--own-psi does not go with --stiff, whose rows have their own weights");
    if ((r->fsal || r->row_nodes > 0 || r->highest_phi > 0) && (r->stiff_order == 0 || r->given))
        report_fatal("--row-nodes, --phi and --fsal go with --stiff and --stages");
    if (r->fsal && r->stages < 2)
        report_fatal("--fsal needs at least 2 stages, of which the last is ynew");
}

static void read_kind(shape_request *r, const arguments *args) {
    static const char *const exponential[] = {"own-psi", "row-nodes", "phi", "fsal"};
    int choice = arguments_choice(args, "kind");
    r->kind = r->given ? r->given->kind : (method_kind)FLINT_MAX(choice, 0);
    r->stability = r->given ? r->given->stability : STABILITY_ANY;
    if (choice >= 0 && (method_kind)choice != r->kind)
        report_fatal("the template's kind is %s, not %s", method_kind_name(r->kind),
                     method_kind_name(choice));
    for (size_t i = 0; i < sizeof exponential / sizeof *exponential; i++)
        shape_need_exponential(r, args, exponential[i]);
    if (r->kind == KIND_EXPLICIT && arguments_has(args, "stiff"))
        report_fatal("an explicit method has no stiff order");
    if (r->kind == KIND_EXPLICIT && r->family == FAMILY_NONE)
        r->family = FAMILY_CLASSICAL;
}

void shape_need_exponential(const shape_request *r, const arguments *args, const char *option) {
    if (r->kind != KIND_EXPONENTIAL && arguments_has(args, option))
        report_fatal("--%s is for exponential methods only", option);
}

void shape_options_read(shape_request *r, const arguments *args) {
    *r = (shape_request){.stages = (int)arguments_integer(args, "stages"),
                         .own_psi = arguments_has(args, "own-psi")};
    bool from_file = args->operand_count > 0;
    if (from_file == (r->stages > 0))
        report_fatal(from_file ? "give a template or --stages, not both"
                               : "give --family and --stages for the full tableau, or a template");
    if (from_file && r->own_psi)
        report_fatal("--own-psi goes with --stages; a template in stage form has its own weights");
    if (from_file) {
        r->given = flint_malloc(sizeof *r->given);
        if (!load_method(r->given, args->operands[0]))
            exit(STATUS_ERROR);
        r->family = r->given->family;
        r->order = r->given->order;
    }
    read_kind(r, args);
    r->family = shape_family(args, r->family);
    read_stiff_options(r, args);
    r->order = arguments_has(args, "order") ? (int)arguments_integer(args, "order")
               : r->given ? FLINT_MAX(FLINT_MAX(r->order, r->stiff_order ? r->stiff_order
                                                                         : r->given->stiff_order),
                                      r->given->strong_stiff_order)
                          : r->stiff_order;
    if (r->stiff_order > r->order)
        report_fatal("the stiff order, %d, cannot be above the order, %d", r->stiff_order,
                     r->order);
    if (r->order == 0)
        report_fatal("give the order: --order P");
    read_definitions(r, args);
}

void shape_options_clear(shape_request *r) {
    if (r->given)
        method_clear(r->given);
    flint_free(r->given);
    for (int i = 0; i < r->definition_count; i++) {
        flint_free(r->definitions[i].name);
        flint_free(r->definitions[i].label);
    }
    flint_free(r->definitions);
}
