#include "cli/formats/reading_report.h"

#include "cli/framework/report.h"
#include "method/text.h"
#include "notation/write/write.h"

#include <stdlib.h>
#include <string.h>

static void write_names(FILE *out, const reading *r) {
    int count = 0;
    for (int i = 0; i < r->method.stages - 1; i++) {
        method_label name = method_row_name(&r->method, i);
        if (word_index(r->rows[i].name.text, "y") != i + 1)
            fprintf(out, "%s%s is %s", count++ > 0 ? ", " : "# ", name.text, r->rows[i].name.text);
    }
    fputs(count > 0 ? "\n" : "", out);
}

char *reading_describe(const method_file *file) {
    method m;
    diagnostic unused;
    char *written = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&written, &length);
    if (!out || !method_file_get(&m, file, &unused))
        report_fatal("out of memory");
    write_names(out, &file->reading);
    method_write_formulas(out, &m);
    fclose(out);
    char *text = text_copy(written);
    free(written);
    method_clear(&m);
    return text;
}

void reading_print(const char *description) {
    puts("The file was read as:");
    for (const char *line = description; *line; line = strchr(line, '\n') + 1)
        printf("  %.*s\n", (int)strcspn(line, "\n"), line);
}
