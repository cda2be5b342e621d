/* Runs the solver for solve and derive: progress, interrupts, the report and the method file. */
#ifndef CLI_DESIGN_H
#define CLI_DESIGN_H

#include "cli/framework/json.h"
#include "cli/request.h"

/*
 * Returns an exit status. On failure the cause has been printed, with `as_json` also as a JSON
 * object on stdout, and there is nothing to clear.
 */
int design_run(solve_result *result, request *r, const arguments *args, bool as_json);

void design_print(FILE *out, const solve_result *result);

/* Writes the members of the report into an open object. */
void design_write_json(json *j, const solve_result *result);

/* The method file. Its first line is a comment with its standing in the search. */
void design_write_file(FILE *out, const solve_result *result);

/* That line alone. Reading fails if the file has none. */
void design_write_standing(FILE *out, const standing *s);
bool design_read_standing(standing *out, const char *path);

#endif
