/* Names, with their subscripts and hats, and the free text of a method's name and source. */
#include "notation/scan/scanner.h"

#include "method/numbers.h"

#include <string.h>

enum { CAPITAL_DELTA = 0x394, G_HAT = 0x11D, Y_HAT = 0x177 };
enum { COMBINING_HAT = 0x302, SUBSCRIPT_ZERO = 0x2080 };

static const char *spell_letter(uint32_t c) {
    if (c == G_HAT || c == Y_HAT)
        return c == G_HAT ? "ghat" : "yhat";
    return c == CAPITAL_DELTA ? "Delta" : text_spell_greek(c);
}

static bool is_name_character(uint32_t c) {
    return scan_is_letter(c) || scan_is_digit(c) || c == '_';
}

bool scan_sees_name(const scanner *s) {
    return scan_is_letter(scan_peek(s, 0)) || spell_letter(*s->at);
}

static bool check_length(scanner *s, const char *name) {
    return strlen(name) <= LIMIT_NAME_LENGTH ||
           diagnose(s->error, s->next.line, s->next.column,
                    "this name is longer than the limit of %d characters", LIMIT_NAME_LENGTH);
}

bool scan_emit_name(scanner *s, const char *name) {
    text_buffer text = {0};
    text_add(&text, name);
    text_add(&text, s->accent ? s->accent : "");
    s->accent = NULL;
    return scan_emit(s, TOKEN_NAME, text_finish(&text)) && check_length(s, s->next.text);
}

bool scan_name(scanner *s) {
    text_buffer text = {0};
    const char *letter = spell_letter(*s->at);
    if (letter) {
        text_add(&text, letter);
        scan_advance(s, 1);
    }
    /* A subscript in braces, or one on a letter under a hat, is read as a mark of its own. */
    while (is_name_character(scan_peek(s, 0)) && !scan_sees(s, "_{") &&
           !(s->accent && scan_sees(s, "_"))) {
        text_add_character(&text, scan_peek(s, 0));
        scan_advance(s, 1);
    }
    char *name = text_finish(&text);
    bool ok = scan_emit_name(s, name);
    flint_free(name);
    return ok;
}

static bool is_subscript_digit(uint32_t c) {
    return c >= SUBSCRIPT_ZERO && c < SUBSCRIPT_ZERO + 10;
}

bool scan_sees_name_mark(const scanner *s) {
    return scan_previous(s, 1)->kind == TOKEN_NAME && !s->next.after_space &&
           (*s->at == COMBINING_HAT || is_subscript_digit(*s->at) || scan_sees(s, "_"));
}

/* Spells a_{2,1} as a_2_1, and y_{n+1} as y_np1. */
static bool read_subscript(scanner *s, text_buffer *name, bool *has_comma) {
    bool is_braced = scan_accept(s, "{");
    do {
        uint32_t c = scan_peek(s, 0);
        if (!is_name_character(c) && !(is_braced && scan_is_one_of(c, "+, ")))
            return scan_refuse(s, "a subscript holds letters, digits and commas only");
        *has_comma |= c == ',';
        if (c == '+')
            text_add(name, "p");
        else if (c != ' ')
            text_add_character(name, c == ',' ? '_' : c);
        scan_advance(s, 1);
    } while (is_braced && !scan_accept(s, "}"));
    return true;
}

bool scan_name_mark(scanner *s) {
    token *last = &s->tokens->items[s->tokens->count - 1];
    text_buffer name = {0};
    text_add(&name, last->text);
    text_add(&name, *s->at == COMBINING_HAT ? "hat" : "_");
    bool ok = true;
    if (scan_accept(s, "_"))
        ok = read_subscript(s, &name, &last->has_comma);
    else if (*s->at == COMBINING_HAT)
        scan_advance(s, 1);
    for (; is_subscript_digit(*s->at) || (*s->at == ',' && is_subscript_digit(s->at[1]));
         scan_advance(s, 1)) {
        last->has_comma |= *s->at == ',';
        text_add_character(&name, *s->at == ',' ? '_' : *s->at - SUBSCRIPT_ZERO + '0');
    }
    last->end_line = s->line;
    last->end_column = s->column;
    flint_free(last->text);
    last->text = text_finish(&name);
    return ok && check_length(s, last->text);
}

bool scan_sees_quote(const scanner *s) {
    return scan_is_one_of(scan_peek(s, 0), "\"'");
}

/* Straight quotes close only with straight ones, so curly ones between them are text. */
static bool is_closing(uint32_t c, uint32_t opening) {
    return c == opening || (opening >= 0x80 && scan_fold(c) == scan_fold(opening));
}

bool scan_quoted(scanner *s) {
    uint32_t opening = *s->at;
    text_buffer text = {0};
    scan_advance(s, 1);
    while (*s->at && *s->at != '\n' && (!is_closing(*s->at, opening) || s->at[1] == opening)) {
        bool is_escape = opening == '"' && *s->at == '\\' && scan_is_one_of(s->at[1], "\"\\");
        scan_advance(s, is_escape || (*s->at == opening && s->at[1] == opening));
        text_add_character(&text, *s->at);
        scan_advance(s, 1);
    }
    bool is_closed = is_closing(*s->at, opening);
    scan_advance(s, 1);
    return scan_emit(s, TOKEN_TEXT, text_finish(&text)) &&
           (is_closed || scan_refuse(s, "this quotation is not closed on its line"));
}

/* Whether the ; or , at the scanner is followed by nothing, a comment or `name =`. */
static bool ends_statement(scanner s) {
    enum { FARTHEST = 2 * LIMIT_NAME_LENGTH };
    const uint32_t *start = s.at;
    scan_advance(&s, 1);
    bool has_word = false;
    for (; s.at - start < FARTHEST; scan_advance(&s, 1)) {
        if (scan_peek(&s, 0) != ' ' && !is_name_character(*s.at))
            break;
        has_word |= is_name_character(*s.at);
    }
    if (has_word)
        return *s.at == '=';
    return !*s.at || scan_is_one_of(*s.at, "\n#%") || scan_sees(&s, "(*");
}

bool scan_bare_text(scanner *s) {
    text_buffer text = {0};
    size_t trimmed = 0;
    for (; *s->at && *s->at != '\n'; scan_advance(s, 1)) {
        bool after_space = trimmed < text.length;
        if ((after_space && (scan_is_one_of(*s->at, "#%") || scan_sees(s, "(*"))) ||
            (scan_is_one_of(*s->at, ";,") && ends_statement(*s)))
            break;
        text_add_character(&text, *s->at);
        if (scan_peek(s, 0) != ' ')
            trimmed = text.length;
    }
    char *value = text_finish(&text);
    value[trimmed] = '\0';
    return scan_emit(s, TOKEN_TEXT, value);
}
