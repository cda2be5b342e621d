#include "cli/framework/json.h"

#include "method/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The number of bytes from s on that need no escape. */
static size_t plain_length(const char *s, const char *end) {
    const char *c = s;
    for (int step = 1; step > 0 && c < end; c += step) {
        uint32_t character = (unsigned char)*c;
        step = character < 0x80 ? character >= ' ' && character != '"' && character != '\\'
                                : text_decode_utf8(&character, c, (size_t)(end - c));
    }
    return (size_t)(c - s);
}

static void write_string(FILE *out, const char *text) {
    fputc('"', out);
    for (const char *s = text, *end = text + strlen(text);; s++) {
        size_t length = plain_length(s, end);
        fwrite(s, 1, length, out);
        s += length;
        if (!*s)
            break;
        if (*s == '"' || *s == '\\')
            fprintf(out, "\\%c", *s);
        else if (*s == '\n')
            fputs("\\n", out);
        else
            fprintf(out, "\\u%04x", (unsigned char)*s < ' ' ? *s : 0xFFFD);
    }
    fputc('"', out);
}

static void new_line(const json *j) {
    fprintf(j->out, "\n%*s", 2 * j->depth, "");
}

FILE *json_raw(json *j, const char *key) {
    if (j->has_value)
        fputs(j->inline_depth ? ", " : ",", j->out);
    if (j->depth > 0 && !j->inline_depth)
        new_line(j);
    if (key) {
        write_string(j->out, key);
        fputs(": ", j->out);
    }
    j->has_value = true;
    return j->out;
}

static void begin(json *j, const char *key, bool is_array, bool is_inline) {
    fputc(is_array ? '[' : '{', json_raw(j, key));
    uint64_t bit = UINT64_C(1) << ++j->depth;
    j->arrays = is_array ? j->arrays | bit : j->arrays & ~bit;
    if (is_inline && !j->inline_depth)
        j->inline_depth = j->depth;
    j->has_value = false;
}

void json_object(json *j, const char *key) {
    begin(j, key, false, false);
}

void json_array(json *j, const char *key) {
    begin(j, key, true, false);
}

void json_inline_object(json *j, const char *key) {
    begin(j, key, false, true);
}

void json_inline_array(json *j, const char *key) {
    begin(j, key, true, true);
}

void json_end(json *j) {
    bool is_array = j->arrays >> j->depth-- & 1;
    if (j->has_value && !j->inline_depth)
        new_line(j);
    fputc(is_array ? ']' : '}', j->out);
    if (j->depth < j->inline_depth)
        j->inline_depth = 0;
    j->has_value = j->depth > 0;
    if (j->depth == 0)
        fputc('\n', j->out);
}

void json_string(json *j, const char *key, const char *text) {
    if (text)
        write_string(json_raw(j, key), text);
    else
        json_null(j, key);
}

void json_integer(json *j, const char *key, long long value) {
    fprintf(json_raw(j, key), "%lld", value);
}

void json_bool(json *j, const char *key, bool value) {
    fputs(value ? "true" : "false", json_raw(j, key));
}

void json_null(json *j, const char *key) {
    fputs("null", json_raw(j, key));
}

void json_real(json *j, const char *key, double value) {
    char text[32] = "null";
    for (int digits = 15; digits <= 17 && isfinite(value); digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    fputs(text, json_raw(j, key));
}
