/* The converge command: a method's observed orders on Lorenz-96, beside the predicted ones. */
#include "cli/convergence/report.h"
#include "cli/framework/arguments.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"

#include <strings.h>

static const option options[] = {
    {.name = "matrix",
     .kind = OPTION_CHOICE,
     .choices = study_matrix_names,
     .repeatable = true,
     .help = "the matrix A, in place of those that suit the family and of the stiff problems"},
    {.name = "plot",
     .kind = OPTION_FILE,
     .value = "FILE.svg",
     .help = "also draw the errors against the step size"},
    {0},
};

static unsigned chosen_matrices(const arguments *args) {
    unsigned matrices = 0;
    for (int i = 0; i < arguments_count(args, "matrix"); i++)
        for (int k = 0; k < STUDY_MATRICES; k++)
            if (strcasecmp(arguments_text_at(args, "matrix", i), study_matrix_names[k]) == 0)
                matrices |= 1U << k;
    return matrices;
}

static int run(const arguments *args) {
    const char *plot = arguments_text(args, "plot");
    if (plot)
        output_check(plot);
    method m;
    if (!load_complete_method(&m, args->operands[0]))
        return STATUS_ERROR;
    char *name = load_name(&m, args->operands[0]);
    study s;
    study_run(&s, &m, name, chosen_matrices(args), !arguments_has(args, "matrix"));

    FILE *out = plot && output_is_stdout(plot) ? stderr : stdout;
    if (plot) {
        study_write_svg(output_open(plot), &s);
        output_commit();
    }
    if (arguments_want_json(args))
        study_write_json(&(json){.out = out}, NULL, &s);
    else
        study_write_text(out, &s);
    flint_free(name);
    method_clear(&m);
    return s.passed ? STATUS_OK : STATUS_FAILED;
}

const command command_converge = {
    .name = "converge",
    .summary = "measure a method's order on Lorenz-96 and on stiff problems",
    .description =
        "Emits the stepper, compiles it with $CC, and runs it with ever smaller fixed steps "
        "against a Taylor-series solution. The observed order is the slope through the three "
        "finest runs whose errors rounding cannot explain, that of the coefficients included. The "
        "exit status is 1 if it is more than 0.35 below the order that the conditions predict, or "
        "if that is below the order that the file claims.\n"
        "A W method runs with A = J, diag J, I and 0; a K method in the K-form (krylov), at the "
        "smallest dimension that keeps its order, and with J; any other with J. On Lorenz-96 "
        "diag J is -I, so `operator` offers a fixed matrix that does not commute with J.\n"
        "Two stiff parabolic problems with exact solutions show the stiff orders: `nonlocal` with "
        "A its linear part, and `octaves` with A = J. Runs of up to 64 steps decide if they show "
        "the order, and otherwise the finest do. If rounding cuts the first problem short, it is "
        "run again with a faster source. Instability there fails only a method that claims a stiff "
        "order.",
    .operand = {.name = "METHOD", .help = LOAD_HELP},
    .groups = OPTION_GROUPS(options, format_options),
    .example = "epirkgen converge epirkk4 --plot epirkk4.svg",
    .run = run,
};
