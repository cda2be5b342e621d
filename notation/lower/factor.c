#include "notation/lower/factor.h"

#include "notation/lower/call.h"
#include "notation/lower/matrix.h"
#include "notation/lower/vocabulary.h"

#include <string.h>

/* A factor base^exponent (brackets)^outer, and what is left of it to lower. */
typedef struct {
    const syntax *base, *exponent;
    const syntax *next; /* the factor after those taken */
    const syntax *outer;
    place end;      /* of the name and its indices */
    bool takes_one; /* it follows a sign that acts on one factor */
} operand;

/* The brackets that follow with no sign before them, or NULL. Braces around brackets only group. */
static const syntax *see_brackets(const operand *o) {
    const syntax *n = o->next && o->next->kind == SYNTAX_POWER ? o->next->first : o->next;
    if (!n || o->next->joint.op != ' ' || !syntax_is_bracket(n) || !n->first)
        return NULL;
    while (n->bracket == '{' && n->first == n->last && syntax_is_bracket(n->first) &&
           n->first->first)
        n = n->first;
    return n;
}

static void take_through(operand *o, const syntax *last) {
    o->outer = last->kind == SYNTAX_POWER ? last->last : NULL;
    o->next = last->next;
}

static void take_index(operand *o, const syntax *last) {
    take_through(o, last);
    o->end = last->kind == SYNTAX_POWER ? last->first->end : last->end;
}

/* Raises v to *exponent, if there is one, and takes that away. */
static bool raise_to(scope *s, value *v, const syntax **exponent) {
    const syntax *n = *exponent;
    *exponent = NULL;
    if (!n)
        return true;
    if (v->kind == VALUE_MATRIX && syntax_is_word(syntax_bare(n), "t"))
        return matrix_transpose(&s->algebra, v, n->joint.at);
    if (outline_superscript_index(n) >= 0)
        WARN(s, n->joint.at,
             "this is read as a power, and not as an index; to say so, drop the parentheses");
    value power = {0};
    bool ok = s->evaluate(s, &power, n) && value_power(&s->algebra, v, &power, n->joint.at);
    value_clear(&power);
    return ok;
}

/* Lowers what may be an argument, and sets *g if it is g hA. */
static bool try_argument(scope *s, value *inner, bool *is_of_z, expr_id *g, const syntax *n) {
    formula_context outer = s->context;
    int z_uses = s->dialect.z_uses;
    s->context.in_argument = true;
    bool ok = s->evaluate(s, inner, n);
    s->context = outer;
    value_unwrap(inner);
    *is_of_z = ok && value_is_multiple_of_z(&s->algebra, inner, g);
    if (*is_of_z && !s->algebra.has_failed)
        dialect_note_argument(&s->dialect, s->algebra.pool, *g, s->dialect.z_uses > z_uses,
                              n->start);
    return ok && !s->algebra.has_failed;
}

bool factor_argument(scope *s, expr_id *g, const syntax *n, const char *whose) {
    value inner = {0};
    bool is_of_z = false;
    bool ok = try_argument(s, &inner, &is_of_z, g, n);
    value_clear(&inner);
    return ok &&
           (is_of_z || REFUSE(s, syntax_bare(n)->start,
                              "the argument of %s must be a multiple of hA, as in hA/2", whose));
}

static void note_argument(scope *s, const operand *o, const syntax *argument, expr_id g) {
    meaning *own = scope_meaning(s, o->base);
    own->argument = argument;
    own->id = g;
}

static bool set_phi_of(scope *s, value *out, const operand *o, int k, const syntax *argument) {
    expr_id g = EXPR_NONE;
    bool ok = factor_argument(s, &g, argument, k == 0 ? "exp" : "phi") &&
              vocabulary_phi(s, out, k, g, o->base->start);
    note_argument(s, o, argument, g);
    scope_meaning(s, o->base)->is_phi = out->has_argument = true;
    return ok;
}

