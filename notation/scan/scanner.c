#include "notation/scan/scanner.h"

#include "method/numbers.h"

#include <string.h>

uint32_t scan_fold(uint32_t c) {
    static const struct {
        uint32_t first, last, plain;
    } lookalikes[] = {{0x00A0, 0x00A0, ' '},  {0x00B7, 0x00B7, '*'}, {0x00D7, 0x00D7, '*'},
                      {0x00F7, 0x00F7, '/'},  {0x2000, 0x200A, ' '}, {0x2010, 0x2014, '-'},
                      {0x2018, 0x2019, '\''}, {0x201C, 0x201E, '"'}, {0x202F, 0x202F, ' '},
                      {0x2032, 0x2032, '\''}, {0x2044, 0x2044, '/'}, {0x205F, 0x205F, ' '},
                      {0x2212, 0x2212, '-'},  {0x2215, 0x2215, '/'}, {0x2217, 0x2217, '*'},
                      {0x22C5, 0x22C5, '*'},  {0x3000, 0x3000, ' '}, {0xFE63, 0xFE63, '-'},
                      {0x02C6, 0x02C6, '^'},  {0x2254, 0x2254, '='}};
    if (c < 0x80)
        return c == '\t' || c == '\v' || c == '\f' ? ' ' : c;
    if (c >= 0xFF01 && c <= 0xFF5E) /* full-width forms */
        return c - 0xFF01 + '!';
    for (size_t i = 0; i < sizeof lookalikes / sizeof *lookalikes; i++)
        if (c >= lookalikes[i].first && c <= lookalikes[i].last)
            return lookalikes[i].plain;
    return c;
}

uint32_t scan_peek(const scanner *s, int ahead) {
    for (int i = 0; i < ahead; i++)
        if (!s->at[i])
            return 0;
    return scan_fold(s->at[ahead]);
}

void scan_advance(scanner *s, int count) {
    for (; count > 0 && *s->at; count--, s->at++) {
        s->here.line += *s->at == '\n';
        s->here.column = *s->at == '\n' ? 1 : s->here.column + 1;
    }
}

bool scan_sees(const scanner *s, const char *word) {
    for (size_t i = 0; word[i]; i++)
        if (scan_fold(s->at[i]) != (uint32_t)word[i])
            return false;
    return true;
}

bool scan_accept(scanner *s, const char *word) {
    if (!scan_sees(s, word))
        return false;
    scan_advance(s, (int)strlen(word));
    return true;
}

void scan_skip_spaces(scanner *s) {
    while (scan_peek(s, 0) == ' ')
        scan_advance(s, 1);
}

bool scan_is_digit(uint32_t c) {
    return c >= '0' && c <= '9';
}

bool scan_is_letter(uint32_t c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

const token *scan_previous(const scanner *s, int back) {
    static const token none = {0};
    return back <= s->tokens->count ? &s->tokens->items[s->tokens->count - back] : &none;
}

bool scan_emit(scanner *s, int kind, char *text) {
    token_list *list = s->tokens;
    list->items = array_grow(list->items, list->count, &list->capacity, sizeof *list->items);
    s->next.kind = kind;
    s->next.text = text;
    s->next.end = s->here;
    list->items[list->count++] = s->next;
    s->next = (token){.start = s->next.start};
    s->arguments = kind == TOKEN_FRAC ? 2
                   : kind == TOKEN_ROOT
                       ? 1
                       : (kind == TOKEN_NAME || kind == TOKEN_NUMBER) && s->arguments == 2;
    if (s->accent && kind != '{')
        return scan_refuse(s, "an accent such as \\hat can stand only on a name");
    return list->count <= LIMIT_TOKENS ||
           REFUSE(s, s->next.start,
                  "the file has more numbers, names and signs than the limit of %d", LIMIT_TOKENS);
}

bool scan_refuse(scanner *s, const char *reason) {
    return REFUSE(s, s->next.start, "%s", reason);
}
