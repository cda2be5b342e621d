#include "notation/scan/decode.h"

#include "method/limits.h"
#include "method/numbers.h"
#include "method/text.h"

enum { BYTE_ORDER_MARK = 0xFEFF, REPLACEMENT = 0xFFFD, DOS_END_OF_FILE = 0x1A };

typedef struct {
    const unsigned char *bytes;
    size_t length, at;
    size_t width; /* of a code unit */
    bool big_endian;
} decoder;

static uint32_t unit_at(const decoder *d, size_t at) {
    uint32_t unit = 0;
    for (size_t i = 0; i < d->width && at + d->width <= d->length; i++)
        unit = unit << 8 | d->bytes[at + (d->big_endian ? i : d->width - 1 - i)];
    return unit;
}

/* Wide text starts with a byte-order mark, or with a Latin-1 character and its zero bytes. */
static void detect_encoding(decoder *d) {
    for (d->width = 4; d->width > 1; d->width /= 2) {
        for (int big = 0; big < 2; big++) {
            d->big_endian = big;
            uint32_t first = unit_at(d, 0);
            if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x100))
                return;
        }
    }
}

uint32_t decode_surrogates(uint32_t high, uint32_t low) {
    if (high >> 10 != 0x36 || low >> 10 != 0x37)
        return 0;
    return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
}

static uint32_t next_narrow(decoder *d) {
    static const uint16_t windows_1252[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    uint32_t c = d->bytes[d->at];
    int size = text_decode_utf8(&c, (const char *)d->bytes + d->at, d->length - d->at);
    d->at += size ? (size_t)size : 1;
    return size == 0 && c < 0xA0 ? windows_1252[c & 0x1F] : c;
}

static uint32_t next_wide(decoder *d) {
    uint32_t c = unit_at(d, d->at);
    d->at += d->width;
    uint32_t paired = decode_surrogates(c, unit_at(d, d->at));
    if (paired) {
        d->at += d->width;
        return paired;
    }
    return c > 0x10FFFF || (c >= 0xD800 && c < 0xE000) ? REPLACEMENT : c;
}

static bool is_line_end(uint32_t c) {
    return c == '\n' || c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029;
}

static bool decode_all(uint32_t *text, decoder *d, diagnostic *error) {
    size_t count = 0;
    size_t line_start = 0;
    int line = 1;
    int returns = 0; /* just read; a line feed after them makes them all one line end */
    while (d->at < d->length) {
        uint32_t c = d->width == 1 ? next_narrow(d) : next_wide(d);
        if (c == '\n') {
            count -= (size_t)returns;
            line -= returns;
        }
        returns = c == '\r' ? returns + 1 : 0;
        if ((c == BYTE_ORDER_MARK && count == 0) || (c == DOS_END_OF_FILE && d->at == d->length))
            continue;
        if (c == 0)
            return diagnose(error, line, (int)(count - line_start) + 1,
                            "a zero character: this is not a text file, or it is cut short");
        text[count++] = is_line_end(c) ? '\n' : c;
        if (is_line_end(c)) {
            line++;
            line_start = count;
        }
    }
    text[count] = 0;
    return true;
}

uint32_t *decode_text(const char *bytes, size_t length, diagnostic *error) {
    if (length > LIMIT_FILE_BYTES) {
        diagnose(error, 0, 0, "the file is larger than the limit of %d MiB",
                 LIMIT_FILE_BYTES >> 20);
        return NULL;
    }
    decoder d = {.bytes = (const unsigned char *)bytes, .length = length};
    detect_encoding(&d);
    uint32_t *text = flint_malloc((length + 1) * sizeof *text);
    if (decode_all(text, &d, error))
        return text;
    flint_free(text);
    return NULL;
}