/* What brackets after an operator hold. */
typedef enum {
    HOLDS_NUMBER,
    HOLDS_MULTIPLE_OF_Z,
    HOLDS_OTHER,
    HOLDS_OPERATOR, /* with phi in it */
    HOLDS_VECTOR
} content;
typedef enum { MULTIPLY, MULTIPLY_AND_WARN, APPLY, APPLY_AND_WARN, REFUSE_IT } action;

/* A phi or a vector is never an argument. HEAD_FACTOR stands for a sum of bare phi in brackets. */
static action choose(head_kind kind, content holds, const operand *o, const syntax *brackets) {
    static const action actions[][HOLDS_OPERATOR] = {
        [HEAD_PHI] = {APPLY, APPLY, REFUSE_IT},
        [HEAD_PHI_AT_NODE] = {REFUSE_IT, APPLY, REFUSE_IT},
        [HEAD_APPLIED] = {MULTIPLY, MULTIPLY_AND_WARN, MULTIPLY},
        [HEAD_COEFFICIENT] = {APPLY_AND_WARN, APPLY, MULTIPLY_AND_WARN},
        [HEAD_OPERATOR] = {APPLY_AND_WARN, APPLY_AND_WARN, MULTIPLY_AND_WARN},
        [HEAD_FACTOR] = {MULTIPLY_AND_WARN, APPLY_AND_WARN, MULTIPLY}};
    const syntax *power = o->outer ? syntax_bare(o->outer) : NULL;
    if (power && kind != HEAD_PHI && (power->kind == SYNTAX_SIGN || kind == HEAD_FACTOR))
        return MULTIPLY; /* as in E (hA)^{-1}, since a phi has no inverse here */
    if (brackets->bracket == '{' && holds != HOLDS_MULTIPLE_OF_Z) /* which may not show in print */
        return holds == HOLDS_NUMBER ? MULTIPLY_AND_WARN : MULTIPLY;
    /* One product of operators needs no brackets, so they could hold a mistyped argument. */
    if (kind == HEAD_PHI && holds == HOLDS_OPERATOR && syntax_bare(brackets)->kind != SYNTAX_SUM)
        return MULTIPLY_AND_WARN;
    return holds >= HOLDS_OPERATOR ? MULTIPLY : actions[kind][holds];
}

static bool apply_operator(scope *s, head *h, operand *o, const char *name,
                           const syntax *brackets) {
    value *v = &h->value;
    place at = brackets->first->start;
    if (brackets->first != brackets->last)
        return REFUSE(s, brackets->first->next->start,
                      "%s takes one argument; write a decimal point, not a comma", name);
    take_through(o, o->next);
    value inner = {0};
    bool is_of_z = false;
    expr_id g = EXPR_NONE;
    dialect before = s->dialect;
    bool ok = try_argument(s, &inner, &is_of_z, &g, brackets->first);
    content holds = is_of_z                      ? HOLDS_MULTIPLE_OF_Z
                    : inner.kind == VALUE_NUMBER ? HOLDS_NUMBER
                    : value_has_vector(&inner)   ? HOLDS_VECTOR
                    : value_has_phi(&inner)      ? HOLDS_OPERATOR
                                                 : HOLDS_OTHER;
    action chosen = choose(h->kind, holds, o, brackets);
    if (h->kind == HEAD_PHI_AT_NODE && chosen == APPLY &&
        !scalar_same(&s->algebra, g, EXPR_NONE, SAME_VALUE))
        chosen = REFUSE_IT;
    if (ok && chosen == REFUSE_IT)
        ok = h->kind == HEAD_PHI
                 ? REFUSE(s, at, "the argument of phi must be a number or a multiple of hA; %s",
                          scope_defines(s, "h") || scope_defines(s, "dt")
                              ? "the file makes h or dt a constant, and not the step"
                              : "write * for a product")
                 : REFUSE(s, at, "%s takes no argument, since it has one; write * for a product",
                          name);
    if (ok && chosen == MULTIPLY_AND_WARN)
        WARN(s, at,
             "this is read as a factor after %s, and not as its argument; to say so, write *",
             name);
    if (ok && chosen == APPLY_AND_WARN)
        WARN(s, at,
             "this is read as the argument of %s, and not as a factor; for a product, write *",
             name);
    if (ok && chosen <= MULTIPLY_AND_WARN) {
        s->dialect.positive = is_of_z ? before.positive : s->dialect.positive;
        s->dialect.negative = is_of_z ? before.negative : s->dialect.negative;
        ok = raise_to(s, v, &o->exponent) && raise_to(s, &inner, &o->outer) &&
             matrix_combine(&s->algebra, v, '*', &inner, at);
    } else if (ok) {
        g = is_of_z ? g : inner.id;
        note_argument(s, o, brackets->first, g);
        v->has_argument = true;
        s->algebra.at = at;
        if (h->kind == HEAD_PHI)
            v->sum.items[0].term.g = g;
        else if (v->kind == VALUE_SUM && g != EXPR_NONE)
            sum_rescale(&s->algebra, &v->sum, g);
    }
    value_clear(&inner);
    return ok && !s->algebra.has_failed;
}

