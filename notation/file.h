/* A method file with its text, its tree and its reading, for verdicts and repairs. */
#ifndef NOTATION_FILE_H
#define NOTATION_FILE_H

#include "notation/lower/reading.h"

#include <stddef.h>
#include <stdint.h>

/* Every step of the way from a file to its method. */
typedef struct method_file {
    uint32_t *text;        /* ended by 0 */
    size_t length, *lines; /* where each begins, from the first */
    int line_count;
    syntax_tree tree;
    reading reading;
    warning_list warnings;
} method_file;

/*
 * On success the caller clears `out`, whose rows may not balance: then it holds no method, only
 * something to repair. On failure there is nothing to clear.
 */
bool method_file_read(method_file *out, const char *bytes, size_t length, diagnostic *error);
void method_file_clear(method_file *file);

/* Parses the file's text once more, into a tree with the same indices that the caller clears. */
void method_file_copy_tree(syntax_tree *out, const method_file *file);

/* A copy of the method, fit to print. Fails, with nothing to clear, if the rows do not balance. */
bool method_file_get(method *out, const method_file *file, diagnostic *error);

#endif
