/* The bytes of a file as characters, whatever its encoding and line ends. */
#ifndef NOTATION_SCAN_DECODE_H
#define NOTATION_SCAN_DECODE_H

#include "method/diagnostic.h"

#include <stddef.h>
#include <stdint.h>

/*
 * Returns the code points, ended by 0, to free with flint_free; every line end becomes '\n'.
 * UTF-16 and UTF-32 are told by a byte-order mark or by their zero bytes. Anything else is UTF-8,
 * with stray bytes taken as Windows-1252. Returns NULL for a file that is too long or not text.
 */
uint32_t *decode_text(const char *bytes, size_t length, diagnostic *error);

/* The character that a UTF-16 surrogate pair stands for, or 0 if the two are no pair. */
uint32_t decode_surrogates(uint32_t high, uint32_t low);

#endif
