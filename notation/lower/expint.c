#include "notation/lower/expint.h"

#include "notation/lower/factor.h"
#include "notation/lower/matrix.h"
#include "notation/lower/vocabulary.h"

bool expint_is_call(const scope *s, const syntax *formula) {
    const syntax *name = formula->first;
    return formula->kind == SYNTAX_PRODUCT && name->next == formula->last &&
           formula->last->kind == SYNTAX_GROUP && formula->last->joint.op == ' ' &&
           (syntax_is_word(name, "phipade") || syntax_is_word(name, "oneez2")) &&
           !scope_defines(s, name->text);
}

/* oneez2(z) gives I, exp(z/2), exp(z) and z. */
static bool set_oneez2(scope *s, value *out, int result, expr_id g, place at) {
    algebra *x = &s->algebra;
    if (result == 1 || result == 2)
        return vocabulary_phi(s, out, 0,
                              result == 2 ? g : scalar_divide(x, g, scalar_integer(x, 2)), at);
    bool ok = value_set_power(x, out, 0, result == 3, FACTOR_NO_VECTOR, at);
    if (ok && result == 3)
        out->sum.items[0].term.w = g;
    return ok;
}

/* phipade(z, k, degree) gives phi_1 to phi_k, or as its one result phi_k. */
bool expint_call(scope *s, value *out, const syntax *formula, int results) {
    const syntax *z = formula->last->first;
    int count = syntax_count(formula->last);
    int k = syntax_integer(z->next);
    bool is_phipade = syntax_is_word(formula->first, "phipade");
    if (is_phipade && (count > 3 || k < 1 || syntax_integer(formula->last->last) < 0 ||
                       (results > 1 && results != k)))
        return REFUSE(s, formula->start, "expected phipade(z, k), with one result or k of them");
    if (!is_phipade && (count > 1 || results > 4))
        return REFUSE(s, formula->start, "expected oneez2(z), with four results at most");
    expr_id g = EXPR_NONE;
    bool ok = factor_argument(s, &g, z, formula->first->text);
    for (int i = 0; ok && i < results; i++) {
        value result = {0};
        ok = is_phipade ? vocabulary_phi(s, &result, results > 1 ? i + 1 : k, g, formula->start)
                        : set_oneez2(s, &result, i, g, formula->start);
        result.has_argument = true;
        ok = ok && matrix_add(&s->algebra, out, &result, i);
        value_clear(&result);
    }
    return ok;
}

bool expint_sets_y_weights(const scope *s, const definition *d, const value *v) {
    return word_is_listed(d->name, "u v") && d->formula && d->formula->bracket == '{' &&
           (v->count > 1 || (v->count == 1 && v->cells->kind == VALUE_SUM)) &&
           outline_part(s->outline, PART_B);
}

bool expint_set_y_weights(scope *s, const definition *d, value *v) {
    bool is_final = *d->name == 'v';
    if (matrix_rows(v) < v->count || (is_final && v->count > 1))
        return REFUSE(
            s, v->at,
            "%s has several columns, as in a multistep method; only one-step methods are read",
            d->name);
    if (v->count > LIMIT_STAGES)
        return REFUSE(s, v->at, "%s is beyond the limit of %d stages", d->name, LIMIT_STAGES);
    for (int i = 0; i < v->count; i++) {
        value *weight = &s->stages[is_final ? STAGE_YNEW : i + 1].y_weight;
        if (weight->kind != VALUE_NONE)
            return REFUSE(s, v->at, "%s is already set on line %d", d->name, weight->at.line);
        if (!value_keep(&s->algebra, weight, &v->cells[i]))
            return false;
    }
    return true;
}
