/* The list command: the built-in catalogue. */
#include "cli/formats/method_json.h"
#include "cli/framework/arguments.h"
#include "cli/framework/report.h"
#include "method/catalogue.h"
#include "notation/read.h"

#include <string.h>

static void print_entry(const method *m) {
    char embedded[16] = "-";
    if (m->embedded_order > 0)
        snprintf(embedded, sizeof embedded, "%d", m->embedded_order);
    printf("%-11s %-10s %5d %9s %7d  %s\n", m->name, method_family_name(m->family), m->order,
           embedded, m->stages, m->source ? m->source : "");
}

static int run(const arguments *args) {
    bool is_json = arguments_want_json(args);
    json j = {.out = stdout};
    if (is_json)
        json_array(&j, NULL);
    else
        printf("%-11s %-10s %5s %9s %7s  source\n", "name", "family", "order", "embedded",
               "stages");
    for (int i = 0; i < catalogue_count(); i++) {
        method m;
        diagnostic error;
        if (!method_read(&m, catalogue_text(i), strlen(catalogue_text(i)), &error))
            return report_diagnostic(catalogue_name(i), &error);
        if (is_json) {
            json_inline_object(&j, NULL);
            method_json_add_summary(&j, &m);
            json_end(&j);
        } else {
            print_entry(&m);
        }
        method_clear(&m);
    }
    if (is_json)
        json_end(&j);
    return STATUS_OK;
}

const command command_list = {
    .name = "list",
    .summary = "list the built-in methods",
    .description = "Lists the catalogue. Any command that takes a METHOD takes these names.",
    .groups = OPTION_GROUPS(format_options),
    .example = "epirkgen list",
    .run = run,
};
