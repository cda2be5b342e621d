#include "cli/framework/arguments.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/framework/suggest.h"

#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const option *find_long(const command *c, const char *name, size_t length) {
    const option *o = NULL;
    for (int i = 0; (o = command_option(c, i)); i++)
        if (strlen(o->name) == length && strncmp(o->name, name, length) == 0)
            break;
    return o;
}

static const option *find_short(const command *c, char letter) {
    const option *o = NULL;
    for (int i = 0; (o = command_option(c, i)); i++)
        if (o->letter == letter)
            break;
    return o;
}

static int find_choice(const option *o, const char *text) {
    for (int i = 0; o->choices[i]; i++)
        if (strcasecmp(o->choices[i], text) == 0)
            return i;
    return -1;
}

static _Noreturn void refuse_option(const arguments *args, const char *word) {
    char *typed = memory_printf("%.*s", (int)strcspn(word, "="), word);
    suggestion nearest = {.typed = typed + strspn(typed, "-")};
    const option *o = NULL;
    for (int i = 0; (o = command_option(args->command, i)); i++)
        suggest_consider(&nearest, o->name);
    suggest_consider(&nearest, "help");
    if (nearest.best)
        report_fatal("unknown option '%s'; did you mean '--%s'?", typed, nearest.best);
    report_fatal("unknown option '%s'; '%s %s --help' lists the options", typed,
                 args->program->name, args->command->name);
}

static void check_choice(const option *o, const char *text) {
    if (find_choice(o, text) >= 0)
        return;
    suggestion nearest = {.typed = text};
    for (const char *const *choice = o->choices; *choice; choice++)
        suggest_consider(&nearest, *choice);
    char *choices = memory_join(o->choices, ", ");
    if (nearest.best)
        report_fatal("--%s takes one of %s, not '%s'; did you mean '%s'?", o->name, choices, text,
                     nearest.best);
    report_fatal("--%s takes one of %s, not '%s'", o->name, choices, text);
}

static void check_number(const option *o, const char *text) {
    bool whole = o->kind == OPTION_INTEGER;
    const char *noun = whole ? "a whole number" : "a number";
    char *end = NULL;
    errno = 0;
    double value = whole ? (double)strtol(text, &end, 10) : strtod(text, &end);
    if (end == text || *end || isnan(value))
        report_fatal("--%s takes %s, not '%s'", o->name, noun, text);
    if (value < o->min || value > o->max) {
        if (isinf(o->max))
            report_fatal("--%s must be at least %.15g, not %s", o->name, o->min, text);
        report_fatal("--%s must be from %.15g to %.15g, not %s", o->name, o->min, o->max, text);
    }
    if (errno == ERANGE || isinf(value))
        report_fatal("--%s %s is too %s to represent", o->name, text,
                     fabs(value) < 1 ? "small" : "large");
}

static void add_option(arguments *args, const option *o, const char *text) {
    if (o->kind == OPTION_FLAG) {
        if (text)
            report_fatal("--%s takes no value", o->name);
    } else if (!text || !*text) {
        report_fatal("--%s needs a value", o->name);
    } else if (!o->repeatable && arguments_has(args, o->name)) {
        report_fatal("--%s is given twice", o->name);
    } else if (o->kind == OPTION_CHOICE) {
        check_choice(o, text);
    } else if (o->kind == OPTION_INTEGER || o->kind == OPTION_REAL) {
        check_number(o, text);
    }
    args->given[args->given_count++] = (given_option){o, text};
}