/* phi_k^{(j)} is phi_{k,j}. */
static bool apply_phi(scope *s, head *h, operand *o, const char *name) {
    place at = o->base->start;
    int k = h->value.sum.items[0].term.k;
    int j = outline_superscript_index(o->exponent);
    if (j >= 0) {
        value_clear(&h->value);
        h->kind = HEAD_PHI_AT_NODE;
        o->end = o->exponent->end;
        o->exponent = NULL;
        if (!vocabulary_phi_at_node(s, &h->value, k, j, at))
            return false;
    } else if (o->exponent && o->exponent->bracket == '(' &&
               syntax_integer(syntax_bare(o->exponent)) >= 0) {
        WARN(s, o->exponent->start,
             "this is read as a power; for the index of a node write ^{(j)}");
    } else if (k > 10 && !see_brackets(o)) {
        WARN(s, at,
             "%s is read as phi number %d; some codes mean phi1(1/%d) by it, and papers phi_{1,%d}",
             name, k, k % 10, k % 10);
    }
    note_argument(s, o, NULL, EXPR_NONE);
    scope_meaning(s, o->base)->is_phi = j < 0;
    bool ok = !see_brackets(o) || apply_operator(s, h, o, name, see_brackets(o));
    h->kind = HEAD_APPLIED;
    return ok &&
           (!see_brackets(o) || o->exponent || o->outer || !scope_meaning(s, o->base)->argument ||
            apply_operator(s, h, o, name, see_brackets(o)));
}

/* phi(2, 3) and phi[2][3] are phi_{2,3}; phi(2, hA/2) is phi2(1/2). */
static bool apply_phi_family(scope *s, head *h, operand *o, const char *name) {
    place at = o->base->start;
    int indices[2];
    const syntax *last = outline_read_indices(o->next, indices);
    if (last && indices[1] >= 0) {
        if (indices[1] == 1)
            WARN(s, at, "this is phi%d at the first node, which is 0; for phi%d(hA) write phi%d",
                 indices[0], indices[0], indices[0]);
        take_index(o, last);
        h->kind = HEAD_PHI_AT_NODE;
        return vocabulary_phi_at_node(s, &h->value, indices[0], indices[1], at) &&
               (o->outer || !see_brackets(o) ||
                apply_operator(s, h, o, "phi(k,j)", see_brackets(o)));
    }
    const syntax *brackets = see_brackets(o);
    if (!brackets || syntax_integer(brackets->first) < 0 || brackets->first->next != brackets->last)
        return vocabulary_refuse(s, name, false, at);
    take_through(o, o->next);
    o->end = brackets->first->end;
    return set_phi_of(s, &h->value, o, syntax_integer(brackets->first), brackets->last);
}

static bool apply_exp(scope *s, head *h, operand *o, const char *name) {
    const syntax *argument = o->exponent;
    o->exponent = NULL;
    if (!argument && (!name[1] || !see_brackets(o)))
        return vocabulary_refuse(s, name, see_brackets(o), o->base->start);
    if (!argument) {
        argument = see_brackets(o);
        take_through(o, o->next);
    }
    if (argument->kind == SYNTAX_NAME && argument->text[1] && o->next && o->next->joint.op == '/')
        WARN(s, o->next->joint.at,
             "this divides the exponential, and not its exponent; add braces to say which");
    h->value.is_reduced = true;
    return set_phi_of(s, &h->value, o, 0, argument);
}

