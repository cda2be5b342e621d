#include "cli/inputs/goal_options.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/inputs/bound_options.h"
#include "cli/inputs/provenance.h"
#include "method/text.h"

#include <ctype.h>
#include <stdlib.h>

const option goal_options[] = {
    {"embedded", .kind = OPTION_INTEGER, .value = "Q", .min = 1, .max = LIMIT_ORDER - 1,
     .help = "also find an embedded solution of this order and no more"},
    {"ghat", .kind = OPTION_FLAG,
     .help = "give the embedded solution its own row of g from the start, not only as a fallback"},
    {"estimate", .kind = OPTION_TEXT, .value = "LOW:HIGH", .fallback = "0.05:2",
     .help = "the size of the error estimate, relative to the exact solution's terms of its order"},
    {"minimize", .kind = OPTION_FLAG, .help = "lower the principal error norm"},
    {"exact", .kind = OPTION_FLAG, .help = "find small fractions and prove them"},
    {"digits", .kind = OPTION_INTEGER, .value = "D", .fallback = "50", .min = 6, .max = 10000,
     .help = "the digits to which the conditions hold"},
    {"horizontal", .kind = OPTION_FLAG, .help = "use one g in each row"},
    {"linear-exact", .kind = OPTION_FLAG,
     .help = "make each stage exact on linear problems: aI_1*p1_1 = gI_1"},
    {"bound", .kind = OPTION_TEXT, .value = "NAME=LOW:HIGH", .repeatable = true,
     .help = "bound an unknown, in place of its default bounds; an end may be left out"},
    {"g-range", .kind = OPTION_TEXT, .value = "LOW:HIGH", .fallback = "0:1",
     .help = "bound each g"},
    {"node-range", .kind = OPTION_TEXT, .value = "LOW:HIGH", .fallback = "0:1",
     .help = "bound the nodes"},
    {"max-coefficient", .kind = OPTION_REAL, .value = "C", .min = 1e-3, .max = 1e9,
     .help = "bound the other unknowns by C, and weights of phi_k in stage form by C k!; "
             "otherwise 4, 64 and 1024 are tried in turn"},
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

static void label_shape(method *m, const arguments *args) {
    if (arguments_has(args, "name")) {
        flint_free(m->name);
        m->name = text_copy(arguments_text(args, "name"));
    } else if (!m->name) {
        m->name = memory_printf("epirk%c%ds%d", tolower(*method_family_name(m->family)), m->order,
                                m->stages);
    }
    char *source = provenance_of(args, m->source);
    flint_free(m->source);
    m->source = source;
}

static void claim_embedded(method *m, const arguments *args) {
    if (arguments_has(args, "embedded"))
        m->embedded_order = (int)arguments_integer(args, "embedded");
    if (m->embedded_order > 0 && !m->has_embedded)
        report_fatal("the template has no embedded solution: add bhat or yhat to it");
    if (m->has_embedded && m->embedded_order == 0 && m->unknown_count > 0)
        report_fatal("the template has an embedded solution: give its order with --embedded Q");
    if (m->embedded_order >= m->order && (arguments_has(args, "embedded") || m->unknown_count > 0))
        report_fatal("the embedded order, %d, must be below the order, %d", m->embedded_order,
                     m->order);
}

static void add_goal(request *r, const arguments *args, embedded_rows rows, pair_demand pair) {
    method *m = &r->shapes[r->count];
    goal *g = &r->goals[r->count];
    if (r->count > 0 && args->operand_count > 0) {
        method_copy(m, &r->shapes[0]);
    } else {
        shape_load(m, args, rows);
        claim_embedded(m, args);
        label_shape(m, args);
    }
    bool bounded = arguments_has(args, "max-coefficient");
    *g = (goal){m,
                (int)arguments_integer(args, "krylov"),
                m->unknowns,
                m->unknown_count,
                .g = bounds_range(args, "g-range"),
                .nodes = bounds_range(args, "node-range"),
                .coefficient = bounded ? arguments_real(args, "max-coefficient") : 4,
                .firm_bounds =
                    bounded || arguments_has(args, "g-range") || arguments_has(args, "node-range"),
                .horizontal = arguments_has(args, "horizontal"),
                .linear_exact = arguments_has(args, "linear-exact"),
                .pair = m->embedded_order > 0 && m->embedded_order < m->order ? pair : PAIR_ANY,
                .estimate = bounds_range(args, "estimate"),
                .min_interval = arguments_real(args, "min-interval"),
                .min_ratio = arguments_real(args, "min-ratio"),
                .minimize = arguments_has(args, "minimize")};
    if (g->estimate.low < 0)
        g->estimate.low = 0;
    g->bounds = r->bounds[r->count++] = bounds_read(m, g, args);
}

/*
 * The best kind of pair comes first: one that shares the main row of g, which is cheaper, and sees
 * forcing terms. A pair that only the template asks for may in the end be unsound.
 */
static void add_goals(request *r, const arguments *args) {
    bool pair = arguments_has(args, "embedded"), own_g = arguments_has(args, "ghat");
    bool tableau = args->operand_count == 0;
    if (own_g && !(pair && tableau))
        report_fatal("--ghat goes with --embedded and --stages");
    add_goal(r, args,
             own_g  ? EMBEDDED_GHAT
             : pair ? EMBEDDED_BHAT
                    : EMBEDDED_NONE,
             PAIR_QUADRATURE);
    goal *first = &r->goals[0];
    bool sized = arguments_has(args, "estimate");
    if (first->pair == PAIR_ANY && sized)
        report_fatal(
            "--estimate goes with an embedded solution of a lower order: add --embedded Q");
    if (first->pair == PAIR_ANY)
        return;
    pair = pair || sized;
    if (first->count == 0 && !pair && !first->minimize && !r->settings.exact) {
        first->pair = PAIR_ANY; /* polishing leaves the estimate as it is */
        return;
    }
    if (tableau && !own_g)
        add_goal(r, args, EMBEDDED_GHAT, PAIR_QUADRATURE);
    add_goal(r, args, EMBEDDED_GHAT, PAIR_SOUND);
    if (!pair)
        add_goal(r, args, EMBEDDED_GHAT, PAIR_ANY);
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
    add_goals(r, args);
}

void request_clear(request *r) {
    for (int i = 0; i < r->count; i++) {
        method_clear(&r->shapes[i]);
        flint_free(r->bounds[i]);
    }
}
