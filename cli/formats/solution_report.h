/* What a search has found: as text, as JSON, and as a method file. */
#ifndef CLI_FORMATS_SOLUTION_REPORT_H
#define CLI_FORMATS_SOLUTION_REPORT_H

#include "cli/framework/json.h"
#include "solver/search/solve.h"

void solution_print(FILE *out, const solve_result *result);

/* Writes the members of the report into an open object. */
void solution_write_json(json *j, const solve_result *result);

/* The method file. Its first line is a comment with its standing in the search. */
void solution_write_file(FILE *out, const solve_result *result);

/* That line alone. Reading fails if the file has none. */
void solution_write_standing(FILE *out, const standing *s);
bool solution_read_standing(standing *out, const char *path);

/* The whole object for a search that found nothing. */
void solution_write_failure_json(json *j, const solve_result *result, const diagnostic *cause);

#endif
