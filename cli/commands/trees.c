/* The trees command: lists or counts the trees of a family. */
#include "bseries/stiff/conditions.h"
#include "cli/formats/tree_list.h"
#include "cli/formats/tree_sheet.h"
#include "cli/framework/report.h"
#include "cli/inputs/shape_options.h"
#include "trees/recolour.h"

#include <flint/fmpz_vec.h>

enum { FORMAT_TEXT, FORMAT_JSON, FORMAT_SVG, FORMAT_LATEX };
enum { MAX_COUNTED_ORDER = 200, MAX_LISTED_TREES = 16000000, MAX_DRAWN_TREES = 20000 };

static bool is_drawing(int format) {
    return format == FORMAT_SVG || format == FORMAT_LATEX;
}

static void draw(const gallery *g, const char *which, int format) {
    char title[96];
    snprintf(title, sizeof title, "The %s up to order %d", which, g->order);
    (format == FORMAT_SVG ? sheet_write_svg : sheet_write_latex)(stdout, g, title);
}

static void check_size(double size, int order, int format) {
    int limit = is_drawing(format) ? MAX_DRAWN_TREES : MAX_LISTED_TREES;
    if (order > TREE_MAX_ORDER || size > limit)
        report_fatal("up to order %d there are %.3g trees, and the limit for a %s is %d; "
                     "--count gives their number",
                     order, size, is_drawing(format) ? "drawing" : "list", limit);
}

static void show_stiff(stiff_family family, int order, int format) {
    check_size(stiff_forest_size(family, order), order, format);
    stiff_forest f;
    stiff_forest_init(&f, family, order);
    if (is_drawing(format))
        draw(&(gallery){NULL, &f, order, f.first},
             family == STIFF_ANY ? "stiff trees for any A" : "stiff trees for A = J", format);
    else
        (format == FORMAT_JSON ? stiff_list_print_json : stiff_list_print)(&f);
    stiff_forest_clear(&f);
}

static void show_ordinary(const arguments *args, method_family name, int order, int format) {
    tree_family family = shape_trees(args, name);
    check_size(forest_size(family, order), order, format);
    listing l = {0};
    forest_init(&l.trees, family, order);
    if (arguments_has(args, "recolour")) {
        bool to_k = arguments_choice(args, "recolour") == 0 && name != FAMILY_CLASSICAL;
        forest_init(&l.recoloured, step_family(to_k ? FAMILY_K : FAMILY_CLASSICAL, 0), order);
        l.image = flint_malloc((size_t)l.trees.count * sizeof(int));
        forest_recolour(l.image, &l.recoloured, &l.trees);
    }
    char which[48];
    snprintf(which, sizeof which, family.krylov > 0 ? "%s trees with M = %d" : "%s trees",
             method_family_name(name), family.krylov);
    if (is_drawing(format))
        draw(&(gallery){&l.trees, NULL, order, l.trees.first}, which, format);
    else
        (format == FORMAT_JSON ? tree_list_print_json : tree_list_print)(&l);
    forest_clear(&l.trees);
    forest_clear(&l.recoloured);
    flint_free(l.image);
}

static int run(const arguments *args) {
    method_family name = shape_family(args, FAMILY_NONE);
    int order = (int)arguments_integer(args, "order"), format = arguments_choice(args, "format");
    bool stiff = arguments_has(args, "stiff");
    if (is_drawing(format) && (arguments_has(args, "count") || arguments_has(args, "recolour")))
        report_fatal("--count and --recolour go with --format text or json");
    if (stiff && (arguments_has(args, "recolour") || arguments_has(args, "krylov")))
        report_fatal("stiff trees have one colour, so --recolour and --krylov do not apply");
    if (arguments_has(args, "count")) {
        fmpz *counts = _fmpz_vec_init(order + 1);
        if (stiff)
            stiff_trees_count(counts, stiff_family_of(name), order);
        else
            trees_count(counts, shape_trees(args, name), order);
        tree_counts_print(counts, order, format == FORMAT_JSON);
        _fmpz_vec_clear(counts, order + 1);
    } else if (stiff) {
        show_stiff(stiff_family_of(name), order, format);
    } else {
        show_ordinary(args, name, order, format);
    }
    return STATUS_OK;
}

static const option options[] = {
    {"order", .kind = OPTION_INTEGER, .value = "P", .min = 1, .max = MAX_COUNTED_ORDER,
     .help = "the highest order", .required = true},
    {"stiff", .kind = OPTION_FLAG,
     .help = "the stiff trees: for any A in family W, and for A = J in the others"},
    {"count", .kind = OPTION_FLAG, .help = "print only how many trees each order has"},
    {"recolour", .kind = OPTION_CHOICE, .choices = CHOICES("K", "classical"),
     .help = "show the tree that each one becomes in this family"},
    {"format", .kind = OPTION_CHOICE, .choices = CHOICES("text", "json", "svg", "latex"),
     .fallback = "text", .help = "a table, JSON, or pictures as an SVG sheet or a LaTeX document"},
    {0},
};

const command command_trees = {
    .name = "trees",
    .summary = "list the trees of a family",
    .description =
        "Lists the trees up to an order, each of which stands for an order condition. "
        "A meagre node is written f and a fat one A, with the children in brackets. "
        "Up to order 4 the numbers are the paper's. A stiff tree has nodes N, and leaves "
        "um for the mth derivative of the solution.",
    .groups = OPTION_GROUPS(family_options, options),
    .example = "epirkgen trees --family K --order 4\n"
               "epirkgen trees --family W --order 10 --count\n"
               "epirkgen trees --family classical --order 5 --stiff\n"
               "epirkgen trees --family W --order 4 --format svg > trees.svg",
    .run = run,
};
