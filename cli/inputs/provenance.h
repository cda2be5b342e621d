/* The command line as the source that a solved method records. */
#ifndef CLI_INPUTS_PROVENANCE_H
#define CLI_INPUTS_PROVENANCE_H

#include "cli/framework/arguments.h"

/*
 * The solve command that finds the same method, without folders and the options that do not affect
 * it, after `earlier_source` unless that is NULL. Release it with flint_free.
 */
char *provenance_of(const arguments *args, const char *earlier_source);

#endif
