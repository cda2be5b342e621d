/* The derive command: solve, verify, emit and converge in one go. */
#include "cli/convergence/report.h"
#include "cli/formats/order_report.h"
#include "cli/formats/solution_report.h"
#include "cli/framework/child.h"
#include "cli/framework/memory.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/norm_options.h"
#include "cli/jobs/run_search.h"
#include "cli/jobs/write_steppers.h"

/* Fails now, and not after a long search, if the compiler cannot build a program. */
static void check_compiler(void) {
    const char *folder = output_temporary_folder();
    fputs("int main(void) { return 0; }\n", output_open_in(folder, "probe.c"));
    output_commit();
    char *source = memory_printf("%s/probe.c", folder), *built = memory_printf("%s/probe", folder);
    child_compile((const char *const[]){"-o", built, source, "-lm", NULL});
    flint_free(source);
    flint_free(built);
}

static void write_files(const char *folder, const solve_result *result,
                        const method_orders *orders) {
    const method *m = &result->method;
    char *file = memory_printf("%s.epirk", m->name);
    solution_write_file(output_open_in(folder, file), result);
    flint_free(file);
    emit_write(folder, &(emit_source){m->name, m, orders}, 1, EMIT_RUNTIME);
    output_commit();
}

static void print_findings(const char *folder, const solve_result *result, const verdict *v) {
    const char *name = result->method.name;
    solution_print(stdout, result);
    putchar('\n');
    orders_print(v, false);
    printf("\nWritten to %s: %s.epirk, %s.c, %s.h, epirk.c, epirk.h\n\n", folder, name, name, name);
    report_check_stdout();
}

static void write_json(const solve_result *result, const verdict *v, const study *s) {
    json j = {.out = stdout};
    json_object(&j, NULL);
    solution_write_json(&j, result);
    json_object(&j, "verify");
    orders_write_json(&j, v);
    json_end(&j);
    study_write_json(&j, "converge", s);
    json_end(&j);
}

static int run(const arguments *args) {
    const char *folder = arguments_text(args, "output");
    bool as_json = arguments_want_json(args);
    request r;
    request_init(&r, args);
    emit_check_name(r.ladder.goals[0].shape->name);
    output_check_folder(folder);
    check_compiler();
    solve_result result;
    int status = run_search(&result, &r, args, as_json);
    request_clear(&r);
    if (status != STATUS_OK)
        return status;

    method_orders orders;
    method_orders_init(&orders, &result.method, TOLERANCE_DEFAULT, 0);
    write_files(folder, &result, &orders);
    verdict v = {result.method.name, &result.method, &orders, norm_options_read(args), NULL};
    if (!as_json)
        print_findings(folder, &result, &v);
    study s;
    study_run(&s, &result.method, result.method.name, 0, !isnan(result.stiff_error_norm));
    if (as_json)
        write_json(&result, &v, &s);
    else
        study_write_summary(stdout, &s);
    method_orders_clear(&orders);
    solve_result_clear(&result);
    return s.passed ? STATUS_OK : STATUS_FAILED;
}

static const option options[] = {
    {"output", 'o', OPTION_FOLDER, "DIR", "the folder for the method file and the C sources",
     .required = true},
    {0},
};

const command command_derive = {
    .name = "derive",
    .summary = "solve, verify, emit and converge in one go",
    .description = "Finds a method as `solve` does, writes its method file and its C stepper, "
                   "compiles that with $CC, and measures its order on Lorenz-96, and with a stiff "
                   "order also on stiff problems.",
    .operand = REQUEST_OPERAND,
    .groups = OPTION_GROUPS(family_options, shape_options, goal_options, norm_options,
                            search_options, options, format_options),
    .example = "epirkgen derive --family W --stages 4 --order 4 -o out\n"
               "epirkgen derive --family W --stages 5 --order 4 --stiff 4 -o out",
    .run = run,
};
