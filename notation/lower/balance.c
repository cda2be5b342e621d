#include "notation/lower/balance.h"

#include "method/algebra/eliminate.h"
#include "notation/scan/words.h"
#include "notation/write/format.h"

#include <string.h>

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

static void add_term(text_buffer *out, balance_sheet *b, const product *item) {
    algebra *x = b->algebra;
    text_buffer weight = {0};
    expr_id w = scalar_node(x, item->term.w);
    if (x->has_failed)
        return;
    add_briefly(&weight, b->m, w);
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
    add_briefly(out, b->m, item->term.g);
    text_add(out, ")");
}

/* What else the excess of a row's weights points to. */
static const char *find_hint(const balance_sheet *b, const term_sum *excess, int slot) {
    const product *item = excess->items;
    if (slot == STAGE_YHAT && excess->count == 1 && item->term.k == 1 &&
        item->term.w != EXPR_NONE && expr_equals(&b->m->pool, item->term.w, -1))
        return "; if these are the weights of the error, write bhat = b - [...]";
    for (; item < excess->items + excess->count; item++)
        if (item->term.k > 10)
            return "; if phi_12 means phi1(1/2), add the line phi_12 = phi1(1/2)";
    return b->calls_f && !b->calls_n ? "; f and F include A*y, so write N for the nonlinear part"
                                     : "";
}

void balance_note_fault(balance_sheet *b, place at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (b->faults->count++ == 0)
        diagnose_list(&b->faults->first, at.line, at.column, format, arguments);
    va_end(arguments);
}

static void describe(balance_sheet *b, term_sum *excess, balance_kind kind, const row_name *row) {
    text_buffer text = {0};
    sum_sort(excess);
    const product *odd = NULL;
    for (int i = 0; i < excess->count; i++) {
        odd = !odd && excess->items[i].z != 0 ? &excess->items[i] : odd;
        if (i < SHOWN_TERMS)
            add_term(&text, b, &excess->items[i]);
    }
    text_add(&text, excess->count > SHOWN_TERMS ? " + ..." : "");
    const char *name = row->name.text;
    if (kind == BALANCE_Y_WEIGHT)
        balance_note_fault(b, row->at,
                           "the weight of y beside %s must be exp(c*hA), with that row's c", name);
    else if (kind == BALANCE_RATE)
        balance_note_fault(
            b, row->at,
            "each w*phi_k(g)*hf in %s needs w*g*phi_{k+1}(g)*h^2*df/dt, but the weights of df/dt "
            "differ from that by %s; a remainder needs its - c*h*df/dt too",
            name, text.data);
    else if (kind == BALANCE_POLE)
        balance_note_fault(
            b, excess->items->at,
            "this term of %s is left with (hA)^%d, a pole at hA = 0 that no phi function has", name,
            excess->items->z);
    else if (odd && odd->z < 0)
        balance_note_fault(
            b, row->at, "%s must be y when h is 0, but y is missing or has another weight%s", name,
            row->slot == STAGE_YHAT ? "; if this is the error, write ynew - (...)" : "");
    else if (odd)
        balance_note_fault(b, row->at, "%s is left with a term in (hA)^%d*y", name, odd->z + 1);
    else
        balance_note_fault(
            b, row->at,
            "the weights of %s do not sum to c*phi1(c): they differ from it by %s, which leaves a "
            "term in hA*y. That is a misprint, or a Lawson method, which is outside this family%s",
            name, text.data, find_hint(b, excess, row->slot));
    flint_free(text.data);
}

bool balance_require(balance_sheet *b, const term_sum *sum, balance_kind kind,
                     const row_name *row) {
    algebra *x = b->algebra;
    term_sum excess = {0};
    x->at = row->at;
    for (int i = 0; i < sum->count; i++)
        sum_append(x, &excess, sum->items[i]);
    sum_collect_by(x, &excess, SAME_TO_ROUNDING);
    int fixed = 0;
    for (int i = 0; i < excess.count && !x->has_failed; i++) {
        expr_id w = excess.items[i].term.w;
        if (w == EXPR_NONE || !b->m->pool.nodes[w].has_unknown || kind == BALANCE_Y_WEIGHT) {
            excess.items[fixed++] = excess.items[i];
            continue;
        }
        b->equations = array_grow(b->equations, b->equation_count, &b->equation_capacity,
                                  sizeof *b->equations);
        b->equations[b->equation_count++] = (row_equation){w, row->name, row->at};
    }
    excess.count = fixed;
    int lowest = -1;
    for (int i = 0; i < sum->count; i++)
        lowest = FLINT_MIN(lowest, sum->items[i].z);
    for (int n = 0; fixed > 0 && b->faults->count == 0 && n < IMBALANCE_TERMS; n++)
        b->faults->series[b->faults->series_count++] =
            scalar_node(x, sum_coefficient(x, sum, FACTOR_NO_VECTOR, lowest + n));
    if (fixed > 0)
        describe(b, &excess, kind, row);
    sum_clear(&excess);
    return !x->has_failed;
}

