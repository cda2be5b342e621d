#include "cli/inputs/load.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/framework/suggest.h"
#include "method/catalogue.h"
#include "notation/file.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

static bool is_stdin(const char *argument) {
    return strcmp(argument, "-") == 0;
}

const char *load_label(const char *argument) {
    return is_stdin(argument) ? "<stdin>" : argument;
}

char *load_name(const method *m, const char *argument) {
    const char *slash = strrchr(argument, '/');
    const char *base = slash ? slash + 1 : argument;
    const char *dot = strrchr(base, '.');
    if (m->name || is_stdin(argument))
        return memory_printf("%s", m->name ? m->name : "method");
    return memory_printf("%.*s", (int)(dot && dot > base ? (size_t)(dot - base) : strlen(base)),
                         base);
}

static bool parse(method_file *out, const char *bytes, size_t length, const char *argument) {
    diagnostic error;
    if (method_file_read(out, bytes, length, &error))
        return true;
    report_diagnostic(load_label(argument), &error);
    return false;
}

/* One byte past the limit is enough for the reader to refuse a longer file. */
static bool load_stream(method_file *out, FILE *in, const char *argument) {
    char *bytes = flint_malloc(LIMIT_FILE_BYTES + 1);
    size_t length = fread(bytes, 1, LIMIT_FILE_BYTES + 1, in);
    if (ferror(in))
        report_error("cannot read '%s': %s", load_label(argument), strerror(errno));
    bool ok = !ferror(in) && parse(out, bytes, length, argument);
    flint_free(bytes);
    return ok;
}

static void report_missing(const char *argument) {
    struct stat status;
    char *with_suffix = memory_printf("%s.epirk", argument);
    suggestion s = {.typed = argument};
    for (int i = 0; i < catalogue_count(); i++)
        suggest_consider(&s, catalogue_name(i));
    const char *meant = stat(with_suffix, &status) == 0 ? with_suffix : s.best;
    if (meant)
        report_error("no such file or catalogue method '%s'; did you mean '%s'?", argument, meant);
    else
        report_error("no such file or catalogue method '%s'; `epirkgen list` names the methods",
                     argument);
    flint_free(with_suffix);
}

static bool load_any(method_file *out, const char *argument) {
    if (is_stdin(argument))
        return load_stream(out, stdin, argument);
    /* A folder is often named after the method whose stepper it holds. */
    struct stat status;
    int entry = catalogue_find(argument);
    if (entry >= 0 && (stat(argument, &status) != 0 || S_ISDIR(status.st_mode)))
        return parse(out, catalogue_text(entry), strlen(catalogue_text(entry)), argument);
    FILE *in = fopen(argument, "rb");
    if (!in) {
        if (errno == ENOENT && !strchr(argument, '/'))
            report_missing(argument);
        else
            report_error("cannot read '%s': %s", argument, strerror(errno));
        return false;
    }
    bool ok = load_stream(out, in, argument);
    fclose(in);
    return ok;
}

bool load_complete_file(method_file *out, const char *argument) {
    if (!load_any(out, argument))
        return false;
    const method *m = &out->reading.method;
    if (m->unknown_count == 0)
        return true;
    const expr_node *unknown = &m->pool.nodes[m->unknowns[0]];
    diagnostic error = out->reading.faults.first;
    if (out->reading.faults.count == 0)
        diagnose(&error, unknown->line, unknown->column,
                 "%s is unknown, so this is a template; `epirkgen solve` makes a method of it",
                 unknown->text);
    report_diagnostic(load_label(argument), &error);
    method_file_clear(out);
    return false;
}

static void show_warnings(const method_file *file, const char *argument) {
    for (int i = 0; i < file->warnings.count; i++) {
        const diagnostic *w = &file->warnings.items[i];
        fprintf(stderr, "%s:%d:%d: warning: %s\n", load_label(argument), w->line, w->column,
                w->message);
    }
}

/* Clears the file. */
static bool take_method(method *out, method_file *file, const char *argument) {
    diagnostic error;
    bool ok = method_file_get(out, file, &error);
    if (ok)
        show_warnings(file, argument);
    else
        report_diagnostic(load_label(argument), &error);
    method_file_clear(file);
    return ok;
}

bool load_method(method *out, const char *argument) {
    method_file file;
    return load_any(&file, argument) && take_method(out, &file, argument);
}

bool load_complete_method(method *out, const char *argument) {
    method_file file;
    return load_complete_file(&file, argument) && take_method(out, &file, argument);
}
