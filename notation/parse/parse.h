/* From text to a syntax tree. The parser knows syntax alone, and changes no token. */
#ifndef NOTATION_PARSE_PARSE_H
#define NOTATION_PARSE_PARSE_H

#include "notation/parse/tree.h"

#include <stdint.h>

/* A file of statements. Each function adds to `tree`, and returns NULL for an error. */
syntax *parse_statements(syntax_tree *tree, const uint32_t *text, diagnostic *error,
                         warning_list *warnings);

/* One expression, whose text begins at `start`. */
syntax *parse_expression(syntax_tree *tree, const uint32_t *text, place start, diagnostic *error,
                         warning_list *warnings);

#endif
