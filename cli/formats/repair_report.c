#include "cli/formats/repair_report.h"

#include <string.h>

/* Longer texts, and those of several lines, are only in the JSON. */
enum { LONGEST_SHOWN = 200 };

static void print_edit(const repair_edit *edit, repair_kind kind) {
    bool is_short = kind != REPAIR_SWAP || (!strchr(edit->from, '\n') && !strchr(edit->to, '\n') &&
                                            strlen(edit->from) + strlen(edit->to) <= LONGEST_SHOWN);
    printf("line %d, column %d: ", edit->line, edit->column);
    if (!is_short)
        puts("the other row goes here");
    else if (!*edit->from)
        printf("insert `%s` in %s\n", edit->to + strspn(edit->to, " \n"), edit->entry);
    else if (edit->is_whole)
        printf("%s = %s, not %s\n", edit->entry, edit->to, edit->from);
    else if (kind == REPAIR_SWAP)
        printf("%s, not %s\n", edit->to, edit->from);
    else
        printf("%s, not %s, in %s\n", edit->to, edit->from, edit->entry);
}

static void print_repair(const repair *item) {
    static const char *const titles[] = {
        [REPAIR_TERM] = "a term is missing",
        [REPAIR_SWAP] = "the main and the embedded solution (b and bhat) are swapped",
        [REPAIR_ERROR_WEIGHTS] = "the embedded solution (bhat) holds the error weights",
        [REPAIR_TRANSPOSE] = "a matrix is transposed",
        [REPAIR_TWO_FAULTS] = "two changes together",
        [REPAIR_CONVENTION] = "the file is written for y' + Ay = N",
        [REPAIR_COPIES] = "one wrong number was copied"};
    const char *title = item->kind == REPAIR_INDEX && item->count > 1 ? "every index is one off"
                        : item->kind == REPAIR_TWO_FAULTS && item->count > 2
                            ? "these changes together"
                            : titles[item->kind];
    if (title)
        printf("  %s:\n", title);
    for (int i = 0; i < item->count; i++) {
        fputs(title ? "    " : "  ", stdout);
        print_edit(&item->edits[i], item->kind);
    }
}

void repairs_print(const repair_list *list) {
    if (!list->is_complete)
        puts("The method is too large to search for every misprint, and none was found.");
    else if (list->count == 0)
        puts("No change of a single number mends this, nor any other that was tried.");
    else if (list->count > 1)
        puts("Each of these changes mends this; the most typo-like is first:");
    else if (list->items[0].kind == REPAIR_NUMBER)
        puts("One change of a single number mends this:");
    else
        puts("This mends it:");
    for (int i = 0; i < list->count; i++)
        print_repair(&list->items[i]);
}

static void write_edit(json *j, const repair_edit *edit, repair_kind kind) {
    static const char *const kinds[] = {"number",    "sign",       "index",      "argument",
                                        "weight",    "term",       "swap",       "error_weights",
                                        "transpose", "two_faults", "convention", "number"};
    json_inline_object(j, NULL);
    json_integer(j, "line", edit->line);
    json_integer(j, "column", edit->column);
    json_string(j, "entry", edit->entry);
    json_string(j, "from", edit->from);
    json_string(j, "to", edit->to);
    json_string(j, "kind", kinds[kind]);
    json_end(j);
}

void repairs_write_json(json *j, const repair_list *list) {
    if (list->is_complete) {
        json_array(j, "repairs");
        for (int i = 0; i < list->count; i++)
            if (list->items[i].count == 1)
                write_edit(j, list->items[i].edits, list->items[i].kind);
        json_end(j);
    } else {
        json_null(j, "repairs");
    }
    json_array(j, "joint_repairs");
    for (const repair *item = list->items; item && item < list->items + list->count; item++) {
        if (item->count == 1)
            continue;
        json_array(j, NULL);
        for (int i = 0; i < item->count; i++)
            write_edit(j, &item->edits[i], item->kind);
        json_end(j);
    }
    json_end(j);
}
