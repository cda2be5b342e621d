/* The notations of papers and codes. A name that the file defines keeps that meaning. */
#include "method/syntax/reader.h"

#include "method/syntax/words.h"

#include <string.h>

static bool sees_call(const reader *r) {
    return token_is_one_of(r->at, "([") && !r->at->starts_line &&
           !(r->context.in_row && r->at->after_space);
}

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
                  {"z Z Ah Jh Lh", 0, 1},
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

/* Sets *g if v is g hA. */
static bool is_multiple_of_z(const value *v, expr_id *g) {
    const product *item = v->sum.items;
    if (v->sum.count != 1 || item->z != 1 || item->h != 0 || value_has_phi(v) ||
        value_has_vector(v))
        return false;
    *g = item->term.w;
    return true;
}

static bool parse_exponential(reader *r, value *out, place at) {
    value argument = {0};
    expr_id g = EXPR_NONE;
    bool ok = parse_accept(r, '^') || r->at->kind == '{' ? parse_exponent(r, &argument)
                                                         : parse_call(r, &argument);
    if (ok && !is_multiple_of_z(&argument, &g))
        ok =
            REFUSE(r, argument.at, "the argument of exp must be a multiple of hA, as in exp(hA/2)");
    value_clear(&argument);
    out->is_reduced = true;
    return ok && value_add_product(r, out, product_new(EXPR_NONE, 0, g, at));
}

/* Brackets after a phi hold its argument, or a factor if they hold a phi or a vector. */
static bool parse_after_phi(reader *r, value *phi, bool has_argument) {
    value inner = {0};
    expr_id g = EXPR_NONE;
    bool ok = parse_call(r, &inner) && matrix_unwrap(r, &inner);
    if (ok && (value_has_phi(&inner) || value_has_vector(&inner)))
        ok = value_combine(r, phi, '*', &inner, inner.at);
    else if (ok && has_argument)
        ok = REFUSE(r, inner.at,
                    "phi_{k,j} takes no argument, since it is phi_k(c_j hA); write * "
                    "for a product");
    else if (ok && (inner.kind == VALUE_SCALAR || is_multiple_of_z(&inner, &g)))
        phi->sum.items[0].term.g = inner.kind == VALUE_SCALAR ? inner.id : g;
    else if (ok)
        ok = REFUSE(r, inner.at, "the argument of phi must be a number or a multiple of hA");
    value_clear(&inner);
    return ok;
}

/* phi_{k,j} = phi_k(c_j hA) */
static bool parse_phi_at_node(reader *r, value *out, const token *t, int k, int j) {
    place at = token_place(t);
    sites_add(r, SITE_NAME, at, token_end(r->at - 1), EXPR_NONE);
    if (k > LIMIT_PHI)
        return REFUSE(r, at, "this is beyond the limit of phi%d", LIMIT_PHI);
    value c = {0};
    bool ok = j == 1 ? value_set_number(r, &c, "0", (place){0, 0})
                     : j == 0 || entries_get(r, &c, (entry_key){PART_C, 0, j});
    if (ok && c.kind == VALUE_NONE)
        ok = REFUSE(r, at,
                    "phi_{%d,%d} is phi%d(c%d*hA), but there is no node c%d; give the nodes "
                    "as c = [0, ...]",
                    k, j, k, j, j);
    ok = ok && value_need_scalar(r, &c, "a node") &&
         value_add_product(r, out, product_new(EXPR_NONE, k, c.id, at));
    value_clear(&c);
    return ok && (!sees_call(r) || parse_after_phi(r, out, true));
}

static bool finish_phi(reader *r, value *out, const token *t) {
    int k = out->sum.items[0].term.k;
    if (sees_call(r))
        return parse_after_phi(r, out, false);
    if (k > 10)
        WARN(r, *t,
             "%s is read as phi number %d; some codes mean phi1(1/%d) by it, and papers "
             "phi_{1,%d}",
             t->text, k, k % 10, k % 10);
    return sites_add_implied(r, &out->sum.items[0].term.g, SITE_ARGUMENT, t);
}

/* An argument of f that is no numbered stage becomes the next one. */
static bool add_unnamed_stage(reader *r, int *slot, value *v, place at) {
    if (!value_has_vector(v))
        return REFUSE(r, at, "the argument of f or N must be y or a stage");
    if (definitions_of_stage(r, 1) || definitions_of_stage(r, 2))
        return REFUSE(r, at, "the other stages are numbered, so give this one a name such as Y3");
    if (r->unnamed_stages == LIMIT_STAGES - 1)
        return REFUSE(r, at, "this is beyond the limit of %d stages", LIMIT_STAGES);
    *slot = ++r->unnamed_stages;
    v->is_reduced = true;
    v->at = at;
    return balance_stage(r, v, "this stage", at) && value_keep(r, &r->stages[*slot], v);
}

