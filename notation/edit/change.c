#include "notation/edit/change.h"

#include "method/text.h"

/* Texts longer than this are compared by their beginnings. */
enum { COMPARED_LENGTH = 400 };

static void add_range(text_buffer *out, const uint32_t *text, size_t start, size_t end) {
    for (size_t i = start; i < end && text[i]; i++)
        text_add_character(out, text[i]);
}

char *file_slice(const method_file *file, size_t start, size_t end) {
    text_buffer text = {0};
    add_range(&text, file->text, start, end);
    return text_finish(&text);
}

size_t file_offset(const method_file *file, place at) {
    return FLINT_MIN(file->lines[FLINT_MIN(at.line, file->line_count) - 1] + (size_t)at.column - 1,
                     file->length);
}

char *file_text_between(const method_file *file, place start, place end) {
    return file_slice(file, file_offset(file, start), file_offset(file, end));
}

char *repair_apply(const repair *change, const method_file *file) {
    text_buffer text = {0};
    size_t done = 0;
    for (int i = 0; i < change->count; done = change->edits[i++].end) {
        add_range(&text, file->text, done, change->edits[i].start);
        text_add(&text, change->edits[i].to);
    }
    add_range(&text, file->text, done, SIZE_MAX);
    return text_finish(&text);
}

static int count_slips(const char *from, const char *to) {
    char a[COMPARED_LENGTH];
    char b[COMPARED_LENGTH];
    snprintf(a, sizeof a, "%s", from);
    snprintf(b, sizeof b, "%s", to);
    return text_distance(a, b);
}

repair_edit *repair_add_edit(repair *change, const method_file *file, size_t start, size_t end,
                             char *to, const char *entry) {
    change->edits = flint_realloc(change->edits, ((size_t)change->count + 1) * sizeof(repair_edit));
    repair_edit *edit = &change->edits[change->count++];
    for (; edit > change->edits && edit[-1].start > start; edit--)
        edit[0] = edit[-1];
    *edit =
        (repair_edit){start, end, 1, 1, file_slice(file, start, end), to, text_copy(entry), false};
    while (edit->line < file->line_count && file->lines[edit->line] <= start)
        edit->line++;
    edit->column += (int)(start - file->lines[edit->line - 1]);
    change->slips += count_slips(edit->from, to);
    return edit;
}

void repair_replace(repair *change, const method_file *file, place start, place end, char *to,
                    const char *entry) {
    repair_add_edit(change, file, file_offset(file, start), file_offset(file, end), to, entry);
}

void repair_clear(repair *change) {
    for (int i = 0; i < change->count; i++) {
        flint_free(change->edits[i].from);
        flint_free(change->edits[i].to);
        flint_free(change->edits[i].entry);
    }
    flint_free(change->edits);
    *change = (repair){0};
}
