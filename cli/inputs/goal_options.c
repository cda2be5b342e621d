#include "cli/inputs/goal_options.h"

#include "cli/framework/report.h"
#include "cli/inputs/bound_options.h"
#include "cli/inputs/norm_options.h"
#include "cli/inputs/provenance.h"

#include <stdlib.h>

const option goal_options[] = {
    {"embedded", .kind = OPTION_INTEGER, .value = "Q", .min = 1, .max = LIMIT_ORDER - 1,
     .help = "also find an embedded solution of this order and no more"},
    {"ghat", .kind = OPTION_FLAG,
     .help = "give the embedded solution its own row of g from the start, not only as a fallback"},
    {"estimate", .kind = OPTION_TEXT, .value = "LOW:HIGH", .fallback = "0.05:2",
     .help = "the size of the error estimate, relative to the exact solution's terms of its order"},
    {"stability", .kind = OPTION_CHOICE, .choices = CHOICES("none", "A", "L"),
     .help = "of a Rosenbrock method and its embedded solution; L for the full tableau and for a "
             "template of a pair, unless that claims A"},
    {"minimize", .kind = OPTION_FLAG,
     .help = "lower the principal error norm, or with a stiff order the stiff error norm"},
    {"exact", .kind = OPTION_FLAG, .help = "find small fractions and prove them"},
    {"digits", .kind = OPTION_INTEGER, .value = "D", .fallback = "50", .min = 6, .max = 10000,
     .help = "the digits to which the conditions hold"},
    {"horizontal", .kind = OPTION_FLAG, .help = "use one g in each row"},
    {"linear-exact", .kind = OPTION_FLAG,
     .help = "make each stage exact on linear problems: aI_1*p1_1 = gI_1"},
    {"bound", .kind = OPTION_TEXT, .value = "NAME=LOW:HIGH", .repeatable = true,
     .help = "bound an unknown, in place of its default bounds; an end may be left out"},
    {"g-range", .kind = OPTION_TEXT, .value = "LOW:HIGH", .fallback = "0:1",
     .help = "bound each g; a Rosenbrock method's gamma lies in 0.15:1 unless this is given"},
    {"node-range", .kind = OPTION_TEXT, .value = "LOW:HIGH", .fallback = "0:1",
     .help = "bound the nodes"},
    {"max-coefficient", .kind = OPTION_REAL, .value = "C", .min = 1e-3, .max = 1e9,
     .help = "bound the other unknowns by C, and weights of phi_k in stage form by C k!; "
             "otherwise 4, 64 and 1024 are tried in turn, or from stiff order 5 on 16 times those"},
    {"min-interval", .kind = OPTION_REAL, .value = "X", .min = 0, .max = 1000,
     .help = "the least real stability interval with A = 0"},
    {"min-ratio", .kind = OPTION_REAL, .value = "R", .min = 0, .max = 1,
     .help = "the least |mu/lambda| to be stable in the stiff limit"},
    {"name", .kind = OPTION_TEXT, .value = "NAME", .help = "the name of the method"},
    {0},
};

const option search_options[] = {
    {"seed", .kind = OPTION_INTEGER, .value = "N", .fallback = "1", .min = 0, .max = 9e15,
     .help = "picks the random starts"},
    {"starts", .kind = OPTION_INTEGER, .value = "N", .min = 1, .max = 1e15,
     .help = "run this many starts and keep the best, and do not stop at the first success"},
    {"shard", .kind = OPTION_TEXT, .value = "I/N",
     .help = "run part I of N of those starts, counted from 0 or from 1; `pick` joins the parts"},
    {"time-limit", .kind = OPTION_REAL, .value = "SECONDS", .min = 0.001, .max = 1e9,
     .help = "end the search then, and keep the best so far"},
    {0},
};

