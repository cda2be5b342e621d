/* From a table of numbers, or from slopes, to a Rosenbrock or explicit method. */
#include "notation/lower/layouts.h"

#include "method/rosenbrock.h"
#include "method/text.h"
#include "notation/lower/matrix.h"
#include "notation/lower/roles.h"

#include <math.h>
#include <string.h>

/* Entries that the file has not given are EXPR_NONE, until the end. */
typedef struct {
    scope *scope;
    role_source parts[ROLE_COUNT];
    method *m;
    method_tableau *t;
} assembly;

static bool is_zero(const assembly *y, expr_id id) {
    return id == EXPR_NONE || expr_equals(&y->m->pool, id, 0);
}

static const role_source *either(const assembly *y, table_role first, table_role second) {
    return &y->parts[y->parts[first].name ? first : second];
}

static bool check_roles(assembly *y) {
    static const table_role rivals[][2] = {
        {ROLE_A, ROLE_ALPHA},   {ROLE_GAMMA, ROLE_C}, {ROLE_ALPHA, ROLE_C}, {ROLE_B, ROLE_M},
        {ROLE_GAMMA, ROLE_M},   {ROLE_ALPHA, ROLE_M}, {ROLE_B, ROLE_MHAT},  {ROLE_M, ROLE_BHAT},
        {ROLE_BHAT, ROLE_MHAT}, {ROLE_BHAT, ROLE_E},  {ROLE_MHAT, ROLE_E}};
    for (size_t i = 0; i < sizeof rivals / sizeof *rivals; i++) {
        const role_source *one = &y->parts[rivals[i][0]], *other = &y->parts[rivals[i][1]];
        if (one->name && other->name)
            return REFUSE(y->scope, other->at,
                          "%s does not go with %s on line %d; a table is alpha, Gamma, b and bhat, "
                          "or else gamma, a, C, m and one of mhat and e",
                          other->name, one->name, one->at.line);
    }
    return true;
}

/* The row of entry n of a strictly lower triangle that is packed by rows. */
static int packed_row(int n) {
    return (int)((1 + sqrt(1 + 8.0 * n)) / 2);
}

/* The stages that a part shows, where the weights do not say. */
static int stages_shown(const assembly *y, table_role role) {
    const role_source *part = &y->parts[role];
    int most = 0, length = 0, rows = matrix_rows(&part->whole);
    for (const role_entry *e = part->entries; e && e < part->entries + part->count; e++)
        most = FLINT_MAX(most, 1 + (role >= ROLE_B ? e->column
                                    : e->row < 0   ? packed_row(e->column)
                                                   : e->row));
    if (rows == 0 || role >= ROLE_B)
        return FLINT_MAX(most, part->whole.count);
    if (!matrix_is_table(&part->whole))
        return packed_row(part->whole.count - 1) + (role != ROLE_GAMMA);
    const value *last = matrix_row(&part->whole, rows - 1, &length);
    return rows + (role != ROLE_GAMMA && length >= rows &&
                   (part->whole.count < rows * rows || !is_zero(y, last[rows - 1].id)));
}

static bool count_stages(assembly *y) {
    const role_source *weights = either(y, ROLE_M, ROLE_B);
    int stages = weights->whole.count;
    for (table_role role = 0; weights->whole.count == 0 && role < ROLE_NODES; role++)
        stages = FLINT_MAX(stages, stages_shown(y, role));
    y->m->stages = stages;
    place at = weights->name ? weights->at : (place){1, 1};
    if (matrix_is_table(&weights->whole))
        return REFUSE(y->scope, at,
                      "%s must be a single row or a single column; embedded weights are bhat",
                      weights->name);
    if (stages == 0)
        return REFUSE(y->scope, at,
                      "the weights are missing or empty; a table needs b, or m if it has C");
    return stages <= LIMIT_STAGES ||
           REFUSE(y->scope, at, "the table has %d stages; the limit is %d", stages, LIMIT_STAGES);
}

static bool set_entry(assembly *y, expr_id *slot, const value *number, method_label name) {
    if (number->kind == VALUE_NONE)
        return true;
    if (number->kind != VALUE_NUMBER)
        return REFUSE(y->scope, number->at, "%s must be a number", name.text);
    if (*slot != EXPR_NONE)
        return REFUSE(y->scope, number->at, "%s is set twice", name.text);
    symbols_name_unknown(&y->scope->symbols, number->id, name.text);
    *slot = number->id;
    return true;
}

