/* From a Butcher tableau of phi functions, which act on h N(Y_j), to stages counted from 2. */
#include "notation/lower/reader.h"

typedef struct {
    entry_key key; /* without a column */
    int slot, width;
    method_label name;
    place at;
    term_sum total;
    value stage;
    bool has_first;
} butcher_row;

static bool check_vector(reader *r, tableau_part part, int stages) {
    const value *v = &r->parts[part];
    int rows = matrix_rows(v);
    if (rows > 1 && rows < v->count && v->layout.has_row_marks)
        return part == PART_C ? foreign_refuse_rosenbrock(r, v->at, "c is a matrix here")
                              : REFUSE(r, v->at, "%s must be a single row or a single column",
                                       tableau_part_name(part));
    return v->kind == VALUE_NONE || part == PART_C || v->count == stages ||
           REFUSE(r, v->at, "%s has %d entries, but there are %d stages, counting y",
                  tableau_part_name(part), v->count, stages);
}

static bool check_shapes(reader *r, int stages, place at) {
    for (int part = 0; part < PART_COUNT; part++)
        if (r->parts[part].kind != VALUE_NONE && r->first_entry[part].line)
            return REFUSE(r, r->first_entry[part], "%s is also set as a whole on line %d",
                          tableau_part_name(part), r->parts[part].at.line);
    if (!check_vector(r, PART_C, stages) || !check_vector(r, PART_B, stages) ||
        !check_vector(r, PART_BHAT, stages))
        return false;
    if (stages > LIMIT_STAGES)
        return REFUSE(r, at, "the tableau has %d stages; the limit is %d", stages, LIMIT_STAGES);
    if (r->last_entry[false] > stages)
        return REFUSE(r, at, "an entry has the index %d, but there are %d stages, counting y",
                      r->last_entry[false], stages);
    const value *a = &r->parts[PART_A];
    int rows = matrix_rows(a);
    if (a->kind != VALUE_NONE && rows != stages && rows != stages - 1)
        return REFUSE(r, a->at, "a has %d rows, but there are %d stages, counting y", rows, stages);
    for (int i = 0; i < rows; i++) {
        int length = 0;
        const cell *row = matrix_row(a, i, &length);
        if (length > stages)
            return REFUSE(r, row[stages].at,
                          "this row of a has %d entries, but there are %d stages", length, stages);
    }
    return true;
}

static int count_with_phi(const reader *r) {
    int count = r->cell_sum_count;
    for (int i = 0; i < r->definition_count; i++)
        count += r->definitions[i].value.kind == VALUE_SUM;
    return count;
}

static bool check_entry(reader *r, value *entry, entry_key key, int width) {
    r->algebra.at = entry->at;
    if (!value_make_sum(r, entry))
        return false;
    sum_collect(&r->algebra, &entry->sum);
    for (int i = 0; i < entry->sum.count && !r->algebra.has_failed; i++) {
        const product *item = &entry->sum.items[i];
        if (scalar_is_zero(&r->algebra, item->term.w, SAME_VALUE))
            continue;
        if (item->factor != FACTOR_NO_VECTOR || item->h != 0 || item->z != 0)
            return REFUSE(r, entry->at, "%s must be a sum of phi functions, without h or a vector",
                          entries_name(key).text);
        if (key.column == width + 1)
            return REFUSE(r, entry->at,
                          "%s is on the diagonal and must be 0; is a transposed, or is this a "
                          "Rosenbrock or other implicit method? Those are not read",
                          entries_name(key).text);
        if (key.column > width)
            return REFUSE(r, entry->at, "%s is above the diagonal and must be 0; is a transposed?",
                          entries_name(key).text);
    }
    return !r->algebra.has_failed;
}

/* An entry that the file lacks could be set by one more statement at its end. */
static bool add_absent_terms(reader *r, value *entry, entry_key key, expr_id node) {
    char statement[sizeof(method_label) + 8];
    r->statement.name = entries_name(key);
    snprintf(statement, sizeof statement, "\n%s = ", r->statement.name.text);
    if (entry->kind != VALUE_NONE)
        return sites_add_terms(r, entry, node, NULL);
    if (r->scope != SITES_ABSENT || key.column == 1 || !r->first_entry[key.part].line)
        return true;
    *entry = (value){.kind = VALUE_SUM, .at = token_place(r->at), .end = token_end(r->at - 1)};
    return sites_add_terms(r, entry, node, statement);
}

static bool add_entry(reader *r, butcher_row *row, int column, const value *c) {
    entry_key key = {row->key.part, row->key.row, column};
    value entry = {0};
    bool ok = entries_get(r, &entry, key);
    if (entry.kind != VALUE_NONE && !row->at.line)
        row->at = entry.at;
    row->has_first |= column == 1 && entry.kind != VALUE_NONE;
    if (ok && entry.kind != VALUE_NONE)
        ok = check_entry(r, &entry, key, row->width);
    if (ok && column <= row->width)
        ok = add_absent_terms(r, &entry, key, c->kind == VALUE_SCALAR ? c->id : EXPR_NONE);
    for (int i = 0; ok && column <= row->width && i < entry.sum.count; i++) {
        product item = entry.sum.items[i];
        if (item.factor != FACTOR_NO_VECTOR || item.h != 0 || item.z != 0)
            continue;
        sum_append(&r->algebra, &row->total, item);
        item.factor = FACTOR_VECTOR;
        item.term.vector = VECTOR_REMAINDER;
        item.term.index = column;
        ok = column == 1 || value_add_product(r, &row->stage, item);
    }
    value_clear(&entry);
    return ok && !r->algebra.has_failed;
}

