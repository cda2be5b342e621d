/* The trees command: lists or counts the trees of a family. */
#include "cli/formats/tree_sheet.h"
#include "cli/framework/json.h"
#include "cli/framework/report.h"
#include "cli/inputs/shape_options.h"
#include "method/limits.h"
#include "trees/count.h"
#include "trees/name.h"
#include "trees/recolour.h"

#include <flint/fmpz_vec.h>
#include <inttypes.h>

enum { FORMAT_TEXT, FORMAT_JSON, FORMAT_SVG, FORMAT_LATEX };
enum { MAX_COUNTED_ORDER = 200, MAX_LISTED_TREES = 16000000, MAX_DRAWN_TREES = 20000 };

/* The trees, and with --recolour the tree that each becomes. */
typedef struct {
    forest trees, recoloured;
    int *image;
} listing;

static void print_counts(tree_family family, int order, int format) {
    fmpz *counts = _fmpz_vec_init(order + 1);
    trees_count(counts, family, order);
    json j = {.out = stdout};
    if (format == FORMAT_JSON)
        json_array(&j, NULL);
    for (int p = 1; p <= order; p++) {
        if (format == FORMAT_JSON) {
            json_inline_object(&j, NULL);
            json_integer(&j, "order", p);
            fmpz_fprint(json_raw(&j, "count"), counts + p);
            json_end(&j);
        } else {
            printf("%d ", p);
            fmpz_fprint(stdout, counts + p);
            putchar('\n');
        }
    }
    if (format == FORMAT_JSON)
        json_end(&j);
    _fmpz_vec_clear(counts, order + 1);
}

static void print_text(const listing *l) {
    const forest *f = &l->trees;
    int width = FLINT_MAX(3 * f->order - 2, 4);
    printf("%6s %5s %9s %8s  %-*s  %s\n", "number", "order", "density", "symmetry", width, "tree",
           l->image ? "recoloured" : "differential");
    for (int t = 0; t < f->count; t++) {
        char name[TREE_NAME_SIZE], last_column[TREE_NAME_SIZE];
        tree_name(name, f, t);
        if (l->image)
            tree_name(last_column, &l->recoloured, l->image[t]);
        else
            tree_differential(last_column, f, t);
        printf("%6d %5d %9" PRIu64 " %8" PRIu64 "  %-*s  %s\n", t + 1, f->trees[t].order,
               f->trees[t].density, f->trees[t].symmetry, width, name, last_column);
    }
}

static void print_json(const listing *l) {
    const forest *f = &l->trees;
    json j = {.out = stdout};
    json_array(&j, NULL);
    for (int t = 0; t < f->count; t++) {
        char name[TREE_NAME_SIZE];
        json_inline_object(&j, NULL);
        tree_name(name, f, t);
        json_string(&j, "tree", name);
        json_integer(&j, "order", f->trees[t].order);
        json_integer(&j, "density", (long long)f->trees[t].density);
        json_integer(&j, "symmetry", (long long)f->trees[t].symmetry);
        if (l->image) {
            tree_name(name, &l->recoloured, l->image[t]);
            json_string(&j, "recoloured", name);
        }
        json_end(&j);
    }
    json_end(&j);
}

static void draw(const forest *f, method_family family, int format) {
    char title[80], krylov[32] = "";
    if (f->family.krylov > 0)
        snprintf(krylov, sizeof krylov, " with M = %d", f->family.krylov);
    snprintf(title, sizeof title, "The %s trees%s up to order %d", method_family_name(family),
             krylov, f->order);
    (format == FORMAT_SVG ? sheet_write_svg : sheet_write_latex)(stdout, f, title);
}

static void check_size(tree_family family, int order, bool is_drawing) {
    double size = forest_size(family, order);
    int limit = is_drawing ? MAX_DRAWN_TREES : MAX_LISTED_TREES;
    if (order > TREE_MAX_ORDER || size > limit)
        report_fatal("up to order %d there are %.3g trees, and the limit for a %s is %d; "
                     "--count gives their number",
                     order, size, is_drawing ? "drawing" : "list", limit);
}

static int run(const arguments *args) {
    method_family name = shape_family(args, FAMILY_NONE);
    tree_family family = shape_trees(args, name);
    int order = (int)arguments_integer(args, "order"), format = arguments_choice(args, "format");
    bool is_drawing = format == FORMAT_SVG || format == FORMAT_LATEX;
    if (is_drawing && (arguments_has(args, "count") || arguments_has(args, "recolour")))
        report_fatal("--count and --recolour go with --format text or json");
    if (arguments_has(args, "count")) {
        print_counts(family, order, format);
        return STATUS_OK;
    }
    check_size(family, order, is_drawing);
    listing l = {0};
    forest_init(&l.trees, family, order);
    if (arguments_has(args, "recolour")) {
        bool to_k = arguments_choice(args, "recolour") == 0 && name != FAMILY_CLASSICAL;
        forest_init(&l.recoloured, step_family(to_k ? FAMILY_K : FAMILY_CLASSICAL, 0), order);
        l.image = flint_malloc((size_t)l.trees.count * sizeof(int));
        forest_recolour(l.image, &l.recoloured, &l.trees);
    }
    if (is_drawing)
        draw(&l.trees, name, format);
    else
        (format == FORMAT_JSON ? print_json : print_text)(&l);
    forest_clear(&l.trees);
    forest_clear(&l.recoloured);
    flint_free(l.image);
    return STATUS_OK;
}

static const option options[] = {
    {"order", .kind = OPTION_INTEGER, .value = "P", .min = 1, .max = MAX_COUNTED_ORDER,
     .help = "the highest order", .required = true},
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
    .description = "Lists the trees up to an order, each of which stands for an order condition. "
                   "A meagre node is written f and a fat one A, with the children in brackets. "
                   "Up to order 4 the numbers are the paper's.",
    .groups = OPTION_GROUPS(family_options, options),
    .example = "epirkgen trees --family K --order 4\n"
               "epirkgen trees --family W --order 10 --count\n"
               "epirkgen trees --family W --order 4 --format svg > trees.svg",
    .run = run,
};
