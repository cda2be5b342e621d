#include "cli/framework/manual.h"

#include "cli/framework/memory.h"
#include "cli/framework/usage.h"

#include <string.h>

/* Writes `text` as roff and ends the line. Each newline in it becomes `line_break`. */
static void write_roff(FILE *out, const char *text, const char *line_break) {
    static const char special[] = "\\-'`^~";
    static const char *const escapes[] = {"\\e", "\\-", "\\(aq", "\\(ga", "\\(ha", "\\(ti"};
    for (const char *c = text; *c; c++) {
        const char *found = strchr(special, *c);
        if (*c == '.' && (c == text || c[-1] == '\n'))
            fputs("\\&.", out);
        else if (*c == '\n')
            fputs(c[1] ? line_break : "", out);
        else if (found)
            fputs(escapes[found - special], out);
        else
            fputc(*c, out);
    }
    fputc('\n', out);
}

static void write_man_item(FILE *out, const char *term, const char *meaning) {
    fputs(".TP\n.B ", out);
    write_roff(out, term, " ");
    write_roff(out, meaning, " ");
}

static void write_man_command(FILE *out, const program *p, const command *c) {
    char *synopsis = usage_synopsis(p, c);
    fputs(".SS ", out);
    write_roff(out, synopsis, " ");
    flint_free(synopsis);
    write_roff(out, c->description, "\n.PP\n");
    usage_write_arguments(out, c, write_man_item);
    fputs(".PP\nExample:\n.RS\n.EX\n", out);
    write_roff(out, c->example, "\n");
    fputs(".EE\n.RE\n", out);
}

void manual_write_man(FILE *out, const program *p) {
    fprintf(out, ".TH %s 1 \"\" \"%s %s\"\n.nh\n.ad l\n", p->name, p->name, p->version);
    fprintf(out, ".SH NAME\n%s \\- ", p->name);
    write_roff(out, p->summary, " ");
    fprintf(out, ".SH SYNOPSIS\n.B %s\n.I command\n.RI [ arguments ]\n", p->name);
    fprintf(out, ".br\n.B %s\n.RI [ command ]\n.B \\-\\-help\n", p->name);
    fprintf(out, ".br\n.B %s \\-\\-version\n.SH DESCRIPTION\n", p->name);
    write_roff(out, p->description, "\n.PP\n");
    fputs(".SH COMMANDS\n", out);
    for (const command *const *c = p->commands; *c; c++)
        write_man_command(out, p, *c);
    fputs(".SH ENVIRONMENT\n", out);
    for (const variable *v = p->environment; v->name; v++)
        write_man_item(out, v->name, v->help);
}

static void write_markdown(FILE *out, const char *text) {
    for (const char *c = text; *c; c++) {
        if (strchr("\\*<|`$", *c))
            fputc('\\', out);
        if (*c != '\n')
            fputc(*c, out);
        else if (c[1])
            fputs("\n\n", out);
    }
}

static void write_markdown_row(FILE *out, const char *term, const char *meaning) {
    fputs("| `", out);
    for (const char *c = term; *c; c++)
        fprintf(out, "%s%c", *c == '|' ? "\\" : "", *c);
    fputs("` | ", out);
    write_markdown(out, meaning);
    fputs(" |\n", out);
}

static void write_markdown_command(FILE *out, const program *p, const command *c) {
    char *synopsis = usage_synopsis(p, c);
    fprintf(out, "\n## %s\n\n`%s`\n\n", c->name, synopsis);
    flint_free(synopsis);
    write_markdown(out, c->description);
    fputs("\n", out);
    if (c->operand.name || command_option(c, 0))
        fputs("\n| Argument | Meaning |\n|---|---|\n", out);
    usage_write_arguments(out, c, write_markdown_row);
    bool ends_line = c->example[strlen(c->example) - 1] == '\n';
    fprintf(out, "\n```sh\n%s%s```\n", c->example, ends_line ? "" : "\n");
}

void manual_write_markdown(FILE *out, const program *p) {
    fprintf(out, "<!-- Written by `%s help --format markdown`. Do not edit. -->\n\n", p->name);
    fputs("# Commands\n\n", out);
    write_markdown(out, p->description);
    fputs("\n\n| Command | Use it to |\n|---|---|\n", out);
    for (const command *const *c = p->commands; *c; c++) {
        fprintf(out, "| [`%s`](#%s) | ", (*c)->name, (*c)->name);
        write_markdown(out, (*c)->summary);
        fputs(" |\n", out);
    }
    for (const command *const *c = p->commands; *c; c++)
        write_markdown_command(out, p, *c);
    fputs("\n## Environment\n\n| Variable | Meaning |\n|---|---|\n", out);
    for (const variable *v = p->environment; v->name; v++)
        write_markdown_row(out, v->name, v->help);
}
