/* Completion for bash, from the tables of the commands. */
#ifndef CLI_FRAMEWORK_COMPLETION_H
#define CLI_FRAMEWORK_COMPLETION_H

#include "cli/framework/command.h"

#include <stdio.h>

/* An operand completes as a path; one called METHOD also as a name in the catalogue. */
void completion_write_bash(FILE *out, const program *p);

#endif
