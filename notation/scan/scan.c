#include "notation/scan/scan.h"

#include "notation/scan/scanner.h"
#include "notation/scan/words.h"

enum { ESCAPE = 0x1B, RADICAL = 0x221A, SUPERSCRIPT_T = 0x1D40 };

/* Whether the tokens so far end in `name =` or `source =`, with the value on the same line. */
static bool expects_text(const scanner *s) {
    const token *target = scan_previous(s, 2);
    return scan_previous(s, 1)->kind == '=' && !s->next.starts_line &&
           (token_is_word(target, "name") || token_is_word(target, "source"));
}

static bool sees_transpose(const scanner *s) {
    int before = scan_previous(s, 1)->kind;
    bool follows_value = before == TOKEN_TRANSPOSE || character_is_one_of((uint32_t)before, ")]}");
    return *s->at == SUPERSCRIPT_T || (follows_value && (scan_sees(s, "'") || scan_sees(s, ".'")));
}

static bool refuse_character(scanner *s) {
    uint32_t c = *s->at;
    if (c == ESCAPE)
        return scan_refuse(s, "the text holds a terminal's colour codes; save it without them");
    if (c > ' ' && c < 0x7F)
        return REFUSE(s, s->here, "unexpected character '%c'", (char)c);
    return REFUSE(s, s->here, "unexpected character U+%04X", (unsigned)c);
}

static bool scan_operator(scanner *s) {
    static const struct {
        const char *spelling;
        int kind;
    } pairs[] = {{"**", '^'}, {".^", '^'}, {".*", '*'}, {"./", '/'}, {":=", '='}};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        if (scan_accept(s, pairs[i].spelling))
            return scan_emit(s, pairs[i].kind, NULL);
    if (scan_sees(s, "//")) {
        /* Julia's exact fraction 1//2. */
        if (s->next.after_space || scan_previous(s, 1)->kind != TOKEN_NUMBER ||
            !scan_is_digit(scan_peek(s, 2)))
            return scan_refuse(s, "'//' is not understood; comments start with # or %");
        scan_advance(s, 2);
        return scan_emit(s, TOKEN_RATIO, NULL);
    }
    uint32_t c = scan_peek(s, 0);
    if (c != RADICAL && !character_is_one_of(c, "+-*/^=?,;.&()[]"))
        return refuse_character(s);
    s->next.is_typeset = c == '*' && *s->at != '*';
    scan_advance(s, 1);
    return scan_emit(s, c == RADICAL ? TOKEN_RADICAL : (int)c, NULL);
}

static bool scan_token(scanner *s) {
    if (sees_transpose(s)) {
        scan_advance(s, scan_sees(s, ".") ? 2 : 1);
        return scan_emit(s, TOKEN_TRANSPOSE, NULL);
    }
    if (scan_sees_quote(s))
        return scan_quoted(s);
    if (expects_text(s))
        return scan_bare_text(s);
    if (scan_sees_number(s))
        return scan_number(s);
    if (scan_sees_superscript(s))
        return scan_superscript(s);
    if (scan_sees_name_mark(s))
        return scan_name_mark(s);
    if (scan_sees_name(s))
        return scan_name(s);
    if (scan_sees(s, "\\"))
        return scan_command(s);
    return character_is_one_of(scan_peek(s, 0), "{}") ? scan_brace(s) : scan_operator(s);
}

bool tokens_scan(token_list *out, const uint32_t *text, place start, diagnostic *error,
                 warning_list *warnings) {
    scanner s = {.at = text, .here = start, .tokens = out, .error = error, .warnings = warnings};
    s.next.starts_line = true;
    while (scan_blanks(&s)) {
        if (!*s.at)
            return scan_emit(&s, TOKEN_END, NULL);
        if (!scan_token(&s))
            return false;
    }
    return false;
}
