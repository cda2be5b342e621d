#include "cli/formats/polynomial.h"

#include "cli/framework/memory.h"

#include <string.h>

enum { BUFFER_SIZE = 1 << 16, SHORT = 16, CACHED = 1024 };
enum { TERMS_PER_LINE = 4, TERMS_PER_PARAGRAPH = 400 };

typedef struct {
    const char *open, *close, *plus, *minus, *times, *power, *power_close;
    const char *line_break; /* may follow a sign; NULL to keep to one line */
} punctuation;

static const punctuation notations[] = {
    [SYNTAX_PLAIN] = {"", "", " + ", " - ", "*", "^", "", NULL},
    [SYNTAX_LATEX] = {"$", "$", " + ", " - ", " ", "^{", "}", "\n"},
    [SYNTAX_SYMPY] = {"Add(", ")", ", ", ", -", "*", "**", "", "\n        "},
    [SYNTAX_MATHEMATICA] = {"", "", " + ", " - ", "*", "^", "", "\n    "},
};

/* Text in a block of at least SHORT bytes, so that a short one is copied in one move. */
typedef struct {
    char *text;
    size_t length;
} piece;

/* What stands before and after the monomial: "2*" and "/3". Few coefficients are distinct. */
typedef struct {
    fmpz key;
    piece before, after;
} coefficient_text;

typedef struct {
    FILE *out;
    polynomial_syntax syntax;
    const fmpq *content; /* the common factor of the coefficients */
    piece plus, minus, times, *names;
    coefficient_text cache[CACHED];
    size_t used;
    char buffer[BUFFER_SIZE + SHORT];
} writer;

static piece piece_of(const char *text) {
    piece p = {.length = strlen(text)};
    p.text = flint_calloc(p.length + SHORT, 1);
    memcpy(p.text, text, p.length);
    return p;
}

static void flush(writer *w) {
    fwrite(w->buffer, 1, w->used, w->out);
    w->used = 0;
}

static void put_text(writer *w, const char *text) {
    for (; *text; text++) {
        if (w->used >= BUFFER_SIZE)
            flush(w);
        w->buffer[w->used++] = *text;
    }
}

static inline void put(writer *w, piece p) {
    if (p.length > SHORT || w->used >= BUFFER_SIZE) {
        put_text(w, p.text);
        return;
    }
    memcpy(w->buffer + w->used, p.text, SHORT);
    w->used += p.length;
}

static void put_digits(writer *w, ulong number) {
    if (number >= 10)
        put_digits(w, number / 10);
    put_text(w, (char[]){(char)('0' + number % 10), '\0'});
}

static void describe(coefficient_text *out, const fmpq_t size, bool constant,
                     polynomial_syntax syntax) {
    char *top = fmpz_get_str(NULL, 10, fmpq_numref(size));
    char *bottom = fmpz_get_str(NULL, 10, fmpq_denref(size)), *before;
    bool whole = fmpz_is_one(fmpq_denref(size)), divide = false;
    if (!whole && syntax == SYNTAX_LATEX) {
        before = memory_printf("\\frac{%s}{%s}", top, bottom);
    } else if (!whole && syntax == SYNTAX_SYMPY && constant) {
        before = memory_printf("Rational(%s, %s)", top, bottom);
    } else {
        bool implied = fmpz_is_one(fmpq_numref(size)) && !constant;
        before = memory_printf("%s%s", implied ? "" : top,
                               implied || constant ? "" : notations[syntax].times);
        divide = !whole;
    }
    char *after = memory_printf("%s%s", divide ? "/" : "", divide ? bottom : "");
    flint_free(out->before.text);
    flint_free(out->after.text);
    out->before = piece_of(before);
    out->after = piece_of(after);
    flint_free(top);
    flint_free(bottom);
    flint_free(before);
    flint_free(after);
}

/* The text of |content * integer| */
static const coefficient_text *coefficient(writer *w, const fmpz_t integer, bool constant) {
    bool cacheable = !COEFF_IS_MPZ(*integer) && !constant;
    fmpz key = cacheable ? FLINT_ABS(*integer) : 0;
    coefficient_text *entry = &w->cache[(ulong)key % (CACHED - 3)];
    if (!cacheable || entry->key != key) {
        fmpq_t size;
        fmpq_init(size);
        fmpq_mul_fmpz(size, w->content, integer);
        fmpq_abs(size, size);
        describe(entry, size, constant, w->syntax);
        entry->key = key;
        fmpq_clear(size);
    }
    return entry;
}

