/* Faults that are no wrong number: swapped rows, error weights, a transposed matrix, a convention.
 */
#include "notation/edit/edit.h"

#include "method/text.h"
#include "notation/parse/json_method.h"

#include <string.h>

typedef struct {
    place start, end; /* line 0 if there is none */
    method_label owner;
} span;

static bool confirm_as_one_slip(const repair_judge *judge, repair *change) {
    change->slips = 1;
    return change->count > 0 && judge->confirm(judge->context, change);
}

static void insert(repair *change, const method_file *file, place at, const char *text,
                   const char *owner) {
    repair_replace(change, file, at, at, text_copy(text), owner);
}

/* PART_B or PART_BHAT if the definition is, or is part of, that solution; else PART_COUNT. */
static tableau_part solution_of(const definition *d) {
    if (d->kind != DEFINES_NAME && d->kind != DEFINES_ENTRY)
        return PART_COUNT;
    if (d->slot == STAGE_YNEW || d->slot == STAGE_YHAT)
        return d->slot == STAGE_YNEW ? PART_B : PART_BHAT;
    tableau_part part = d->entry.column > 0 ? d->entry.part : word_part(d->name);
    return part == PART_B || part == PART_BHAT ? part : PART_COUNT;
}

/* The formula of a whole solution, or its row of a table. */
static span find_solution(const reading *r, tableau_part part) {
    span found = {.owner = {""}};
    for (const definition *d = r->outline.definitions;
         d < r->outline.definitions + r->outline.count; d++) {
        if (solution_of(d) != part || !d->formula)
            continue;
        value_type type = r->meanings[d->formula->index].type;
        if (d->target && (type == TYPE_MATRIX || type == TYPE_VECTOR))
            return (span){d->formula->start, d->formula->end, outline_label(&r->outline, d)};
        if (d->target)
            continue;
        const syntax *label = r->outline.table->first;
        while (label->joint.row < d->formula->joint.row)
            label = label->next;
        found = (span){label->next->start, d->formula->end, {""}};
        snprintf(found.owner.text, sizeof found.owner.text, "%s", word_of_part(part));
    }
    return found;
}

/* By their names if those are plain, and else by their values. */
static void swap_solutions(const repair_judge *judge) {
    const method_file *file = judge->file;
    const outline *o = &file->reading.outline;
    repair change = {.kind = REPAIR_SWAP};
    for (const definition *d = o->definitions; d < o->definitions + o->count; d++) {
        if (!d->target || solution_of(d) == PART_COUNT)
            continue;
        const syntax *name = d->kind == DEFINES_ENTRY || d->argument ? d->target->first : d->target;
        bool is_main = solution_of(d) == PART_B;
        char *other =
            d->slot != NO_STAGE
                ? text_copy(is_main ? "yhat" : "ynew")
                : text_join(is_main ? "bhat" : "b", d->name + strcspn(d->name, "0123456789"), NULL);
        repair_replace(&change, file, name->start, name->end, other, outline_label(o, d).text);
    }
    span rows[] = {find_solution(&file->reading, PART_B), find_solution(&file->reading, PART_BHAT)};
    if (confirm_as_one_slip(judge, &change) || !rows[0].start.line || !rows[1].start.line)
        return;
    change = (repair){.kind = REPAIR_SWAP};
    for (int i = 0; i < 2; i++)
        repair_replace(&change, file, rows[i].start, rows[i].end,
                       file_text_between(file, rows[!i].start, rows[!i].end), rows[i].owner.text);
    confirm_as_one_slip(judge, &change);
}

