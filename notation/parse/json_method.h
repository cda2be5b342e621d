/* The JSON that `show` writes, as the statements that say the same. */
#ifndef NOTATION_PARSE_JSON_METHOD_H
#define NOTATION_PARSE_JSON_METHOD_H

#include "notation/parse/tree.h"

#include <stdint.h>

/* Whether the text begins as a JSON object does. */
bool json_method_begins(const uint32_t *text);

/* As parse_statements. */
syntax *json_method_parse(syntax_tree *tree, const uint32_t *text, diagnostic *error,
                          warning_list *warnings);

#endif
