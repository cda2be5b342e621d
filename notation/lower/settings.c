#include "notation/lower/settings.h"

#include "method/text.h"

#include <stdlib.h>
#include <string.h>

bool settings_check_spelling(setting_table *s, const char *name, place at) {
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
            return REFUSE(s, at, "%s is no setting; did you mean %s?", name, near[i].meant);
    return true;
}

static bool set_text(setting_table *s, char **out, const char *text, place at) {
    if (strlen(text) > LIMIT_TEXT_LENGTH)
        return REFUSE(s, at, "this text is longer than the limit of %d bytes", LIMIT_TEXT_LENGTH);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        bool is_separator = c[0] == 0xE2 && c[1] == 0x80 && (c[2] == 0xA8 || c[2] == 0xA9);
        if ((*c < ' ' && *c != '\t') || *c == 0x7F || (*c == 0xC2 && c[1] < 0xA0) || is_separator)
            return REFUSE(s, at, "this text holds a control character or a line break");
    }
    *out = *text ? text_copy(text) : NULL;
    return true;
}

static bool set_family(setting_table *s, const char *text, place at) {
    for (method_family family = FAMILY_CLASSICAL; family <= FAMILY_W; family++) {
        if (word_distance(text, method_family_name(family)) == 0) {
            s->m->family = family;
            return true;
        }
    }
    return REFUSE(s, at, "the family must be W, K or classical");
}

static long parse_order(const char *text) {
    char *end = NULL;
    long order = strtol(text, &end, 10);
    end += *end == '.' ? 1 + strspn(end + 1, "0") : 0;
    return *end || order < 1 ? 0 : order;
}

static bool set_order(setting_table *s, int *out, const char *text, place at) {
    long order = parse_order(text);
    if (order == 0)
        return REFUSE(s, at, "an order must be a whole number from 1 to %d", LIMIT_ORDER);
    *out = (int)FLINT_MIN(order, LIMIT_ORDER);
    return order <= LIMIT_ORDER ||
           REFUSE(s, at, "this order is beyond the limit of %d", LIMIT_ORDER);
}

/* Adds the signs and letters of -h*A or the like. */
static void add_letters(text_buffer *out, const syntax *n) {
    text_add(out, n->text ? n->text : n->kind == SYNTAX_PRODUCT ? "" : "?");
    text_add(out, n->joint.op == '/' ? "/" : "");
    for (n = n->first; n; n = n->next)
        add_letters(out, n);
}

/* The convention that the formula spells, or -1. */
static int read_convention(const syntax *formula) {
    text_buffer letters = {0};
    add_letters(&letters, formula);
    static const char *const steps[] = {"h_n", "h", "dt", "tau", "Deltat"};
    bool is_negative = *letters.data == '-';
    const char *rest = letters.data + is_negative;
    int found = strcmp(rest, "z") == 0 ? is_negative * CONVENTION_MINUS_Z : -1;
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++)
        if (strncmp(rest, steps[i], strlen(steps[i])) == 0 &&
            word_is_listed(rest + strlen(steps[i]), "A J L A_n J_n L_n"))
            found = is_negative * CONVENTION_MINUS_HA;
    flint_free(letters.data);
    return found;
}

bool settings_is_one(const outline *o, const char *name, const syntax *formula) {
    setting which = word_setting(name);
    if (which == SETTING_COUNT || !formula || formula->needs_number)
        return false;
    if (which < SETTING_STIFF_ORDER || formula->kind == SYNTAX_TEXT || strchr(name, '-'))
        return true;
    if (outline_mentions(o, name))
        return false;
    if (which == SETTING_CONVENTION)
        return read_convention(formula) >= 0;
    if (which == SETTING_STABILITY)
        return formula->kind == SYNTAX_NAME &&
               (o->style != STYLE_EXPONENTIAL || word_is_listed(formula->text, "A L"));
    long order = formula->kind == SYNTAX_NUMBER ? parse_order(formula->text) : 0;
    return order > 0 && order <= LIMIT_ORDER;
}

bool settings_set(setting_table *s, const definition *d) {
    setting which = word_setting(d->name);
    const char *text = d->formula->text ? d->formula->text : "";
    place at = d->formula->start;
    if (s->at[which].line)
        return REFUSE(s, d->at, "%s is already set on line %d", word_of_setting(which),
                      s->at[which].line);
    s->at[which] = d->at;
    if (which == SETTING_CONVENTION) {
        s->convention = FLINT_MAX(read_convention(d->formula), 0);
        return read_convention(d->formula) >= 0 ||
               REFUSE(s, at, "the convention must be hA, -hA or -z");
    }
    if (which == SETTING_STABILITY) {
        s->m->stability = word_is(text, "a")   ? STABILITY_A
                          : word_is(text, "l") ? STABILITY_L
                                               : STABILITY_ANY;
        return s->m->stability || REFUSE(s, at, "the stability must be A or L");
    }
    if (which == SETTING_FAMILY)
        return set_family(s, text, at);
    if (which == SETTING_NAME || which == SETTING_SOURCE)
        return set_text(s, which == SETTING_NAME ? &s->m->name : &s->m->source, text, at);
    int *const orders[SETTING_COUNT] = {[SETTING_ORDER] = &s->m->order,
                                        [SETTING_EMBEDDED_ORDER] = &s->m->embedded_order,
                                        [SETTING_STIFF_ORDER] = &s->m->stiff_order,
                                        [SETTING_STRONG_STIFF_ORDER] = &s->m->strong_stiff_order,
                                        [SETTING_EMBEDDED_STIFF_ORDER] =
                                            &s->m->embedded_stiff_order};
    return set_order(s, orders[which], text, at);
}

void settings_warn_unused(setting_table *s, const char *name, place at) {
    for (setting claim = SETTING_STIFF_ORDER; claim < SETTING_CONVENTION; claim++) {
        if (word_distance(name, word_of_setting(claim)) <= 2) {
            WARN(s, at,
                 "%s is never used, and claims nothing; a claim is a whole number up to %d, as in "
                 "`%s = 3`",
                 name, LIMIT_ORDER, word_of_setting(claim));
            return;
        }
    }
    WARN(s, at, "%s is never used", name);
}

bool settings_check_claims(setting_table *s) {
    method *m = s->m;
    if (m->stability && m->kind == KIND_EXPONENTIAL)
        WARN(s, s->at[SETTING_STABILITY],
             "an exponential method has R(z) = exp(z) once it has stiff order 1, so claim that");
    m->stability = m->kind == KIND_EXPONENTIAL ? STABILITY_ANY : m->stability;
    if (m->has_embedded)
        return true;
    if (m->embedded_stiff_order) /* which is also a valid name of a constant */
        WARN(s, s->at[SETTING_EMBEDDED_STIFF_ORDER],
             "embedded_stiff_order claims nothing, since there is no bhat, ghat or yhat");
    m->embedded_stiff_order = 0;
    return !m->embedded_order ||
           REFUSE(s, s->at[SETTING_EMBEDDED_ORDER],
                  "embedded_order is set, but there is no bhat, ghat or yhat");
}
