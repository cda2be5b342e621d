/* The show command: one method in any format. */
#include "cli/formats/method_json.h"
#include "cli/framework/arguments.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "method/write.h"

static const option options[] = {
    {.name = "format",
     .kind = OPTION_CHOICE,
     .choices = CHOICES("text", "latex", "matlab", "json"),
     .fallback = "text",
     .help = "a method file, a LaTeX document, a MATLAB script, or JSON"},
    {.name = "output",
     .letter = 'o',
     .kind = OPTION_FILE,
     .value = "FILE",
     .fallback = "-",
     .help = "where to write it"},
    {0},
};

static int run(const arguments *args) {
    static void (*const writers[])(FILE *, const method *) = {
        method_write, method_write_latex, method_write_matlab, method_json_write};
    method m;
    if (!load_method(&m, args->operands[0]))
        return STATUS_ERROR;
    writers[arguments_choice(args, "format")](output_open(arguments_text(args, "output")), &m);
    output_commit();
    method_clear(&m);
    return STATUS_OK;
}

const command command_show = {
    .name = "show",
    .summary = "print a method as a method file, LaTeX, MATLAB or JSON",
    .description = "Prints a method or template with its numbers as typed. The text format is the "
                   "plain syntax, so it also shows how a pasted table was understood.",
    .operand = {"METHOD", .help = LOAD_HELP},
    .groups = OPTION_GROUPS(options),
    .example = "epirkgen show epirkk4\n"
               "epirkgen show epirkw3b --format latex -o epirkw3b.tex",
    .run = run,
};
