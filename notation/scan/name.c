/* Names, with their subscripts and hats, and the free text of a method's name and source. */
#include "notation/scan/scanner.h"

#include "method/numbers.h"

#include <string.h>

enum { CAPITAL_ALPHA = 0x391, CAPITAL_OMEGA = 0x3A9, G_HAT = 0x11D, Y_HAT = 0x177 };
enum { COMBINING_HAT = 0x302, SUBSCRIPT_ZERO = 0x2080 };

static bool is_capital_greek(uint32_t c) {
    return c >= CAPITAL_ALPHA && c <= CAPITAL_OMEGA;
}

/* In lower case, which for Greek lies 0x20 further on. */
static const char *spell_letter(uint32_t c) {
    if (c == G_HAT || c == Y_HAT)
        return c == G_HAT ? "ghat" : "yhat";
    return text_spell_greek(is_capital_greek(c) ? c + 0x20 : c);
}

static bool is_name_character(uint32_t c) {
    return scan_is_letter(c) || scan_is_digit(c) || c == '_';
}

bool scan_sees_name(const scanner *s) {
    return scan_is_letter(scan_peek(s, 0)) || spell_letter(*s->at);
}

static bool check_length(scanner *s, const char *name) {
    return strlen(name) <= LIMIT_NAME_LENGTH ||
           REFUSE(s, s->next.start, "this name is longer than the limit of %d characters",
                  LIMIT_NAME_LENGTH);
}

bool scan_emit_name(scanner *s, const char *name) {
    text_buffer text = {0};
    text_add(&text, name);
    text_add(&text, s->accent ? s->accent : "");
    s->accent = NULL;
    char *spelt = text_finish(&text);
    return scan_emit(s, TOKEN_NAME, spelt) && check_length(s, spelt);
}

bool scan_name(scanner *s) {
    text_buffer text = {0};
    const char *letter = spell_letter(*s->at);
    if (letter) {
        text_add(&text, letter);
        text.data[0] += is_capital_greek(*s->at) ? 'A' - 'a' : 0;
        scan_advance(s, 1);
    }
    bool is_argument =
        s->arguments == 2 && !letter && scan_is_digit(scan_peek(s, 1)); /* \frac h2 */
    /* A subscript in braces, or one on a letter under a hat, is read as a mark of its own. */
    while (is_name_character(scan_peek(s, 0)) && !scan_sees(s, "_{") &&
           !(s->accent && scan_sees(s, "_")) && !(is_argument && text.length > 0)) {
        text_add_character(&text, scan_peek(s, 0));
        scan_advance(s, 1);
    }
    char *name = text_finish(&text);
    bool is_jacobian = (strcmp(name, "f") == 0 || strcmp(name, "F") == 0) && scan_accept(s, "'");
    bool ok = scan_emit_name(s, is_jacobian ? "J" : name);
    flint_free(name);
    return ok;
}

static bool is_subscript_digit(uint32_t c) {
    return c >= SUBSCRIPT_ZERO && c < SUBSCRIPT_ZERO + 10;
}

/* The name that a mark would belong to: the last token, or the last in braces as in {\varphi}_2. */
static token *marked_name(const scanner *s) {
    int back = scan_previous(s, 1)->kind == '}' && scan_previous(s, 3)->kind == '{' ? 2 : 1;
    return scan_previous(s, back)->kind == TOKEN_NAME ? &s->tokens->items[s->tokens->count - back]
                                                      : NULL;
}

bool scan_sees_name_mark(const scanner *s) {
    return marked_name(s) &&
           (scan_sees(s, "_") ||
            (!s->next.after_space && (*s->at == COMBINING_HAT || is_subscript_digit(*s->at))));
}

/* Spells a_{2,1} as a_2_1, y_{n+1} as y_np1, and y_{n-1/2} as y_nm1o2. */
static bool read_subscript(scanner *s, text_buffer *name) {
    bool is_braced = scan_accept(s, "{");
    do {
        uint32_t c = scan_peek(s, 0);
        if (!is_name_character(c) && !(is_braced && character_is_one_of(c, "+-/, ")))
            return scan_refuse(s, "a subscript holds letters, digits, commas, +, - and / only");
        if (character_is_one_of(c, "+-/"))
            text_add(name, c == '+' ? "p" : c == '-' ? "m" : "o");
        else if (c != ' ')
            text_add_character(name, c == ',' ? '_' : c);
        scan_advance(s, 1);
    } while (is_braced && !scan_accept(s, "}"));
    return true;
}

bool scan_name_mark(scanner *s) {
    token *last = marked_name(s);
    text_buffer name = {0};
    text_add(&name, last->text);
    text_add(&name, *s->at == COMBINING_HAT ? "hat" : "_");
    bool ok = true;
    if (scan_accept(s, "_"))
        ok = read_subscript(s, &name);
    else if (*s->at == COMBINING_HAT)
        scan_advance(s, 1);
    for (; is_subscript_digit(*s->at) || (*s->at == ',' && is_subscript_digit(s->at[1]));
         scan_advance(s, 1)) {
        text_add_character(&name, *s->at == ',' ? '_' : *s->at - SUBSCRIPT_ZERO + '0');
    }
    last->end = s->here;
    s->next.after_space = false;
    flint_free(last->text);
    last->text = text_finish(&name);
    return ok && check_length(s, last->text);
}

bool scan_sees_quote(const scanner *s) {
    return character_is_one_of(scan_peek(s, 0), "\"'");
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
        bool is_escape = opening == '"' && *s->at == '\\' && character_is_one_of(s->at[1], "\"\\");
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
    return !*s.at || character_is_one_of(*s.at, "\n#%") || scan_sees(&s, "(*");
}

bool scan_bare_text(scanner *s) {
    text_buffer text = {0};
    size_t trimmed = 0;
    for (; *s->at && *s->at != '\n'; scan_advance(s, 1)) {
        bool after_space = trimmed < text.length;
        if ((after_space && (character_is_one_of(*s->at, "#%") || scan_sees(s, "(*"))) ||
            (character_is_one_of(*s->at, ";,") && ends_statement(*s)))
            break;
        text_add_character(&text, *s->at);
        if (scan_peek(s, 0) != ' ')
            trimmed = text.length;
    }
    char *value = text_finish(&text);
    value[trimmed] = '\0';
    return scan_emit(s, TOKEN_TEXT, value);
}
