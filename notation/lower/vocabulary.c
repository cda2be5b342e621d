#include "notation/lower/vocabulary.h"

#include "notation/lower/call.h"
#include "notation/lower/foreign.h"

#include <string.h>

static const char *const RATES[] = {"V", "v", "V_n", "v_n", "f_t", "F_t", "ft", "Ft", "dfdt"};
enum { RATE_COUNT = sizeof RATES / sizeof *RATES };

bool vocabulary_has_rate(const outline *o) {
    for (int i = 0; i < RATE_COUNT; i++) {
        char joined[8];
        snprintf(joined, sizeof joined, "h%s", RATES[i]);
        if (!outline_find(o, RATES[i]) &&
            (outline_mentions(o, RATES[i]) ||
             (outline_mentions(o, joined) && !outline_find(o, joined))))
            return true;
    }
    return false;
}

bool vocabulary_phi(scope *s, value *out, int k, expr_id g, place at) {
    out->at = at;
    return (k <= LIMIT_PHI || REFUSE(s, at, "this is beyond the limit of phi%d", LIMIT_PHI)) &&
           value_add_product(&s->algebra, out, product_new(EXPR_NONE, k, g, at));
}

bool vocabulary_phi_at_node(scope *s, value *out, int k, int j, place at) {
    value c = {0};
    bool ok = scope_indexed_entry(s, &c, (typed_entry){PART_C, {j, -1}}, false, at);
    for (int i = 0; ok && j == 0 && c.kind == VALUE_NONE && i < 2; i++)
        ok = !scope_defines(s, i ? "c0" : "c_0") || scope_look_up(s, &c, i ? "c0" : "c_0", at);
    if (ok && c.kind == VALUE_NONE && j + s->outline->shift == 1) {
        if (!s->outline->table)
            WARN(s, at, "this is phi%d at the first node, which is 0; for phi%d(hA) write phi%d", k,
                 k, k);
        ok = value_set_number(&s->algebra, &c, "0", (place){0, 0});
    }
    if (ok && c.kind == VALUE_NONE) {
        balance_note_fault(&s->balance, at,
                           "this is read as phi%d(c%d*hA), but there is no node c%d; give the "
                           "nodes as c = [0, ...]",
                           k, j, j);
        ok = value_set_number(&s->algebra, &c, "1", (place){0, 0});
    }
    ok = ok && value_need_number(&s->algebra, &c, "a node") && vocabulary_phi(s, out, k, c.id, at);
    out->has_argument = true;
    value_clear(&c);
    return ok;
}

static bool find_phi(scope *s, head *out, const char *name, place at) {
    int k = word_index(name, "phi");
    int j = 0;
    if (k < 0) {
        out->kind = word_index_pair(name, "phi", &k, &j) ? HEAD_PHI_AT_NODE
                    : word_is(name, "phi")               ? HEAD_PHI_FAMILY
                                                         : HEAD_NONE;
        return out->kind != HEAD_PHI_AT_NODE || vocabulary_phi_at_node(s, &out->value, k, j, at);
    }
    if (k > LIMIT_PHI && k < 100 && k % 10 > 1)
        return REFUSE(s, at,
                      "%s is beyond the limit of phi%d; did you mean phi%d(1/%d) or phi_{%d,%d}? A "
                      "line %s = ... says which",
                      name, LIMIT_PHI, k / 10, k % 10, k / 10, k % 10, name);
    if (k > 0 && name[strcspn(name, "0123456789")] == '0')
        WARN(s, at, "%s is read as phi%d, and not as phi_{0,%d} or phi0(1/%d)", name, k, k, k);
    out->kind = HEAD_PHI;
    return vocabulary_phi(s, &out->value, k, EXPR_NONE, at);
}

static bool set_plain_vector(scope *s, value *out, vector_kind vector, int index, place at) {
    if (index == 0 && vector != VECTOR_F &&
        (vector == VECTOR_DIFFERENCE || !outline_stage(s->outline, 0)))
        return REFUSE(s, at, "there is no stage Y0; remainders and differences count from 1");
    product item = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, at);
    item.factor = FACTOR_VECTOR;
    item.term.vector = vector;
    item.term.index = index;
    out->at = at;
    return value_add_product(&s->algebra, out, item);
}

/* Papers mean h D_2 by hD_2. Beside a stage Y1 it is hd2, as any other case of those letters. */
static bool is_difference(scope *s, const char *name, place at) {
    int index = word_index(name, "hd");
    if (index < 1 || strncmp(name, "hD", 2) != 0)
        return index >= 0;
    const definition *first = outline_stage(s->outline, 1);
    if (!first || word_index(first->name, "y") != 1)
        return false;
    if (index > 1)
        WARN(s, at, "%s is read as the forward difference hd%d; for the remainder write h*D%d",
             name, index, index);
    return true;
}

