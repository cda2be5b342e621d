#include "cli/framework/command.h"

#include "cli/framework/report.h"
#include "cli/framework/suggest.h"

#include <string.h>

const option *command_option(const command *c, int index) {
    for (const option *const *group = c->groups; group && *group; group++)
        for (const option *o = *group; o->name; o++)
            if (index-- == 0)
                return o;
    return NULL;
}

const command *command_find(const program *p, const char *name) {
    suggestion nearest = {.typed = name};
    for (const command *const *c = p->commands; *c; c++) {
        if (strcmp((*c)->name, name) == 0)
            return *c;
        suggest_consider(&nearest, (*c)->name);
    }
    suggest_consider(&nearest, "--help");
    suggest_consider(&nearest, "--version");
    const char *noun = name[0] == '-' ? "option" : "command";
    if (nearest.best)
        report_fatal("unknown %s '%s'; did you mean '%s'?", noun, name, nearest.best);
    report_fatal("unknown %s '%s'; the command comes first, and '%s --help' lists them", noun, name,
                 p->name);
}
