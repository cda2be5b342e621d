/* A convergence study as text, JSON and a plot. */
#ifndef CLI_CONVERGENCE_REPORT_H
#define CLI_CONVERGENCE_REPORT_H

#include "cli/convergence/study.h"
#include "cli/framework/json.h"

/* The errors, with a column for each matrix, then the orders and the verdict. */
void study_write_text(FILE *out, const study *s);

/* The orders and the verdict alone. */
void study_write_summary(FILE *out, const study *s);

void study_write_json(json *j, const char *key, const study *s);

/* Error against step size, on logarithmic axes. */
void study_write_svg(FILE *out, const study *s);

/* A short heading such as "A = diag J" or "K-form, M = 4". */
enum { STUDY_LABEL_SIZE = 32 };
void study_label(char label[STUDY_LABEL_SIZE], const study_series *series);

#endif
