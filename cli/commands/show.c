/* The show command: one method in any format. */
#include "cli/formats/method_json.h"
#include "cli/framework/arguments.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "method/rosenbrock.h"
#include "notation/write/butcher.h"
#include "notation/write/write.h"

enum { FORMAT_TEXT, FORMAT_LATEX, FORMAT_MATLAB, FORMAT_JSON };

static const option options[] = {
    {.name = "format",
     .kind = OPTION_CHOICE,
     .choices = CHOICES("text", "latex", "matlab", "json"),
     .fallback = "text",
     .help = "a method file, a LaTeX document, a MATLAB script, or JSON"},
    {.name = "butcher",
     .kind = OPTION_FLAG,
     .help = "as a Butcher tableau of phi functions, if the method has one; not in JSON"},
    {.name = "form",
     .kind = OPTION_CHOICE,
     .choices = CHOICES("direct", "transformed"),
     .help = "of a Rosenbrock method: alpha, Gamma and b, or gamma, a, C and m as codes store it"},
    {.name = "output",
     .letter = 'o',
     .kind = OPTION_FILE,
     .value = "FILE",
     .fallback = "-",
     .help = "where to write it"},
    {0},
};

static bool show_butcher(const method *m, const arguments *args) {
    int format = arguments_choice(args, "format");
    butcher_tableau tableau;
    diagnostic error;
    if (m->kind == KIND_ROSENBROCK ? !diagnose(&error, 0, 0,
                                               "a Rosenbrock method has no tableau of phi "
                                               "functions; --form chooses between its two tables")
                                   : !butcher_init(&tableau, m, &error)) {
        report_diagnostic(load_label(args->operands[0]), &error);
        return false;
    }
    FILE *out = output_open(arguments_text(args, "output"));
    if (format == FORMAT_MATLAB)
        butcher_write_matlab(out, &tableau);
    else
        (format == FORMAT_LATEX ? butcher_write_latex : butcher_write)(out, &tableau);
    butcher_clear(&tableau);
    return true;
}

static bool change_form(method *m, const arguments *args) {
    diagnostic error;
    bool ok = m->kind == KIND_ROSENBROCK
                  ? m->tableau->is_transformed == arguments_choice(args, "form") ||
                        rosenbrock_convert(m, 0, &error)
                  : diagnose(&error, 0, 0, "--form is for Rosenbrock methods, and this one is %s",
                             method_kind_name(m->kind));
    if (!ok)
        report_diagnostic(load_label(args->operands[0]), &error);
    return ok;
}

static int run(const arguments *args) {
    static void (*const writers[])(FILE *, const method *) = {
        method_write, method_write_latex, method_write_matlab, method_json_write};
    int format = arguments_choice(args, "format");
    if (arguments_has(args, "butcher") && format == FORMAT_JSON)
        report_fatal("--butcher goes with the formats text, latex and matlab");
    method m;
    if (!load_method(&m, args->operands[0]))
        return STATUS_ERROR;
    bool ok = !arguments_has(args, "form") || change_form(&m, args);
    if (ok && arguments_has(args, "butcher") && m.kind != KIND_EXPLICIT)
        ok = show_butcher(&m, args);
    else if (ok)
        writers[format](output_open(arguments_text(args, "output")), &m);
    if (ok)
        output_commit();
    method_clear(&m);
    return ok ? STATUS_OK : STATUS_ERROR;
}

const command command_show = {
    .name = "show",
    .summary = "print a method as a method file, LaTeX, MATLAB or JSON",
    .description = "Prints a method or template with its numbers as typed. The text format is the "
                   "plain syntax, so it also shows how a pasted table was understood.",
    .operand = {"METHOD", .help = LOAD_HELP},
    .groups = OPTION_GROUPS(options),
    .example = "epirkgen show epirkk4\n"
               "epirkgen show epirkw3b --format latex -o epirkw3b.tex\n"
               "epirkgen show erow4 --butcher --format matlab",
    .run = run,
};
