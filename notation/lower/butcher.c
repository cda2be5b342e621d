/* From a Butcher tableau of phi functions, which act on h N(Y_j), to stages counted from 2. */
#include "notation/lower/layouts.h"

#include "notation/lower/matrix.h"

typedef struct {
    entry_key key; /* without a column */
    int width;
    row_name name;
    term_sum total;
    value stage;
    bool has_first;
} butcher_row;

static bool check_vector(scope *s, tableau_part part, int stages) {
    const value *v = &s->parts[part];
    if (matrix_is_table(v))
        return REFUSE(s, v->at, "%s must be a single row or a single column", word_of_part(part));
    return v->kind == VALUE_NONE || part == PART_C || v->count == stages ||
           REFUSE(s, v->at, "%s has %d entries, but there are %d stages, counting y",
                  word_of_part(part), v->count, stages);
}

static bool check_shapes(scope *s, int stages, place at) {
    for (int part = 0; part < PART_COUNT; part++)
        if (s->parts[part].kind != VALUE_NONE && s->outline->first_entry[part].line)
            return REFUSE(s, s->outline->first_entry[part], "%s is also set as a whole on line %d",
                          word_of_part(part), s->parts[part].at.line);
    if (!check_vector(s, PART_C, stages) || !check_vector(s, PART_B, stages) ||
        !check_vector(s, PART_BHAT, stages))
        return false;
    if (stages > LIMIT_STAGES)
        return REFUSE(s, at, "the tableau has %d stages; the limit is %d", stages, LIMIT_STAGES);
    if (s->outline->last_entry[false] > stages)
        return REFUSE(s, at, "an entry has the index %d, but there are %d stages, counting y",
                      s->outline->last_entry[false], stages);
    const value *a = &s->parts[PART_A];
    int rows = matrix_rows(a);
    if (a->kind != VALUE_NONE && rows != stages && rows != stages - 1)
        return REFUSE(s, a->at, "a has %d rows, but there are %d stages, counting y", rows, stages);
    for (int i = 0; i < rows; i++) {
        int length = 0;
        const value *row = matrix_row(a, i, &length);
        if (length > stages)
            return REFUSE(s, row[stages].at,
                          "this row of a has %d entries, but there are %d stages", length, stages);
    }
    return true;
}

static bool has_operator(const scope *s) {
    bool found = false;
    for (const value *part = s->parts; part < s->parts + PART_COUNT; part++)
        for (int i = 0; i < part->count; i++)
            found |= part->cells[i].kind == VALUE_SUM;
    for (int i = 0; i < s->outline->count; i++)
        found |= s->outline->definitions[i].result.kind == VALUE_SUM;
    return found;
}

static bool check_entry(scope *s, value *entry, entry_key key, int width) {
    s->algebra.at = entry->at;
    if (!value_make_sum(&s->algebra, entry))
        return false;
    sum_collect(&s->algebra, &entry->sum);
    row_name name = {outline_entry_name(s->outline, key, false), entry->at, NO_STAGE};
    if (!balance_poles(&s->balance, &entry->sum, &name))
        return false;
    for (int i = 0; i < entry->sum.count && !s->algebra.has_failed; i++) {
        const product *item = &entry->sum.items[i];
        if (scalar_is_zero(&s->algebra, item->term.w, SAME_VALUE))
            continue;
        if (item->factor != FACTOR_NO_VECTOR || item->h != 0 || item->z != 0)
            return REFUSE(s, entry->at, "%s must be a sum of phi functions, without h or a vector",
                          outline_entry_name(s->outline, key, false).text);
        if (key.column == width + 1)
            return REFUSE(s, entry->at,
                          "%s is on the diagonal and must be 0; is a transposed, or is this an "
                          "implicit method, which is not read?",
                          outline_entry_name(s->outline, key, false).text);
        if (key.column > width)
            return REFUSE(s, entry->at, "%s is above the diagonal and must be 0; is a transposed?",
                          outline_entry_name(s->outline, key, false).text);
    }
    return !s->algebra.has_failed;
}

