/* The notations of papers and codes. A name that the file defines keeps that meaning. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"

#include <string.h>

/* h^m (hA)^n */
static bool set_power(reader *r, value *out, int h, int z, place at) {
    product item = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, at);
    item.h = h;
    item.z = z;
    out->is_reduced = true;
    return value_add_product(r, out, item);
}

static bool try_power(reader *r, value *out, const char *name, place at) {
    static const struct {
        const char *names;
        int h, z;
    } powers[] = {{"h h_n hn dt tau", 1, 0},
                  {"A J L A_n J_n L_n An Jn Ln", -1, 1},
                  {"z Z", 0, 1},
                  {"I Id", 0, 0}};
    if (strcmp(name, "Delta") == 0 && token_is_word(r->at, "t")) {
        r->at++;
        name = "h";
    }
    for (size_t i = 0; i < sizeof powers / sizeof *powers; i++)
        if (word_is_listed(name, powers[i].names))
            return set_power(r, out, powers[i].h, powers[i].z, at);
    return true;
}

/* An argument of f that is no numbered stage becomes the next one. */
static bool add_unnamed_stage(reader *r, int *slot, value *v, const char *name, place at) {
    if (!value_has_vector(v))
        return REFUSE(r, at, "the argument of f or N must be y or a stage");
    if (definitions_of_stage(r, 1) || definitions_of_stage(r, 2))
        return REFUSE(r, at, "the other stages are numbered, so give this one a name such as Y3");
    if (r->unnamed_stages == LIMIT_STAGES - 1)
        return REFUSE(r, at, "this is beyond the limit of %d stages", LIMIT_STAGES);
    *slot = ++r->unnamed_stages;
    v->is_reduced = true;
    v->at = at;
    return balance_stage(r, v, name, at) && value_keep(r, &r->stages[*slot], v);
}

/* t and t_n, and unless the file defines them t_0, t_{n2} and t_{n+1}. */
static bool is_time(const reader *r, const token *t) {
    if (t->kind != TOKEN_NAME || word_is(t->text, "t") || word_is(t->text, "tn"))
        return t->kind == TOKEN_NAME;
    return (word_index(t->text, "t") >= 0 || word_index(t->text, "tn") >= 0 ||
            word_is(t->text, "tnp1")) &&
           !symbols_find(r, t->text) && !definitions_find(r, t->text);
}

/* The comma or bracket that ends the argument at t, if that holds the time; else t. */
static token *skip_time(const reader *r, token *t) {
    bool has_time = false;
    token *end = t;
    for (int depth = 0; end->kind != TOKEN_END; end++) {
        depth += token_nesting(end);
        if (depth < 0 || (depth == 0 && end->kind == ','))
            break;
        has_time |= is_time(r, end);
    }
    return has_time ? end : t;
}

/* Brackets without a vector go to `factor`, unless that is NULL, and the slot is that of y. */
static bool parse_stage_argument(reader *r, int *slot, value *factor) {
    const token *opening = r->at;
    int closing = opening->kind == '(' ? ')' : ']';
    token *t = skip_time(r, r->at + 1);
    r->at = t = t->kind == ',' ? t + 1 : r->at + 1;
    bool is_name = t->kind == TOKEN_NAME && (t[1].kind == closing || t[1].kind == ',');
    definition *d = is_name ? definitions_find(r, t->text) : NULL;
    *slot = !is_name ? NO_STAGE : d && d->stage ? d->stage : stages_find(t->text);
    bool ok = true;
    if (*slot != NO_STAGE) {
        r->at++;
        ok = stages_resolve(r, slot, t->text, token_place(t));
    } else {
        value v = {0};
        bracket_context outer = r->context;
        r->context = (bracket_context){.in_latex = outer.in_latex};
        *slot = 0;
        ok = parse_descend(r) && parse_expression(r, &v);
        if (ok && factor && t == opening + 1 && !value_has_vector(&v))
            ok = value_copy(r, factor, &v);
        else if (ok)
            ok = add_unnamed_stage(r, slot, &v, is_name ? t->text : "the stage", token_place(t));
        r->nesting--;
        r->context = outer;
        value_clear(&v);
        if (d)
            d->stage = *slot;
    }
    if (ok && parse_accept(r, ','))
        r->at = skip_time(r, r->at);
    return ok && (parse_accept(r, closing) || parse_refuse_unclosed(r, opening, "')'"));
}

