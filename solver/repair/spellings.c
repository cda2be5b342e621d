/*
 * How a user would type a fitted value: as the typed number with one slip undone, as a simple
 * fraction, as another number of the file, or as a decimal with the table's digits.
 */
#include "solver/repair/search.h"

#include "method/number.h"
#include "method/text.h"
#include "solver/search/fractions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_SPELLINGS = 6,
    LONG_TEXT = 300, /* in a longer number, only slips in the first FEW_PLACES are tried */
    FEW_PLACES = 30,
    USUAL_DECIMALS = 20, /* for an irrational value in a table without rounded decimals */
    SPARE_DECIMALS = 6,
    FRACTION_MARGIN = 10 /* bits by which a fraction must be simpler than chance would give */
};

/* The text nearest to `centre`, among those offered that lie within `radius` of it. */
typedef struct {
    fmpq_t centre, radius;
    fmpq_t distance;
    char *best;
} target;

/* Tables hold fractions such as 150/81, but never 6/2 or 4/8. */
static bool is_disguised(const char *text, const fmpq_t value) {
    const char *slash = strchr(text, '/');
    if (!slash || (fmpq_height_bits(value) > 3 && !fmpz_is_one(fmpq_denref(value))))
        return false;
    return fmpz_is_one(fmpq_denref(value)) ||
           !fmpz_equal_si(fmpq_denref(value), strtol(slash + 1, NULL, 10));
}

static void offer(target *t, const char *text) {
    const char *body = text + (*text == '-');
    if (*body == '.' || !*body || body[strlen(body) - 1] == '.')
        return;
    fmpq *numbers = _fmpq_vec_init(2);
    diagnostic unused;
    bool is_number =
        number_parse(numbers, numbers + 1, text, &unused) && !is_disguised(body, numbers);
    fmpq_sub(numbers, numbers, t->centre);
    fmpq_abs(numbers, numbers);
    if (is_number &&
        (t->best ? fmpq_cmp(numbers, t->distance) < 0 : fmpq_cmp(numbers, t->radius) <= 0)) {
        fmpq_set(t->distance, numbers);
        text_buffer clean = {0};
        text_add(&clean, body == text ? "" : "-");
        while (body[0] == '0' && body[1] >= '0' && body[1] <= '9')
            body++;
        text_add(&clean, body);
        flint_free(t->best);
        t->best = text_finish(&clean);
    }
    _fmpq_vec_clear(numbers, 2);
}

/* Offers `text` with `removed` characters at `at` replaced by `inserted`, in the centre's sign. */
static void offer_splice(target *t, const char *text, size_t at, size_t removed,
                         const char *inserted) {
    size_t size = strlen(text) + strlen(inserted) + 2;
    char *spliced = flint_malloc(size);
    snprintf(spliced, size, "%s%.*s%s%s", fmpq_sgn(t->centre) < 0 ? "-" : "", (int)at, text,
             inserted, text + at + removed);
    offer(t, spliced);
    flint_free(spliced);
}

static char *take_best(target *t) {
    char *best = t->best;
    t->best = NULL;
    return best;
}

static char *undo_one_slip(target *t, const char *typed) {
    size_t length = strlen(typed);
    offer_splice(t, typed, 0, 0, "");
    if (t->best) /* only the sign was wrong */
        return take_best(t);
    for (size_t at = 0; at <= length; at++) {
        if (length > LONG_TEXT && at > FEW_PLACES && at + FEW_PLACES < length)
            continue;
        for (const char *key = "0123456789./-"; *key; key++) {
            const char typed_key[] = {*key, '\0'};
            if (at < length)
                offer_splice(t, typed, at, 1, typed_key);
            offer_splice(t, typed, at, 0, typed_key);
        }
        if (at < length)
            offer_splice(t, typed, at, 1, "");
        if (at + 1 < length)
            offer_splice(t, typed, at, 2, (const char[]){typed[at + 1], typed[at], '\0'});
    }
    return take_best(t);
}

static char *find_twin(target *t, const repair_search *s) {
    for (int i = 0; i < s->number_count; i++)
        offer_splice(t, search_number(s, i)->text, 0, 0, "");
    return take_best(t);
}

static char *write_decimal(const fmpq_t value, slong decimals) {
    fmpz_t scaled;
    fmpz_init(scaled);
    fmpz_set_ui(scaled, 10);
    fmpz_pow_ui(scaled, scaled, (ulong)decimals);
    fmpz_mul(scaled, scaled, fmpq_numref(value));
    fmpz_abs(scaled, scaled);
    fmpz_mul_2exp(scaled, scaled, 1); /* round(x) = floor((2x + 1) / 2) */
    fmpz_fdiv_q(scaled, scaled, fmpq_denref(value));
    fmpz_add_ui(scaled, scaled, 1);
    fmpz_fdiv_q_2exp(scaled, scaled, 1);
    char *digits = fmpz_get_str(NULL, 10, scaled);
    slong length = (slong)strlen(digits);
    text_buffer text = {0};
    text_add(&text, fmpq_sgn(value) < 0 && !fmpz_is_zero(scaled) ? "-" : "");
    for (slong left = FLINT_MAX(length, decimals + 1); left > 0; left--) {
        text_add(&text, left == decimals ? "." : "");
        text_add_character(&text, left > length ? '0' : (uint32_t)digits[length - left]);
    }
    flint_free(digits);
    fmpz_clear(scaled);
    return text_finish(&text);
}