static bool add_entry(scope *s, butcher_row *row, int column) {
    entry_key key = {row->key.part, row->key.row, column};
    value entry = {0};
    bool ok = scope_entry(s, &entry, key);
    if (entry.kind != VALUE_NONE && !row->name.at.line)
        row->name.at = entry.at;
    if (entry.origin && column <= row->width)
        scope_meaning(s, entry.origin)->entry = key;
    row->has_first |= column == 1 && entry.kind != VALUE_NONE;
    if (ok && entry.kind != VALUE_NONE)
        ok = check_entry(s, &entry, key, row->width);
    for (int i = 0; ok && column <= row->width && i < entry.sum.count; i++) {
        product item = entry.sum.items[i];
        if (item.factor != FACTOR_NO_VECTOR || item.h != 0 || item.z != 0)
            continue;
        sum_append(&s->algebra, &row->total, item);
        item.factor = FACTOR_VECTOR;
        item.term.vector = VECTOR_REMAINDER;
        item.term.index = column;
        ok = column == 1 || value_add_product(&s->algebra, &row->stage, item);
    }
    value_clear(&entry);
    return ok && !s->algebra.has_failed;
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

static bool check_y_weight(scope *s, const butcher_row *row, expr_id node) {
    algebra *x = &s->algebra;
    value *weight = &s->stages[row->name.slot].y_weight;
    row_name name = row->name;
    name.at = weight->at;
    value_unwrap(weight);
    if (weight->kind == VALUE_MATRIX)
        return REFUSE(s, weight->at, "the weight of y must be one entry, not a matrix");
    bool ok = weight->kind == VALUE_NONE ||
              (value_make_sum(x, weight) &&
               value_add_product(x, weight, product_new(scalar_integer(x, -1), 0, node, name.at)) &&
               balance_require(&s->balance, &weight->sum, BALANCE_Y_WEIGHT, &name));
    value_clear(weight);
    return ok;
}

/* Y = y + c phi1(c) hf + sum_j a_j hr_j, whatever stands in the first column. */
static bool close_row(scope *s, butcher_row *row, const value *c) {
    algebra *x = &s->algebra;
    const row_name *name = &row->name;
    expr_id node = EXPR_NONE;
    if (c->kind != VALUE_NONE)
        node = c->id;
    else if (name->slot < STAGE_YNEW && row->has_first)
        node = infer_node(x, &row->total);
    else if (name->slot < STAGE_YNEW)
        return REFUSE(
            s, name->at, "%s needs its node %s, or its first entry", name->name.text,
            outline_entry_name(s->outline, (entry_key){PART_C, 0, name->slot}, false).text);
    if (!check_y_weight(s, row, node))
        return false;
    sum_append(x, &row->total, product_new(scalar_negate(x, node), 1, node, name->at));
    if (!row->has_first && s->outline->table && name->slot == STAGE_YNEW &&
        !outline_entry(s->outline, (entry_key){PART_A, 2, 1})) {
        sum_collect_by(x, &row->total, SAME_TO_ROUNDING);
        if (row->total.count == 0)
            WARN(s, s->outline->table->first->start,
                 "this table is read as lacking the row and the column of y, but its weights sum "
                 "to phi1 as if it had them; should the first node be 0?");
    }
    if (row->has_first && !balance_require(&s->balance, &row->total, BALANCE_ROW_SUM, name))
        return false;
    product first = product_new(node, 1, node, name->at);
    product y = product_new(EXPR_NONE, NO_PHI, EXPR_NONE, name->at);
    first.factor = FACTOR_VECTOR;
    y.factor = FACTOR_Y;
    row->stage.is_reduced = true;
    if (!value_add_product(x, &row->stage, first) || !value_add_product(x, &row->stage, y))
        return false;
    sum_collect(x, &row->stage.sum);
    sum_sort(&row->stage.sum);
    s->stages[name->slot].name = *name;
    return !x->has_failed && value_keep(x, &s->stages[name->slot].sum, &row->stage);
}

/* Row i of a, or for an i above `stages` the weights b and then bhat. */
static bool assemble_row(scope *s, int i, int stages, place at) {
    const outline *o = s->outline;
    butcher_row row = {{PART_A, i, 0}, FLINT_MIN(i - 1, stages), .name.slot = i};
    method_label *label = &row.name.name;
    snprintf(label->text, sizeof label->text, "row %d of a", i - o->shift - (o->weights_row > 0));
    if (i > stages) {
        row.key = (entry_key){i == stages + 1 ? PART_B : PART_BHAT, 0, 0};
        row.name.slot = STAGE_YNEW + i - stages - 1;
        snprintf(label->text, sizeof label->text, "%s",
                 o->weights_row > 0 ? "the last row of a" : word_of_part(row.key.part));
    }
    value c = {0};
    bool ok =
        i > stages || (scope_entry(s, &c, (entry_key){PART_C, 0, i}) &&
                       (c.kind == VALUE_NONE || value_need_number(&s->algebra, &c, "a node")));
    for (int j = 1; ok && j <= stages; j++)
        ok = add_entry(s, &row, j);
    if (ok && i == 1 && c.kind != VALUE_NONE && !expr_equals(s->algebra.pool, c.id, 0))
        ok = REFUSE(s, c.at, "c(%d) belongs to y and must be 0", 1 - o->shift);
    if (ok && i == 1 && s->stages[1].y_weight.kind != VALUE_NONE)
        ok = check_y_weight(s, &row, scalar_integer(&s->algebra, 0));
    if (ok && row.key.part == PART_B && !row.name.at.line)
        ok = REFUSE(s, at, "b is missing or empty; a Butcher tableau needs c, a and b");
    if (ok && i > 1 && (i <= stages || row.name.at.line)) {
        row.name.at = row.name.at.line ? row.name.at : c.kind != VALUE_NONE ? c.at : at;
        ok = close_row(s, &row, &c);
    }
    value_clear(&c);
    value_clear(&row.stage);
    sum_clear(&row.total);
    return ok;
}

bool butcher_make_stages(scope *s) {
    place at = {1, 1};
    for (int part = PART_COUNT - 1; part >= 0; part--) {
        at = s->outline->first_entry[part].line ? s->outline->first_entry[part] : at;
        at = s->parts[part].kind != VALUE_NONE ? s->parts[part].at : at;
    }
    int stages = 0;
    if (!has_operator(s))
        return REFUSE(s, at, "this table has no phi function, though the file names one elsewhere");
    s->reading->is_butcher = true;
    bool ok = scope_count_stages(s, &stages) && check_shapes(s, stages, at);
    for (int i = 1; ok && i <= stages + 2; i++)
        ok = assemble_row(s, i, stages, at);
    return ok;
}
