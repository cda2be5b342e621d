/* Growing strings and arrays on FLINT's allocator, UTF-8, and the distance between spellings. */
#ifndef METHOD_TEXT_H
#define METHOD_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts zeroed. `data` is NULL until the first addition, and NUL-terminated after it. */
typedef struct {
    char *data;
    size_t length, capacity;
} text_buffer;

void text_add(text_buffer *buffer, const char *text);
void text_add_character(text_buffer *buffer, uint32_t character); /* as UTF-8 */

/* The strings before the NULL, joined, to free with flint_free. */
char *text_join(const char *first, ...) __attribute__((sentinel));

/* Hands the string, never NULL, to the caller, who frees it with flint_free. */
char *text_finish(text_buffer *buffer);

/* A copy to free with flint_free; NULL for NULL. */
char *text_copy(const char *text);

/* The number of characters before the 0. */
size_t text_count(const uint32_t *characters);

/* Decodes one character and returns its length in bytes, or 0 if the bytes are not UTF-8. */
int text_decode_utf8(uint32_t *character, const char *bytes, size_t length);

/* Encodes one character and returns its length in bytes. */
int text_encode_utf8(char bytes[4], uint32_t character);

/* "alpha" and so on for a small Greek letter; else NULL. */
const char *text_spell_greek(uint32_t character);
bool text_is_greek(const char *name);

/* The fewest insertions, deletions, changes and swaps of neighbours that turn a into b. */
int text_distance(const char *a, const char *b);

/* Returns `items`, enlarged if need be to hold one more than `count` items of `size` bytes. */
void *array_grow(void *items, int count, int *capacity, size_t size);

#endif
