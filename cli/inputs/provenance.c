#include "cli/inputs/provenance.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "method/limits.h"
#include "method/text.h"

#include <ctype.h>
#include <string.h>

static void add_word(text_buffer *line, const char *word) {
    bool plain = *word != '\0';
    for (const char *c = word; *c; c++)
        plain = plain && (isalnum((unsigned char)*c) || strchr("_-+=/:.,", *c));
    text_add(line, plain ? " " : " '");
    for (const char *c = word; *c; c++)
        text_add(line, *c == '\'' ? "'\\''" : (char[]){*c, '\0'});
    text_add(line, plain ? "" : "'");
}

char *provenance_of(const arguments *args, const char *earlier_source) {
    text_buffer line = {0};
    if (earlier_source) {
        text_add(&line, earlier_source);
        text_add(&line, "; then ");
    }
    text_add(&line, "epirkgen solve");
    if (args->operand_count > 0) {
        const char *slash = strrchr(args->operands[0], '/');
        add_word(&line, slash ? slash + 1 : args->operands[0]);
    }
    for (const given_option *o = args->given; o < args->given + args->given_count; o++) {
        char *flag = memory_printf("--%s", o->option->name);
        if (!strstr("--output --format --shard --time-limit", flag)) {
            add_word(&line, flag);
            if (o->text)
                add_word(&line, o->text);
        }
        flint_free(flag);
    }
    if (line.length > LIMIT_TEXT_LENGTH)
        report_fatal("the command is too long to record as the method's source: the limit is %d "
                     "characters; move --set into a template",
                     LIMIT_TEXT_LENGTH);
    return text_finish(&line);
}
