#include "notation/lower/outline.h"

#include "method/text.h"

#include <string.h>

void outline_clear(outline *o) {
    for (int i = 0; i < o->count; i++) {
        flint_free(o->definitions[i].name);
        value_clear(&o->definitions[i].result);
    }
    flint_free(o->definitions);
    name_map_clear(&o->keys);
    name_map_clear(&o->mentions);
}

definition *outline_add(outline *o, definition_kind kind, char *name, const syntax *formula,
                        place at) {
    o->definitions = array_grow(o->definitions, o->count, &o->capacity, sizeof *o->definitions);
    definition *d = &o->definitions[o->count++];
    *d = (definition){kind, .formula = formula, .output = -1, .at = at, .slot = NO_STAGE};
    d->name = name;
    return d;
}

/* A key that no name can spell. */
static method_label role_key(const char *role, int index) {
    method_label key;
    snprintf(key.text, sizeof key.text, "%s %d", role, index);
    return key;
}

static method_label entry_role(entry_key key, bool is_named) {
    method_label role;
    snprintf(role.text, sizeof role.text, "%d %d %d %d", is_named, key.part, key.row, key.column);
    return role;
}

typedef struct {
    char text[LIMIT_NAME_LENGTH + 32];
} element_key;

static element_key key_of_element(const char *name, const int indices[2]) {
    element_key key;
    snprintf(key.text, sizeof key.text, "%s(%d,%d)", name, indices[0], indices[1]);
    return key;
}

definition *outline_element(const outline *o, const char *name, const int indices[2]) {
    return outline_find(o, key_of_element(name, indices).text);
}

bool outline_file(outline *o, definition *d, diagnostic *error) {
    int index = (int)(d - o->definitions);
    if (o->style == STYLE_NUMBERS) {
        if (d->name && d->kind != DEFINES_SETTING)
            name_map_add(&o->keys,
                         d->kind == DEFINES_ENTRY ? key_of_element(d->name, d->indices).text
                                                  : d->name,
                         index);
        return true;
    }
    bool is_named = d->kind != DEFINES_ENTRY;
    if (d->kind == DEFINES_NAME || d->kind == DEFINES_UNKNOWN)
        name_map_add(&o->keys, d->name, index);
    if (d->kind == DEFINES_NAME) {
        name_map_add(&o->keys, role_key("part", word_part(d->name)).text, index);
        /* u1 may be a constant, which Y1 cannot be. */
        const definition *other = outline_stage(o, d->slot);
        if (!other || (word_index(d->name, "y") >= 0 && word_index(other->name, "y") < 0))
            name_map_set(&o->keys, role_key("stage", d->slot).text, index);
    }
    if (d->entry.column == 0)
        return true;
    const definition *earlier = outline_find(o, entry_role(d->entry, is_named).text);
    if (earlier && !is_named)
        return diagnose(error, d->at.line, d->at.column, "%s is already set on line %d",
                        outline_entry_name(o, d->entry, false).text, earlier->at.line);
    name_map_add(&o->keys, entry_role(d->entry, is_named).text, index);
    if (!is_named && !o->first_entry[d->entry.part].line)
        o->first_entry[d->entry.part] = d->at;
    o->last_entry[is_named] =
        FLINT_MAX(o->last_entry[is_named], FLINT_MAX(d->entry.row, d->entry.column));
    return true;
}

definition *outline_find(const outline *o, const char *name) {
    int index = name_map_find(&o->keys, name);
    return index < 0 ? NULL : &o->definitions[index];
}

definition *outline_part(const outline *o, tableau_part part) {
    return outline_find(o, role_key("part", part).text);
}

definition *outline_stage(const outline *o, int slot) {
    return outline_find(o, role_key("stage", slot).text);
}

definition *outline_entry(const outline *o, entry_key key) {
    return outline_find(o, entry_role(key, !o->first_entry[key.part].line).text);
}

bool outline_mentions(const outline *o, const char *name) {
    return name_map_find(&o->mentions, name) >= 0;
}

bool outline_is_epirk(const outline *o) {
    bool has_matrix = false;
    for (int part = PART_G; part <= PART_P; part++) {
        const definition *d = outline_part(o, part);
        has_matrix |= d && d->formula && d->formula->kind == SYNTAX_LIST;
    }
    return has_matrix || (outline_part(o, PART_G) && outline_part(o, PART_P));
}

