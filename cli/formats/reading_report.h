/* How a file was understood, for a verdict that the reader may doubt. */
#ifndef CLI_FORMATS_READING_REPORT_H
#define CLI_FORMATS_READING_REPORT_H

#include "notation/file.h"

/* The stages in plain syntax, after a comment with the file's names for them. For flint_free. */
char *reading_describe(const method_file *file);
void reading_print(const char *description);

#endif
