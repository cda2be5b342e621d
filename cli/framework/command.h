/* How a command describes itself. Parsing, --help, the manual and completion all read this. */
#ifndef CLI_FRAMEWORK_COMMAND_H
#define CLI_FRAMEWORK_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    OPTION_FLAG,
    OPTION_INTEGER, /* from min to max */
    OPTION_REAL,    /* finite, from min to max */
    OPTION_CHOICE,  /* one of `choices`, in any letter case */
    OPTION_TEXT,
    OPTION_FILE, /* text that completes as a path */
    OPTION_FOLDER
} option_kind;

typedef struct {
    const char *name; /* without the dashes */
    char letter;      /* the short form, or 0 */
    option_kind kind;
    const char *value;          /* what the help calls the value, as in "P"; not for a choice */
    const char *help;           /* a phrase in lower case, without the default or the range */
    const char *fallback;       /* the default as it would be typed, or NULL */
    double min, max;            /* of a number; max may be HUGE_VAL */
    const char *const *choices; /* see CHOICES */
    bool required, repeatable;
} option;

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Each group is an array of options that ends with {0}. Commands may share a group. */
#define OPTION_GROUPS(...) ((const option *const[]){__VA_ARGS__, NULL})

typedef struct {
    const char *name; /* as in "METHOD"; NULL if the command takes no operand */
    const char *help;
    bool optional, repeatable;
} operand;

typedef struct arguments arguments;

typedef struct {
    const char *name;
    const char *summary;     /* a phrase in lower case, for the list of commands */
    const char *description; /* sentences; a newline starts a paragraph */
    operand operand;
    const option *const *groups;       /* see OPTION_GROUPS; may be NULL */
    const char *example;               /* shell lines, which the tests run in an empty folder */
    int (*run)(const arguments *args); /* returns the exit status */
} command;

typedef struct {
    const char *name, *help;
} variable;

typedef struct {
    const char *name, *version, *summary, *description;
    const command *const *commands; /* ends with NULL */
    const variable *environment;    /* ends with {0} */
} program;

/* The command's options counted through all groups, from 0; NULL past the last. */
const option *command_option(const command *c, int index);

/* The command of that name. If there is none, fails with a suggestion. */
const command *command_find(const program *p, const char *name);

#endif