static bool add_vector_over_h(reader *r, value *out, vector_kind vector, int index, place at) {
    product item = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, at);
    item.factor = FACTOR_VECTOR;
    item.term.vector = vector;
    item.term.index = index;
    item.h = -1;
    return value_add_product(r, out, item);
}

/* f(Y) = f(y) + A (Y - y) + r(Y), and N(Y) = f(Y) - A Y. `function` is one of f, N and r. */
static bool set_function(reader *r, value *out, char function, int slot, place at) {
    if (slot >= STAGE_YNEW)
        return REFUSE(r, at, "f can act only on y and the stages; give this one a number");
    r->calls_f |= function == 'f';
    r->calls_n |= function == 'N';
    *out = (value){.kind = VALUE_SUM, .at = at, .is_reduced = true};
    if (slot > 0 && !add_vector_over_h(r, out, VECTOR_REMAINDER, slot, at))
        return false;
    if (function == 'r')
        return true;
    value y = {0};
    value shift = {.kind = VALUE_SUM};
    value matrix = {0};
    bool ok = add_vector_over_h(r, out, VECTOR_F, 0, at) && stages_get(r, &y, 0, "y", at) &&
              (function == 'N' || stages_get(r, &shift, slot, "this stage", at)) &&
              value_combine(r, &shift, '-', &y, at) && set_power(r, &matrix, -1, 1, at) &&
              value_combine(r, &matrix, '*', &shift, at) && value_combine(r, out, '+', &matrix, at);
    value_clear(&y);
    value_clear(&shift);
    value_clear(&matrix);
    return ok;
}

/* f(Y2), N(t, U_{n2}) and g_n(u_n); with a capital also F_n, G_{n2} and D2. */
static bool try_function(reader *r, value *out, const char *name, place at) {
    static const char letters[] = "fFNgGrRD";
    const char *letter = *name ? strchr(letters, *name) : NULL;
    if (!letter)
        return true;
    char function = "ffNNNrrr"[letter - letters];
    int slot = word_index(name + 1, word_index(name + 1, "n") < 0 ? "" : "n");
    bool at_start = word_is(name + 1, "n");
    bool ok = true;
    value factor = {0};
    if ((at_start || !name[1]) && parse_sees_call(r))
        ok = parse_stage_argument(r, &slot, at_start ? &factor : NULL);
    else if (at_start)
        slot = 0;
    else if (slot >= 0 && strchr("FNGD", *name) && !(parse_sees_call(r) && !r->at->after_space))
        ok = stages_resolve(r, &slot, name, at);
    else
        return true;
    ok = ok && set_function(r, out, function, slot, at) &&
         (factor.kind == VALUE_NONE ||
          (parse_raise(r, &factor) && value_combine(r, out, '*', &factor, at)));
    value_clear(&factor);
    return ok;
}

/* hf(Y1) is h f(Y1), but hf(2) is a product. */
static bool is_call_of_hf(const reader *r, const char *name) {
    const token *t = r->at + 1;
    return word_is(name, "hf") && r->at->kind == '(' && t->kind == TOKEN_NAME &&
           !symbols_find(r, t->text) && (stages_find(t->text) != NO_STAGE || is_time(r, t));
}

/* Papers mean h D_2 by hD_2. Beside a stage Y1 it is hd2, as any other case of those letters. */
static bool is_h_times_d(reader *r, const char *name, place at) {
    int index = strncmp(name, "hD", 2) == 0 ? word_index(name, "hd") : -1;
    if (index < 1)
        return false;
    if (!r->has_stage_y1)
        return true;
    if (index > 1)
        WARN(r, at, "%s is read as the forward difference hd%d; for the remainder write h*D%d",
             name, index, index);
    return false;
}

