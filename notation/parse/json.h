/*
 * A JSON parser that keeps what a method file needs and the usual libraries drop: the line and
 * column of every value, and numbers with all their digits.
 */
#ifndef NOTATION_PARSE_JSON_H
#define NOTATION_PARSE_JSON_H

#include "method/diagnostic.h"

#include <stdint.h>

typedef enum {
    JSON_NULL,
    JSON_BOOLEAN,
    JSON_NUMBER,
    JSON_STRING,
    JSON_ARRAY,
    JSON_OBJECT
} json_kind;

typedef struct json_node {
    json_kind kind;
    int line, column;        /* of a string: its first character */
    uint32_t *text;          /* of a number or string, ended by 0 */
    struct json_node *items; /* of an array; of an object, keys and values in turn */
    int count, capacity;
} json_node;

/* The tree starts zeroed and must be cleared whatever the outcome. */
bool json_tree_parse(json_node *out, const uint32_t *text, diagnostic *error);
void json_tree_clear(json_node *node);

#endif
