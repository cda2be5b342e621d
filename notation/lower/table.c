#include "notation/lower/table.h"

#include "method/text.h"
#include "notation/lower/foreign.h"

#include <string.h>

typedef enum { LABEL_NODE, LABEL_BLANK, LABEL_MAIN, LABEL_EMBEDDED } row_label;

typedef struct {
    const syntax *first, *end; /* its label, and that of the next row */
    row_label label;
    int width;  /* to its last cell that is not empty, without the label */
    int filled; /* to its last that is not 0 */
    bool after_rule;
} table_row;

typedef struct {
    outline *outline;
    diagnostic *error;
    table_row rows[LIMIT_STAGES + 1];
    int count;
    int y_column; /* some tables end with the weights of y; else 0 */
} table;

static bool is_zero(const syntax *n) {
    return n->kind == SYNTAX_BLANK || (n->kind == SYNTAX_NUMBER && !n->text[strspn(n->text, "0.")]);
}

/* b, b^T, b_i, y_{n+1}, and the same under a hat. */
static row_label read_label(const syntax *n) {
    if (n->kind == SYNTAX_POWER && syntax_is_word(syntax_bare(n->last), "t"))
        n = n->first;
    if (n->kind != SYNTAX_NAME)
        return n->kind == SYNTAX_BLANK ? LABEL_BLANK : LABEL_NODE;
    if (word_part(n->text) == PART_B || word_stage(n->text) == STAGE_YNEW ||
        word_is_listed(n->text, "b_i b_j"))
        return LABEL_MAIN;
    bool is_embedded = word_part(n->text) == PART_BHAT || word_stage(n->text) == STAGE_YHAT ||
                       word_is_listed(n->text, "bhat_i bhat_j");
    return is_embedded ? LABEL_EMBEDDED : LABEL_NODE;
}

/* The first node may be printed as c_1, unless the file means another number by that. */
static bool is_first_node(const syntax *label, const syntax *list, const syntax *file) {
    if (!syntax_is_word(label, "c1") || label != list->first)
        return is_zero(label);
    for (const syntax *n = file->first; n; n = n->next)
        if (n->kind == SYNTAX_ASSIGNMENT && syntax_is_word(n->first, "c1"))
            return is_zero(n->last);
    int uses = 0;
    for (const syntax *n = label->next; n; n = n->next)
        uses += syntax_is_word(n, "c1") || syntax_is_word(n->first, "c1");
    return uses == 0;
}

/* The row of y then ends in 1. */
static int find_y_column(const syntax *label) {
    int column = 1;
    const syntax *n = label->next;
    for (; n && n->joint.row == 0 && is_zero(n); n = n->next)
        column++;
    bool is_last = n && n->joint.row == 0 && (!n->next || n->next->joint.row > 0);
    return is_last && column > 1 && (syntax_integer(n) == 1 || syntax_is_word(n, "i")) ? column : 0;
}

static table_row measure_row(const syntax *first, int y_column) {
    table_row row = {first, first->next, read_label(first), .after_rule = first->joint.after_rule};
    for (int column = 1; row.end && row.end->joint.row == first->joint.row; column++) {
        row.width = column != y_column && row.end->kind != SYNTAX_BLANK ? column : row.width;
        row.filled = column != y_column && !is_zero(row.end) ? column : row.filled;
        row.end = row.end->next;
    }
    return row;
}

/* Reduced tableaus leave out the column of y, so that row i has at most i - 2 entries. */
static bool lacks_first_column(const table *t, int stage_rows) {
    for (int i = 0; i < t->count; i++)
        if (t->rows[i].width > FLINT_MIN(i, stage_rows))
            return false;
    return stage_rows > 0;
}

/*
 * Some tables put the node 1 before the weights. So it is in the last row, and in the one before if
 * that stands under a line and the last has no weight for it as a stage.
 */
static int count_stage_rows(const table *t) {
    int n = 0;
    while (n < t->count && t->rows[n].label == LABEL_NODE)
        n++;
    if (n == t->count && n > 0 && syntax_integer(t->rows[n - 1].first) == 1)
        n--;
    if (n != t->count - 1 || n == 0 || syntax_integer(t->rows[n - 1].first) != 1 ||
        !t->rows[n - 1].after_rule || t->rows[n].label == LABEL_MAIN)
        return n;
    return n - (t->rows[n].filled <= n - lacks_first_column(t, n));
}

