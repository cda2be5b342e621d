/* A streaming JSON writer. `key` names the value inside an object and is NULL elsewhere. */
#ifndef CLI_FRAMEWORK_JSON_H
#define CLI_FRAMEWORK_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Start from {.out = stream}. */
typedef struct {
    FILE *out;
    int depth;        /* less than 64 */
    int inline_depth; /* where the container on one line began, or 0 */
    uint64_t arrays;  /* bit d: the container at depth d is an array */
    bool has_value;   /* in the current container */
} json;

/* Each opens a container, with a line for each member. Closing the outermost ends the line. */
void json_object(json *j, const char *key);
void json_array(json *j, const char *key);
void json_end(json *j);

/* The same, with everything inside on one line. */
void json_inline_object(json *j, const char *key);
void json_inline_array(json *j, const char *key);

/* NULL is written as null, and a byte that is not UTF-8 as U+FFFD. */
void json_string(json *j, const char *key, const char *text);
void json_integer(json *j, const char *key, long long value);
void json_bool(json *j, const char *key, bool value);
void json_null(json *j, const char *key);

/* Digits enough to read back exactly. NaN and the infinities are written as null. */
void json_real(json *j, const char *key, double value);

/* Begins a value that the caller writes, as valid JSON, to the returned stream. */
FILE *json_raw(json *j, const char *key);

#endif