static bool set_in_matrix(assembly *y, table_role role, int i, int j, const value *number) {
    static const char *const names[] = {"a", "alpha", "Gamma", "C"};
    method_label name = method_entry_name(names[role], i, j);
    if (i >= y->m->stages || j >= y->m->stages)
        return REFUSE(y->scope, number->at, "%s is beyond the %d stages that the weights have",
                      name.text, y->m->stages);
    if (j < i + (role == ROLE_GAMMA))
        return set_entry(y,
                         &(role == ROLE_GAMMA ? y->t->g[i]
                           : role == ROLE_C   ? y->t->p[i]
                                              : y->t->a[i - 1])[j],
                         number, name);
    return number->kind == VALUE_NONE || (number->kind == VALUE_NUMBER && is_zero(y, number->id)) ||
           REFUSE(y->scope, number->at, "%s is %s the diagonal and must be 0; is %s transposed%s?",
                  name.text, i == j ? "on" : "above", names[role],
                  role == ROLE_C ? ", or is this the inverse of Gamma"
                                 : ", or is this an implicit method, which is not read");
}

static bool take_whole_matrix(assembly *y, table_role role) {
    const role_source *part = &y->parts[role];
    const value *matrix = &part->whole;
    int s = y->m->stages, rows = matrix_rows(matrix), strict = s * (s - 1) / 2;
    bool has_diagonal = role == ROLE_GAMMA && matrix->count == strict + s, ok = true;
    if (!matrix_is_table(matrix) && (matrix->count == strict || has_diagonal)) {
        for (int n = 0; ok && n < matrix->count; n++) {
            int i = packed_row(n);
            ok = set_in_matrix(y, role, i - has_diagonal, n - i * (i - 1) / 2, &matrix->cells[n]);
        }
        return ok;
    }
    if (rows != s && rows != s - 1)
        return REFUSE(y->scope, part->at,
                      "%s has %d rows and %d entries, but %d stages need %d or %d rows, or %d "
                      "entries packed by rows",
                      part->name, rows, matrix->count, s, s - 1, s, strict);
    for (int i = s - rows; ok && i < s; i++) {
        int length = 0;
        const value *row = matrix_row(matrix, i - s + rows, &length);
        if (length < i)
            return REFUSE(y->scope, row->at, "this row of %s has %d entries, but stage %d needs %d",
                          part->name, length, i + 1, i);
        for (int j = 0; ok && j < length; j++)
            ok = set_in_matrix(y, role, i, j, &row[j]);
    }
    return ok;
}

static bool take_matrix(assembly *y, table_role role) {
    const role_source *part = &y->parts[role];
    bool ok = part->whole.kind == VALUE_NONE || take_whole_matrix(y, role);
    for (const role_entry *e = part->entries; ok && e && e < part->entries + part->count; e++) {
        int i = e->row < 0 ? packed_row(e->column) : e->row;
        ok = set_in_matrix(y, role, i, e->column - (e->row < 0 ? i * (i - 1) / 2 : 0), &e->number);
    }
    return ok;
}

/* Codes that reuse the f of the stage before leave out its row, which is then no row of zeros. */
static bool check_last_stage(assembly *y) {
    const role_source *a = either(y, ROLE_A, ROLE_ALPHA);
    int s = y->m->stages;
    bool has[2] = {false, false};
    for (int j = 0; s > 2 && j < s - 1; j++)
        for (int i = 0; i < 2; i++)
            has[i] |= y->t->a[s - 3 + i][j] != EXPR_NONE;
    return !has[0] || has[1] ||
           REFUSE(y->scope, a->at,
                  "the last stage has no entry; if it repeats the one before, add its row, as in "
                  "`A%d1 = A%d1`, and otherwise a zero",
                  s, s - 1);
}

/* Nodes that are set one by one may start from the second stage's. */
static bool skips_first_node(const assembly *y) {
    const role_source *c = &y->parts[ROLE_NODES];
    for (const role_entry *e = c->entries; e && e < c->entries + c->count; e++)
        if (e->column == 0 && !is_zero(y, e->number.id))
            return stages_shown(y, ROLE_NODES) < y->m->stages;
    return c->whole.count > 0 && c->whole.count == y->m->stages - 1;
}

