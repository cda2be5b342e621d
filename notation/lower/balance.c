/*
 * With h N(Y) = hf - hA y + hr, a stage is y plus terms only if its weights of N sum to c phi1(c).
 * Any excess D leaves the term -D hA y.
 */
#include "notation/lower/reader.h"

#include "method/algebra/eliminate.h"
#include "notation/write/format.h"

enum { SHOWN_TERMS = 4, SHOWN_DEPTH = 3, SHOWN_BITS = 64 };

static void add_briefly(text_buffer *out, const method *m, expr_id id) {
    const expr_node *node = &m->pool.nodes[id];
    char text[64] = "...";
    if (node->is_rational && !node->has_rounding && fmpq_height_bits(node->value) <= SHOWN_BITS) {
        fmpq_get_str(text, 10, node->value);
    } else if (!node->has_unknown) {
        arb_t number;
        arb_init(number);
        expr_get_arb(number, &m->pool, id, 256);
        snprintf(text, sizeof text, "%.6g", arf_get_d(arb_midref(number), ARF_RND_NEAR));
        arb_clear(number);
    } else if (node->depth <= SHOWN_DEPTH) {
        char *formula = format_expression(m, id, NOTATION_PLAIN);
        snprintf(text, sizeof text, node->depth > 0 ? "(%.40s)" : "%.40s", formula);
        flint_free(formula);
    }
    text_add(out, text);
}

static void add_term(text_buffer *out, reader *r, const product *item) {
    algebra *x = &r->algebra;
    text_buffer weight = {0};
    expr_id w = scalar_node(x, item->term.w);
    if (x->has_failed)
        return;
    add_briefly(&weight, r->m, w);
    bool is_negative = weight.data[0] == '-';
    bool has_phi = item->term.k != NO_PHI;
    text_add(out, out->length ? (is_negative ? " - " : " + ") : is_negative ? "-" : "");
    if (!has_phi || !expr_equals(x->pool, w, is_negative ? -1 : 1)) {
        text_add(out, weight.data + is_negative);
        text_add(out, has_phi ? "*" : "");
    }
    flint_free(weight.data);
    if (!has_phi)
        return;
    char phi[16];
    snprintf(phi, sizeof phi, "phi%d", item->term.k);
    text_add(out, phi);
    if (scalar_same(x, item->term.g, EXPR_NONE, SAME_VALUE))
        return;
    text_add(out, "(");
    add_briefly(out, r->m, item->term.g);
    text_add(out, ")");
}

/* What else the excess points to. */
static const char *find_hint(reader *r, const term_sum *excess) {
    const product *item = excess->items;
    if (r->statement.target == TARGET_EMBEDDED && excess->count == 1 && item->term.k == 1 &&
        item->term.w != EXPR_NONE && expr_equals(&r->m->pool, item->term.w, -1))
        return "; if these are the weights of the error, write bhat = b - [...]";
    for (; item < excess->items + excess->count; item++) {
        const expr_node *g = item->term.g == EXPR_NONE ? NULL : &r->m->pool.nodes[item->term.g];
        if (item->term.k > 10)
            return "; if phi_12 means phi1(1/2), add the line phi_12 = phi1(1/2)";
        if (g && g->is_rational && fmpq_sgn(g->value) < 0)
            return "; where a paper has y' + Ay = N, write hA for its -hA";
    }
    return r->calls_f && !r->calls_n ? "; f and F include A*y, so write N for the nonlinear part"
                                     : "";
}

static bool refuse_excess(reader *r, term_sum *excess, const char *row, place at) {
    text_buffer text = {0};
    sum_sort(excess);
    for (int i = 0; i < FLINT_MIN(excess->count, SHOWN_TERMS); i++)
        add_term(&text, r, &excess->items[i]);
    text_add(&text, excess->count > SHOWN_TERMS ? " + ..." : "");
    char *difference = text_finish(&text);
    REFUSE(r, at,
           "the weights of %s do not sum to c*phi1(c): they differ from it by %s, which leaves a "
           "term in hA*y. That is a misprint, or a Lawson method, which is outside this family%s",
           row, difference, find_hint(r, excess));
    flint_free(difference);
    return false;
}