/* Reads --name, --name=value, --name value, -x, -xvalue or -x value. Returns if it took `next`. */
static bool read_option(arguments *args, const char *word, const char *next) {
    const option *o = NULL;
    const char *text = NULL;
    if (word[1] == '-') {
        size_t length = strcspn(word + 2, "=");
        o = find_long(args->command, word + 2, length);
        text = word[2 + length] ? word + 3 + length : NULL;
    } else if (!find_long(args->command, word + 1, strcspn(word + 1, "="))) { /* not -order */
        o = find_short(args->command, word[1]);
        text = word[2] ? word + 2 + (word[2] == '=') : NULL;
    }
    if (!o)
        refuse_option(args, word);
    bool takes_next = o->kind != OPTION_FLAG && !text && next && strncmp(next, "--", 2) != 0;
    add_option(args, o, takes_next ? next : text);
    return takes_next;
}

static void check_complete(const arguments *args) {
    const command *c = args->command;
    int most = c->operand.name ? 1 : 0;
    if (!c->operand.repeatable && args->operand_count > most)
        report_fatal("unexpected argument '%s'; '%s %s --help' shows the usage",
                     args->operands[most], args->program->name, c->name);
    if (c->operand.name && !c->operand.optional && args->operand_count == 0)
        report_fatal("%s needs %s: %s", c->name, c->operand.name, c->operand.help);
    const option *o = NULL;
    for (int i = 0; (o = command_option(c, i)); i++)
        if (o->required && !arguments_has(args, o->name))
            report_fatal("%s needs --%s: %s", c->name, o->name, o->help);
}

static bool asks_for_help(int count, char *const *words) {
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++)
        if (strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0)
            return true;
    return false;
}

void arguments_parse(arguments *out, const program *p, const command *c, int count,
                     char *const *words) {
    *out = (arguments){.program = p, .command = c, .wants_help = asks_for_help(count, words)};
    if (out->wants_help)
        return;
    out->operands = flint_calloc((size_t)count + 1, sizeof *out->operands);
    out->given = flint_calloc((size_t)count + 1, sizeof *out->given);
    bool options_ended = false;
    for (int i = 0; i < count; i++) {
        if (options_ended || words[i][0] != '-' || !words[i][1])
            out->operands[out->operand_count++] = words[i];
        else if (strcmp(words[i], "--") == 0)
            options_ended = true;
        else if (read_option(out, words[i], i + 1 < count ? words[i + 1] : NULL))
            i++;
    }
    check_complete(out);
}

void arguments_clear(arguments *args) {
    flint_free(args->operands);
    flint_free(args->given);
}

static const option *declared(const arguments *args, const char *name) {
    const option *o = find_long(args->command, name, strlen(name));
    assert(o);
    return o;
}

int arguments_count(const arguments *args, const char *name) {
    const option *o = declared(args, name);
    int count = 0;
    for (int i = 0; i < args->given_count; i++)
        count += args->given[i].option == o;
    return count;
}

bool arguments_has(const arguments *args, const char *name) {
    return arguments_count(args, name) > 0;
}

const char *arguments_text_at(const arguments *args, const char *name, int index) {
    const option *o = declared(args, name);
    for (int i = 0; i < args->given_count; i++)
        if (args->given[i].option == o && index-- == 0)
            return args->given[i].text;
    return NULL;
}

const char *arguments_text(const arguments *args, const char *name) {
    const char *text = arguments_text_at(args, name, 0);
    return text ? text : declared(args, name)->fallback;
}

long arguments_integer(const arguments *args, const char *name) {
    const char *text = arguments_text(args, name);
    return text ? strtol(text, NULL, 10) : 0;
}

double arguments_real(const arguments *args, const char *name) {
    const char *text = arguments_text(args, name);
    return text ? strtod(text, NULL) : 0;
}

int arguments_choice(const arguments *args, const char *name) {
    const char *text = arguments_text(args, name);
    return text ? find_choice(declared(args, name), text) : -1;
}

const option format_options[] = {
    {"format", .kind = OPTION_CHOICE, .choices = CHOICES("text", "json"), .fallback = "text",
     .help = "how to write the report"},
    {0},
};

bool arguments_want_json(const arguments *args) {
    return arguments_choice(args, "format") == 1;
}
