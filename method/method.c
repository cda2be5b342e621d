#include "method/method.h"

#include "method/text.h"

#include <string.h>

static void *copy_array(const void *items, int count, size_t size) {
    if (!items)
        return NULL;
    return memcpy(flint_malloc(((size_t)count + 1) * size), items, (size_t)count * size);
}

int method_row_count(const method *m) {
    return m->stages + m->has_embedded;
}

int method_highest_phi(const method *m) {
    int highest = 0;
    for (int i = 0; i < method_row_count(m); i++)
        for (int j = 0; j < m->rows[i].count; j++)
            highest = FLINT_MAX(highest, m->rows[i].terms[j].k);
    return highest;
}

int method_row_width(const method *m, int row) {
    return FLINT_MIN(row + 1, m->stages);
}

/* All rows lie in one block that starts at a[0], and all pointers to them in one at a. */
static size_t tableau_entries(size_t s) {
    return 2 * (s + 2) * s + s * FLINT_MAX(s, LIMIT_PHI);
}

method_tableau *method_tableau_new(int stages) {
    size_t s = (size_t)stages;
    method_tableau *t = flint_calloc(1, sizeof *t);
    t->a = flint_malloc((3 * s + 2) * sizeof *t->a);
    t->g = t->a + s + 1;
    t->p = t->g + s + 1;
    t->a[0] = flint_calloc(tableau_entries(s), sizeof(expr_id));
    for (size_t i = 1; i < 3 * s + 2; i++)
        t->a[i] = t->a[i - 1] + (t->a + i > t->p ? FLINT_MAX(s, LIMIT_PHI) : s);
    t->sums[1] = t->a[0] + tableau_entries(s) - s;
    t->sums[0] = t->sums[1] - s;
    t->p_length = flint_calloc(s, sizeof *t->p_length);
    return t;
}

static method_tableau *copy_tableau(const method_tableau *in, int stages) {
    method_tableau *out = method_tableau_new(stages);
    memcpy(out->a[0], in->a[0], tableau_entries((size_t)stages) * sizeof(expr_id));
    memcpy(out->p_length, in->p_length, (size_t)stages * sizeof *in->p_length);
    out->has_bhat = in->has_bhat;
    out->has_ghat = in->has_ghat;
    memcpy(out->has_sums, in->has_sums, sizeof in->has_sums);
    out->is_transformed = in->is_transformed;
    out->has_e = in->has_e;
    return out;
}

static void free_tableau(method_tableau *t) {
    flint_free(t->a[0]);
    flint_free(t->a);
    flint_free(t->p_length);
    flint_free(t);
}

void method_copy(method *out, const method *in) {
    *out = *in;
    out->name = text_copy(in->name);
    out->source = text_copy(in->source);
    expr_pool_copy(&out->pool, &in->pool);
    out->rows = copy_array(in->rows, method_row_count(in), sizeof *in->rows);
    for (int i = 0; i < method_row_count(in); i++)
        out->rows[i].terms = copy_array(in->rows[i].terms, in->rows[i].count, sizeof(method_term));
    out->unknowns = copy_array(in->unknowns, in->unknown_count, sizeof *in->unknowns);
    out->symbols = copy_array(in->symbols, in->symbol_count, sizeof *in->symbols);
    for (int i = 0; i < in->symbol_count; i++)
        out->symbols[i].name = text_copy(in->symbols[i].name);
    out->tableau = in->tableau ? copy_tableau(in->tableau, in->stages) : NULL;
}

void method_clear(method *m) {
    flint_free(m->name);
    flint_free(m->source);
    expr_pool_clear(&m->pool);
    for (int i = 0; m->rows && i < method_row_count(m); i++)
        flint_free(m->rows[i].terms);
    flint_free(m->rows);
    flint_free(m->unknowns);
    for (int i = 0; i < m->symbol_count; i++)
        flint_free(m->symbols[i].name);
    flint_free(m->symbols);
    if (m->tableau)
        free_tableau(m->tableau);
    *m = (method){0};
}

int method_matrix_length(const method_matrix *matrix, int row) {
    if (matrix->is_vector)
        return matrix->width;
    return matrix->lengths ? matrix->lengths[row] : row + 1;
}

static method_matrix get_vector(const char *name, expr_id *const *row, int length) {
    return (method_matrix){name, true, 1, length, row, NULL, 0};
}

