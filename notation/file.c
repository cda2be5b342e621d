#include "notation/file.h"

#include "method/text.h"
#include "notation/lower/lower.h"
#include "notation/parse/json_method.h"
#include "notation/parse/parse.h"
#include "notation/scan/decode.h"
#include "notation/write/tidy.h"

static bool parse(syntax_tree *out, const uint32_t *text, diagnostic *error,
                  warning_list *warnings) {
    *out = (syntax_tree){0};
    out->root = (json_method_begins(text) ? json_method_parse : parse_statements)(out, text, error,
                                                                                  warnings);
    return out->root != NULL;
}

static void find_lines(method_file *file) {
    file->length = text_count(file->text);
    int capacity = 0;
    for (size_t i = 0; i <= file->length; i++) {
        if (i > 0 && file->text[i - 1] != '\n')
            continue;
        file->lines = array_grow(file->lines, file->line_count, &capacity, sizeof *file->lines);
        file->lines[file->line_count++] = i;
    }
}

bool method_file_read(method_file *out, const char *bytes, size_t length, diagnostic *error) {
    *out = (method_file){.text = decode_text(bytes, length, error)};
    bool ok = out->text && parse(&out->tree, out->text, error, &out->warnings) &&
              lower_file(&out->reading, &out->tree, SAME_VALUE, error, &out->warnings);
    if (ok)
        find_lines(out);
    else
        method_file_clear(out);
    return ok;
}

void method_file_clear(method_file *file) {
    reading_clear(&file->reading);
    tree_clear(&file->tree);
    warnings_clear(&file->warnings);
    flint_free(file->text);
    flint_free(file->lines);
}

void method_file_copy_tree(syntax_tree *out, const method_file *file) {
    diagnostic unused;
    warning_list repeated = {0};
    parse(out, file->text, &unused, &repeated);
    warnings_clear(&repeated);
}

bool method_file_get(method *out, const method_file *file, diagnostic *error) {
    if (file->reading.faults.count > 0) {
        *error = file->reading.faults.first;
        return false;
    }
    method_copy(out, &file->reading.method);
    if (out->is_reduced)
        tidy_method(out);
    return true;
}
