/* The verify command: the orders that a method attains, against those that it claims. */
#include "cli/formats/order_report.h"
#include "cli/formats/reading_report.h"
#include "cli/formats/repair_report.h"
#include "cli/framework/arguments.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "cli/inputs/norm_options.h"
#include "cli/inputs/shape_options.h"
#include "notation/edit/edit.h"
#include "notation/read.h"

#include <string.h>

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
    if (arguments_has(args, "stability"))
        m->stability = STABILITY_A + arguments_choice(args, "stability");
    if (m->stability && m->kind == KIND_EXPONENTIAL)
        report_fatal("--stability is for Rosenbrock methods; an exponential one has R(z) = exp(z) "
                     "once it has stiff order 1");
    if (m->embedded_order > 0 && !m->has_embedded)
        report_fatal("--embedded needs a method with bhat, ghat or yhat");
}

/* The request, and the file that it is about. */
typedef struct {
    const arguments *args;
    method_file file;
    char *name;
    tolerance limit;
    int krylov;
} inquiry;

/* A wrong sum leaves no method to judge, so the file stays refused. But its misprint is sought. */
static int report_imbalance(const inquiry *q) {
    const diagnostic *fault = &q->file.reading.faults.first;
    report_diagnostic(load_label(q->args->operands[0]), fault);
    repair_list repairs;
    repair_list_init(&repairs, &q->file, q->limit, q->krylov);
    if (arguments_want_json(q->args)) {
        json j = {.out = stdout};
        json_object(&j, NULL);
        json_string(&j, "name", q->name);
        json_bool(&j, "claims_hold", false);
        json_string(&j, "error", fault->message);
        repairs_write_json(&j, &repairs);
        json_end(&j);
    } else {
        repairs_print(&repairs);
    }
    repair_list_clear(&repairs);
    return STATUS_ERROR;
}

/* Adds to the file's warnings the orders that it has with the convention that it seems to need. */
static void note_convention(inquiry *q) {
    repair setting = edit_convention(&q->file);
    char *text = repair_apply(&setting, &q->file);
    method m;
    diagnostic unused;
    if (method_read(&m, text, strlen(text), &unused)) {
        method_orders orders;
        method_orders_init(&orders, &m, q->limit, q->krylov);
        warnings_add(
            &q->file.warnings, 0, 0,
            "with `convention = %s` the main solution has classical order %d, W order %d, and "
            "stiff order %d with any A",
            q->file.reading.convention, orders.main.classical.order,
            solution_order(&orders.main, FAMILY_W)->order,
            solution_stiff_orders(&orders.main, FAMILY_W)->weak.order);
        method_orders_clear(&orders);
        method_clear(&m);
    }
    flint_free(text);
    repair_clear(&setting);
}

static int report_verdict(inquiry *q) {
    const method *m = &q->file.reading.method;
    method_orders orders;
    method_orders_init(&orders, m, q->limit, q->krylov);
    bool holds = method_claims_hold(m, &orders, NULL);
    repair_list repairs = {.is_complete = true};
    if (!holds)
        repair_list_init(&repairs, &q->file, q->limit, q->krylov);
    if (q->file.reading.convention)
        note_convention(q);
    char *understood = !holds && q->file.reading.is_translated ? reading_describe(&q->file) : NULL;
    verdict v = {q->name, m, &orders, norm_options_read(q->args), &q->file.warnings};
    if (arguments_want_json(q->args)) {
        json j = {.out = stdout};
        json_object(&j, NULL);
        orders_write_json(&j, &v);
        if (understood)
            json_string(&j, "reading", understood);
        repairs_write_json(&j, &repairs);
        json_end(&j);
    } else {
        orders_print(&v, arguments_has(q->args, "trees"));
        if (understood)
            reading_print(understood);
        if (!holds)
            repairs_print(&repairs);
    }
    flint_free(understood);
    repair_list_clear(&repairs);
    method_orders_clear(&orders);
    return holds ? STATUS_OK : STATUS_FAILED;
}

static int run(const arguments *args) {
    inquiry q = {args, .limit = TOLERANCE_DEFAULT,
                 .krylov = (int)arguments_integer(args, "krylov")};
    if (!load_complete_file(&q.file, args->operands[0]))
        return STATUS_ERROR;
    take_claims(&q.file.reading.method, args);
    if (arguments_has(args, "tol"))
        q.limit = (tolerance){.absolute = arguments_real(args, "tol")};
    q.name = load_name(&q.file.reading.method, args->operands[0]);
    int status = q.file.reading.faults.count > 0 ? report_imbalance(&q) : report_verdict(&q);
    flint_free(q.name);
    method_file_clear(&q.file);
    return status;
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
    {"stability", .kind = OPTION_CHOICE, .choices = CHOICES("A", "L"),
     .help = "claim this stability for a Rosenbrock method, in place of the file's"},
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
                   "their orders with A = 0, and their stiff orders with A = J and with any A. For "
                   "a Rosenbrock method it adds R at infinity, the angle of stability and stiff "
                   "accuracy. It exits with 1 if a claim fails, or if c or d is not the row sum. "
                   "\"Exact\" means proved in exact arithmetic.\n"
                   "When a claim fails, it lists the changes that make the claims hold, the most "
                   "typo-like first: a number, a sign, an index, a missing term, swapped or "
                   "transposed parts, or two numbers.",
    .operand = {"METHOD", .help = LOAD_HELP},
    .groups = OPTION_GROUPS(options, norm_options, format_options),
    .example = "epirkgen verify epirkk4\n"
               "epirkgen verify epirkw3a --family K --order 3",
    .run = run,
};
