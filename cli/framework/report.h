/* Messages and progress on stderr, and the exit statuses. */
#ifndef CLI_FRAMEWORK_REPORT_H
#define CLI_FRAMEWORK_REPORT_H

#include "method/diagnostic.h"

enum {
    STATUS_OK = 0,
    STATUS_FAILED = 1, /* a claim fails or nothing is found */
    STATUS_ERROR = 2   /* bad usage or input, or a fault of the system */
};

#define REPORT_FORMAT __attribute__((format(printf, 1, 2)))

/* Each prints a line such as "epirkgen: error: ...". */
void report_error(const char *format, ...) REPORT_FORMAT;
void report_warning(const char *format, ...) REPORT_FORMAT;
void report_note(const char *format, ...) REPORT_FORMAT;

/*
 * Prints "file:line:column: error: ...", less the parts that are unknown (`file` may be NULL).
 * Returns STATUS_ERROR.
 */
int report_diagnostic(const char *file, const diagnostic *error);

/* Prints an error, removes all unfinished and temporary files, and exits with STATUS_ERROR. */
_Noreturn void report_fatal(const char *format, ...) REPORT_FORMAT;

/* Fails unless everything printed on stdout so far has been delivered. */
void report_check_stdout(void);

/*
 * Replaces the progress line, at most ten times a second and only if stderr is a terminal. Safe
 * from any thread. Messages erase the line; erase it yourself before printing on stdout.
 */
void report_progress(const char *format, ...) REPORT_FORMAT;
void report_erase_progress(void);

#endif
