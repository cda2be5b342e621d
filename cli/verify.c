/* The verify command: the orders that a method attains, against those that it claims. */
#include "cli/framework/arguments.h"
#include "cli/framework/report.h"
#include "cli/load.h"
#include "cli/verdict.h"

static int run(const arguments *args) {
    method m;
    if (!load_complete_method(&m, args->operands[0]))
        return STATUS_ERROR;
    tolerance limit = TOLERANCE_DEFAULT;
    if (arguments_has(args, "tol"))
        limit = (tolerance){arguments_real(args, "tol"), false};
    method_orders orders;
    method_orders_init(&orders, &m, limit, (int)arguments_integer(args, "krylov"));

    char *name = load_name(&m, args->operands[0]);
    if (arguments_choice(args, "format") == 1) {
        json j = {.out = stdout};
        json_object(&j, NULL);
        verdict_write_json(&j, name, &m, &orders);
        json_end(&j);
    } else {
        verdict_print(name, &m, &orders, arguments_has(args, "trees"));
    }
    bool holds = method_claims_hold(&m, &orders, NULL);
    flint_free(name);
    method_orders_clear(&orders);
    method_clear(&m);
    return holds ? STATUS_OK : STATUS_FAILED;
}

static const option options[] = {
    {"tol", .kind = OPTION_REAL, .value = "T", .min = 0, .max = 1,
     .help = "the largest residual that passes, in place of 1e-12 widened for rounded decimals"},
    {"krylov", .kind = OPTION_INTEGER, .value = "M", .min = 1, .max = 1000000,
     .help = "judge the K order with this Krylov dimension"},
    {"trees", .kind = OPTION_FLAG, .help = "list the first failing trees of every family"},
    {"format", .kind = OPTION_CHOICE, .choices = CHOICES("text", "json"), .fallback = "text",
     .help = "how to write the verdict"},
    {0},
};

const command command_verify = {
    .name = "verify",
    .summary = "find a method's orders and check its claims",
    .description = "Reports the classical, K and W orders of the main and the embedded solution, "
                   "and exits with 1 if a claimed order is not attained. \"Exact\" means proved in "
                   "rational arithmetic.",
    .operand = {"METHOD", LOAD_HELP},
    .groups = OPTION_GROUPS(options),
    .example = "epirkgen verify epirkk4",
    .run = run,
};
