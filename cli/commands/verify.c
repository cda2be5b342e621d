/* The verify command: the orders that a method attains, against those that it claims. */
#include "cli/formats/order_report.h"
#include "cli/formats/repair_report.h"
#include "cli/framework/arguments.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "cli/inputs/norm_options.h"
#include "cli/inputs/shape_options.h"

/* A pasted table claims nothing, so the command line can. */
static void take_claims(method *m, const arguments *args) {
    if (arguments_has(args, "family"))
        m->family = shape_family(args, m->family);
    if (arguments_has(args, "order"))
        m->order = (int)arguments_integer(args, "order");
    if (arguments_has(args, "embedded"))
        m->embedded_order = (int)arguments_integer(args, "embedded");
    if (arguments_has(args, "stiff")) {
        m->stiff_order = (int)arguments_integer(args, "stiff");
        m->strong_stiff_order = arguments_has(args, "strong") ? m->stiff_order : 0;
    } else if (arguments_has(args, "strong")) {
        report_fatal("--strong goes with --stiff Q");
    }
    if (m->embedded_order > 0 && !m->has_embedded)
        report_fatal("--embedded needs a method with bhat, ghat or yhat");
}

static int run(const arguments *args) {
    method m;
    if (!load_without_warnings(&m, args->operands[0]))
        return STATUS_ERROR;
    take_claims(&m, args);
    tolerance limit = TOLERANCE_DEFAULT;
    if (arguments_has(args, "tol"))
        limit = (tolerance){.absolute = arguments_real(args, "tol")};
    int krylov = (int)arguments_integer(args, "krylov");
    method_orders orders;
    method_orders_init(&orders, &m, limit, krylov);
    bool holds = method_claims_hold(&m, &orders, NULL);
    repair_list repairs = {.is_complete = true};
    if (!holds)
        repair_list_init(&repairs, &m, limit, krylov);

    char *name = load_name(&m, args->operands[0]);
    verdict v = {name, &m, &orders, norm_options_read(args)};
    if (arguments_want_json(args)) {
        json j = {.out = stdout};
        json_object(&j, NULL);
        orders_write_json(&j, &v);
        repairs_write_json(&j, &repairs);
        json_end(&j);
    } else {
        orders_print(&v, arguments_has(args, "trees"));
        if (!holds)
            repairs_print(&repairs);
    }
    repair_list_clear(&repairs);
    flint_free(name);
    method_orders_clear(&orders);
    method_clear(&m);
    return holds ? STATUS_OK : STATUS_FAILED;
}

static const option options[] = {
    {"family", .kind = OPTION_CHOICE, .choices = CHOICES("W", "K", "classical"),
     .help = "the family of the claims, in place of the file's"},
    {"order", .kind = OPTION_INTEGER, .value = "P", .min = 1, .max = LIMIT_ORDER,
     .help = "claim this order, in place of the file's"},
    {"embedded", .kind = OPTION_INTEGER, .value = "Q", .min = 1, .max = LIMIT_ORDER,
     .help = "claim this embedded order, in place of the file's"},
    {"stiff", .kind = OPTION_INTEGER, .value = "Q", .min = 1, .max = LIMIT_ORDER,
     .help = "claim this stiff order, in place of the file's"},
    {"strong", .kind = OPTION_FLAG, .help = "claim it in the strong form"},
    {"tol", .kind = OPTION_REAL, .value = "T", .min = 0, .max = 1,
     .help = "the largest residual that passes, in place of 1e-12 widened for rounded decimals"},
    {"krylov", .kind = OPTION_INTEGER, .value = "M", .min = 1, .max = 1000000,
     .help = "judge the K order with this Krylov dimension"},
    {"trees", .kind = OPTION_FLAG, .help = "list the first failing trees of every family"},
    {0},
};

const command command_verify = {
    .name = "verify",
    .summary = "find a method's orders and check its claims",
    .description = "Reports the classical, K and W orders of the main and the embedded solution, "
                   "and their stiff orders with A = J and with any A. It exits with 1 if a claimed "
                   "order is not attained. \"Exact\" means proved in exact arithmetic.\n"
                   "When a claim fails, it lists the changes that make the claims hold, the most "
                   "typo-like first: a number, a sign, an index, a missing term, swapped or "
                   "transposed parts, or two numbers.",
    .operand = {"METHOD", .help = LOAD_HELP},
    .groups = OPTION_GROUPS(options, norm_options, format_options),
    .example = "epirkgen verify epirkk4\n"
               "epirkgen verify epirkw3a --family K --order 3",
    .run = run,
};
