#include "cli/framework/usage.h"

#include "cli/framework/memory.h"
#include "method/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { LINE_WIDTH = 80, COMMAND_INDENT = 14, OPTION_INDENT = 26, MOST_NOTES = 5 };

static void add_value_name(text_buffer *text, const option *o) {
    if (o->kind == OPTION_FLAG)
        return;
    text_add(text, " ");
    if (o->value)
        text_add(text, o->value);
    else
        for (const char *c = o->name; *c; c++)
            text_add_character(text, (uint32_t)toupper(*c));
}

char *usage_synopsis(const program *p, const command *c) {
    text_buffer text = {0};
    text_add(&text, p->name);
    text_add(&text, " ");
    text_add(&text, c->name);
    if (c->operand.name) {
        text_add(&text, c->operand.optional ? " [" : " ");
        text_add(&text, c->operand.name);
        text_add(&text, c->operand.repeatable ? "..." : "");
        text_add(&text, c->operand.optional ? "]" : "");
    }
    bool has_optional = false;
    const option *o = NULL;
    for (int i = 0; (o = command_option(c, i)); i++) {
        has_optional |= !o->required;
        if (o->required) {
            text_add(&text, o->letter ? " -" : " --");
            text_add(&text, o->letter ? (char[]){o->letter, '\0'} : o->name);
            add_value_name(&text, o);
        }
    }
    text_add(&text, has_optional ? " [options]" : "");
    return text_finish(&text);
}

static char *option_form(const option *o) {
    text_buffer text = {0};
    text_add(&text, o->letter ? (char[]){'-', o->letter, ',', ' ', '\0'} : "");
    text_add(&text, "--");
    text_add(&text, o->name);
    add_value_name(&text, o);
    return text_finish(&text);
}

static char *option_meaning(const option *o) {
    char *notes[MOST_NOTES + 1] = {0};
    int count = 0;
    if (o->kind == OPTION_CHOICE)
        notes[count++] = memory_join(o->choices, ", ");
    if ((o->kind == OPTION_INTEGER || o->kind == OPTION_REAL) && isfinite(o->max))
        notes[count++] = memory_printf("%.7g to %.7g", o->min, o->max);
    if (o->fallback)
        notes[count++] = memory_printf("default %s", o->fallback);
    if (o->repeatable)
        notes[count++] = memory_printf("may be repeated");
    if (o->required)
        notes[count++] = memory_printf("required");
    char *joined = memory_join((const char *const *)notes, "; ");
    char *text = count ? memory_printf("%s (%s)", o->help, joined) : memory_printf("%s", o->help);
    flint_free(joined);
    for (int i = 0; i < count; i++)
        flint_free(notes[i]);
    return text;
}

void usage_write_arguments(FILE *out, const command *c,
                           void (*write)(FILE *out, const char *term, const char *meaning)) {
    if (c->operand.name)
        write(out, c->operand.name, c->operand.help);
    const option *o = NULL;
    for (int i = 0; (o = command_option(c, i)); i++) {
        char *form = option_form(o), *meaning = option_meaning(o);
        write(out, form, meaning);
        flint_free(form);
        flint_free(meaning);
    }
}

/* Fills lines from the column `indent`, where the cursor already stands. */
static void write_wrapped(FILE *out, const char *text, int indent) {
    int column = indent;
    while (*text) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > LINE_WIDTH)
            column = fprintf(out, "\n%*s", indent, "") - 1;
        column += fprintf(out, "%s%.*s", column > indent ? " " : "", length, text);
        text += length;
        if (*text == '\n' && text[1])
            column = fprintf(out, "\n\n%*s", indent, "") - 2;
        text += strspn(text, " \n");
    }
    fputc('\n', out);
}

static void write_item(FILE *out, const char *term, const char *meaning, int indent) {
    int column = fprintf(out, "  %s", term);
    if (column + 2 > indent) {
        fputc('\n', out);
        column = 0;
    }
    fprintf(out, "%*s", indent - column, "");
    write_wrapped(out, meaning, indent);
}

static void write_argument(FILE *out, const char *term, const char *meaning) {
    write_item(out, term, meaning, OPTION_INDENT);
}

void usage_write_program(FILE *out, const program *p) {
    fprintf(out, "Usage: %s COMMAND [arguments]\n\n", p->name);
    write_wrapped(out, p->description, 0);
    fputs("\nCommands:\n", out);
    for (const command *const *c = p->commands; *c; c++)
        write_item(out, (*c)->name, (*c)->summary, COMMAND_INDENT);
    fputs("\nOptions:\n", out);
    write_item(out, "-h, --help", "print this help; after a command, its options and an example",
               COMMAND_INDENT);
    write_item(out, "--version", "print the version", COMMAND_INDENT);
}

void usage_write_command(FILE *out, const program *p, const command *c) {
    char *synopsis = usage_synopsis(p, c);
    fprintf(out, "Usage: %s\n\n", synopsis);
    flint_free(synopsis);
    write_wrapped(out, c->description, 0);
    fputs("\nArguments:\n", out);
    usage_write_arguments(out, c, write_argument);
    write_argument(out, "-h, --help", "print this help");
    fputs("\nExample:\n", out);
    for (const char *line = c->example; *line; line += *line == '\n') {
        int length = (int)strcspn(line, "\n");
        fprintf(out, "  %.*s\n", length, line);
        line += length;
    }
}
