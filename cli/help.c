/* The help command: the usage of the program or of one command. */
#include "cli/framework/arguments.h"
#include "cli/framework/report.h"
#include "cli/framework/usage.h"

static int run(const arguments *args) {
    if (args->operand_count > 0)
        usage_write_command(stdout, args->program, command_find(args->program, args->operands[0]));
    else
        usage_write_program(stdout, args->program);
    return STATUS_OK;
}

const command command_help = {
    .name = "help",
    .summary = "explain a command",
    .description = "Prints the list of commands, or the options of one command and an example.",
    .operand = {"COMMAND", "the command to explain", .optional = true},
    .example = "epirkgen help help",
    .run = run,
};
