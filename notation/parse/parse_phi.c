/* Phi functions and exponentials, with their arguments. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"

/* Sets *g if v is g hA. */
static bool is_multiple_of_z(const value *v, expr_id *g) {
    const product *item = v->sum.items;
    if (v->sum.count != 1 || item->z != 1 || item->h != 0 || value_has_phi(v) ||
        value_has_vector(v))
        return false;
    *g = item->term.w;
    return true;
}

bool parse_exponential(reader *r, value *out, place at) {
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

/*
 * Brackets after a phi hold its argument, or a factor if they hold a phi or a vector. `closed`
 * names a phi that has its argument already.
 */
static bool parse_after_phi(reader *r, value *phi, const char *closed) {
    value inner = {0};
    expr_id g = EXPR_NONE;
    bool ok = parse_call(r, &inner) && matrix_unwrap(r, &inner);
    if (ok && (value_has_phi(&inner) || value_has_vector(&inner)))
        ok = parse_raise(r, &inner) && value_combine(r, phi, '*', &inner, inner.at);
    else if (ok && closed)
        ok = REFUSE(r, inner.at, "%s takes no argument, since it has one; write * for a product",
                    closed);
    else if (ok && (inner.kind == VALUE_SCALAR || is_multiple_of_z(&inner, &g)))
        phi->sum.items[0].term.g = inner.kind == VALUE_SCALAR ? inner.id : g;
    else if (ok)
        ok = REFUSE(r, inner.at, "the argument of phi must be a number or a multiple of hA");
    value_clear(&inner);
    return ok;
}

static bool check_index(reader *r, int k, place at) {
    return k <= LIMIT_PHI || REFUSE(r, at, "this is beyond the limit of phi%d", LIMIT_PHI);
}

/* phi_{k,j} = phi_k(c_j hA) */
static bool parse_at_node(reader *r, value *out, place at, int k, int j) {
    sites_add(r, SITE_NAME, at, token_end(r->at - 1), EXPR_NONE);
    if (!check_index(r, k, at))
        return false;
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
    return ok && (!parse_sees_call(r) || parse_after_phi(r, out, "phi_{k,j}"));
}

/* phi(2, hA/2), with the reader at its bracket. */
static bool parse_with_index(reader *r, value *out, place at) {
    int k = word_index(r->at[1].text, "");
    int closing = r->at->kind == '(' ? ')' : ']';
    sites_add(r, SITE_NAME, at, token_end(r->at + 1), EXPR_NONE);
    r->at += 2;
    value argument = {0};
    expr_id g = EXPR_NONE;
    bool ok = check_index(r, k, at) && parse_enclosed(r, &argument, closing, r->context.in_latex);
    if (ok && !is_multiple_of_z(&argument, &g))
        ok = REFUSE(r, argument.at, "expected the index of a node, or a multiple of hA");
    value_clear(&argument);
    return ok && value_add_product(r, out, product_new(EXPR_NONE, k, g, at));
}

bool parse_phi_pair(reader *r, value *out, const token *t) {
    place at = token_place(t);
    int indices[2];
    if (symbols_find(r, t->text) || definitions_find(r, t->text))
        return true;
    if (t->has_comma && word_index_pair(t->text, "phi", &indices[0], &indices[1]))
        return parse_at_node(r, out, at, indices[0], indices[1]);
    if (!word_is(t->text, "phi"))
        return true;
    int length = entries_scan_indices(r->at, indices);
    if (length > 0 && indices[1] >= 0) {
        if (indices[1] == 1)
            WARN(r, at, "this is phi%d at the first node, which is 0; for phi%d(hA) write phi%d",
                 indices[0], indices[0], indices[0]);
        r->at += length;
        return parse_at_node(r, out, at, indices[0], indices[1]);
    }
    bool has_index = parse_sees_call(r) && token_is_integer(r->at + 1) && r->at[2].kind == ',';
    return !has_index || parse_with_index(r, out, at);
}

bool parse_phi_argument(reader *r, value *phi, const token *t) {
    if (word_is_double_phi(t->text) && definitions_find(r, t->text))
        return !parse_sees_call(r) || parse_after_phi(r, phi, t->text);
    int k = phi->sum.items[0].term.k;
    if (parse_sees_call(r))
        return parse_after_phi(r, phi, NULL);
    if (k > 10)
        WARN(r, *t,
             "%s is read as phi number %d; some codes mean phi1(1/%d) by it, and papers "
             "phi_{1,%d}",
             t->text, k, k % 10, k % 10);
    return sites_add_implied(r, &phi->sum.items[0].term.g, SITE_ARGUMENT, t);
}