static bool find_vector(scope *s, head *out, const char *name, place at) {
    int index = FLINT_MAX(FLINT_MAX(word_index(name, "hr"), word_index(name, "hd")), 0);
    if (word_is(name, "hf")) {
        *out = (head){HEAD_FUNCTION, .function = 'f', .has_h = true};
        return set_plain_vector(s, &out->value, VECTOR_F, 0, at);
    }
    bool is_remainder = word_index(name, "hr") >= 0;
    if (!is_remainder && !is_difference(s, name, at))
        return true;
    out->kind = HEAD_FACTOR;
    return set_plain_vector(s, &out->value, is_remainder ? VECTOR_REMAINDER : VECTOR_DIFFERENCE,
                            index, at);
}

/* h, A, z, I and df/dt. */
static bool find_power(scope *s, head *out, const char *name, place at) {
    bool is_step = word_is_listed(name, "h H h_n hn dt tau Deltat");
    bool is_matrix = word_is_listed(name, "A J L A_n J_n L_n An Jn Ln");
    bool is_z = word_is_listed(name, "z Z");
    bool is_rate = false;
    for (int i = 0; s->balance.has_rate && i < RATE_COUNT; i++)
        is_rate |= strcmp(name, RATES[i]) == 0;
    if (!is_step && !is_matrix && !is_z && !is_rate && !word_is_listed(name, "I Id"))
        return true;
    if (is_step && !s->context.in_time)
        dialect_note(&s->dialect, SPELT_STEP,
                     (*name | ' ') == 'h' ? "h"
                     : *name == 't'       ? "tau"
                                          : "dt",
                     at);
    if (is_matrix)
        dialect_note(&s->dialect, SPELT_MATRIX, (const char[]){*name, '\0'}, at);
    s->dialect.z_uses += is_z;
    s->reading->is_translated = true;
    out->kind = is_matrix || is_rate ? HEAD_MATRIX : HEAD_FACTOR;
    sign_convention convention = s->settings.convention;
    bool is_negative =
        is_matrix ? convention != CONVENTION_PLAIN : is_z && convention == CONVENTION_MINUS_Z;
    return value_set_power(&s->algebra, &out->value, is_step - is_matrix - 2 * is_rate,
                           is_matrix || is_z, is_rate ? FACTOR_RATE : FACTOR_NO_VECTOR, at) &&
           (!is_negative || value_negate(&s->algebra, &out->value, at));
}

/* f, N and r; with a subscript also F_n, G_{n2} and D2. */
static bool find_function(scope *s, head *out, const char *name, place at) {
    static const char letters[] = "fFNgGrRD";
    const char *letter = strchr(letters, *name);
    int slot = word_is(name + 1, "n") ? STAGE_Y : word_stage_index(name + 1);
    if (!letter || s->context.in_time ||
        (name[1] && slot != STAGE_Y && (slot == NO_STAGE || !strchr("FNGD", *name))))
        return true;
    *out = (head){name[1] && slot != STAGE_Y ? HEAD_CONSTANT : HEAD_FUNCTION,
                  .function = "ffNNNrrr"[letter - letters]};
    if (out->function != 'r')
        dialect_note(&s->dialect, out->function == 'f' ? SPELT_F : SPELT_N,
                     (const char[]){*name == 'G' ? 'g' : *name, '\0'}, at);
    return !name[1] || (scope_resolve_stage(s, &slot, name, at) &&
                        call_at_stage(s, &out->value, out->function, slot, at));
}

/* t_j is t + c_j h. */
static bool set_time(scope *s, value *out, int slot, const char *name, place at) {
    algebra *x = &s->algebra;
    value node = {0};
    value step = {0};
    bool ok = scope_resolve_stage(s, &slot, name, at) &&
              (slot == STAGE_YNEW ? value_set_number(x, &node, "1", at)
                                  : call_get_node(s, &node, slot, at)) &&
              value_set_power(x, &step, 1, 0, FACTOR_NO_VECTOR, at) &&
              value_combine(x, &step, '*', &node, at) &&
              value_set_power(x, out, 0, 0, FACTOR_TIME, at) &&
              value_combine(x, out, '+', &step, at);
    value_clear(&node);
    value_clear(&step);
    return ok;
}

static head_kind kind_of_own(const scope *s, const value *v, const char *name) {
    const definition *d = outline_find(s->outline, name);
    typed_entry entry;
    bool is_entry = outline_spells_entry(name, &entry) && entry.part != PART_C;
    if (v->kind == VALUE_MATRIX || value_has_vector(v))
        return HEAD_FACTOR;
    if (word_is_double_phi(name))
        return HEAD_PHI_AT_NODE;
    if (is_entry || (d && d->argument) || word_index(name, "phi") >= 0)
        return HEAD_COEFFICIENT;
    return v->kind == VALUE_NUMBER ? HEAD_CONSTANT : value_has_phi(v) ? HEAD_OPERATOR : HEAD_FACTOR;
}

/* Whether the file's meaning of the name gives way here. */
static bool is_shadow_ignored(scope *s, const char *name, place at) {
    if (!scope_defines(s, name) ||
        (word_part(name) == PART_A && s->parts[PART_A].kind != VALUE_NONE))
        return false;
    if (s->shadows == SHADOWS_IGNORED)
        WARN(
            s, at,
            "%s is read here as the format's own, since the file's %s gives no method; rename that",
            name, name);
    s->shadows = s->shadows == SHADOWS_NONE ? SHADOWS_MET : s->shadows;
    return s->shadows == SHADOWS_IGNORED;
}