/* The error is b - bhat to some authors, and bhat - b to others. */
static void subtract_error(const repair_judge *judge) {
    static const char *const forms[][2] = {{"b - ", NULL},
                                           {"b + ", NULL},
                                           {"ynew + y - (", ")"},
                                           {"ynew - y + ", NULL},
                                           {"ynew - (", ")"}};
    span error = find_solution(&judge->file->reading, PART_BHAT);
    for (size_t i = 0; error.start.line && i < sizeof forms / sizeof *forms; i++) {
        repair change = {.kind = REPAIR_ERROR_WEIGHTS};
        insert(&change, judge->file, error.start, forms[i][0], error.owner.text);
        if (forms[i][1])
            insert(&change, judge->file, error.end, forms[i][1], error.owner.text);
        if (confirm_as_one_slip(judge, &change))
            return;
    }
}

/* The same where the entries of bhat stand one by one. Either sign gives the same order. */
static void subtract_entries(const repair_judge *judge) {
    const method_file *file = judge->file;
    const outline *o = &file->reading.outline;
    bool is_named = !o->first_entry[PART_BHAT].line;
    repair change = {.kind = REPAIR_ERROR_WEIGHTS};
    for (int column = 1; column <= file->reading.method.stages; column++) {
        entry_key main = {PART_B, 0, column}, embedded = {PART_BHAT, 0, column};
        const definition *d = outline_entry(o, embedded);
        bool has_main =
            outline_entry(o, main) || (!o->first_entry[PART_B].line && outline_part(o, PART_B));
        method_label b = outline_entry_name(o, main, is_named || o->table);
        method_label owner = outline_entry_name(o, embedded, false);
        if (d && d->formula) {
            char *typed = file_text_between(file, d->formula->start, d->formula->end);
            repair_replace(
                &change, file, d->formula->start, d->formula->end,
                text_join(has_main ? b.text : "", has_main ? " - (" : "-(", typed, ")", NULL),
                owner.text);
            flint_free(typed);
        } else if (has_main && column > 1) {
            repair_replace(&change, file, file->tree.root->end, file->tree.root->end,
                           text_join("\n", outline_entry_name(o, embedded, is_named).text, " = ",
                                     b.text, NULL),
                           owner.text);
        }
    }
    confirm_as_one_slip(judge, &change);
}

/* Tries those of a, g and p whose bits are set in `choice`. */
static bool transpose(const repair_judge *judge, unsigned choice) {
    static const tableau_part parts[] = {PART_A, PART_G, PART_P};
    const method_file *file = judge->file;
    repair change = {.kind = REPAIR_TRANSPOSE};
    for (int i = 0; i < 3; i++) {
        const definition *d = outline_part(&file->reading.outline, parts[i]);
        if (!(choice >> i & 1))
            continue;
        if (!d || !d->formula || file->reading.meanings[d->formula->index].type != TYPE_MATRIX) {
            repair_clear(&change);
            return false;
        }
        place end = d->formula->end;
        insert(&change, file, end, file->text[file_offset(file, end) - 1] == ']' ? "'" : "^T",
               d->name);
    }
    return confirm_as_one_slip(judge, &change);
}

void edit_layout(const repair_judge *judge) {
    const reading *r = &judge->file->reading;
    if (r->method.has_embedded) {
        swap_solutions(judge);
        subtract_error(judge);
    }
    if (r->method.has_embedded && r->is_butcher &&
        (r->outline.first_entry[PART_BHAT].line || !outline_part(&r->outline, PART_BHAT)))
        subtract_entries(judge);
    for (unsigned choice = 1; choice < 8 && !transpose(judge, choice); choice++)
        continue;
}

repair edit_convention(const method_file *file) {
    repair change = {.kind = REPAIR_CONVENTION};
    const char *argument = file->reading.convention;
    place at = file->tree.root->start;
    if (json_method_begins(file->text)) {
        at.column++;
        repair_replace(&change, file, at, at,
                       text_join("\"convention\": \"", argument, "\", ", NULL), "the file");
    } else {
        size_t end = file->length;
        end -= file->text[end - 1] == '\n';
        repair_add_edit(&change, file, end, end, text_join("\nconvention = ", argument, NULL),
                        "the file");
    }
    change.slips = 1;
    return change;
}
