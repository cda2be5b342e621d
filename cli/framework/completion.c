#include "cli/framework/completion.h"

#include "method/catalogue.h"

#include <string.h>

static const struct {
    const char *name, *text;
} script[] = {
#include "cli/framework/completion.inc"
};

static void write_values(FILE *out, const option *o) {
    fprintf(out, ":%s:",
            o->kind == OPTION_FILE     ? "file"
            : o->kind == OPTION_FOLDER ? "directory"
                                       : "");
    for (int i = 0; o->kind == OPTION_CHOICE && o->choices[i]; i++)
        fprintf(out, " %s", o->choices[i]);
    fputs("'\n", out);
}

static void write_options(FILE *out, const command *c) {
    const option *o = NULL;
    fprintf(out, "    '%s OPTION::--help", c->name);
    for (int i = 0; (o = command_option(c, i)); i++)
        fprintf(out, " --%s", o->name);
    fputs("'\n", out);
    for (int i = 0; (o = command_option(c, i)); i++) {
        if (o->kind == OPTION_FLAG)
            continue;
        fprintf(out, "    '%s --%s", c->name, o->name);
        write_values(out, o);
        if (o->letter) {
            fprintf(out, "    '%s -%c", c->name, o->letter);
            write_values(out, o);
        }
    }
}

static void write_operand(FILE *out, const program *p, const command *c) {
    fprintf(out, "    '%s OPERAND:", c->name);
    if (strcmp(c->operand.name, "COMMAND") == 0) {
        fputc(':', out);
        for (const command *const *other = p->commands; *other; other++)
            fprintf(out, " %s", (*other)->name);
    } else {
        fputs("file:", out);
        for (int i = 0; strcmp(c->operand.name, "METHOD") == 0 && i < catalogue_count(); i++)
            fprintf(out, " %s", catalogue_name(i));
    }
    fputs("'\n", out);
}

void completion_write_bash(FILE *out, const program *p) {
    fprintf(out, "# Completion for %s %s, written by `%s help --format bash`.\n\n", p->name,
            p->version, p->name);
    fprintf(out, "declare -ga _%s_values=(\n", p->name);
    for (const command *const *c = p->commands; *c; c++) {
        write_options(out, *c);
        if ((*c)->operand.name)
            write_operand(out, p, *c);
    }
    fprintf(out, ")\n\n%s", script[0].text);
}