/* F_n (x) is a product if x holds no vector. */
static bool apply_function(scope *s, head *h, operand *o, const char *name) {
    algebra *x = &s->algebra;
    place at = o->base->start;
    const syntax *brackets = see_brackets(o);
    bool has_value = h->value.kind != VALUE_NONE;
    if (!brackets)
        return has_value || vocabulary_refuse(s, name, false, at);
    take_through(o, o->next);
    value factor = {0};
    int slot = NO_STAGE;
    bool ok = call_find_stage(s, &slot, brackets, has_value ? &factor : NULL);
    if (ok && factor.kind == VALUE_NONE) {
        value_clear(&h->value);
        ok = call_at_stage(s, &h->value, h->function, slot, at) &&
             (!h->has_h || value_set_power(x, &factor, 1, 0, FACTOR_NO_VECTOR, at));
    } else if (ok) {
        ok = raise_to(s, &h->value, &o->exponent) && raise_to(s, &factor, &o->outer);
    }
    ok = ok && (factor.kind == VALUE_NONE || matrix_combine(x, &h->value, '*', &factor, at));
    value_clear(&factor);
    return ok;
}

/* J(y) and J(t, y). */
static bool apply_matrix(scope *s, head *h, operand *o) {
    const syntax *brackets = see_brackets(o);
    bool is_at_y = false;
    for (const syntax *n = brackets ? brackets->first : NULL; n; n = n->next)
        is_at_y |=
            n->kind == SYNTAX_NAME && (word_stage(n->text) == STAGE_Y || word_is(n->text, "y0"));
    int slot = NO_STAGE;
    if (!is_at_y)
        return true;
    take_through(o, o->next);
    if (value_has_vector(&h->value))
        return call_find_stage(s, &slot, brackets, NULL);
    value y = {0};
    bool ok = call_find_stage(s, &slot, brackets, NULL) && raise_to(s, &h->value, &o->exponent) &&
              scope_stage(s, &y, slot, "y0", brackets->start) &&
              value_combine(&s->algebra, &h->value, '*', &y, brackets->start);
    h->value.is_at_y = slot == STAGE_Y;
    value_clear(&y);
    return ok;
}

/* A number or a vector takes no argument. A bracket that touches its name looks like one. */
static bool check_constant(scope *s, const head *h, const operand *o, const char *name) {
    const syntax *brackets = see_brackets(o);
    if (!brackets || o->exponent || brackets->bracket == '{' || o->next->joint.after_space)
        return true;
    if (h->function)
        return vocabulary_refuse(s, name, true, o->base->start);
    if (strchr(name, '_') && symbols_find(&s->symbols, name) < 0) /* as c_2(1 - c_2) */
        return true;
    return REFUSE(s, o->base->start, "%s is no function and has no index; write * for a product",
                  name);
}

static bool apply_coefficient(scope *s, head *h, operand *o, const char *name) {
    const syntax *brackets = see_brackets(o);
    if (!brackets)
        return true;
    if (h->value.kind == VALUE_SUM)
        return apply_operator(s, h, o, name, brackets);
    const syntax *inner = syntax_bare(brackets);
    const syntax *letter = inner->kind == SYNTAX_NAME ? inner : inner->last;
    bool is_own = !o->next->joint.after_space && letter && letter->kind == SYNTAX_NAME &&
                  inner->kind != SYNTAX_SUM &&
                  word_is_listed(letter->text + (*letter->text == 'h'), "z Z A J L A_n J_n L_n") &&
                  !scope_defines(s, letter->text);
    return is_own ? apply_operator(s, h, o, name, brackets) : check_constant(s, h, o, name);
}

