/* The text of --help, and the phrases that it shares with the manual. */
#ifndef CLI_FRAMEWORK_USAGE_H
#define CLI_FRAMEWORK_USAGE_H

#include "cli/framework/command.h"

#include <stdio.h>

void usage_write_program(FILE *out, const program *p);
void usage_write_command(FILE *out, const program *p, const command *c);

/* Each returns a new string, to be released with flint_free. */
char *usage_synopsis(const program *p, const command *c); /* "epirkgen emit METHOD... -o DIR" */
char *usage_option_form(const option *o);                 /* "-o, --output DIR" */
char *usage_option_meaning(const option *o); /* the help with choices, range and default */

#endif
