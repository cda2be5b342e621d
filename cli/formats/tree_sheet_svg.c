#include "cli/formats/tree_sheet.h"

#include "notation/write/escape.h"

#include <inttypes.h>

/* Lengths in pixels. */
enum {
    SHEET_WIDTH = 960,
    MARGIN = 20,
    TITLE_HEIGHT = 60,
    HEADING_HEIGHT = 36,
    CAPTION_HEIGHT = 62,
    UNIT = 20, /* between levels, and between leaves */
    LETTER_WIDTH = 7,
    MEAGRE_RADIUS = 4,
    FAT_RADIUS = 6
};

/* The grid that holds the trees of one order. */
typedef struct {
    int cell_width, cell_height, columns, height;
} grid;

static grid grid_of(const gallery *f, int order) {
    int longest_name = layout_name_length(f, order);
    grid g = {.cell_width = LETTER_WIDTH * (longest_name > 10 ? longest_name : 10) + MARGIN,
              .cell_height = UNIT * (order - 1) + CAPTION_HEIGHT};
    g.columns = (SHEET_WIDTH - 2 * MARGIN) / g.cell_width;
    int rows = (f->first[order + 1] - f->first[order] + g.columns - 1) / g.columns;
    g.height = HEADING_HEIGHT + rows * g.cell_height;
    return g;
}

/* The root is at the origin. */
static void write_tree(FILE *out, const gallery *f, int t) {
    tree_layout layout;
    layout_tree(&layout, f, t);
    for (const drawn_node *n = layout.nodes + 1; n < layout.nodes + layout.count; n++)
        fprintf(out, "<line x1=\"%g\" y1=\"%d\" x2=\"%g\" y2=\"%d\"/>", UNIT * n->x,
                -UNIT * n->level, UNIT * layout.nodes[n->parent].x, -UNIT * (n->level - 1));
    for (const drawn_node *n = layout.nodes; n < layout.nodes + layout.count; n++)
        fprintf(out, "<circle class=\"%s\" cx=\"%g\" cy=\"%d\" r=\"%d\" fill=\"%s\"/>",
                n->fat ? "fat" : "meagre", UNIT * n->x, -UNIT * n->level,
                n->fat ? FAT_RADIUS : MEAGRE_RADIUS, n->fat ? "white" : "black");
    fputs("\n<g stroke=\"none\">", out);
    for (const drawn_node *n = layout.nodes; n < layout.nodes + layout.count; n++) {
        if (n->number > 0)
            fprintf(out, "<text x=\"%g\" y=\"%d\" font-size=\"8\">%d</text>", UNIT * n->x,
                    3 - UNIT * n->level, n->number);
    }
    fprintf(out,
            "<text y=\"22\" font-family=\"monospace\">%s</text>"
            "<text y=\"36\" fill=\"#555\" font-size=\"10\">%d: ",
            layout.name, t + 1);
    if (layout.density > 0)
        fprintf(out, "&#947; %" PRIu64 ", ", layout.density);
    fprintf(out, "&#963; %" PRIu64 "</text></g>", layout.symmetry);
}

static void write_order(FILE *out, const gallery *f, int order, int top) {
    grid g = grid_of(f, order);
    fprintf(out, "<text x=\"%d\" y=\"%d\" font-size=\"14\" font-weight=\"bold\">Order %d</text>\n",
            MARGIN, top + 14, order);
    fputs("<g stroke=\"black\" stroke-width=\"1.3\" text-anchor=\"middle\">\n", out);
    for (int t = f->first[order], i = 0; t < f->first[order + 1]; t++, i++) {
        int x = MARGIN + i % g.columns * g.cell_width + g.cell_width / 2;
        int y = top + HEADING_HEIGHT + i / g.columns * g.cell_height + UNIT * (order - 1);
        fprintf(out, "<g transform=\"translate(%d %d)\">", x, y);
        write_tree(out, f, t);
        fputs("</g>\n", out);
    }
    fputs("</g>\n", out);
}

void sheet_write_svg(FILE *out, const gallery *f, const char *title) {
    int height = TITLE_HEIGHT;
    for (int order = 1; order <= f->order; order++)
        height += grid_of(f, order).height;
    fprintf(out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
            "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"11\">\n"
            "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
            "<text x=\"%d\" y=\"28\" font-size=\"18\">",
            SHEET_WIDTH, height, SHEET_WIDTH, height, MARGIN);
    escape_xml(out, title);
    fprintf(out, "</text>\n<text x=\"%d\" y=\"46\" fill=\"#555\">%s symmetry &#963;.</text>\n",
            MARGIN,
            f->stiff ? "Filled nodes are N, and an open leaf with the number m is the mth "
                       "derivative of u. Under each tree: its number and"
                     : "Filled nodes are meagre (f) and open ones fat (A). Under each tree: its "
                       "number, density &#947; and");
    for (int order = 1, top = TITLE_HEIGHT; order <= f->order; top += grid_of(f, order++).height)
        write_order(out, f, order, top);
    fputs("</svg>\n", out);
}