bool balance_poles(balance_sheet *b, term_sum *sum, const row_name *row) {
    bool ok = true;
    for (int first = 0; ok && first < sum->count;) {
        product lead = sum->items[first];
        term_sum poles = {0};
        int kept = 0;
        for (int i = 0; i < sum->count; i++) {
            product item = sum->items[i];
            bool is_alike = item.factor == lead.factor && item.term.vector == lead.term.vector &&
                            item.term.index == lead.term.index;
            if (!is_alike || item.z >= 0 || item.h != 0) {
                sum->items[kept++] = item;
                continue;
            }
            item.factor = FACTOR_NO_VECTOR;
            item.term.vector = VECTOR_F;
            sum_append(b->algebra, &poles, item);
        }
        first += kept == sum->count;
        sum->count = kept;
        ok = poles.count == 0 || balance_require(b, &poles, BALANCE_POLE, row);
        sum_clear(&poles);
    }
    return ok;
}

static bool refuse_stray(balance_sheet *b, const product *item, const char *name) {
    if (item->factor == FACTOR_NO_VECTOR)
        return REFUSE(b, item->at, "this term of %s has no vector, such as y, f(y) or N(Y1)", name);
    if (item->h < 0)
        return REFUSE(
            b, item->at, "this term of %s lacks a factor h%s", name,
            method_find_symbol(b->m, "h") ? "; the file makes h a constant, and not the step" : "");
    if (item->h > 0)
        return REFUSE(b, item->at, "this term of %s has a factor h too many", name);
    return REFUSE(b, item->at,
                  "this term of %s is left with (hA)^%d, which no phi function takes in", name,
                  item->z);
}

/* With t as one more unknown, w phi_k(g) hf brings w g phi_{k+1}(g) h^2 df/dt along. */
static bool balance_rate(balance_sheet *b, const term_sum *terms, const row_name *row) {
    algebra *x = b->algebra;
    term_sum excess = {0};
    for (int i = 0; i < terms->count; i++) {
        product item = terms->items[i];
        if (item.factor == FACTOR_VECTOR && item.term.vector == VECTOR_F && item.term.k != NO_PHI) {
            item.term.w = scalar_negate(x, scalar_multiply(x, item.term.w, item.term.g));
            item.term.k++;
        } else if (item.factor != FACTOR_RATE) {
            continue;
        }
        item.factor = FACTOR_NO_VECTOR;
        sum_append(x, &excess, item);
    }
    bool ok = balance_require(b, &excess, BALANCE_RATE, row);
    sum_clear(&excess);
    return ok;
}

bool balance_stage(balance_sheet *b, value *stage, const row_name *row) {
    algebra *x = b->algebra;
    term_sum terms = {0};
    term_sum strays = {0};
    term_sum excess = {0}; /* (1 - the operator on y) / hA */
    product y = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, row->at);
    x->at = row->at;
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
            bool is_term = item.factor >= FACTOR_VECTOR && item.h == 0 && item.z == 0;
            sum_append(x, is_term ? &terms : &strays, item);
        }
    }
    bool ok = balance_poles(b, &strays, row);
    sum_collect_by(x, &strays, SAME_TO_ROUNDING);
    ok = ok && !x->has_failed &&
         (strays.count == 0 || refuse_stray(b, strays.items, row->name.text)) &&
         balance_require(b, &excess, BALANCE_ROW_SUM, row) &&
         (!b->has_rate || balance_rate(b, &terms, row));
    sum_clear(&strays);
    sum_clear(&excess);
    sum_clear(&stage->sum);
    stage->sum = terms;
    stage->is_reduced = true;
    return ok;
}

static bool eliminate(balance_sheet *b, int first, expr_id *ids, int id_count) {
    method *m = b->m;
    const row_equation *open = &b->equations[first];
    expr_id unknown = EXPR_NONE;
    expr_id solution = EXPR_NONE;
    b->algebra->at = open->at;
    b->algebra->steps += (slong)20 * m->pool.count;
    if (b->algebra->steps > LIMIT_STEPS)
        algebra_refuse_limit(b->algebra, "meeting the row sums takes more steps than", LIMIT_STEPS);
    if (b->algebra->has_failed ||
        !eliminate_find(b->algebra, &unknown, &solution, m, open->difference))
        return !b->algebra->has_failed &&
               REFUSE(b, open->at,
                      "the weights of %s do not sum to c*phi1(c), and no unknown enters the "
                      "difference linearly; leave out the weight of N(y), which then follows",
                      open->row.text);
    if (m->pool.nodes[unknown].text)
        WARN(b, open->at, "%s is no longer unknown, since the weights of %s must sum to c*phi1(c)",
             m->pool.nodes[unknown].text, open->row.text);
    int count = b->equation_count - first;
    expr_id *others = flint_malloc((size_t)(count + id_count) * sizeof *others);
    memcpy(others + count, ids, (size_t)id_count * sizeof *ids);
    for (int i = 0; i < count; i++)
        others[i] = open[i].difference;
    bool ok = method_substitute(m, unknown, solution, others, count + id_count, b->error);
    memcpy(ids, others + count, (size_t)id_count * sizeof *ids);
    for (int i = 0; i < count; i++)
        b->equations[first + i].difference = others[i];
    flint_free(others);
    algebra_clear(b->algebra);
    return ok || REFUSE(b, open->at,
                        "the weights of %s cannot sum to c*phi1(c) within the limits "
                        "and without a division by zero",
                        open->row.text);
}

bool balance_eliminate(balance_sheet *b, expr_id *others, int count) {
    for (int i = 0; i < b->equation_count; i++)
        if (!scalar_is_zero(b->algebra, b->equations[i].difference, SAME_TO_ROUNDING) &&
            !eliminate(b, i, others, count))
            return false;
    return true;
}