/* Exponents are packed into words, the first variable in the highest field; most are zero. */
static void put_monomial(writer *w, const ulong *words, slong count, int bits, int variables) {
    int per_word = FLINT_BITS / bits;
    bool first = true;
    for (slong i = count - 1; i >= 0; i--) {
        for (ulong word = words[i]; word != 0; first = false) {
            unsigned top = FLINT_BITS - 1 - (unsigned)__builtin_clzl(word);
            unsigned field = bits == 8 ? top / 8 : top / (unsigned)bits;
            ulong exponent = word >> (field * bits);
            word ^= exponent << (field * bits);
            if (!first)
                put(w, w->times);
            put(w, w->names[variables - 1 - (i * per_word + field)]);
            if (exponent > 1) {
                put_text(w, notations[w->syntax].power);
                put_digits(w, exponent);
                put_text(w, notations[w->syntax].power_close);
            }
        }
    }
}

static void put_sign(writer *w, slong term, bool negative) {
    const char *line_break = notations[w->syntax].line_break;
    if (term == 0) {
        put_text(w, negative ? "-" : "");
    } else if (!line_break || term % TERMS_PER_LINE != 0) {
        put(w, negative ? w->minus : w->plus);
    } else if (w->syntax == SYNTAX_SYMPY) {
        put_text(w, ",");
        put_text(w, line_break);
        put_text(w, negative ? "-" : "");
    } else {
        /* TeX holds a whole paragraph in memory. */
        if (w->syntax == SYNTAX_LATEX && term % TERMS_PER_PARAGRAPH == 0)
            put_text(w, "$\\par${}");
        put_text(w, negative ? " -" : " +");
        put_text(w, line_break);
    }
}

static void put_terms(writer *w, const fmpq_mpoly_t value, const fmpq_mpoly_ctx_t context) {
    const fmpz_mpoly_struct *integers = value->zpoly;
    slong words = mpoly_words_per_exp(integers->bits, context->zctx->minfo);
    int variables = (int)fmpq_mpoly_ctx_nvars(context), sign = fmpq_sgn(value->content);
    for (slong i = 0; i < integers->length; i++) {
        const ulong *exponents = integers->exps + words * i;
        bool constant = i == integers->length - 1 && mpoly_monomial_is_zero(exponents, words);
        const coefficient_text *text = coefficient(w, integers->coeffs + i, constant);
        put_sign(w, i, sign * fmpz_sgn(integers->coeffs + i) < 0);
        put(w, text->before);
        put_monomial(w, exponents, words, (int)integers->bits, variables);
        put(w, text->after);
    }
}

void polynomial_write(FILE *out, const fmpq_mpoly_t value, const fmpq_mpoly_ctx_t context,
                      char *const *names, polynomial_syntax syntax) {
    const punctuation *n = &notations[syntax];
    int variables = fmpq_mpoly_is_fmpq(value, context) ? 0 : (int)fmpq_mpoly_ctx_nvars(context);
    writer *w = flint_calloc(1, sizeof *w);
    w->out = out;
    w->content = value->content;
    w->syntax = syntax;
    w->plus = piece_of(n->plus);
    w->minus = piece_of(n->minus);
    w->times = piece_of(n->times);
    w->names = flint_malloc(((size_t)variables + 1) * sizeof(piece));
    for (int i = 0; i < variables; i++)
        w->names[i] = piece_of(names[i]);

    put_text(w, n->open);
    put_text(w, fmpq_mpoly_is_zero(value, context) ? "0" : "");
    put_terms(w, value, context);
    put_text(w, n->close);
    flush(w);

    for (int i = 0; i < variables; i++)
        flint_free(w->names[i].text);
    for (int i = 0; i < CACHED; i++) {
        flint_free(w->cache[i].before.text);
        flint_free(w->cache[i].after.text);
    }
    flint_free(w->plus.text);
    flint_free(w->minus.text);
    flint_free(w->times.text);
    flint_free(w->names);
    flint_free(w);
}
