/* The help command: the usage of the program or of one command, the manual, and completion. */
#include "cli/framework/arguments.h"
#include "cli/framework/completion.h"
#include "cli/framework/manual.h"
#include "cli/framework/report.h"
#include "cli/framework/usage.h"

enum { FORMAT_TEXT, FORMAT_MAN, FORMAT_MARKDOWN, FORMAT_BASH };

static const option options[] = {
    {.name = "format",
     .kind = OPTION_CHOICE,
     .choices = CHOICES("text", "man", "markdown", "bash"),
     .fallback = "text",
     .help = "plain help, the whole manual, or a completion script"},
    {0},
};

static int run(const arguments *args) {
    const program *p = args->program;
    int format = arguments_choice(args, "format");
    if (args->operand_count > 0 && format != FORMAT_TEXT)
        report_fatal("--format %s covers every command; leave out '%s'",
                     arguments_text(args, "format"), args->operands[0]);
    if (format == FORMAT_MAN)
        manual_write_man(stdout, p);
    else if (format == FORMAT_MARKDOWN)
        manual_write_markdown(stdout, p);
    else if (format == FORMAT_BASH)
        completion_write_bash(stdout, p);
    else if (args->operand_count > 0)
        usage_write_command(stdout, p, command_find(p, args->operands[0]));
    else
        usage_write_program(stdout, p);
    return STATUS_OK;
}

const command command_help = {
    .name = "help",
    .summary = "explain a command",
    .description = "Prints the list of commands, or the options of one command and an example.",
    .operand = {"COMMAND", "the command to explain", .optional = true},
    .groups = OPTION_GROUPS(options),
    .example = "epirkgen help help\n"
               "source <(epirkgen help --format bash)",
    .run = run,
};