static bool apply(scope *s, head *h, operand *o, const char *name) {
    const syntax *brackets = see_brackets(o);
    if (brackets && !o->next->joint.after_space && value_has_vector(&h->value) &&
        syntax_integer(syntax_bare(brackets)) >= 0 && h->kind != HEAD_CONSTANT)
        WARN(s, brackets->start,
             "this is read as a factor after %s, and not as an index; to say so, write *", name);
    switch (h->kind) {
    case HEAD_CONSTANT:
        return check_constant(s, h, o, name);
    case HEAD_MATRIX:
        return apply_matrix(s, h, o);
    case HEAD_PHI:
        return apply_phi(s, h, o, name);
    case HEAD_PHI_AT_NODE:
    case HEAD_OPERATOR:
        return !brackets || apply_operator(s, h, o, name, brackets);
    case HEAD_COEFFICIENT:
        return apply_coefficient(s, h, o, name);
    case HEAD_PHI_FAMILY:
        return apply_phi_family(s, h, o, name);
    case HEAD_EXP:
        return apply_exp(s, h, o, name);
    case HEAD_FUNCTION:
        return apply_function(s, h, o, name);
    case HEAD_TRANSPOSE:
        if (!brackets)
            return vocabulary_refuse(s, name, false, o->base->start);
        take_through(o, o->next);
        return s->evaluate(s, &h->value, brackets) &&
               matrix_transpose(&s->algebra, &h->value, o->base->start);
    default:
        return true;
    }
}

/* The length of the first factor of a name such as hA, Au_n or c_2h, or 0. */
static size_t measure_first_factor(const char *name) {
    const char *mark = strchr(name, '_');
    size_t length = mark && mark[1] ? (size_t)(mark - name) + 2 : 0;
    if ((strchr("hAJL", *name) || word_is_listed(name, "HA HJ HR")) && mark != name + 1)
        length = 1;
    if (length == 0 || !name[length] || strchr("0123456789_", name[length]))
        return 0;
    return word_index(name + length, "phi") < 0 ? length : 0;
}

/* An entry by its indices, a name with its index above, or Delta t. Else `h` stays empty. */
static bool find_compound(scope *s, head *h, operand *o, const char *name) {
    place at = o->base->start;
    method_label whole =
        outline_superscripted(name, s->outline->has_superscripts ? o->exponent : NULL);
    if (o->exponent && *whole.text) {
        o->end = o->exponent->end;
        o->exponent = NULL;
        return vocabulary_find(s, h, whole.text, at) &&
               (h->kind != HEAD_NONE || vocabulary_refuse(s, whole.text, false, at));
    }
    const syntax *t = o->next && o->next->kind == SYNTAX_POWER ? o->next->first : o->next;
    if (strcmp(name, "Delta") == 0 && !scope_defines(s, name) && !o->exponent && o->next &&
        syntax_is_word(t, "t") && o->next->joint.op == ' ') {
        take_through(o, o->next);
        return vocabulary_find(s, h, "Deltat", at);
    }
    typed_entry typed = {word_part(name), {0}};
    const syntax *last = outline_read_indices(o->next, typed.indices);
    bool is_numeric = s->outline->style == STYLE_NUMBERS;
    if (!last || o->exponent || (typed.part == PART_COUNT && !is_numeric) ||
        symbols_find(&s->symbols, name) >= 0 || outline_is_epirk(s->outline))
        return true;
    take_index(o, last);
    h->kind = HEAD_FACTOR;
    if (is_numeric)
        return scope_element(s, &h->value, name, typed.indices, last->bracket != '[', at);
    bool ok = scope_indexed_entry(s, &h->value, typed, true, at);
    h->kind = typed.part != PART_C && !o->outer && h->value.kind == VALUE_SUM ? HEAD_COEFFICIENT
                                                                              : HEAD_FACTOR;
    return ok &&
           (h->value.kind != VALUE_NONE ||
            REFUSE(s, at, "%s is not defined",
                   outline_entry_name(s->outline, outline_key(s->outline, typed), false).text));
}

/*
 * LaTeX needs no space in hA, hN(y) or c_2c_3, which are scanned as one name. Brackets and a power
 * belong to the last factor, for which hA counts as one. `out` stays empty if a factor is
 * undefined.
 */
