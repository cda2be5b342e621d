/* A whole Butcher tableau as LaTeX prints it: nodes in the first column, and weights below. */
#include "notation/lower/reader.h"

#include <string.h>

/* The & or \\ or \end that ends the cell at t, or the end of the text. */
static token *cell_end(token *t) {
    for (int depth = 0; t->kind != TOKEN_END; t++) {
        if (depth == 0 && (t->kind == '&' || t->kind == TOKEN_ROW || t->kind == TOKEN_END_MATRIX))
            break;
        depth += (t->kind == TOKEN_BEGIN) - (t->kind == TOKEN_END_MATRIX);
    }
    return t;
}

typedef struct {
    token *start, *end;
    int width; /* to its last cell that is not empty, without the column of nodes */
    int y_column;
    bool is_weights, is_zero; /* the latter of its entries */
} table_row;

static bool is_number(const token *start, const token *end, const char *digit) {
    return end == start + 1 && start->kind == TOKEN_NUMBER && start->text[0] == *digit &&
           !start->text[1];
}

static bool labels_weights(const token *start, const token *end) {
    if (end != start + 1 || start->kind != TOKEN_NAME)
        return end == start;
    tableau_part part = tableau_find_part(start->text);
    int stage = stages_find(start->text);
    return part == PART_B || part == PART_BHAT || stage == STAGE_YNEW || stage == STAGE_YHAT;
}

/* The first node may be printed as c_1, unless the file means another number by that. */
static bool is_first_node(const reader *r, const token *start, const token *end) {
    if (end == start + 1 && start->kind == TOKEN_NUMBER)
        return !start->text[strspn(start->text, "0.")];
    if (end != start + 1 || !token_is_word(start, "c1") || start > r->table + 1)
        return start == end;
    for (const token *t = r->first; t->kind != TOKEN_END; t++)
        if (t != start && token_is_word(t, "c1"))
            return t[1].kind == '=' && is_number(t + 2, t + 3, "0");
    return true;
}

/* Some tables end with the weights of y, and then the row of y ends in 1. That column, or 0. */
static int find_y_column(const reader *r, token *start) {
    token *end = cell_end(start);
    if (start == end || !is_first_node(r, start, end))
        return 0;
    for (int column = 1; end->kind == '&'; column++) {
        token *first = end + 1;
        end = cell_end(first);
        bool is_one = is_number(first, end, "1") || (end == first + 1 && token_is_word(first, "i"));
        if (end > first && !is_number(first, end, "0"))
            return is_one && column > 1 && end->kind != '&' ? column : 0;
    }
    return 0;
}

static table_row measure_row(token *start, int y_column) {
    table_row row = {.start = start, .end = cell_end(start), .y_column = y_column, .is_zero = true};
    row.is_weights = labels_weights(start, row.end);
    for (int column = 1; row.end->kind == '&'; column++) {
        token *first = row.end + 1;
        row.end = cell_end(first);
        if (column == y_column)
            continue;
        row.width = row.end > first ? column : row.width;
        row.is_zero &= row.end == first || is_number(first, row.end, "0");
    }
    return row;
}

static bool add_cell(reader *r, token *start, token *end, entry_key key) {
    if (start == end)
        return true;
    definition *d = definitions_add(r, start, NULL);
    d->is_cell = true;
    d->end = end;
    d->entry = key;
    return key.column == 0 || entries_add(r, d, key, false);
}

static bool add_row(reader *r, const table_row *row, entry_key key) {
    token *end = cell_end(row->start);
    bool ok = key.part != PART_A || add_cell(r, row->start, end, (entry_key){PART_C, 0, key.row});
    if (key.part != PART_A && row->width > 0) {
        r->statement.target = key.part == PART_B ? TARGET_MAIN : TARGET_EMBEDDED;
        sites_add(r, SITE_VALUE, token_place(end), token_end(row->end - 1), EXPR_NONE);
    }
    int slot = key.part == PART_A ? key.row : key.part == PART_B ? STAGE_YNEW : STAGE_YHAT;
    for (int column = 1; ok && end->kind == '&'; column++, key.column++) {
        token *start = end + 1;
        end = cell_end(start);
        ok = add_cell(r, start, end, column == row->y_column ? (entry_key){PART_A, slot, 0} : key);
    }
    return ok;
}

/* Reduced tableaus leave out the column of y, so that row i has at most i - 2 entries. */
static bool lacks_first_column(const table_row *rows, int stage_rows, int count) {
    for (int i = 0; i < count; i++)
        if (rows[i].width > FLINT_MIN(i, stage_rows))
            return false;
    return stage_rows > 0;
}

static bool add_rows(reader *r, table_row *rows, int count, place at) {
    int stage_rows = 0;
    while (stage_rows < count && !rows[stage_rows].is_weights)
        stage_rows++;
    /* Some tables put the node 1 before the weights. */
    if (stage_rows == count && count > 0 &&
        is_number(rows[count - 1].start, cell_end(rows[count - 1].start), "1"))
        stage_rows--;
    if (stage_rows == count)
        return REFUSE(r, at,
                      "this table has no row of weights, which leaves its first cell empty; "
                      "a matrix needs a name, as in a = ...");
    for (int i = stage_rows + 1; i < count; i++)
        if (!rows[i].is_weights || i > stage_rows + 1)
            return foreign_refuse_partitioned(r, token_place(rows[i].start),
                                              "more rows follow the weights");
    if (rows[stage_rows].width > 2 * stage_rows + 1 && stage_rows > 0)
        return foreign_refuse_partitioned(r, at, "there are weights for two tables side by side");
    int first = 1 + lacks_first_column(rows, stage_rows, count);
    bool ok = true;
    for (int i = 0; ok && i < count; i++) {
        tableau_part weights = i == stage_rows ? PART_B : PART_BHAT;
        ok = add_row(r, &rows[i],
                     i < stage_rows ? (entry_key){PART_A, i + 2, first}
                                    : (entry_key){weights, 0, first});
    }
    return ok;
}

bool table_collect(reader *r, token *begin) {
    place at = token_place(begin);
    if (r->table)
        return foreign_refuse_partitioned(r, at, "this is a second table");
    r->table = begin;
    table_row rows[LIMIT_STAGES + 1];
    int count = 0;
    int y_column = find_y_column(r, begin + 1);
    token *t = begin;
    do {
        table_row row = measure_row(t + 1, y_column);
        t = row.end;
        /* Empty rows say nothing, and nor does the row of y. */
        if ((row.is_weights && row.width == 0) ||
            (row.is_zero && count == 0 && is_first_node(r, row.start, cell_end(row.start))))
            continue;
        if (count == LIMIT_STAGES + 1)
            return REFUSE(r, at, "this table is beyond the limit of %d stages", LIMIT_STAGES);
        rows[count++] = row;
    } while (t->kind == TOKEN_ROW);
    if (t->kind == TOKEN_END)
        return REFUSE(r, at, "this \\begin has no \\end");
    r->table_end = t + 1;
    return add_rows(r, rows, count, at);
}