/* The argument of phi1 in the row's sum, or else that sum at hA = 0. */
static expr_id infer_node(algebra *x, term_sum *total) {
    sum_collect_by(x, total, SAME_TO_ROUNDING);
    expr_id at_zero = scalar_integer(x, 0);
    for (int i = 0; i < total->count; i++) {
        const method_term *term = &total->items[i].term;
        if (term->k == 1)
            return term->g;
        at_zero = scalar_add(x, at_zero, scalar_over_factorial(x, term->w, term->k));
    }
    return at_zero;
}

static bool check_y_weight(reader *r, const butcher_row *row, expr_id node) {
    value *weight = &r->y_weights[row->slot];
    if (weight->kind == VALUE_NONE)
        return true;
    algebra *x = &r->algebra;
    if (weight->kind != VALUE_MATRIX && value_make_sum(r, weight)) {
        sum_append(x, &weight->sum, product_new(scalar_integer(x, -1), 0, node, weight->at));
        sum_collect_by(x, &weight->sum, SAME_TO_ROUNDING);
    }
    return !x->has_failed &&
           ((weight->kind == VALUE_SUM && weight->sum.count == 0) ||
            REFUSE(r, weight->at, "the weight of y beside %s must be exp(c*hA), with that row's c",
                   row->name.text));
}

/* Y = y + c phi1(c) hf + sum_j a_j hr_j, whatever stands in the first column. */
static bool close_row(reader *r, butcher_row *row, const value *c) {
    algebra *x = &r->algebra;
    expr_id node = EXPR_NONE;
    if (c->kind != VALUE_NONE)
        node = c->id;
    else if (row->slot < STAGE_YNEW && row->has_first)
        node = infer_node(x, &row->total);
    else if (row->slot < STAGE_YNEW)
        return REFUSE(r, row->at, "%s needs its node c(%d), or its first entry", row->name.text,
                      row->slot);
    if (!check_y_weight(r, row, node))
        return false;
    sum_append(x, &row->total, product_new(scalar_negate(x, node), 1, node, row->at));
    if (row->has_first && !balance_require(r, &row->total, row->name.text, row->at))
        return false;
    product first = product_new(node, 1, node, row->at);
    product y = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, row->at);
    first.factor = FACTOR_VECTOR;
    y.factor = FACTOR_Y;
    row->stage.at = row->at;
    row->stage.is_reduced = true;
    if (!value_add_product(r, &row->stage, first) || !value_add_product(r, &row->stage, y))
        return false;
    sum_collect(x, &row->stage.sum);
    sum_sort(&row->stage.sum);
    return !x->has_failed && value_keep(r, &r->stages[row->slot], &row->stage);
}

/* Row i of a, or for an i above `stages` the weights b and then bhat. */
static bool assemble_row(reader *r, int i, int stages, place at) {
    butcher_row row = {.key = {PART_A, i, 0}, .slot = i, .width = FLINT_MIN(i - 1, stages)};
    snprintf(row.name.text, sizeof row.name.text, "row %d of a", i);
    r->statement.target = i == stages + 2 ? TARGET_EMBEDDED : TARGET_NONE;
    if (i > stages) {
        row.key = (entry_key){i == stages + 1 ? PART_B : PART_BHAT, 0, 0};
        row.slot = STAGE_YNEW + i - stages - 1;
        snprintf(row.name.text, sizeof row.name.text, "%s", tableau_part_name(row.key.part));
    }
    value c = {0};
    bool ok = i > stages || (entries_get(r, &c, (entry_key){PART_C, 0, i}) &&
                             (c.kind == VALUE_NONE || value_need_scalar(r, &c, "a node")));
    for (int j = 1; ok && j <= stages; j++)
        ok = add_entry(r, &row, j, &c);
    if (ok && i == 1 && c.kind != VALUE_NONE && !expr_equals(&r->m->pool, c.id, 0))
        ok = REFUSE(r, c.at, "c(1) belongs to y and must be 0");
    if (ok && i == 1 && r->y_weights[1].kind != VALUE_NONE)
        ok = check_y_weight(r, &row, scalar_integer(&r->algebra, 0));
    if (ok && row.key.part == PART_B && !row.at.line)
        ok = REFUSE(r, at, "b is missing or empty; a Butcher tableau needs c, a and b");
    if (ok && i > 1 && (i <= stages || row.at.line)) {
        row.at = row.at.line ? row.at : c.kind != VALUE_NONE ? c.at : at;
        ok = close_row(r, &row, &c);
        for (int j = 2; ok && row.slot == STAGE_YHAT && j <= stages; j++)
            ok = sites_add_embedded_entry(r, j);
    }
    value_clear(&c);
    value_clear(&row.stage);
    sum_clear(&row.total);
    return ok;
}

bool butcher_assemble(reader *r) {
    place at = {1, 1};
    for (int part = PART_COUNT - 1; part >= 0; part--) {
        at = r->first_entry[part].line ? r->first_entry[part] : at;
        at = r->parts[part].kind != VALUE_NONE ? r->parts[part].at : at;
    }
    int stages = 0;
    if (count_with_phi(r) == 0)
        return REFUSE(r, at,
                      "this table has no phi function, so it is a Runge-Kutta or Rosenbrock table, "
                      "which is not read; or else g and p are missing from an EPIRK tableau");
    if (!entries_count_stages(r, &stages) || !check_shapes(r, stages, at))
        return false;
    for (int i = 1; i <= stages + 2; i++)
        if (!assemble_row(r, i, stages, at))
            return false;
    return stages_assemble(r);
}
