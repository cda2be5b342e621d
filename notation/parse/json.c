#include "notation/parse/json.h"

#include "method/numbers.h"
#include "notation/scan/decode.h"
#include "notation/scan/scanner.h"

#include <string.h>

typedef struct {
    scanner s;
    int values;
} json_parser;

static bool expect(json_parser *p, const char *what) {
    return diagnose(p->s.error, p->s.here.line, p->s.here.column,
                    "this is not valid JSON: expected %s", what);
}

static void skip_space(scanner *s) {
    while (character_is_one_of(scan_peek(s, 0), " \n"))
        scan_advance(s, 1);
}

static bool accept(scanner *s, const char *word) {
    skip_space(s);
    return scan_accept(s, word);
}

/* The value of \uXXXX, or 0 for anything else. */
static uint32_t read_code_unit(scanner *s) {
    static const char digits[] = "0123456789abcdef0123456789ABCDEF";
    uint32_t unit = 0;
    if (!scan_accept(s, "\\u"))
        return 0;
    for (int i = 0; i < 4; i++, scan_advance(s, 1)) {
        if (!character_is_one_of(*s->at, digits))
            return 0;
        unit = 16 * unit + (uint32_t)(strchr(digits, (int)*s->at) - digits) % 16;
    }
    return unit;
}

/* The character that an escape stands for, or 0. */
static uint32_t read_escape(scanner *s) {
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    uint32_t letter = s->at[1];
    if (character_is_one_of(letter, letters)) {
        scan_advance(s, 2);
        return (uint32_t)meanings[strchr(letters, (int)letter) - letters];
    }
    uint32_t unit = read_code_unit(s);
    return unit >= 0xD800 && unit < 0xE000 ? decode_surrogates(unit, read_code_unit(s)) : unit;
}

static void add_character(json_node *node, uint32_t c) {
    node->text = array_grow(node->text, node->count, &node->capacity, sizeof c);
    node->text[node->count++] = c;
}

static void end_text(json_node *node) {
    add_character(node, 0);
    node->count = node->capacity = 0;
}

static bool parse_string(json_parser *p, json_node *out) {
    scanner *s = &p->s;
    out->kind = JSON_STRING;
    out->column++;
    while (*s->at != '"') {
        uint32_t c = *s->at;
        if (c == '\\')
            c = read_escape(s);
        else
            scan_advance(s, c != '\n');
        if (c == 0 || (c == '\n' && *s->at == '\n')) {
            end_text(out);
            return expect(p, "a closing quote or a valid escape");
        }
        add_character(out, c);
    }
    scan_advance(s, 1);
    end_text(out);
    return true;
}

static bool parse_value(json_parser *p, json_node *out, int depth);

static bool parse_item(json_parser *p, json_node *parent, int depth) {
    parent->items = array_grow(parent->items, parent->count, &parent->capacity, sizeof *parent);
    json_node *item = &parent->items[parent->count++];
    *item = (json_node){0};
    return parse_value(p, item, depth + 1);
}

static bool parse_items(json_parser *p, json_node *out, json_kind kind, int depth) {
    const char *closing = kind == JSON_ARRAY ? "]" : "}";
    out->kind = kind;
    if (accept(&p->s, closing))
        return true;
    do {
        skip_space(&p->s);
        if (kind == JSON_OBJECT && *p->s.at != '"')
            return expect(p, "a key in quotes");
        if (!parse_item(p, out, depth))
            return false;
        if (kind == JSON_OBJECT && !accept(&p->s, ":"))
            return expect(p, "':'");
        if (kind == JSON_OBJECT && !parse_item(p, out, depth))
            return false;
    } while (accept(&p->s, ","));
    return accept(&p->s, closing) || expect(p, kind == JSON_ARRAY ? "',' or ']'" : "',' or '}'");
}

static bool parse_value(json_parser *p, json_node *out, int depth) {
    scanner *s = &p->s;
    skip_space(s);
    out->line = s->here.line;
    out->column = s->here.column;
    if (depth > LIMIT_NESTING || ++p->values > LIMIT_TOKENS)
        return REFUSE(s, s->here,
                      "this JSON passes the limit of %d values or of %d levels of nesting",
                      LIMIT_TOKENS, LIMIT_NESTING);
    if (scan_accept(s, "\""))
        return parse_string(p, out);
    if (scan_accept(s, "["))
        return parse_items(p, out, JSON_ARRAY, depth);
    if (scan_accept(s, "{"))
        return parse_items(p, out, JSON_OBJECT, depth);
    if (scan_accept(s, "null"))
        return true;
    out->kind = JSON_BOOLEAN;
    if (scan_accept(s, "true") || scan_accept(s, "false"))
        return true;
    if (!character_is_one_of(*s->at, "-0123456789"))
        return expect(p, "a value");
    out->kind = JSON_NUMBER;
    do {
        add_character(out, *s->at);
        scan_advance(s, 1);
    } while (character_is_one_of(*s->at, "0123456789.eE") ||
             (character_is_one_of(*s->at, "+-") && character_is_one_of(s->at[-1], "eE")));
    end_text(out);
    return true;
}

bool json_tree_parse(json_node *out, const uint32_t *text, diagnostic *error) {
    json_parser p = {.s = {.at = text, .here = {1, 1}, .error = error}};
    if (!parse_value(&p, out, 0))
        return false;
    skip_space(&p.s);
    return !*p.s.at || expect(&p, "the end of the file");
}

void json_tree_clear(json_node *node) {
    for (int i = 0; i < node->count; i++)
        json_tree_clear(&node->items[i]);
    flint_free(node->items);
    flint_free(node->text);
}