static bool try_name(reader *r, value *out, const char *name, place at) {
    if (!is_call_of_hf(r, name) && !is_h_times_d(r, name, at) && !names_look_up(r, out, name, at))
        return false;
    if (out->kind != VALUE_NONE)
        return true;
    if (word_is_listed(name, "exp Exp expm MatrixExp") ||
        (word_is_listed(name, "e E") && r->at->kind == '^'))
        return parse_exponential(r, out, at);
    return try_power(r, out, name, at) &&
           (out->kind != VALUE_NONE || try_function(r, out, name, at));
}

/* The length of the first factor of a name such as hA, Au_n or c_2h, or 0. */
static size_t measure_first_factor(const char *name) {
    const char *mark = strchr(name, '_');
    size_t length = mark && mark[1] ? (size_t)(mark - name) + 2 : 0;
    if (strchr("hAJL", *name) && mark != name + 1)
        length = 1;
    if (length == 0 || !name[length] || strchr("0123456789_", name[length]))
        return 0;
    return word_index(name + length, "phi") < 0 ? length : 0;
}

/*
 * LaTeX needs no space in hA, hN(y) or c_2c_3, which are scanned as one name. A power belongs to
 * the last factor, for which hA counts as one. `is_operand` says that only one factor may follow.
 */
static bool try_joined_names(reader *r, value *out, const char *name, place at, bool is_operand) {
    if (!try_name(r, out, name, at))
        return false;
    size_t length = measure_first_factor(name);
    if (out->kind != VALUE_NONE || length == 0)
        return true;
    char first[LIMIT_NAME_LENGTH + 1];
    snprintf(first, sizeof first, "%.*s", (int)length, name);
    value rest = {0};
    bool ok =
        try_name(r, out, first, at) &&
        (out->kind == VALUE_NONE || try_joined_names(r, &rest, name + length, at, is_operand));
    /* With constants h and x, hx is more likely a slip than their product. */
    if (rest.kind == VALUE_NONE || (length == 1 && out->kind != VALUE_SUM))
        value_clear(out);
    else if (ok && is_operand && (out->kind == VALUE_SCALAR || rest.kind == VALUE_SCALAR))
        ok = REFUSE(r, at,
                    "the sign before %s could act on %s alone or on the product; add * or "
                    "parentheses",
                    name, first);
    else
        ok = ok && (strcmp(name, "hA") == 0 || parse_raise(r, &rest)) &&
             value_combine(r, out, '*', &rest, at);
    value_clear(&rest);
    return ok;
}

/* Whether t follows a sign that takes one factor. */
static bool is_operand(const reader *r, const token *t) {
    int before = r->first && t > r->first ? t[-1].kind : TOKEN_END;
    return before == '/' || before == '^' || before == TOKEN_FRAC || before == TOKEN_ROOT ||
           before == TOKEN_RADICAL;
}

bool notation_parse(reader *r, value *out) {
    const token *t = r->at++;
    place at = token_place(t);
    if (!parse_phi_pair(r, out, t))
        return false;
    if (out->kind != VALUE_NONE)
        return true;
    entry_key key;
    int length = !symbols_find(r, t->text) && !tableau_is_epirk(r) ? entries_scan(t, &key) : 0;
    r->at += FLINT_MAX(length - 1, 0);
    if (!(length > 0 ? entries_get(r, out, key)
                     : try_joined_names(r, out, t->text, at, is_operand(r, t))))
        return false;
    if (out->kind == VALUE_NONE)
        return names_refuse_undefined(r, length > 0 ? entries_name(key).text : t->text, at);
    sites_add(r, SITE_NAME, at, token_end(r->at - 1), EXPR_NONE);
    return word_index(t->text, "phi") < 0 || parse_phi_argument(r, out, t);
}