/* The decimals that write a fraction out, or -1 if they never end. */
static slong decimals_needed(const fmpq_t value) {
    const fmpz two = 2, five = 5;
    fmpz_t rest;
    fmpz_init(rest);
    slong twos = fmpz_remove(rest, fmpq_denref(value), &two);
    slong fives = fmpz_remove(rest, rest, &five);
    bool ends = fmpz_is_one(rest);
    fmpz_clear(rest);
    return ends ? FLINT_MAX(twos, fives) : -1;
}

static slong log2_of(const fmpq_t x) {
    return (slong)fmpz_bits(fmpq_numref(x)) - (slong)fmpz_bits(fmpq_denref(x));
}

/* A denominator counts as simple if chance would not give it, or if a typed one is as long. */
static char *find_fraction(const target *t, const repair_search *s, const expr_node *typed) {
    slong longest = 0;
    for (int i = 0; i < s->number_count; i++)
        if (strchr(search_number(s, i)->text, '/'))
            longest = FLINT_MAX(longest, (slong)fmpz_bits(fmpq_denref(search_number(s, i)->value)));
    bool is_decimal = number_get_layout(typed->text).is_decimal;
    fmpq_t simplest;
    fmpq_init(simplest);
    fraction_simplest(simplest, t->centre, t->radius);
    slong bits = (slong)fmpz_bits(fmpq_denref(simplest));
    char *text = NULL;
    if (2 * bits + FRACTION_MARGIN <= -log2_of(t->radius) || (!is_decimal && bits <= longest)) {
        slong decimals = is_decimal ? decimals_needed(simplest) : -1;
        text = decimals >= 0 ? write_decimal(simplest, decimals) : fraction_text(simplest);
    }
    fmpq_clear(simplest);
    return text;
}

/* The number's own decimals, else the table's, else as many as the fit supports. */
static slong choose_decimals(const target *t, const repair_search *s, const expr_node *typed) {
    slong decimals = expr_rounded_decimals(typed);
    if (decimals > 0)
        return decimals;
    for (int i = 0; i < s->number_count; i++)
        decimals = FLINT_MAX(decimals, expr_rounded_decimals(search_number(s, i)));
    slong supported = (slong)ceil(-(double)log2_of(t->radius) * log10(2)) + 1;
    return decimals > 0 ? decimals : FLINT_MAX(FLINT_MIN(supported, USUAL_DECIMALS), 1);
}

static void target_init(target *t, const fit *f, const expr_node *typed) {
    fmpq_init(t->centre);
    fmpq_init(t->radius);
    fmpq_init(t->distance);
    t->best = NULL;
    arf_get_fmpq(t->centre, arb_midref(f->value));
    /* A multiple root has no slope, which leaves the fit's radius far too wide. */
    fmpq_set_si(t->radius, 1, 1000);
    if (mag_cmp_2exp_si(arb_radref(f->value), -10) < 0)
        mag_get_fmpq(t->radius, arb_radref(f->value));
    if (!fmpq_is_zero(typed->rounding))
        fmpq_add(t->radius, t->radius, typed->rounding);
}

static int find_spellings(char *texts[MAX_SPELLINGS], const repair_search *s, const fit *f) {
    const expr_node *typed = search_number(s, f->input);
    target t;
    target_init(&t, f, typed);
    slong decimals = choose_decimals(&t, s, typed);
    texts[0] = undo_one_slip(&t, typed->text);
    texts[1] = find_fraction(&t, s, typed);
    texts[2] = find_twin(&t, s);
    /* The typed number may have been an approximation, as a long fraction is of a square root. */
    fraction_from_double(t.radius, f->leeway);
    texts[3] = undo_one_slip(&t, typed->text);
    texts[4] = write_decimal(t.centre, decimals);
    texts[5] = write_decimal(t.centre, FLINT_MAX(decimals + SPARE_DECIMALS, USUAL_DECIMALS));
    int count = 0;
    for (int i = 0; i < MAX_SPELLINGS; i++)
        if (texts[i])
            texts[count++] = texts[i];
    fmpq_clear(t.centre);
    fmpq_clear(t.radius);
    fmpq_clear(t.distance);
    return count;
}

void spellings_try(const repair_trial *t, const repair_search *s, const method_site *site,
                   const fit *f) {
    char *texts[MAX_SPELLINGS];
    int count = find_spellings(texts, s, f);
    repair_judge judge = trial_judge(t);
    bool found = false;
    for (int i = 0; i < count && !found; i++)
        found = edit_retype(&judge, s->sites, site, texts[i]);
    for (int i = 0; i < count; i++)
        flint_free(texts[i]);
}
