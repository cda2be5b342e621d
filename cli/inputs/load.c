#include "cli/inputs/load.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/framework/suggest.h"
#include "method/catalogue.h"
#include "notation/read.h"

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

static bool parse(method *out, const char *bytes, size_t length, const char *argument) {
    diagnostic error;
    if (method_read(out, bytes, length, &error))
        return true;
    report_diagnostic(load_label(argument), &error);
    return false;
}

/* One byte past the limit is enough for the reader to refuse a longer file. */
static bool load_stream(method *out, FILE *in, const char *argument) {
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

static bool load_any(method *out, const char *argument) {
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

static bool show_warnings(const method *m, const char *argument) {
    for (const diagnostic *w = m->warnings; w && w < m->warnings + m->warning_count; w++)
        fprintf(stderr, "%s:%d:%d: warning: %s\n", load_label(argument), w->line, w->column,
                w->message);
    return true;
}

bool load_method(method *out, const char *argument) {
    return load_any(out, argument) && show_warnings(out, argument);
}

bool load_complete_method(method *out, const char *argument) {
    return load_without_warnings(out, argument) && show_warnings(out, argument);
}

bool load_without_warnings(method *out, const char *argument) {
    if (!load_any(out, argument))
        return false;
    if (out->unknown_count == 0)
        return true;
    const expr_node *unknown = &out->pool.nodes[out->unknowns[0]];
    diagnostic error;
    diagnose(&error, unknown->line, unknown->column,
             "%s is unknown, so this is a template; `epirkgen solve` makes a method of it",
             unknown->text);
    report_diagnostic(load_label(argument), &error);
    method_clear(out);
    return false;
}
