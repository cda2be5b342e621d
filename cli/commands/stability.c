/* The stability command: how much of the Jacobian a method can leave out of A. */
#include "cli/formats/stability_plot.h"
#include "cli/framework/arguments.h"
#include "cli/framework/json.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"

static void print_text(FILE *out, const char *name, const stability_figures *f) {
    fprintf(out, "%s on y' = (lambda + mu) y with A = lambda\n", name);
    fprintf(out, "  lambda = 0: stable for h mu in [%.6g, 0]\n", 0 - f->interval);
    fputs("  h lambda -> -infinity: ", out);
    if (f->ratio_low == 0 && f->ratio_high == 0) {
        fputs("no fixed |mu/lambda| above 0 is tolerated\n", out);
        return;
    }
    fprintf(out, "stable for |mu/lambda| <= %.4g\n", f->ratio);
    fprintf(out, "    real mu/lambda in [%.4g, %.4g], complex up to %.4g\n", f->ratio_low,
            f->ratio_high, f->complex_ratio);
}

static void print_json(FILE *out, const char *name, const stability_figures *f) {
    json j = {.out = out};
    json_object(&j, NULL);
    json_string(&j, "name", name);
    json_real(&j, "real_interval", f->interval);
    json_real(&j, "stiff_ratio", f->ratio);
    json_real(&j, "stiff_ratio_low", f->ratio_low);
    json_real(&j, "stiff_ratio_high", f->ratio_high);
    json_real(&j, "stiff_ratio_complex", f->complex_ratio);
    json_end(&j);
}

static int run(const arguments *args) {
    method m;
    if (!load_complete_method(&m, args->operands[0]))
        return STATUS_ERROR;
    char *name = load_name(&m, args->operands[0]);
    stability_figures figures;
    stability_measure(&figures, &m);

    const char *plot = arguments_text(args, "plot");
    FILE *out = plot && output_is_stdout(plot) ? stderr : stdout;
    if (plot) {
        stability_write_svg(output_open(plot), &m, name, &figures);
        output_commit();
    }
    (arguments_want_json(args) ? print_json : print_text)(out, name, &figures);
    flint_free(name);
    method_clear(&m);
    return STATUS_OK;
}

static const option options[] = {
    {"plot", .kind = OPTION_FILE, .value = "FILE.svg", .help = "also draw the stability region"},
    {0},
};

const command command_stability = {
    .name = "stability",
    .summary = "measure linear stability when A is not the Jacobian",
    .description = "Applies the method to y' = (lambda + mu) y with A = lambda. Reports the real "
                   "stability interval at lambda = 0, where the method is an explicit Runge-Kutta "
                   "method, and how large a |mu/lambda| stays stable as h lambda goes to minus "
                   "infinity. `solve` can ask for both, with --min-interval and --min-ratio.",
    .operand = {"METHOD", .help = LOAD_HELP},
    .groups = OPTION_GROUPS(options, format_options),
    .example = "epirkgen stability epirkw3c --plot region.svg",
    .run = run,
};
