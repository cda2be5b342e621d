/* The solve command: finds coefficients and writes the method file. */
#include "cli/formats/solution_report.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/norm_options.h"
#include "cli/jobs/run_search.h"
#include "solver/verify/warnings.h"

/* derive prints the whole verdict instead. */
static void warn_of_stiff_order(const method *m) {
    method_orders orders;
    warning_list warnings;
    method_orders_init(&orders, m, TOLERANCE_DEFAULT, 0);
    warnings_init_stiff(&warnings, m, &orders);
    for (int i = 0; i < warnings.count; i++)
        report_warning("%s", warnings.items[i].message);
    warnings_clear(&warnings);
    method_orders_clear(&orders);
}

static int run(const arguments *args) {
    const char *path = arguments_text(args, "output");
    bool as_json = arguments_want_json(args);
    request r;
    request_init(&r, args);
    output_check(path);
    solve_result result;
    int status = run_search(&result, &r, args, as_json);
    request_clear(&r);
    if (status != STATUS_OK)
        return status;

    FILE *report = output_is_stdout(path) ? stderr : stdout;
    solution_write_file(output_open(path), &result);
    output_commit();
    if (as_json) {
        json j = {.out = report};
        json_object(&j, NULL);
        solution_write_json(&j, &result);
        json_end(&j);
    } else {
        solution_print(report, &result);
    }
    fflush(report);
    warn_of_stiff_order(&result.method);
    solve_result_clear(&result);
    return STATUS_OK;
}

static const option options[] = {
    {"output", 'o', OPTION_FILE, "FILE", "the method file to write", .required = true},
    {0},
};

const command command_solve = {
    .name = "solve",
    .summary = "find the coefficients of a method",
    .description =
        "Searches from seeded random starts on all cores, polishes the best solution by Newton's "
        "method in MPFR, and verifies the file as written. If nothing is found it writes nothing "
        "and exits with 1. Ctrl-C ends the search and keeps the best so far.\n"
        "Given a complete method, it changes the rounded numbers as little as possible until the "
        "conditions hold to --digits, and keeps the simple fractions.",
    .operand = REQUEST_OPERAND,
    .groups = OPTION_GROUPS(family_options, shape_options, goal_options, norm_options,
                            search_options, options, format_options),
    .example = "epirkgen solve --family K --stages 3 --order 4 --embedded 3 --exact -o k43.epirk\n"
               "epirkgen solve epirkw3b --digits 40 -o polished.epirk",
    .run = run,
};