bool outline_spells_entry(const char *name, typed_entry *out) {
    static const tableau_part vectors[] = {PART_B, PART_BHAT, PART_C};
    for (int i = 0; i < 3; i++) {
        *out = (typed_entry){vectors[i], {word_index(name, word_of_part(vectors[i])), -1}};
        if (out->indices[0] >= 0)
            return out->indices[0] <= LIMIT_STAGES;
    }
    int joined = word_index(name, "a");
    *out = (typed_entry){PART_A, {joined / 10, joined % 10}};
    if (joined >= 0)
        return strspn(name + strcspn(name, "0123456789"), "0123456789") == 2;
    return word_index_pair(name, "a", &out->indices[0], &out->indices[1]) &&
           FLINT_MAX(out->indices[0], out->indices[1]) <= LIMIT_STAGES;
}

const syntax *outline_read_indices(const syntax *n, int indices[2]) {
    const syntax *last = NULL;
    indices[0] = indices[1] = -1;
    for (int count = 0; count < 2 && n && n->joint.op == ' ' && !n->joint.after_space;
         n = n->next) {
        const syntax *bracket = n->kind == SYNTAX_POWER ? n->first : n;
        if (!syntax_is_bracket(bracket) || !bracket->first || (last && bracket->bracket != '['))
            break;
        bool is_double = bracket->first == bracket->last && syntax_is_bracket(bracket->first);
        for (const syntax *i = is_double ? bracket->first->first : bracket->first; i; i = i->next) {
            if (count == 2 || syntax_integer(i) < 0)
                return NULL;
            indices[count++] = syntax_integer(i);
        }
        last = count > 0 ? n : NULL;
        if (bracket->bracket != '[' || n != bracket)
            break;
    }
    return last;
}

entry_key outline_key(const outline *o, typed_entry typed) {
    int first = typed.indices[0] + o->shift;
    int second = typed.indices[1] < 0 ? -1 : typed.indices[1] + o->shift;
    /* MATLAB's b{1,3} and c(3,1) are entries of a vector. */
    if (typed.part != PART_A && FLINT_MIN(first, second) <= 1)
        return (entry_key){typed.part, 0, FLINT_MAX(first, second)};
    if (typed.part == PART_A && o->weights_row > 0)
        return first == o->weights_row ? (entry_key){PART_B, 0, second}
                                       : (entry_key){PART_A, first + 1, second};
    return (entry_key){typed.part, first, second};
}

method_label outline_entry_name(const outline *o, entry_key key, bool is_named) {
    if (o->weights_row > 0 && (key.part == PART_A || key.part == PART_B))
        key = (entry_key){PART_A, key.part == PART_B ? o->weights_row : key.row - 1, key.column};
    method_label name;
    if (key.part != PART_A && key.row == 0)
        snprintf(name.text, sizeof name.text, is_named ? "%s_{%d}" : "%s(%d)",
                 word_of_part(key.part), key.column - o->shift);
    else
        snprintf(name.text, sizeof name.text, is_named ? "%s_{%d,%d}" : "%s(%d,%d)",
                 word_of_part(key.part), key.row - o->shift, key.column - o->shift);
    return name;
}

method_label outline_label(const outline *o, const definition *d) {
    if (d->kind == DEFINES_ENTRY && o->style != STYLE_NUMBERS)
        return outline_entry_name(o, d->entry, false);
    method_label label;
    if (d->kind == DEFINES_ENTRY) {
        snprintf(label.text, sizeof label.text, d->indices[1] < 0 ? "%.12s(%d)" : "%.12s(%d,%d)",
                 d->name, d->indices[0], d->indices[1]);
        return label;
    }
    snprintf(label.text, sizeof label.text, "%s",
             d->name                       ? d->name
             : d->kind == DEFINES_Y_WEIGHT ? "a weight of y"
                                           : d->target->first->text);
    return label;
}

int outline_superscript_index(const syntax *exponent) {
    bool has_both = exponent && exponent->bracket == '{' && exponent->first->bracket == '(';
    return has_both ? syntax_integer(syntax_bare(exponent)) : -1;
}

method_label outline_superscripted(const char *name, const syntax *exponent) {
    method_label whole = {""};
    if (!exponent || !word_is_listed(name, "y u Y U yhat uhat f F N g G D t"))
        return whole;
    const syntax *index = syntax_bare(exponent);
    bool is_next = index->kind == SYNTAX_SUM && syntax_is_word(index->first, "n") &&
                   index->first->next == index->last && index->last->joint.op == '+' &&
                   syntax_integer(index->last) == 1;
    if (is_next || syntax_is_word(index, "n"))
        snprintf(whole.text, sizeof whole.text, "%.4s_%s", name, is_next ? "np1" : "n");
    else if (outline_superscript_index(exponent) >= 0)
        snprintf(whole.text, sizeof whole.text, "%.4s_%.8s", name, index->text);
    return whole;
}

bool outline_is_state(const syntax *n, const void *unused) {
    (void)unused;
    return n->kind == SYNTAX_NAME && word_stage(n->text) != NO_STAGE;
}
