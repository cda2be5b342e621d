/* The reference to all commands, from their tables. */
#ifndef CLI_FRAMEWORK_MANUAL_H
#define CLI_FRAMEWORK_MANUAL_H

#include "cli/framework/command.h"

#include <stdio.h>

void manual_write_man(FILE *out, const program *p);
void manual_write_markdown(FILE *out, const program *p);

#endif
