#include "method/number.h"

#include "method/limits.h"
#include "method/text.h"

#include <stdlib.h>
#include <string.h>

enum { ROUNDED_DIGITS = 5 };

static const char DIGITS[] = "0123456789";

number_layout number_get_layout(const char *text) {
    number_layout layout = {.is_decimal = strpbrk(text, ".eE") != NULL};
    bool after_point = false;
    for (text += *text == '-'; *text && strchr("0123456789.", *text); text++) {
        if (*text == '.') {
            after_point = true;
            continue;
        }
        layout.significant += layout.significant > 0 || *text != '0';
        layout.decimals += after_point;
    }
    if (*text == 'e' || *text == 'E')
        layout.exponent = strtol(text + 1, NULL, 10);
    return layout;
}

static bool is_digits(const char *text) {
    return *text && text[strspn(text, DIGITS)] == '\0';
}

/* Reads the digits among the first `length` characters, passing over a point. */
static bool read_digits(fmpz_t value, const char *text, size_t length, diagnostic *error) {
    text_buffer digits = {0};
    for (size_t i = 0; i < length; i++)
        if (text[i] != '.')
            text_add_character(&digits, (uint32_t)text[i]);
    size_t count = digits.length;
    char *string = text_finish(&digits);
    if (count <= LIMIT_DIGITS)
        fmpz_set_str(value, string, 10);
    flint_free(string);
    return count <= LIMIT_DIGITS ||
           diagnose(error, 0, 0, "this number has %zu digits; the limit is %d", count,
                    LIMIT_DIGITS);
}

static bool parse_fraction(fmpq_t value, const char *text, size_t slash, diagnostic *error) {
    const char *below = text + slash + 1;
    if (!read_digits(fmpq_numref(value), text, slash, error) ||
        !read_digits(fmpq_denref(value), below, strlen(below), error))
        return false;
    if (fmpz_is_zero(fmpq_denref(value)))
        return diagnose(error, 0, 0, "division by zero");
    fmpq_canonicalise(value);
    return true;
}

/* Whether denominator^3 <= 1/unit. Rounding leads to such a value only by rare chance. */
static bool is_simple(const fmpq_t value, const fmpq_t unit) {
    fmpz_t cube;
    fmpz_init(cube);
    fmpz_pow_ui(cube, fmpq_denref(value), 3);
    bool simple = fmpz_cmp(cube, fmpq_denref(unit)) <= 0;
    fmpz_clear(cube);
    return simple;
}

static bool parse_decimal(fmpq_t value, fmpq_t rounding, const char *text, size_t length,
                          diagnostic *error) {
    number_layout layout = number_get_layout(text);
    if (layout.exponent > LIMIT_EXPONENT || layout.exponent < -LIMIT_EXPONENT)
        return diagnose(error, 0, 0, "this exponent is beyond the limit of %d", LIMIT_EXPONENT);
    fmpq_zero(value);
    if (!read_digits(fmpq_numref(value), text, length, error))
        return false;
    fmpq_t unit;
    fmpq_init(unit);
    fmpq_set_si(unit, 10, 1);
    fmpq_pow_si(unit, unit, layout.exponent - layout.decimals);
    fmpq_mul(value, value, unit);
    if (FLINT_MAX(layout.significant, layout.decimals) >= ROUNDED_DIGITS && !is_simple(value, unit))
        fmpq_div_2exp(rounding, unit, 1);
    fmpq_clear(unit);
    return true;
}

static bool is_exponent(const char *text) {
    return (*text == 'e' || *text == 'E') &&
           is_digits(text + 1 + (text[1] == '-' || text[1] == '+'));
}

bool number_parse(fmpq_t value, fmpq_t rounding, const char *text, diagnostic *error) {
    const char *body = text + (*text == '-');
    size_t whole = strspn(body, DIGITS);
    size_t decimals = body[whole] == '.' ? strspn(body + whole + 1, DIGITS) : 0;
    size_t length = whole + (body[whole] == '.') + decimals;
    fmpq_zero(rounding);
    bool ok = false;
    if (whole > 0 && body[whole] == '/' && is_digits(body + whole + 1))
        ok = parse_fraction(value, body, whole, error);
    else if (whole + decimals > 0 && (!body[length] || is_exponent(body + length)))
        ok = parse_decimal(value, rounding, body, length, error);
    else
        diagnose(error, 0, 0, "'%.40s' is not a number", text);
    if (!ok)
        fmpq_zero(value);
    else if (body != text)
        fmpq_neg(value, value);
    return ok;
}
