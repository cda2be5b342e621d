/* The text of --help, and the phrases that it shares with the manual. */
#ifndef CLI_FRAMEWORK_USAGE_H
#define CLI_FRAMEWORK_USAGE_H

#include "cli/framework/command.h"

#include <stdio.h>

void usage_write_program(FILE *out, const program *p);
void usage_write_command(FILE *out, const program *p, const command *c);

/* As in "epirkgen emit METHOD... -o DIR"; to be released with flint_free. */
char *usage_synopsis(const program *p, const command *c);

/* Passes `write` the operand and each option, as in "-o, --output DIR", with its meaning. */
void usage_write_arguments(FILE *out, const command *c,
                           void (*write)(FILE *out, const char *term, const char *meaning));

#endif
