#include "method/text.h"

#include "method/numbers.h"

#include <stdarg.h>
#include <string.h>

static void add_bytes(text_buffer *buffer, const char *bytes, size_t count) {
    if (!buffer->data || buffer->length + count >= buffer->capacity) {
        buffer->capacity = 2 * (buffer->length + count) + 8;
        buffer->data = flint_realloc(buffer->data, buffer->capacity);
    }
    memcpy(buffer->data + buffer->length, bytes, count);
    buffer->length += count;
    buffer->data[buffer->length] = '\0';
}

void text_add(text_buffer *buffer, const char *text) {
    add_bytes(buffer, text, strlen(text));
}

int text_encode_utf8(char bytes[4], uint32_t character) {
    static const unsigned char lead[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    for (int i = more; i > 0; i--, character >>= 6)
        bytes[i] = (char)(0x80 | (character & 0x3F));
    bytes[0] = (char)(lead[more] | character);
    return more + 1;
}

void text_add_character(text_buffer *buffer, uint32_t character) {
    char bytes[4];
    add_bytes(buffer, bytes, (size_t)text_encode_utf8(bytes, character));
}

char *text_finish(text_buffer *buffer) {
    text_add(buffer, "");
    char *text = buffer->data;
    *buffer = (text_buffer){0};
    return text;
}

char *text_join(const char *first, ...) {
    text_buffer text = {0};
    va_list rest;
    va_start(rest, first);
    for (const char *piece = first; piece; piece = va_arg(rest, const char *))
        text_add(&text, piece);
    va_end(rest);
    return text_finish(&text);
}

char *text_copy(const char *text) {
    if (!text)
        return NULL;
    size_t size = strlen(text) + 1;
    return memcpy(flint_malloc(size), text, size);
}

size_t text_count(const uint32_t *characters) {
    size_t count = 0;
    while (characters[count])
        count++;
    return count;
}

int text_decode_utf8(uint32_t *character, const char *bytes, size_t length) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    uint32_t c = (unsigned char)bytes[0];
    int more = (c >= 0xC0) + (c >= 0xE0) + (c >= 0xF0);
    if ((c >= 0x80 && c < 0xC0) || c >= 0xF8 || (size_t)more >= length)
        return 0;
    if (more > 0)
        c &= 0x3FU >> more;
    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        c = c << 6 | (uint32_t)(bytes[i] & 0x3F);
    }
    if (c < least[more] || c > 0x10FFFF || (c >= 0xD800 && c < 0xE000))
        return 0;
    *character = c;
    return more + 1;
}

static const char *const GREEK[] = {
    "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
    "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
    "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};
enum { ALPHA = 0x3B1, PHI_SYMBOL = 0x3D5, GREEK_COUNT = sizeof GREEK / sizeof *GREEK };

bool text_is_greek(const char *name) {
    for (int i = 0; i < GREEK_COUNT; i++)
        if (strcmp(name, GREEK[i]) == 0)
            return true;
    return false;
}

const char *text_spell_greek(uint32_t character) {
    if (character >= ALPHA && character < ALPHA + GREEK_COUNT)
        return GREEK[character - ALPHA];
    return character == PHI_SYMBOL ? "phi" : NULL;
}

int text_distance(const char *a, const char *b) {
    size_t rows = strlen(a) + 1;
    size_t width = strlen(b) + 1;
    int *table = flint_calloc(3 * width, sizeof *table);
    int *row = table;
    for (size_t i = 0; i < rows; i++) {
        const int *above = table + (i + 2) % 3 * width;
        const int *two_above = table + (i + 1) % 3 * width;
        row = table + i % 3 * width;
        row[0] = (int)i;
        for (size_t j = 1; j < width; j++) {
            row[j] = row[j - 1] + 1;
            if (i == 0)
                continue;
            row[j] = FLINT_MIN(row[j], above[j] + 1);
            row[j] = FLINT_MIN(row[j], above[j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = FLINT_MIN(row[j], two_above[j - 2] + 1);
        }
    }
    int distance = row[width - 1];
    flint_free(table);
    return distance;
}

void *array_grow(void *items, int count, int *capacity, size_t size) {
    if (count < *capacity)
        return items;
    *capacity = 2 * count + 4;
    return flint_realloc(items, (size_t)*capacity * size);
}