static bool take_vector(assembly *y, expr_id *out, table_role role) {
    static const char *const names[] = {"b", "m", "bhat", "mhat", "e", "c", "d"};
    const role_source *part = &y->parts[role];
    const char *name = names[role - ROLE_B];
    int s = y->m->stages, count = part->whole.count,
        first = role == ROLE_NODES && skips_first_node(y);
    if (matrix_is_table(&part->whole))
        return REFUSE(y->scope, part->at, "%s must be a single row or a single column", part->name);
    if (part->whole.kind != VALUE_NONE && first + count != s)
        return REFUSE(
            y->scope, part->at, "%s has %d entries, but there are %d stages%s", part->name, count,
            s,
            count == s + 1 ? "; if it uses f(ynew), add b as a last row of a, and a 0 to b" : "");
    bool ok = true;
    for (int j = 0; ok && j < count; j++)
        ok = set_entry(y, &out[first + j], &part->whole.cells[j],
                       method_entry_name(name, -1, first + j));
    for (const role_entry *e = part->entries; ok && e && e < part->entries + part->count; e++)
        ok = e->column < s
                 ? set_entry(y, &out[first + e->column], &e->number,
                             method_entry_name(name, -1, e->column))
                 : REFUSE(y->scope, e->number.at, "this is entry %d of %s, but there are %d stages",
                          e->column + 1, name, s);
    return ok;
}

/* The Rodas codes step to their last stage plus the last increment, and estimate by that. */
static bool refuse_without_weights(assembly *y) {
    place at = either(y, ROLE_A, ROLE_ALPHA)->at;
    int s = y->m->stages;
    if (!y->t->is_transformed || s < 2)
        return diagnose(y->scope->error, FLINT_MAX(at.line, 1), FLINT_MAX(at.column, 1),
                        "the weights b are missing");
    text_buffer m = {0}, e = {0};
    for (int j = 0; j < s - 1; j++) {
        char number[32];
        expr_id id = y->t->a[s - 2][j];
        const expr_node *node = id == EXPR_NONE ? NULL : &y->m->pool.nodes[id];
        const expr_node *size =
            node && node->kind == EXPR_NEG ? &y->m->pool.nodes[node->left] : node;
        bool is_typed = size && size->kind == EXPR_NUMBER;
        snprintf(number, sizeof number, "%.17g",
                 is_typed || !node ? 0 : expr_get_double(&y->m->pool, id));
        text_add(&m, is_typed && size != node ? "-" : "");
        text_add(&m, is_typed ? size->text : number);
        text_add(&m, ", ");
        text_add(&e, "0, ");
    }
    REFUSE(y->scope, at,
           "the weights m are missing; if they are the last row of a and then 1, as in the Rodas "
           "codes, add the lines `m = [%s1]` and `e = [%s1]`",
           m.length + e.length < sizeof y->scope->error->message - 160 ? m.data : "..., ", e.data);
    flint_free(m.data);
    flint_free(e.data);
    return false;
}

/* A scalar gamma fills a diagonal that is absent or all zeros. KPP has it only as d1. */
static bool fill_diagonal(assembly *y) {
    scope *s = y->scope;
    const role_source *scalar = &y->parts[ROLE_DIAGONAL];
    expr_id gamma = scalar->name ? scalar->whole.cells->id : y->t->sums[1][0];
    bool has_own = false, is_needed = false;
    for (int i = 0; i < y->m->stages; i++)
        has_own |= !is_zero(y, y->t->g[i][i]);
    for (int i = 0; i < y->m->stages; i++) {
        if (y->t->g[i][i] != EXPR_NONE && (has_own || !scalar->name))
            continue;
        if (gamma == EXPR_NONE)
            return REFUSE(s, either(y, ROLE_C, y->parts[ROLE_GAMMA].name ? ROLE_GAMMA : ROLE_M)->at,
                          "the diagonal of Gamma is missing; add a line such as `gamma = 1/4`");
        y->t->g[i][i] = gamma;
        is_needed = true;
    }
    if (is_needed && scalar->name) {
        int symbol = symbols_find(&s->symbols, scalar->name);
        y->m->symbols[symbol].is_written = s->symbols.notes[symbol].is_used = true;
    }
    return !y->t->is_transformed || !is_zero(y, gamma) ||
           REFUSE(s, scalar->name ? scalar->at : y->parts[ROLE_D].at,
                  "gamma cannot be 0 in a table that has C or m");
}

/* Beside a, b and nothing else, a gamma that formulas use is a parameter like any other. */
static method_kind find_kind(const assembly *y) {
    const char *gamma = y->parts[ROLE_DIAGONAL].name;
    const symbol_table *symbols = &y->scope->symbols;
    bool has_diagonal =
        gamma && (y->parts[ROLE_ALPHA].name || y->parts[ROLE_D].name || y->m->stability ||
                  !symbols->notes[symbols_find(symbols, gamma)].is_used);
    return has_diagonal || y->t->is_transformed || y->parts[ROLE_GAMMA].name ? KIND_ROSENBROCK
                                                                             : KIND_EXPLICIT;
}

