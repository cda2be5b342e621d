/* A command line, checked against the tables of its command. */
#ifndef CLI_FRAMEWORK_ARGUMENTS_H
#define CLI_FRAMEWORK_ARGUMENTS_H

#include "cli/framework/command.h"

typedef struct {
    const option *option;
    const char *text; /* NULL for a flag */
} given_option;

struct arguments {
    const program *program;
    const command *command;
    const char **operands;
    int operand_count;
    given_option *given; /* in the order typed */
    int given_count;
    bool wants_help; /* if so, nothing else was read */
};

/* Reads the words after the command's name. Fails with the cause if they do not fit the tables. */
void arguments_parse(arguments *out, const program *p, const command *c, int count,
                     char *const *words);
void arguments_clear(arguments *args);

/* In all that follow, `name` must be an option of the command. */

/* How many times the option was typed. */
int arguments_count(const arguments *args, const char *name);
bool arguments_has(const arguments *args, const char *name);

/* The value typed, else the option's fallback, else NULL, 0, 0 and -1 in turn. */
const char *arguments_text(const arguments *args, const char *name);
long arguments_integer(const arguments *args, const char *name);
double arguments_real(const arguments *args, const char *name);
int arguments_choice(const arguments *args, const char *name); /* an index into `choices` */

/* The values of a repeatable option, from 0; NULL past the last. */
const char *arguments_text_at(const arguments *args, const char *name, int index);

/* The option --format of a command that reports as text or JSON, and whether it says JSON. */
extern const option format_options[];
bool arguments_want_json(const arguments *args);

#endif
