/* From text to tokens. What is not a token is a comment or a known piece of layout. */
#ifndef NOTATION_SCAN_SCAN_H
#define NOTATION_SCAN_SCAN_H

#include "notation/scan/token.h"

/*
 * Splits `text`, which begins at `start`, into tokens that end with TOKEN_END. The list starts
 * zeroed and must be cleared whatever the outcome.
 */
bool tokens_scan(token_list *out, const uint32_t *text, place start, diagnostic *error,
                 warning_list *warnings);

#endif