static void fill_with_zeros(algebra *x, method *m) {
    method_tableau *t = m->tableau;
    expr_id zero = scalar_integer(x, 0);
    for (expr_id *entry = t->a[0]; entry < t->sums[0]; entry++)
        *entry = *entry == EXPR_NONE ? zero : *entry;
    for (int i = 0; t->is_transformed && i < m->stages; i++)
        t->p_length[i] = i;
}

static method_tableau *blank_table(int stages) {
    method_tableau *t = method_tableau_new(stages);
    for (expr_id *entry = t->a[0]; entry < t->sums[1] + stages; entry++)
        *entry = EXPR_NONE;
    return t;
}

static bool make_rows(scope *s) {
    method *m = &s->reading->method;
    method_tableau *t = m->tableau;
    fill_with_zeros(&s->algebra, m);
    bool ok = rosenbrock_make_rows(&s->algebra, m);
    for (int n = 0; n < 2; n++)
        for (int i = 0; i < m->stages; i++)
            if (t->sums[n][i] == EXPR_NONE)
                t->sums[n][i] = ok && t->has_sums[n] ? rosenbrock_row_sum(&s->algebra, m, n, i) : 0;
    return ok && !s->algebra.has_failed;
}

static bool take_table(assembly *y) {
    method *m = y->m;
    int s = m->stages;
    method_tableau *t = y->t = m->tableau = blank_table(s);
    t->is_transformed = y->parts[ROLE_C].name || y->parts[ROLE_M].name;
    t->has_e = y->parts[ROLE_E].name;
    m->has_embedded = t->has_bhat = t->has_e || either(y, ROLE_BHAT, ROLE_MHAT)->name;
    m->kind = find_kind(y);
    bool ok = true;
    for (table_role role = 0; ok && role < ROLE_DIAGONAL; role++)
        ok = role < ROLE_B ? take_matrix(y, role)
                           : take_vector(y,
                                         role >= ROLE_NODES ? t->sums[role - ROLE_NODES]
                                                            : t->a[s - (role < ROLE_BHAT)],
                                         role);
    for (int n = 0; n < 2; n++)
        t->has_sums[n] = y->parts[ROLE_NODES + n].name;
    const role_source *weights = either(y, ROLE_M, ROLE_B);
    if (!ok || !weights->name)
        return ok && refuse_without_weights(y);
    if (s > 1 && !either(y, ROLE_A, ROLE_ALPHA)->name)
        return REFUSE(y->scope, weights->at,
                      "there are %d weights, but the matrix a or alpha is missing", s);
    if (s > 1 && t->is_transformed && !y->parts[ROLE_C].name)
        return REFUSE(
            y->scope, weights->at,
            "the matrix C is missing, which goes with m; only letter case tells it from c");
    y->scope->algebra.at = weights->at;
    return check_last_stage(y) && (m->kind == KIND_EXPLICIT || fill_diagonal(y)) &&
           make_rows(y->scope);
}

bool rosenbrock_assemble(scope *s) {
    assembly y = {s, .m = &s->reading->method};
    bool ok = roles_find(s, y.parts) && check_roles(&y) && count_stages(&y) && take_table(&y);
    roles_clear(y.parts);
    return ok;
}

/* With A = 0, w hf + sum_j w_j hr_j = (w - sum_j w_j) k_1 + sum_j w_j k_{j+1}. */
bool rosenbrock_from_stages(scope *s) {
    method *m = &s->reading->method;
    algebra *x = &s->algebra;
    method_tableau *t = m->tableau = blank_table(m->stages);
    fill_with_zeros(x, m);
    m->kind = KIND_EXPLICIT;
    t->has_bhat = m->has_embedded;
    for (int i = 0; i < method_row_count(m); i++) {
        for (const method_term *term = m->rows[i].terms; term < m->rows[i].terms + m->rows[i].count;
             term++) {
            expr_id *own = &t->a[i][term->index];
            *own = scalar_node(x, scalar_add(x, *own, term->w));
            if (term->index > 0)
                t->a[i][0] = scalar_node(x, scalar_add(x, t->a[i][0], scalar_negate(x, term->w)));
        }
        flint_free(m->rows[i].terms);
    }
    flint_free(m->rows);
    return make_rows(s);
}