static int get_rosenbrock_matrices(method_matrix *out, const method *m) {
    const method_tableau *t = m->tableau;
    int s = m->stages, count = 0;
    bool has_gamma = m->kind == KIND_ROSENBROCK && !t->is_transformed;
    if (s > 1)
        out[count++] = (method_matrix){has_gamma ? "alpha" : "a", false, s - 1, s, t->a, NULL, 1};
    if (has_gamma)
        out[count++] = (method_matrix){"Gamma", false, s, s, t->g, NULL, 0};
    if (t->is_transformed && s > 1)
        out[count++] = (method_matrix){"C", false, s - 1, s, t->p + 1, NULL, 1};
    out[count++] = get_vector(t->is_transformed ? "m" : "b", t->a + s - 1, s);
    if (m->has_embedded)
        out[count++] = get_vector(t->has_e            ? "e"
                                  : t->is_transformed ? "mhat"
                                                      : "bhat",
                                  t->a + s, s);
    for (int i = 0; i < 2; i++)
        if (t->has_sums[i])
            out[count++] = get_vector(i ? "d" : "c", t->sums + i, s);
    return count;
}

int method_get_matrices(method_matrix out[METHOD_MATRICES], const method *m) {
    const method_tableau *t = m->tableau;
    if (!t)
        return 0;
    if (m->kind != KIND_EXPONENTIAL)
        return get_rosenbrock_matrices(out, m);
    int s = m->stages;
    method_matrix a = {.name = "a", .rows = s - 1, .width = s, .entries = t->a};
    method_matrix g = {.name = "g", .rows = s, .width = s, .entries = t->g};
    method_matrix p = {.name = "p", .rows = s, .entries = t->p, .lengths = t->p_length};
    for (int i = 0; i < s; i++)
        p.width = FLINT_MAX(p.width, p.lengths[i]);
    int count = 0;
    if (s > 1)
        out[count++] = a;
    out[count++] = get_vector("b", t->a + s - 1, s);
    if (t->has_bhat)
        out[count++] = get_vector("bhat", t->a + s, s);
    out[count++] = g;
    if (t->has_ghat)
        out[count++] = get_vector("ghat", t->g + s, s);
    out[count++] = p;
    return count;
}

method_label method_row_name(const method *m, int row) {
    method_label label;
    if (row < m->stages - 1)
        snprintf(label.text, sizeof label.text, "Y%d", row + 1);
    else
        snprintf(label.text, sizeof label.text, "%s", row < m->stages ? "ynew" : "yhat");
    return label;
}

method_label method_vector_name(const method_term *term) {
    method_label label = {"hf"};
    if (term->vector == VECTOR_SLOPE)
        snprintf(label.text, sizeof label.text, "k%d", term->index);
    else if (term->vector != VECTOR_F)
        snprintf(label.text, sizeof label.text, "h%c%d",
                 term->vector == VECTOR_REMAINDER ? 'r' : 'd', term->index);
    return label;
}

method_label method_entry_name(const char *matrix, int row, int column) {
    method_label label;
    if (row < 0)
        snprintf(label.text, sizeof label.text, "%s%d", matrix, column + 1);
    else
        snprintf(label.text, sizeof label.text, "%s%d_%d", matrix, row + 1, column + 1);
    return label;
}

method_label method_matrix_entry_name(const method_matrix *matrix, int row, int column) {
    return method_entry_name(matrix->name, matrix->is_vector ? -1 : row + matrix->first_row,
                             column);
}

method_symbol *method_find_symbol(const method *m, const char *name) {
    for (int i = 0; i < m->symbol_count; i++)
        if (strcmp(m->symbols[i].name, name) == 0)
            return &m->symbols[i];
    return NULL;
}

void method_get_claims(method_claim out[METHOD_CLAIMS], const method *m) {
    out[0] = (method_claim){"order", m->order};
    out[1] = (method_claim){"embedded_order", m->embedded_order};
    out[2] = (method_claim){"stiff_order", m->stiff_order};
    out[3] = (method_claim){"strong_stiff_order", m->strong_stiff_order};
    out[4] = (method_claim){"embedded_stiff_order", m->embedded_stiff_order};
}

const char *method_kind_name(method_kind kind) {
    static const char *const names[] = {"exponential", "rosenbrock", "explicit"};
    return names[kind];
}

const char *method_stability_name(stability_claim claim) {
    return claim == STABILITY_ANY ? NULL : claim == STABILITY_A ? "A" : "L";
}

const char *method_family_name(method_family family) {
    static const char *const names[] = {"none", "classical", "K", "W"};
    return names[family];
}

