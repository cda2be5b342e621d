/* The pick command: the best of the methods that the parts of a split search have found. */
#include "cli/formats/solution_report.h"
#include "cli/framework/arguments.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "cli/inputs/norm_options.h"
#include "notation/write/write.h"
#include "solver/verify/orders.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *path;
    method method;
    bool searched; /* the file records its standing */
    standing standing;
    double error_norm;
    double stiff_error_norm; /* NAN unless a stiff order is claimed */
} entry;

/* False, with nothing to clear, if the claims fail. */
static bool read_entry(entry *e, const char *path, stiff_measure measure) {
    *e = (entry){.path = path};
    if (!load_complete_method(&e->method, path))
        exit(STATUS_ERROR);
    method_orders orders;
    diagnostic cause;
    method_orders_init(&orders, &e->method, TOLERANCE_DEFAULT, 0);
    bool holds = method_claims_hold(&e->method, &orders, &cause);
    const attained_order *main = solution_order(&orders.main, e->method.family);
    e->error_norm = main->order > e->method.order && e->method.order > 0 ? 0 : main->error_norm;
    e->stiff_error_norm =
        e->method.stiff_order > 0 || e->method.strong_stiff_order > 0
            ? stiff_error_norm(&e->method, stiff_family_of(e->method.family), main, measure)
            : NAN;
    method_orders_clear(&orders);
    if (!holds) {
        report_warning("%s is left out: %s", path, cause.message);
        method_clear(&e->method);
        return false;
    }
    e->searched = solution_read_standing(&e->standing, path);
    return true;
}

static bool precedes(standing a, standing b) {
    if (a.attempt != b.attempt)
        return a.attempt < b.attempt;
    return a.error_norm != b.error_norm ? a.error_norm < b.error_norm : a.start < b.start;
}

/* Standings mean something only within one search, whose command each part records. */
static bool are_of_one_search(const entry *entries, int count) {
    const char *first = entries->method.source;
    for (const entry *e = entries; e < entries + count; e++) {
        if (!e->searched || !e->method.source || strcmp(e->method.source, first) != 0)
            return false;
    }
    return true;
}

static bool has_lower_norm(const entry *a, const entry *b) {
    return isnan(a->stiff_error_norm) || isnan(b->stiff_error_norm)
               ? a->error_norm < b->error_norm
               : a->stiff_error_norm < b->stiff_error_norm;
}

static const entry *best_of(const entry *entries, int count) {
    bool by_standing = are_of_one_search(entries, count);
    const entry *best = entries;
    for (const entry *e = entries + 1; e < entries + count; e++) {
        if (by_standing ? precedes(e->standing, best->standing) : has_lower_norm(e, best))
            best = e;
    }
    return best;
}

static void check_comparable(const entry *a, const entry *b) {
    const method *x = &a->method, *y = &b->method;
    if (x->family != y->family || x->order != y->order || x->embedded_order != y->embedded_order ||
        x->stiff_order != y->stiff_order || x->strong_stiff_order != y->strong_stiff_order)
        report_fatal("%s and %s claim different families or orders, so their error norms cannot "
                     "be compared",
                     a->path, b->path);
}

static void write_best(const entry *best, const arguments *args) {
    const char *path = arguments_text(args, "output");
    FILE *report = output_is_stdout(path) ? stderr : stdout, *out = output_open(path);
    if (best->searched)
        solution_write_standing(out, &best->standing);
    method_write(out, &best->method);
    output_commit();
    if (arguments_want_json(args)) {
        json j = {.out = report};
        json_object(&j, NULL);
        json_string(&j, "file", best->path);
        json_real(&j, "error_norm", best->error_norm);
        json_real(&j, "stiff_error_norm", best->stiff_error_norm);
        json_end(&j);
    } else {
        fprintf(report, "%s is the best of %d, with error norm %.6g", best->path,
                args->operand_count, best->error_norm);
        if (!isnan(best->stiff_error_norm))
            fprintf(report, " and stiff error norm %.6g", best->stiff_error_norm);
        fputc('\n', report);
    }
}

static int run(const arguments *args) {
    stiff_measure measure = norm_options_read(args);
    entry *entries = flint_malloc((size_t)args->operand_count * sizeof *entries);
    int count = 0;
    for (int i = 0; i < args->operand_count; i++) {
        if (read_entry(&entries[count], args->operands[i], measure))
            check_comparable(entries, &entries[count++]);
    }
    if (count > 0)
        write_best(best_of(entries, count), args);
    else
        report_error("none of the methods attains its claims");
    for (int i = 0; i < count; i++)
        method_clear(&entries[i].method);
    flint_free(entries);
    return count > 0 ? STATUS_OK : STATUS_FAILED;
}

static const option options[] = {
    {"output", 'o', OPTION_FILE, "FILE", "where to write the best method", .fallback = "-"},
    {0},
};

const command command_pick = {
    .name = "pick",
    .summary = "choose the best result of a split search",
    .description =
        "Verifies each method and writes the best. For the parts of one `solve --shard` "
        "search, that is the very file which the unsplit search writes. Other methods "
        "are compared by their error norms, or by the stiff ones if they claim a stiff order.",
    .operand = {"METHOD", "the method files to choose from", .repeatable = true},
    .groups = OPTION_GROUPS(norm_options, options, format_options),
    .example = "epirkgen solve --family K --stages 3 --order 4 --starts 64 --shard 1/2 -o 1.epirk\n"
               "epirkgen solve --family K --stages 3 --order 4 --starts 64 --shard 2/2 -o 2.epirk\n"
               "epirkgen pick 1.epirk 2.epirk -o best.epirk",
    .run = run,
};
