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
        definition *d = &r->definitions[i];
        d->name = shape_split_assignment(&d->value, text, "set");
        d->label = memory_printf("--set %s", text);
    }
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
    r->family = shape_family(args, r->family);
    if (arguments_has(args, "order"))
        r->order = (int)arguments_integer(args, "order");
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
