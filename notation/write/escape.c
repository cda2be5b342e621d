#include "notation/write/escape.h"

#include "method/text.h"

#include <string.h>

enum { REPLACEMENT = 0xFFFD };

static uint32_t next_character(const char **text) {
    uint32_t c = REPLACEMENT;
    int size = text_decode_utf8(&c, *text, strnlen(*text, 4));
    *text += size ? size : 1;
    return c;
}

/* Control characters, and those that reorder or break the line they are on. */
static bool is_control(uint32_t c) {
    return c < ' ' || (c >= 0x7F && c < 0xA0) || c == 0x61C || c == 0x200E || c == 0x200F ||
           (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069) || c == 0xFFFE ||
           c == 0xFFFF;
}

static void put_character(FILE *out, uint32_t c) {
    char bytes[4];
    fwrite(bytes, 1, (size_t)text_encode_utf8(bytes, is_control(c) ? ' ' : c), out);
}

/* What LaTeX's default font encoding can set from UTF-8: most Latin letters, dashes and quotes. */
static bool latex_knows(uint32_t c) {
    static const uint32_t lacking[] = {0xD0,  0xDE,  0xF0,  0xFE,  0x104, 0x105, 0x110, 0x111,
                                       0x118, 0x119, 0x126, 0x127, 0x12E, 0x12F, 0x138, 0x13F,
                                       0x140, 0x149, 0x14A, 0x14B, 0x166, 0x167, 0x172, 0x173};
    for (size_t i = 0; i < sizeof lacking / sizeof *lacking; i++)
        if (c == lacking[i])
            return false;
    return c <= 0xA0 || (c >= 0xC0 && c < 0x17F) || c == 0x2013 || c == 0x2014 || c == 0x2018 ||
           c == 0x2019 || c == 0x201C || c == 0x201D;
}

void escape_latex(FILE *out, const char *text) {
    while (*text) {
        uint32_t c = next_character(&text);
        const char *greek = text_spell_greek(c);
        if (c < 0x80 && strchr("#%&", (int)c))
            fprintf(out, "\\%c", (int)c);
        else if (c < 0x80 && strchr("$\\{}_^~<>|\"`", (int)c))
            fprintf(out, "\\texttt{\\symbol{%d}}", (int)c);
        else if ((c == '-' || c == '\'') && *text == (char)c) /* no ligature */
            fprintf(out, "%c{}", (int)c);
        else if (greek && strcmp(greek, "omicron") != 0)
            fprintf(out, "$\\%s$", greek);
        else if (latex_knows(c))
            put_character(out, c);
        else
            fprintf(out, "{[U+%04X]}", (unsigned)c);
    }
}

void escape_xml(FILE *out, const char *text) {
    static const char specials[] = "<>&\"'";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&apos;"};
    while (*text) {
        uint32_t c = next_character(&text);
        const char *special = c < 0x80 ? strchr(specials, (int)c) : NULL;
        if (special)
            fputs(entities[special - specials], out);
        else
            put_character(out, c);
    }
}

/* A space parts each pair that could matter, even with what the caller writes on either side. */
void escape_c_comment(FILE *out, const char *text) {
    for (uint32_t before = '*'; *text;) {
        uint32_t c = next_character(&text);
        if ((before == '*' && c == '/') || (before == '/' && c == '*') ||
            (before == '?' && c == '?'))
            fputc(' ', out);
        put_character(out, c);
        if (!*text && (c == '\\' || c == '*' || c == '/'))
            fputs(" .", out);
        before = c;
    }
}
