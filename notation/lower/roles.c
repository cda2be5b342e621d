#include "notation/lower/roles.h"

#include "method/text.h"
#include "notation/lower/foreign.h"
#include "notation/lower/matrix.h"

#include <string.h>

/* What a stem means with two indices, and with one. */
static const struct {
    const char *stem;
    table_role matrix, vector;
} stems[] = {{"a", ROLE_A, ROLE_A},
             {"alpha", ROLE_ALPHA, ROLE_NODES},
             {"gamma", ROLE_GAMMA, ROLE_D},
             {"gam", ROLE_GAMMA, ROLE_D},
             {"g", ROLE_GAMMA, ROLE_COUNT},
             {"c", ROLE_C, ROLE_NODES},
             {"b", ROLE_COUNT, ROLE_B},
             {"m", ROLE_COUNT, ROLE_M},
             {"bhat", ROLE_COUNT, ROLE_BHAT},
             {"bh", ROLE_COUNT, ROLE_BHAT},
             {"bstar", ROLE_COUNT, ROLE_BHAT},
             {"bembed", ROLE_COUNT, ROLE_BHAT},
             {"mhat", ROLE_COUNT, ROLE_MHAT},
             {"e", ROLE_COUNT, ROLE_E},
             {"d", ROLE_COUNT, ROLE_D}};

enum { STEMS = sizeof stems / sizeof *stems };

/* A name split into its stem and the indices in it, as typed; -1 for those that it lacks. */
typedef struct {
    int stem, indices[2];
    bool is_kpp;
} spelling;

/* a21 and a109 are pairs, but c10 and c12 cannot be. */
static void split_digits(spelling *out, const char *name, int joined) {
    int length = (int)strspn(name + strcspn(name, "0123456789"), "0123456789");
    int base = length == 4 ? 100 : 10, row = joined / base, column = joined % base;
    table_role matrix = stems[out->stem].matrix;
    bool is_pair = length > 1 && matrix != ROLE_COUNT &&
                   (matrix == ROLE_A || (column > 0 && column < row + (matrix == ROLE_GAMMA)));
    out->indices[0] = is_pair ? row : joined;
    out->indices[1] = is_pair ? column : -1;
}

static bool spell(spelling *out, const char *name) {
    *out = (spelling){.is_kpp = strncmp(name, "ros_", 4) == 0 || strncmp(name, "ROS_", 4) == 0};
    name += out->is_kpp ? 4 : 0;
    for (; out->stem < STEMS; out->stem++) {
        const char *stem = stems[out->stem].stem;
        if (word_index_pair(name, stem, &out->indices[0], &out->indices[1]))
            return true;
        out->indices[0] = out->indices[1] = -1;
        if (word_index(name, stem) >= 0)
            split_digits(out, name, word_index(name, stem));
        if (word_is(name, stem) || out->indices[0] >= 0)
            return true;
    }
    return false;
}

bool roles_include(const char *name) {
    spelling unused;
    return spell(&unused, name);
}

/* One definition that may be part of the table. */
typedef struct {
    definition *definition;
    table_role role;
    int indices[2];
    int symbol; /* -1 unless it is a constant */
} candidate;

static bool defines_stem(const outline *o, const char *stem) {
    spelling own;
    for (const definition *d = o->definitions; d < o->definitions + o->count; d++)
        if (d->name && spell(&own, d->name) && strcmp(stems[own.stem].stem, stem) == 0)
            return true;
    return false;
}

/* A list, or a name with one index in brackets, may be a triangle packed by rows. */
static table_role role_of_list(const outline *o, const definition *d, spelling own) {
    table_role matrix = stems[own.stem].matrix, vector = stems[own.stem].vector;
    bool has_m = defines_stem(o, "m");
    if (matrix == ROLE_C)
        return strchr(d->name, 'C') && (has_m || defines_stem(o, "d") || defines_stem(o, "gamma") ||
                                        defines_stem(o, "gam"))
                   ? matrix
                   : vector;
    bool is_sum = own.is_kpp || (matrix == ROLE_ALPHA ? defines_stem(o, "a") : has_m);
    return is_sum || matrix == ROLE_COUNT ? vector : matrix;
}

static bool find_candidate(candidate *out, const scope *s, definition *d) {
    spelling own;
    if (d->kind == DEFINES_SETTING || !d->name || !spell(&own, d->name))
        return false;
    bool is_indexed = d->kind == DEFINES_ENTRY, is_named = own.indices[0] >= 0;
    const int *indices = is_indexed ? d->indices : own.indices;
    *out = (candidate){d,
                       stems[own.stem].matrix,
                       {indices[0], indices[1]},
                       is_indexed ? -1 : symbols_find(&s->symbols, d->name)};
    if (is_named && out->symbol < 0)
        return false;
    if (out->role == ROLE_COUNT && indices[1] >= 0 && FLINT_MIN(indices[0], indices[1]) <= 1 &&
        is_indexed) {
        out->indices[0] = FLINT_MAX(indices[0], indices[1]); /* MATLAB's b(1,3) */
        out->indices[1] = -1;
    }
    if (out->indices[1] >= 0 || (out->role != ROLE_COUNT && matrix_is_table(&d->result)))
        return out->role != ROLE_COUNT;
    if (stems[own.stem].vector == ROLE_COUNT)
        return false;
    if (is_named) {
        out->role = stems[own.stem].vector;
        return out->role != ROLE_A;
    }
    out->role = out->role == ROLE_GAMMA && out->symbol >= 0 ? ROLE_DIAGONAL
                                                            : role_of_list(s->outline, d, own);
    /* A plain number is a matrix of one entry, unless formulas use it. */
    return out->symbol < 0 || out->role == ROLE_DIAGONAL || !s->symbols.notes[out->symbol].is_used;
}