static bool lower_joined(scope *s, value *out, operand *o, const char *name) {
    place at = o->base->start;
    head h = {0};
    bool ok =
        find_compound(s, &h, o, name) && (h.kind != HEAD_NONE || vocabulary_find(s, &h, name, at));
    size_t length = ok && h.kind == HEAD_NONE ? measure_first_factor(name) : 0;
    if (length == 0) {
        ok = ok && apply(s, &h, o, name);
        *out = h.value;
        return ok;
    }
    char first[LIMIT_NAME_LENGTH + 1];
    snprintf(first, sizeof first, "%.*s", (int)length, name);
    value rest = {0};
    ok = vocabulary_find(s, &h, first, at) &&
         (h.value.kind == VALUE_NONE || lower_joined(s, &rest, o, name + length));
    *out = h.value;
    /* With constants h and x, hx is more likely a slip than their product. */
    if (rest.kind == VALUE_NONE || (length == 1 && out->kind != VALUE_SUM))
        value_clear(out);
    else if (ok && o->takes_one && (out->kind == VALUE_NUMBER || rest.kind == VALUE_NUMBER))
        ok = REFUSE(
            s, at,
            "the sign before %s could act on %s alone or on the product; add * or parentheses",
            name, first);
    else
        ok = ok &&
             (strcmp(name, "hA") == 0 ||
              (raise_to(s, &rest, &o->exponent) && raise_to(s, &rest, &o->outer))) &&
             matrix_combine(&s->algebra, out, '*', &rest, at);
    value_clear(&rest);
    return ok;
}

static bool lower_name(scope *s, value *out, operand *o, const syntax *n) {
    const syntax *last = NULL;
    if (!vocabulary_plain_vector(s, out, n, o->next, &last))
        return false;
    if (last) {
        take_index(o, last);
        o->exponent = NULL;
    } else if (!lower_joined(s, out, o, o->base->text)) {
        return false;
    }
    if (!s->context.in_time) {
        scope_meaning(s, o->base)->name_end = o->end;
        scope_meaning(s, o->base)->names_vector = value_has_vector(out);
    }
    bool is_call = see_brackets(o) && !o->next->joint.after_space;
    return out->kind != VALUE_NONE || vocabulary_refuse(s, o->base->text, is_call, o->base->start);
}

/* (phi1 - phi2)(hA/2) */
static bool lower_other(scope *s, value *out, operand *o) {
    head h = {HEAD_FACTOR, {0}, 0, false};
    bool ok = s->evaluate(s, &h.value, o->base);
    if (o->base->bracket == '{' && see_brackets(o))
        value_unwrap(&h.value);
    if (ok && see_brackets(o) && value_get_type(&h.value) == TYPE_OPERATOR &&
        value_has_phi(&h.value) && !h.value.has_argument)
        ok = apply_operator(s, &h, o, "the operator before it", see_brackets(o));
    *out = h.value;
    return ok;
}

static bool lower_signed(scope *s, value *out, const syntax *n, const syntax **next,
                         bool takes_one) {
    if (n->kind == SYNTAX_SIGN) {
        bool ok = lower_signed(s, out, n->first, next, takes_one);
        out->at = n->start;
        return ok && (*n->text == '+' || matrix_negate(&s->algebra, out, n->start));
    }
    operand o = {n->kind == SYNTAX_POWER ? n->first : n, n->kind == SYNTAX_POWER ? n->last : NULL,
                 *next, .takes_one = takes_one};
    const syntax *bare = o.base->bracket == '{' ? syntax_bare(o.base) : o.base;
    if (bare->kind == SYNTAX_NAME &&
        (word_is(bare->text, "e") || word_index(bare->text, "phi") >= 0))
        o.base = bare; /* as in {\rm e}^{hA} and {\varphi_1}(z) */
    o.end = o.base->end;
    bool ok = o.base->kind == SYNTAX_NAME ? lower_name(s, out, &o, n) : lower_other(s, out, &o);
    out->at = n->start;
    *next = o.next;
    return ok && raise_to(s, out, &o.exponent) && raise_to(s, out, &o.outer);
}

bool factor_lower(scope *s, value *out, const syntax *n, const syntax **next) {
    return lower_signed(s, out, n, next, n->joint.op == '/' || n->joint.op == '^');
}
