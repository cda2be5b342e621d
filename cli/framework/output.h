/*
 * Files written whole or not at all. What is opened here goes to temporary files, and
 * output_commit puts all of them in place together. Without it they vanish when the program ends,
 * as do the folders made for them. Every fault is fatal, so callers check nothing.
 */
#ifndef CLI_FRAMEWORK_OUTPUT_H
#define CLI_FRAMEWORK_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

/*
 * A stream for the new content of `path`; do not close it. Missing folders are created, symbolic
 * links are followed, and a file keeps its permissions. "-" is stdout. Devices and pipes are
 * written directly.
 */
FILE *output_open(const char *path);

/* The same for the file `name` in `folder`. */
FILE *output_open_in(const char *folder, const char *name);

/* A new private folder under $TMPDIR, which lasts until the program ends. Do not free the path. */
const char *output_temporary_folder(void);

/* Closes every open stream and puts its file in place. After a fault, no file has changed. */
void output_commit(void);

/* Fail now if writing there would, so that a long job does not run in vain. */
void output_check(const char *path);
void output_check_folder(const char *folder);

/* Whether `path` leads to stdout, so that a report printed there would spoil the file. */
bool output_is_stdout(const char *path);

#endif
