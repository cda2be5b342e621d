/* Numbers as C, Fortran, MATLAB, Mathematica, LaTeX and typeset pages spell them. */
#include "notation/scan/scanner.h"

#include "method/numbers.h"
#include "notation/scan/words.h"

#include <string.h>

enum { SUPERSCRIPT_PLUS = 0x207A, SUPERSCRIPT_MINUS = 0x207B };

static const char *vulgar_fraction(uint32_t c) {
    static const char *const latin[] = {"1/4", "1/2", "3/4"};
    static const char *const forms[] = {"1/7", "1/9", "1/10", "1/3", "2/3", "1/5", "2/5", "3/5",
                                        "4/5", "1/6", "5/6",  "1/8", "3/8", "5/8", "7/8"};
    if (c >= 0xBC && c <= 0xBE)
        return latin[c - 0xBC];
    return c >= 0x2150 && c <= 0x215E ? forms[c - 0x2150] : NULL;
}

bool scan_sees_number(const scanner *s) {
    uint32_t c = scan_peek(s, 0);
    return scan_is_digit(c) || (c == '.' && scan_is_digit(scan_peek(s, 1))) || vulgar_fraction(c);
}

/* Passes over a mark that only spaces or breaks a long number, if a digit follows it. */
static void skip_digit_break(scanner *s, bool after_point) {
    static const char *const marks[] = {"\\\n", "\\allowbreak\n", "\\,"};
    for (int i = 0; i < 2 + (after_point || s->matrix_depth > 0); i++)
        if (scan_sees(s, marks[i]) && scan_is_digit(scan_peek(s, (int)strlen(marks[i]))))
            scan_accept(s, marks[i]);
}

static void read_digits(scanner *s, text_buffer *text, bool after_point) {
    while (scan_is_digit(scan_peek(s, 0))) {
        text_add_character(text, scan_peek(s, 0));
        scan_advance(s, 1);
        if (*s->at == '\\')
            skip_digit_break(s, after_point);
    }
}

/* Mathematica's 0.25`20. and 0.25``20 state a precision, which is no part of the value. */
static void skip_precision(scanner *s) {
    if (!scan_accept(s, "`"))
        return;
    scan_accept(s, "`");
    while (character_is_one_of(scan_peek(s, 0), "0123456789.") || scan_sees(s, "\\\n"))
        scan_advance(s, scan_peek(s, 0) == '\\' ? 2 : 1);
}

static void read_exponent(scanner *s, text_buffer *text) {
    int mark = scan_sees(s, "*^") ? 2 : character_is_one_of(scan_peek(s, 0), "eEdDqQ");
    uint32_t sign = scan_peek(s, mark);
    int digits_at = mark + character_is_one_of(sign, "+-");
    if (mark == 0 || !scan_is_digit(scan_peek(s, digits_at)))
        return;
    text_add(text, sign == '-' ? "e-" : "e");
    scan_advance(s, digits_at);
    read_digits(s, text, false);
}

/* Fortran's 1.5_dp and 1.5_8. */
static void skip_kind(scanner *s) {
    bool is_kind = scan_is_letter(scan_peek(s, 1)) ||
                   (scan_is_digit(scan_peek(s, 1)) && !scan_is_digit(scan_peek(s, 2)) &&
                    character_is_one_of(scan_peek(s, 1), "48"));
    if (!is_kind || !scan_accept(s, "_"))
        return;
    text_buffer kind = {0};
    for (; scan_is_letter(scan_peek(s, 0)) || scan_is_digit(scan_peek(s, 0)); scan_advance(s, 1))
        text_add_character(&kind, scan_peek(s, 0) | ' ');
    if (!word_is_listed(kind.data, "4 8 sp dp qp wp rp rk r4 r8 r16 real32 real64 real128"))
        WARN(s, s->next.start, "the _%.64s after this number is passed over as a Fortran kind",
             kind.data);
    flint_free(kind.data);
}

static bool check_ending(scanner *s, const char *text, bool after_cross) {
    uint32_t c = scan_peek(s, 0);
    bool digit_follows = scan_is_digit(scan_peek(s, 1));
    bool is_thin_space = *s->at == 0x2009 || *s->at == 0x200A || *s->at == 0x202F;
    if (digit_follows && (is_thin_space || c == '_' || c == '\''))
        return scan_refuse(s, "these digits seem to be written in groups; join the groups, or put "
                              "a comma between two numbers");
    if (scan_sees(s, "{,}"))
        return scan_refuse(s, "a comma inside a number is ambiguous; write a decimal point, and "
                              "no separator of thousands");
    if (c == '.' && digit_follows)
        return scan_refuse(s, "this number has a second decimal point");
    if (c == '(' && digit_follows && strchr(text, '.'))
        return scan_refuse(s, "digits in parentheses after a decimal could repeat or be its "
                              "uncertainty; write a fraction, or * for a product");
    if (after_cross && strcmp(text, "10") == 0 && character_is_one_of(c, "+-") && digit_follows)
        return scan_refuse(s, "this looks like a power of ten that lost its superscript; write "
                              "10^-3 or e-3");
    return true;
}

bool scan_number(scanner *s) {
    const char *fraction = vulgar_fraction(*s->at);
    if (fraction) {
        scan_advance(s, 1);
        return scan_emit(s, TOKEN_NUMBER, text_copy(fraction));
    }
    bool after_cross = scan_previous(s, 1)->is_typeset;
    text_buffer text = {0};
    if (s->arguments > 0 && scan_is_digit(scan_peek(s, 0))) { /* as in \frac34 */
        text_add_character(&text, scan_peek(s, 0));
        scan_advance(s, 1);
        return scan_emit(s, TOKEN_NUMBER, text_finish(&text));
    }
    read_digits(s, &text, false);
    if (!scan_sees(s, "...") && scan_accept(s, ".")) {
        skip_digit_break(s, false);
        if (scan_is_digit(scan_peek(s, 0)))
            text_add(&text, text.length ? "." : "0.");
        read_digits(s, &text, true);
    }
    if (s->has_latex && scan_previous(s, 1)->kind == '^' && text.length > 1)
        WARN(s, s->next.start,
             "all of %.20s is read as the exponent, where TeX raises one digit; add braces",
             text.data);
    skip_precision(s);
    read_exponent(s, &text);
    skip_kind(s);
    char *number = text_finish(&text);
    return scan_emit(s, TOKEN_NUMBER, number) && check_ending(s, number, after_cross);
}

static uint32_t superscript_digit(uint32_t c) {
    static const uint32_t digits[] = {0x2070, 0xB9,   0xB2,   0xB3,   0x2074,
                                      0x2075, 0x2076, 0x2077, 0x2078, 0x2079};
    for (uint32_t i = 0; i < 10; i++)
        if (c == digits[i])
            return '0' + i;
    return 0;
}

bool scan_sees_superscript(const scanner *s) {
    bool has_sign = *s->at == SUPERSCRIPT_MINUS || *s->at == SUPERSCRIPT_PLUS;
    return superscript_digit(s->at[has_sign]) != 0;
}

bool scan_superscript(scanner *s) {
    if (!scan_emit(s, '^', NULL) || (*s->at == SUPERSCRIPT_MINUS && !scan_emit(s, '-', NULL)))
        return false;
    scan_advance(s, !superscript_digit(*s->at));
    text_buffer text = {0};
    for (; superscript_digit(*s->at); scan_advance(s, 1))
        text_add_character(&text, superscript_digit(*s->at));
    return scan_emit(s, TOKEN_NUMBER, text_finish(&text));
}