static goal read_demands(const arguments *args) {
    bool bounded = arguments_has(args, "max-coefficient");
    goal g = {.krylov = (int)arguments_integer(args, "krylov"),
              .g = bounds_range(args, "g-range"),
              .nodes = bounds_range(args, "node-range"),
              .coefficient = bounded ? arguments_real(args, "max-coefficient") : 4,
              .firm_bounds =
                  bounded || arguments_has(args, "g-range") || arguments_has(args, "node-range"),
              .horizontal = arguments_has(args, "horizontal"),
              .linear_exact = arguments_has(args, "linear-exact"),
              .estimate = bounds_range(args, "estimate"),
              .min_interval = arguments_real(args, "min-interval"),
              .min_ratio = arguments_real(args, "min-ratio"),
              .minimize = arguments_has(args, "minimize"),
              .measure = norm_options_read(args)};
    if (g.estimate.low < 0)
        g.estimate.low = 0;
    return g;
}

/* A search with gamma free falls to gamma = 0. */
static void read_rosenbrock(ladder_request *r, const arguments *args) {
    shape_request *shape = &r->shape;
    shape_need_exponential(shape, args, "ghat");
    shape_need_exponential(shape, args, "horizontal");
    shape_need_exponential(shape, args, "linear-exact");
    if (shape->kind != KIND_ROSENBROCK && arguments_has(args, "stability"))
        report_fatal("--stability is for Rosenbrock methods only");
    if (shape->kind != KIND_ROSENBROCK)
        return;
    if (arguments_has(args, "stability"))
        shape->stability = (stability_claim)arguments_choice(args, "stability");
    else if (!shape->given ||
             (!shape->stability && shape->given->has_embedded && shape->given->unknown_count > 0))
        shape->stability = STABILITY_L;
    if (!arguments_has(args, "g-range"))
        r->demands.g.low = 0.15;
}

static void read_ladder(ladder *out, const arguments *args) {
    ladder_request r = {.name = arguments_text(args, "name"),
                        .own_g = arguments_has(args, "ghat"),
                        .sized = arguments_has(args, "estimate"),
                        .exact = arguments_has(args, "exact"),
                        .demands = read_demands(args)};
    int embedded = (int)arguments_integer(args, "embedded");
    if (r.own_g && (embedded == 0 || args->operand_count > 0 || arguments_has(args, "stiff")))
        report_fatal("--ghat goes with --embedded and --stages, and not with --stiff");
    if (arguments_has(args, "fsal") && embedded == 0)
        report_fatal("--fsal goes with --embedded Q: only the embedded solution uses that stage");
    shape_options_read(&r.shape, args);
    r.shape.embedded_order = embedded;
    read_rosenbrock(&r, args);
    if (!r.shape.given && r.shape.kind == KIND_EXPONENTIAL && r.shape.stiff_order > 4 &&
        !arguments_has(args, "max-coefficient"))
        r.demands.coefficient = 64;
    r.source = provenance_of(args, r.shape.given ? r.shape.given->source : NULL);
    r.bounds = bounds_read(&r.bound_count, args);
    diagnostic error;
    if (!ladder_init(out, &r, &error))
        report_fatal("%s", error.message);
    bounds_free(r.bounds, r.bound_count);
    flint_free(r.source);
    shape_options_clear(&r.shape);
}

static void read_shard(solve_settings *settings, const char *text) {
    char *end;
    long part = strtol(text, &end, 10), parts = 0;
    if (end > text && *end == '/')
        parts = strtol(end + 1, &end, 10);
    if (*end != '\0' || parts < 1 || parts > 1000000000 || part < 0 || part > parts)
        report_fatal("--shard takes a part and the number of parts, such as 3/8, not '%s'", text);
    if (settings->starts == 0)
        report_fatal("--shard needs --starts, the number of starts in all parts together");
    settings->shard = (int)(part % parts);
    settings->shards = (int)parts;
}

void request_init(request *r, const arguments *args) {
    *r = (request){.settings = {.seed = (uint64_t)arguments_integer(args, "seed"),
                                .starts = arguments_integer(args, "starts"),
                                .shards = 1,
                                .digits = (int)arguments_integer(args, "digits"),
                                .exact = arguments_has(args, "exact"),
                                .widen = !arguments_has(args, "max-coefficient")}};
    if (arguments_has(args, "shard"))
        read_shard(&r->settings, arguments_text(args, "shard"));
    read_ladder(&r->ladder, args);
}

void request_clear(request *r) {
    ladder_clear(&r->ladder);
}