/* The comma or bracket that ends the argument at t, if that holds the time; else t. */
static token *skip_time(token *t) {
    bool has_time = false;
    token *end = t;
    for (int depth = 0; end->kind != TOKEN_END; end++) {
        depth += token_nesting(end);
        if (depth < 0 || (depth == 0 && end->kind == ','))
            break;
        has_time |= token_is_word(end, "t") || token_is_word(end, "tn");
    }
    return has_time ? end : t;
}

static bool parse_stage_argument(reader *r, int *slot) {
    const token *opening = r->at;
    int closing = opening->kind == '(' ? ')' : ']';
    token *t = skip_time(r->at + 1);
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
        ok = parse_descend(r) && parse_expression(r, &v) &&
             add_unnamed_stage(r, slot, &v, token_place(t));
        r->nesting--;
        r->context = outer;
        value_clear(&v);
        if (d)
            d->stage = *slot;
    }
    if (ok && parse_accept(r, ','))
        r->at = skip_time(r->at);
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
    *out = (value){.kind = VALUE_SUM, .is_reduced = true};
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
    if ((at_start || !name[1]) && sees_call(r))
        ok = parse_stage_argument(r, &slot);
    else if (at_start)
        slot = 0;
    else if (slot >= 0 && strchr("FNGD", *name) && !(sees_call(r) && !r->at->after_space))
        ok = stages_resolve(r, &slot, name, at);
    else
        return true;
    return ok && set_function(r, out, function, slot, at);
}

/* hf(Y1) is h f(Y1), but hf(2) is a product. */
static bool is_call_of_hf(const reader *r, const char *name) {
    const token *t = r->at + 1;
    return word_is(name, "hf") && r->at->kind == '(' && t->kind == TOKEN_NAME &&
           !symbols_find(r, t->text) &&
           (stages_find(t->text) != NO_STAGE || word_is(t->text, "t") || word_is(t->text, "tn"));
}

static bool try_name(reader *r, value *out, const char *name, place at) {
    if (!is_call_of_hf(r, name) && !names_look_up(r, out, name, at))
        return false;
    if (out->kind != VALUE_NONE)
        return true;
    if (word_is_listed(name, "exp Exp expm MatrixExp") ||
        (word_is_listed(name, "e E") && r->at->kind == '^'))
        return parse_exponential(r, out, at);
    return try_power(r, out, name, at) &&
           (out->kind != VALUE_NONE || try_function(r, out, name, at));
}

/* LaTeX needs no space in hA, hN(y) or c_2hA, which are scanned as one name. */
static bool try_joined_names(reader *r, value *out, const char *name, place at) {
    if (!try_name(r, out, name, at))
        return false;
    const char *mark = strchr(name, '_');
    size_t length = *name == 'h' ? 1 : mark && mark[1] ? (size_t)(mark - name) + 2 : 0;
    if (out->kind != VALUE_NONE || length == 0 || !name[length] ||
        strchr("0123456789_", name[length]))
        return true;
    char first[LIMIT_NAME_LENGTH + 1];
    snprintf(first, sizeof first, "%.*s", (int)length, name);
    value rest = {0};
    bool ok = try_name(r, out, first, at) &&
              (out->kind == VALUE_NONE || try_joined_names(r, &rest, name + length, at));
    /* With constants h and x, hx is more likely a slip than their product. */
    if (rest.kind == VALUE_NONE || (*name == 'h' && out->kind == VALUE_SCALAR))
        value_clear(out);
    else
        ok = ok && value_combine(r, out, '*', &rest, at);
    value_clear(&rest);
    return ok;
}

bool notation_parse(reader *r, value *out) {
    const token *t = r->at++;
    place at = token_place(t);
    int indices[2];
    if (t->has_comma && word_index_pair(t->text, "phi", &indices[0], &indices[1]))
        return parse_phi_at_node(r, out, t, indices[0], indices[1]);
    bool is_free = !symbols_find(r, t->text);
    int length = is_free && word_is(t->text, "phi") ? entries_scan_indices(r->at, indices) : 0;
    if (length > 0 && indices[1] >= 0) {
        r->at += length;
        return parse_phi_at_node(r, out, t, indices[0], indices[1]);
    }
    entry_key key;
    length = is_free && !tableau_is_epirk(r) ? entries_scan(t, &key) : 0;
    r->at += FLINT_MAX(length - 1, 0);
    if (!(length > 0 ? entries_get(r, out, key) : try_joined_names(r, out, t->text, at)))
        return false;
    if (out->kind == VALUE_NONE)
        return names_refuse_undefined(r, length > 0 ? entries_name(key).text : t->text, at);
    sites_add(r, SITE_NAME, at, token_end(r->at - 1), EXPR_NONE);
    return word_index(t->text, "phi") < 0 || finish_phi(r, out, t);
}