bool balance_require(reader *r, term_sum *excess, const char *row, place at) {
    r->algebra.at = at;
    sum_collect_by(&r->algebra, excess, SAME_TO_ROUNDING);
    if (r->algebra.has_failed)
        return false;
    int fixed = 0;
    for (int i = 0; i < excess->count; i++) {
        product item = excess->items[i];
        if (item.term.w != EXPR_NONE && r->m->pool.nodes[item.term.w].has_unknown) {
            r->balances =
                array_grow(r->balances, r->balance_count, &r->balance_capacity, sizeof(balance));
            balance *open = &r->balances[r->balance_count++];
            *open = (balance){.difference = item.term.w, .at = at};
            snprintf(open->row.text, sizeof open->row.text, "%s", row);
        } else if (item.z < 0) {
            return REFUSE(r, at,
                          "%s must be y when h is 0, but y is missing or has another weight%s", row,
                          r->statement.target == TARGET_EMBEDDED
                              ? "; if this is the error, write ynew - (...)"
                              : "");
        } else if (item.z > 0) {
            return REFUSE(r, at, "%s is left with a term in (hA)^%d*y", row, item.z + 1);
        } else {
            excess->items[fixed++] = item;
        }
    }
    excess->count = fixed;
    return fixed == 0 || refuse_excess(r, excess, row, at);
}

static bool refuse_stray(reader *r, const product *item, const char *name) {
    if (item->factor == FACTOR_NO_VECTOR)
        return REFUSE(r, item->at, "this term of %s has no vector, such as y, f(y) or N(Y1)", name);
    if (item->h < 0)
        return REFUSE(r, item->at, "this term of %s lacks a factor h%s", name,
                      symbols_find(r, "h") ? "; the file makes h a constant, and not the step"
                                           : "");
    if (item->h > 0)
        return REFUSE(r, item->at, "this term of %s has a factor h too many", name);
    return REFUSE(r, item->at,
                  "this term of %s is left with (hA)^%d, which no phi function takes in", name,
                  item->z);
}

bool balance_stage(reader *r, value *stage, const char *name, place at) {
    algebra *x = &r->algebra;
    term_sum terms = {0};
    term_sum strays = {0};
    term_sum excess = {0}; /* (1 - the operator on y) / hA */
    product y = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, at);
    x->at = at;
    sum_collect(x, &stage->sum);
    sum_sort(&stage->sum);
    y.z = -1;
    sum_append(x, &excess, y);
    y.z = 0;
    y.factor = FACTOR_Y;
    sum_append(x, &terms, y);
    for (int i = 0; i < stage->sum.count; i++) {
        product item = stage->sum.items[i];
        if (item.factor == FACTOR_Y && item.h == 0) {
            item.factor = FACTOR_NO_VECTOR;
            item.term.w = scalar_negate(x, item.term.w);
            item.z--;
            sum_append(x, &excess, item);
        } else {
            bool is_term = item.factor == FACTOR_VECTOR && item.h == 0 && item.z == 0;
            sum_append(x, is_term ? &terms : &strays, item);
        }
    }
    sum_collect_by(x, &strays, SAME_TO_ROUNDING);
    bool ok = !x->has_failed && (strays.count == 0 || refuse_stray(r, strays.items, name)) &&
              balance_require(r, &excess, name, at);
    sum_clear(&strays);
    sum_clear(&excess);
    sum_clear(&stage->sum);
    stage->sum = terms;
    return ok;
}

static bool eliminate(reader *r, int first) {
    method *m = r->m;
    const balance *open = &r->balances[first];
    expr_id unknown = EXPR_NONE;
    expr_id solution = EXPR_NONE;
    r->algebra.at = open->at;
    r->algebra.steps += (slong)20 * m->pool.count;
    if (r->algebra.steps > LIMIT_STEPS)
        algebra_refuse_limit(&r->algebra, "meeting the row sums takes more steps than",
                             LIMIT_STEPS);
    if (r->algebra.has_failed ||
        !eliminate_find(&r->algebra, &unknown, &solution, m, open->difference))
        return !r->algebra.has_failed &&
               REFUSE(r, open->at,
                      "the weights of %s do not sum to c*phi1(c), and no unknown enters the "
                      "difference linearly; leave out the weight of N(y), which then follows",
                      open->row.text);
    if (m->pool.nodes[unknown].text)
        WARN(r, open->at, "%s is no longer unknown, since the weights of %s must sum to c*phi1(c)",
             m->pool.nodes[unknown].text, open->row.text);
    int count = r->balance_count - first;
    expr_id *others = flint_malloc((size_t)count * sizeof *others);
    for (int i = 0; i < count; i++)
        others[i] = open[i].difference;
    bool ok = method_substitute(m, unknown, solution, others, count, r->error);
    for (int i = 0; i < count; i++)
        r->balances[first + i].difference = others[i];
    flint_free(others);
    algebra_clear(&r->algebra);
    return ok || REFUSE(r, open->at,
                        "the weights of %s cannot sum to c*phi1(c) within the limits "
                        "and without a division by zero",
                        open->row.text);
}

bool balance_eliminate(reader *r) {
    for (int i = 0; i < r->balance_count; i++)
        if (!scalar_is_zero(&r->algebra, r->balances[i].difference, SAME_TO_ROUNDING) &&
            !eliminate(r, i))
            return false;
    return true;
}