bool vocabulary_find(scope *s, head *out, const char *name, place at) {
    int slot = NO_STAGE;
    if (s->context.in_time && call_names_time(s, name, &slot)) {
        out->kind = HEAD_FACTOR;
        return set_time(s, &out->value, slot, name, at);
    }
    bool is_own = !s->context.in_argument || !word_is_listed(name, "h A J A_n J_n An Jn") ||
                  !is_shadow_ignored(s, name, at);
    if (is_own && !scope_look_up(s, &out->value, name, at))
        return false;
    if (out->value.kind != VALUE_NONE)
        out->kind = kind_of_own(s, &out->value, name);
    else if (word_is_listed(name, "exp Exp EXP expm MatrixExp e E"))
        out->kind = HEAD_EXP;
    else if (word_is(name, "transpose"))
        out->kind = HEAD_TRANSPOSE;
    bool (*const finders[])(scope *, head *, const char *, place) = {find_phi, find_vector,
                                                                     find_power, find_function};
    bool ok = true;
    for (int i = 0; ok && out->kind == HEAD_NONE && i < 4; i++)
        ok = finders[i](s, out, name, at);
    return ok;
}

/* The factor n if it is the name `word`, or a power of that, and multiplies; else NULL. */
static const syntax *factor_named(const syntax *n, const char *word) {
    const syntax *name = n && n->kind == SYNTAX_POWER && word_is(word, "delta") ? n->first : n;
    return n && syntax_is_word(name, word) && n->joint.op != '/' ? name : NULL;
}

bool vocabulary_plain_vector(scope *s, value *out, const syntax *n, const syntax *next,
                             const syntax **last) {
    const syntax *name = n->kind == SYNTAX_POWER ? n->first : n;
    const syntax *step = syntax_is_word(n, "h") && n->joint.op != '/' ? n : NULL;
    if (step && !next)
        return true;
    if (step) {
        n = next;
        next = next->next;
    }
    const syntax *letter = factor_named(n, step ? "f" : "hf");
    vector_kind vector = letter ? VECTOR_F : VECTOR_REMAINDER;
    letter = letter ? letter : factor_named(n, step ? "r" : "hr");
    int index = 0;
    if (!letter && factor_named(n, step ? "delta" : "hdelta") &&
        (letter = factor_named(next, "r"))) {
        vector = VECTOR_DIFFERENCE;
        index = n->kind == SYNTAX_POWER ? syntax_integer(syntax_bare(n->last)) : 1;
        next = next->next;
    }
    const syntax *state = letter && next && next->joint.op == ' ' && syntax_is_bracket(next)
                              ? syntax_bare(next)
                              : NULL;
    if (!state || state->kind != SYNTAX_NAME)
        return true;
    index = vector == VECTOR_REMAINDER ? word_index(state->text, "y") : index;
    if (index < 0 ||
        (vector != VECTOR_REMAINDER && !word_is(state->text, "y") && !word_is(state->text, "yn")))
        return true;
    for (int i = 0; i < 2; i++) {
        const syntax *word = i ? letter : name;
        if (scope_defines(s, word->text) && !is_shadow_ignored(s, word->text, word->start))
            return true;
    }
    if (vector == VECTOR_F && step)
        dialect_note(&s->dialect, SPELT_F, letter->text, letter->start);
    *last = next;
    s->reading->is_translated = true;
    return set_plain_vector(s, out, vector, index, name->start);
}

bool vocabulary_refuse(scope *s, const char *name, bool is_call, place at) {
    if (word_is(name, "phi"))
        return REFUSE(s, at, "%s has no index; write phi1, or add the line %s(z) = phi1(z)", name,
                      name);
    if (word_is(name, "f") || word_is(name, "ha"))
        return REFUSE(
            s, at, "%s is not defined; terms are written like 2*phi3(1/2)*hf or h*phi1(hA/2)*f(Y1)",
            name);
    if (word_is(name, "inv") || word_is(name, "inverse"))
        return foreign_refuse_rosenbrock(s->error, at, "this inverts a matrix");
    if (foreign_is_partition(name) && (is_call || strchr("JL", *name)) && !strchr("abc", *name))
        return foreign_refuse_partitioned(s->error, at, "this names one part of f or A");
    if (is_call)
        return REFUSE(
            s, at, "%s is not defined; the only functions are sqrt, exp, f, N and phi0, phi1, ...",
            name);
    const method *m = s->symbols.m;
    for (int i = 0; i < m->symbol_count + s->outline->count; i++) {
        const definition *d =
            i < m->symbol_count ? NULL : &s->outline->definitions[i - m->symbol_count];
        const char *other = !d ? m->symbols[i].name : d->kind == DEFINES_NAME ? d->name : NULL;
        if (other && strcmp(name, other) != 0 && word_distance(name, other) <= (strlen(name) > 2))
            return REFUSE(s, at, "%s is not defined; did you mean %s?", name, other);
    }
    return REFUSE(s, at, "%s is not defined; give it a value, or declare `unknown %s`", name, name);
}