static void add_cell(table *t, const syntax *cell, definition_kind kind, entry_key key, int slot) {
    if (cell->kind == SYNTAX_BLANK)
        return;
    definition *d = outline_add(t->outline, kind, NULL, cell, cell->start);
    d->entry = kind == DEFINES_ENTRY ? key : (entry_key){0};
    d->slot = slot;
    if (t->outline->style == STYLE_NUMBERS && kind == DEFINES_ENTRY) {
        d->name = text_copy(word_of_part(key.part));
        d->indices[0] = key.part == PART_A ? key.row : key.column;
        d->indices[1] = key.part == PART_A ? key.column : -1;
    }
}

static void add_row(table *t, const table_row *row, entry_key key, int slot) {
    if (key.part == PART_A)
        add_cell(t, row->first, DEFINES_ENTRY, (entry_key){PART_C, 0, key.row}, NO_STAGE);
    int column = 1;
    for (const syntax *n = row->first->next; n != row->end; n = n->next, key.column++) {
        bool is_of_y = column++ == t->y_column;
        add_cell(t, n, is_of_y ? DEFINES_Y_WEIGHT : DEFINES_ENTRY, key, is_of_y ? slot : NO_STAGE);
    }
}

static bool add_rows(table *t, place at) {
    int stage_rows = count_stage_rows(t);
    if (stage_rows == t->count)
        return REFUSE(t, at,
                      "this table has no row of weights, which leaves its first cell empty; a "
                      "matrix needs a name, as in a = ...");
    const table_row *weights = &t->rows[stage_rows];
    bool has_two = t->count - stage_rows > 1;
    if (t->count - stage_rows > 2 ||
        (has_two && weights[1].label == LABEL_NODE && syntax_integer(weights[1].first) != 1))
        return foreign_refuse_partitioned(t->error, t->rows[t->count - 1].first->start,
                                          "more rows follow the weights");
    if (weights->width > 2 * stage_rows + 1 && stage_rows > 0)
        return foreign_refuse_partitioned(t->error, at,
                                          "there are weights for two tables side by side");
    if (has_two && weights->label >= LABEL_MAIN && weights[1].label == weights->label)
        return REFUSE(t, weights[1].first->start, "both rows of weights have this label");
    bool is_swapped =
        weights->label == LABEL_EMBEDDED || (has_two && weights[1].label == LABEL_MAIN);
    int first = 1 + lacks_first_column(t, stage_rows);
    for (int i = 0; i < t->count; i++) {
        bool is_main = (i == stage_rows) != is_swapped;
        if (i < stage_rows)
            add_row(t, &t->rows[i], (entry_key){PART_A, i + 2, first}, i + 2);
        else
            add_row(t, &t->rows[i], (entry_key){is_main ? PART_B : PART_BHAT, 0, first},
                    is_main ? STAGE_YNEW : STAGE_YHAT);
    }
    return true;
}

bool table_collect(outline *o, const syntax *list, const syntax *file, diagnostic *error) {
    if (o->table)
        return foreign_refuse_partitioned(error, list->start, "this is a second table");
    o->table = list;
    table t = {o, .error = error};
    if (list->first->kind != SYNTAX_BLANK && is_first_node(list->first, list, file))
        t.y_column = find_y_column(list->first);
    bool after_rule = false;
    for (const syntax *n = list->first; n;) {
        table_row row = measure_row(n, t.y_column);
        row.after_rule = after_rule |= row.after_rule;
        n = row.end;
        /* Empty rows say nothing, and nor does the row of y. */
        if ((row.label != LABEL_NODE && row.width == 0) ||
            (row.filled == 0 && t.count == 0 && is_first_node(row.first, list, file)))
            continue;
        if (t.count == LIMIT_STAGES + 1 || row.width > LIMIT_STAGES)
            return REFUSE(&t, list->start, "this table is beyond the limit of %d stages",
                          LIMIT_STAGES);
        t.rows[t.count++] = row;
        after_rule = false;
    }
    return add_rows(&t, list->start);
}
