/* The settings of a method file: its name and source, and its claims. */
#include "notation/lower/reader.h"

#include "method/text.h"
#include "notation/scan/words.h"

#include <stdlib.h>
#include <string.h>

static const char *const NAMES[SETTING_COUNT] = {"name",
                                                 "family",
                                                 "order",
                                                 "embedded_order",
                                                 "source",
                                                 "stiff_order",
                                                 "strong_stiff_order",
                                                 "embedded_stiff_order"};

setting settings_find(const char *name) {
    setting which = SETTING_NAME;
    while (which < SETTING_COUNT && word_distance(name, NAMES[which]) > 0)
        which++;
    return which;
}

int settings_phrase_length(const token *t, setting *which) {
    static const struct {
        const char *words[3];
        setting which;
    } phrases[] = {{{"embedded", "order"}, SETTING_EMBEDDED_ORDER},
                   {{"stiff", "order"}, SETTING_STIFF_ORDER},
                   {{"strong", "stiff", "order"}, SETTING_STRONG_STIFF_ORDER},
                   {{"embedded", "stiff", "order"}, SETTING_EMBEDDED_STIFF_ORDER}};
    for (size_t i = 0; i < sizeof phrases / sizeof *phrases; i++) {
        const char *const *words = phrases[i].words;
        int count = words[2] ? 3 : 2;
        int found = 0;
        const token *next = t;
        for (; found < count && token_is_word(next, words[found]); found++)
            next += 1 + (found + 1 < count && next[1].kind == '-');
        /* A constant called stiff may end the line before `order =`. */
        if (found == count && next->kind == '=' && (i == 0 || !next[-1].starts_line)) {
            *which = phrases[i].which;
            return (int)(next - t);
        }
    }
    return 0;
}

bool settings_check_spelling(reader *r, const char *name, place at) {
    static const struct {
        const char *typed, *meant;
        int slips;
    } near[] = {{"name", "name", 1},
                {"family", "family", 2},
                {"order", "order", 1},
                {"source", "source", 1},
                {"embedded_order", "embedded_order", 4},
                {"embedded", "embedded_order", 1},
                {"order_embedded", "embedded_order", 4},
                {"order_hat", "embedded_order", 1}};
    for (size_t i = 0; i < sizeof near / sizeof *near; i++)
        if (word_distance(name, near[i].typed) <= near[i].slips)
            return REFUSE(r, at, "%s is no setting; did you mean %s?", name, near[i].meant);
    return true;
}

static bool set_text(reader *r, char **out, const char *text, place at) {
    if (strlen(text) > LIMIT_TEXT_LENGTH)
        return REFUSE(r, at, "this text is longer than the limit of %d bytes", LIMIT_TEXT_LENGTH);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        bool is_separator = c[0] == 0xE2 && c[1] == 0x80 && (c[2] == 0xA8 || c[2] == 0xA9);
        if ((*c < ' ' && *c != '\t') || *c == 0x7F || (*c == 0xC2 && c[1] < 0xA0) || is_separator)
            return REFUSE(r, at, "this text holds a control character or a line break");
    }
    *out = *text ? text_copy(text) : NULL;
    return true;
}

static bool set_family(reader *r, const char *text, place at) {
    for (method_family family = FAMILY_CLASSICAL; family <= FAMILY_W; family++) {
        if (word_distance(text, method_family_name(family)) == 0) {
            r->m->family = family;
            return true;
        }
    }
    return REFUSE(r, at, "the family must be W, K or classical");
}

long settings_parse_order(const char *text) {
    char *end = NULL;
    long order = strtol(text, &end, 10);
    end += *end == '.' ? 1 + strspn(end + 1, "0") : 0;
    return *end || order < 1 ? 0 : order;
}

static bool set_order(reader *r, int *out, const char *text, place at) {
    long order = settings_parse_order(text);
    if (order == 0)
        return REFUSE(r, at, "an order must be a whole number from 1 to %d", LIMIT_ORDER);
    *out = (int)FLINT_MIN(order, LIMIT_ORDER);
    return order <= LIMIT_ORDER ||
           REFUSE(r, at, "this order is beyond the limit of %d", LIMIT_ORDER);
}

bool settings_set(reader *r, setting which, const char *text, place at, place text_at) {
    if (r->settings[which].line)
        return REFUSE(r, at, "%s is already set on line %d", NAMES[which], r->settings[which].line);
    r->settings[which] = at;
    if (which == SETTING_FAMILY)
        return set_family(r, text, text_at);
    if (which == SETTING_NAME || which == SETTING_SOURCE)
        return set_text(r, which == SETTING_NAME ? &r->m->name : &r->m->source, text, text_at);
    int *const orders[SETTING_COUNT] = {[SETTING_ORDER] = &r->m->order,
                                        [SETTING_EMBEDDED_ORDER] = &r->m->embedded_order,
                                        [SETTING_STIFF_ORDER] = &r->m->stiff_order,
                                        [SETTING_STRONG_STIFF_ORDER] = &r->m->strong_stiff_order,
                                        [SETTING_EMBEDDED_STIFF_ORDER] =
                                            &r->m->embedded_stiff_order};
    return set_order(r, orders[which], text, text_at);
}

bool settings_check_embedded(reader *r) {
    method *m = r->m;
    if (m->has_embedded)
        return true;
    if (m->embedded_stiff_order) /* which is also a valid name of a constant */
        WARN(r, r->settings[SETTING_EMBEDDED_STIFF_ORDER],
             "embedded_stiff_order claims nothing, since there is no bhat, ghat or yhat");
    m->embedded_stiff_order = 0;
    return !m->embedded_order ||
           REFUSE(r, r->settings[SETTING_EMBEDDED_ORDER],
                  "embedded_order is set, but there is no bhat, ghat or yhat");
}