static void drop_known_unknowns(method *m) {
    int kept = 0;
    for (int i = 0; i < m->unknown_count; i++)
        if (m->unknowns[i] != EXPR_NONE && m->pool.nodes[m->unknowns[i]].kind == EXPR_UNKNOWN)
            m->unknowns[kept++] = m->unknowns[i];
    m->unknown_count = kept;
}

bool method_set_numbers(method *m, const expr_id *ids, const char *const *texts, int count,
                        diagnostic *error) {
    expr_pool pool;
    expr_pool_copy(&pool, &m->pool);
    pool.work = 0;
    bool ok = true;
    for (int i = 0; ok && i < count; i++)
        ok = expr_set_number(&pool, ids[i], texts[i], error);
    if (!ok || !expr_refresh(&pool, ids, count, error)) {
        expr_pool_clear(&pool);
        return false;
    }
    expr_pool_clear(&m->pool);
    m->pool = pool;
    drop_known_unknowns(m);
    return true;
}

/* A pool being built again, with one unknown left out. */
typedef struct {
    const expr_pool *old;
    expr_pool pool;
    expr_id *renamed; /* old id to new id */
    diagnostic *error;
} rebuild;

static bool rebuild_node(rebuild *r, expr_id id) {
    const expr_node *node = &r->old->nodes[id];
    expr_recipe recipe = {.kind = node->kind,
                          .left = node->left == EXPR_NONE ? EXPR_NONE : r->renamed[node->left],
                          .right = node->right == EXPR_NONE ? EXPR_NONE : r->renamed[node->right],
                          .exponent = node->exponent,
                          .text = node->text,
                          .line = node->line,
                          .column = node->column};
    r->renamed[id] = expr_add(&r->pool, recipe, r->error);
    return r->renamed[id] != EXPR_NONE;
}

/* `value` and its operands go first, so that operands still precede their users. */
static bool rebuild_pool(rebuild *r, expr_id unknown, expr_id value) {
    bool *early = flint_calloc((size_t)r->old->count, sizeof *early);
    early[value] = true;
    expr_mark_operands(early, r->old);
    bool ok = !early[unknown] || diagnose(r->error, 0, 0, "%s cannot be defined by itself",
                                          r->old->nodes[unknown].text);
    for (expr_id id = 0; ok && id <= value; id++)
        ok = !early[id] || rebuild_node(r, id);
    r->renamed[unknown] = r->renamed[value];
    for (expr_id id = 0; ok && id < r->old->count; id++)
        ok = early[id] || id == unknown || rebuild_node(r, id);
    flint_free(early);
    return ok;
}

static void rename_all(expr_id *ids, int count, const expr_id *renamed) {
    for (int i = 0; i < count; i++)
        ids[i] = ids[i] == EXPR_NONE ? EXPR_NONE : renamed[ids[i]];
}

static void rename_users(method *m, const expr_id *renamed) {
    for (int i = 0; i < method_row_count(m); i++) {
        for (int j = 0; j < m->rows[i].count; j++) {
            rename_all(&m->rows[i].terms[j].w, 1, renamed);
            rename_all(&m->rows[i].terms[j].g, 1, renamed);
        }
        if (m->tableau) {
            rename_all(m->tableau->a[i], method_row_width(m, i), renamed);
            rename_all(m->tableau->g[i], method_row_width(m, i), renamed);
        }
    }
    for (int j = 0; m->tableau && j < m->stages; j++)
        rename_all(m->tableau->p[j], m->tableau->p_length[j], renamed);
    for (int i = 0; m->tableau && i < 2; i++)
        rename_all(m->tableau->sums[i], m->stages, renamed);
    for (int i = 0; i < m->symbol_count; i++)
        rename_all(&m->symbols[i].id, 1, renamed);
    rename_all(m->unknowns, m->unknown_count, renamed);
}

bool method_substitute(method *m, expr_id id, expr_id value, expr_id *others, int count,
                       diagnostic *error) {
    for (int i = 0; i < m->unknown_count; i++)
        if (m->unknowns[i] == id)
            m->unknowns[i] = EXPR_NONE;
    drop_known_unknowns(m);
    rebuild r = {.old = &m->pool, .error = error};
    r.renamed = flint_calloc((size_t)m->pool.count, sizeof *r.renamed);
    bool ok = rebuild_pool(&r, id, value);
    if (ok) {
        rename_users(m, r.renamed);
        rename_all(others, count, r.renamed);
    }
    expr_pool_clear(&m->pool);
    m->pool = r.pool;
    flint_free(r.renamed);
    return ok;
}