/* Names such as a21 count unless the part is set otherwise, or they only help to compute others. */
static bool is_in_force(const scope *s, const candidate *all, int count, const candidate *own) {
    if (own->symbol < 0 || own->indices[0] < 0)
        return true;
    bool is_meant = own->role < ROLE_BHAT, has_e = false;
    for (const candidate *c = all; c < all + count; c++) {
        if (c->role == own->role &&
            (c->indices[0] < 0 || (c->symbol < 0 && s->symbols.notes[own->symbol].is_used)))
            return false;
        is_meant |= c->role == own->role && c->symbol >= 0 && !s->symbols.notes[c->symbol].is_used;
        has_e |= c->role == ROLE_E;
    }
    return is_meant || (own->role < ROLE_E && !has_e);
}

/* Names, square brackets and other brackets each have a way of counting of their own. */
static int index_style(const candidate *c) {
    const definition *d = c->definition;
    return c->symbol >= 0                                                             ? 0
           : d->target && d->kind == DEFINES_ENTRY && d->target->last->bracket == '[' ? 1
                                                                                      : 2;
}

static bool add_candidate(scope *s, role_source *out, const candidate *c, int shift) {
    definition *d = c->definition;
    if (out->name && (c->indices[0] < 0 || out->count == 0))
        return REFUSE(s, d->at, "%s sets what %s has set on line %d", d->name, out->name,
                      out->at.line);
    if (!out->name)
        *out = (role_source){d->name, .at = d->at};
    value number = {VALUE_NUMBER, d->at,
                    .id = c->symbol < 0 ? d->result.id : s->reading->method.symbols[c->symbol].id};
    d->is_used = true;
    if (c->indices[0] < 0 && c->symbol >= 0 && c->role != ROLE_DIAGONAL &&
        s->algebra.pool->nodes[number.id].kind == EXPR_UNKNOWN)
        return REFUSE(s, d->at, "for a part with one unknown entry, write %s = [?]", d->name);
    if (c->indices[0] < 0)
        return c->symbol < 0 ? value_copy(&s->algebra, &out->whole, &d->result)
                             : matrix_add(&s->algebra, &out->whole, &number, 0);
    if (c->symbol < 0 && !value_need_number(&s->algebra, &d->result, "an entry"))
        return false;
    bool is_pair = c->indices[1] >= 0;
    if (shift && c->indices[0] == 0)
        return REFUSE(s, d->at, "%s counts from 0, but the other entries count from 1", d->name);
    out->entries = array_grow(out->entries, out->count, &out->capacity, sizeof *out->entries);
    out->entries[out->count++] =
        (role_entry){is_pair ? c->indices[0] - shift : -1, c->indices[is_pair] - shift, number};
    return true;
}

/* An entry's own name goes, since its number is printed in its place. Gamma's diagonal stays. */
static void adopt_symbol(scope *s, const candidate *c) {
    if (c->symbol < 0 || c->role == ROLE_DIAGONAL)
        return;
    s->reading->method.symbols[c->symbol].is_written &= s->symbols.notes[c->symbol].is_used;
    s->symbols.notes[c->symbol].is_used = true;
}

bool roles_find(scope *s, role_source out[ROLE_COUNT]) {
    outline *o = s->outline;
    candidate *all = flint_malloc(((size_t)o->count + 1) * sizeof *all);
    int count = 0, kept = 0, shifts[] = {1, 1, 1};
    bool ok = true;
    for (definition *d = o->definitions; ok && d < o->definitions + o->count; d++) {
        if (find_candidate(&all[count], s, d))
            count++;
        else if (!d->is_used && d->name &&
                 (d->kind == DEFINES_ENTRY || d->result.kind == VALUE_MATRIX))
            ok = foreign_check_extra_table(s->error, d->name, d->at);
        else if (!d->is_used && d->name && word_index(d->name, "btilde") >= 0)
            ok = foreign_check_extra_table(s->error, "btilde", d->at);
    }
    candidate *chosen = flint_malloc(((size_t)count + 1) * sizeof *chosen);
    for (int i = 0; i < count; i++)
        if (is_in_force(s, all, count, &all[i]))
            chosen[kept++] = all[i];
    for (int i = 0; i < kept; i++)
        if (chosen[i].symbol < 0 || chosen[i].role < ROLE_BHAT)
            shifts[index_style(&chosen[i])] &=
                chosen[i].indices[0] != 0 && chosen[i].indices[1] != 0;
    for (int i = 0; ok && i < kept; i++) {
        ok = add_candidate(s, &out[chosen[i].role], &chosen[i], shifts[index_style(&chosen[i])]);
        adopt_symbol(s, &chosen[i]);
    }
    flint_free(all);
    flint_free(chosen);
    return ok;
}

void roles_clear(role_source sources[ROLE_COUNT]) {
    for (int i = 0; i < ROLE_COUNT; i++) {
        value_clear(&sources[i].whole);
        flint_free(sources[i].entries);
    }
}
