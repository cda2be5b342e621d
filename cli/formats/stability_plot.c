#include "cli/formats/stability_plot.h"

#include "notation/write/escape.h"

#include <math.h>

enum { SIDE = 360, TOP = 64, LEFT_PANEL = 64, RIGHT_PANEL = 504, TICKS = 4, SLICES = 3 };

typedef struct {
    int left;
    double x_low, x_high, y_high; /* y runs from -y_high */
    const char *title, *x_label, *y_label;
} panel;

static double x_at(const panel *p, double pixel) {
    return p->x_low + (p->x_high - p->x_low) * pixel / SIDE;
}

static double y_at(const panel *p, double pixel) {
    return p->y_high * (1 - 2 * pixel / SIDE);
}

/* Adds to a path the stable stretches of a column of pixels, in which w = offset + y unit. */
static void write_column(FILE *out, const panel *p, int column, const stability_polynomial *r,
                         double offset, double complex unit) {
    for (int row = 0, first = -1; row <= SIDE; row++) {
        bool stable = row < SIDE && stability_holds(r, offset + y_at(p, row + 0.5) * unit);
        if (stable && first < 0)
            first = row;
        if (!stable && first >= 0) {
            fprintf(out, "M%d %dh1V%dh-1Z", p->left + column, TOP + first, TOP + row);
            first = -1;
        }
    }
}

static void write_axes(FILE *out, const panel *p) {
    for (int i = 0; i <= TICKS; i++) {
        int pixel = SIDE * i / TICKS;
        fprintf(out,
                "<path d=\"M%d %dv%dM%d %dh%d\" stroke=\"black\" stroke-opacity=\"%s\"/>\n"
                "<text x=\"%d\" y=\"%d\">%g</text>\n"
                "<text x=\"%d\" y=\"%d\" text-anchor=\"end\">%g</text>\n",
                p->left + pixel, TOP, SIDE, p->left, TOP + pixel, SIDE, i % TICKS ? "0.15" : "1",
                p->left + pixel, TOP + SIDE + 18, x_at(p, pixel), p->left - 6, TOP + pixel + 4,
                y_at(p, pixel));
    }
    fprintf(out,
            "<text x=\"%d\" y=\"%d\">%s</text>\n<text x=\"%d\" y=\"%d\">%s</text>\n"
            "<text transform=\"translate(%d %d) rotate(-90)\">%s</text>\n",
            p->left + SIDE / 2, TOP - 10, p->title, p->left + SIDE / 2, TOP + SIDE + 40, p->x_label,
            p->left - 40, TOP + SIDE / 2, p->y_label);
}

static void write_real_panel(FILE *out, const method *m) {
    const panel p = {LEFT_PANEL, -40, 0, 40, "Stable real arguments", "hλ", "hμ"};
    fputs("<path fill=\"#6baed6\" d=\"", out);
    for (int column = 0; column < SIDE; column++) {
        stability_polynomial r;
        stability_at(&r, m, x_at(&p, column + 0.5));
        write_column(out, &p, column, &r, 0, 1);
    }
    fprintf(out, "\"/>\n<path d=\"M%d %dl%d %d\" stroke=\"black\" stroke-dasharray=\"5 4\"/>\n",
            p.left, TOP, SIDE, SIDE / 2);
    fprintf(out, "<text x=\"%d\" y=\"%d\">λ + μ = 0</text>\n", p.left + SIDE * 5 / 8,
            TOP + SIDE / 5);
    write_axes(out, &p);
}

static void write_complex_panel(FILE *out, const method *m, double interval) {
    static const char *const colours[SLICES] = {"#6baed6", "#fd8d3c", "#31a354"};
    static const double slices[SLICES] = {-4, -2, 0};
    double half = isfinite(interval) ? 4 * fmax(2, ceil(0.3 * interval)) : 8;
    const panel p = {RIGHT_PANEL, -half, half, half, "Stable complex hμ", "Re hμ", "Im hμ"};
    for (int i = 0; i < SLICES; i++) {
        stability_polynomial r;
        stability_at(&r, m, slices[i]);
        fprintf(out, "<path fill=\"%s\" fill-opacity=\"0.55\" d=\"", colours[i]);
        for (int column = 0; column < SIDE; column++)
            write_column(out, &p, column, &r, x_at(&p, column + 0.5), I);
        int y = TOP + 10 + 18 * i;
        fprintf(out, "M%d %dh12v12h-12Z\"/>\n", p.left + 10, y);
        fprintf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"start\">hλ = %g</text>\n", p.left + 28,
                y + 11, slices[i]);
    }
    write_axes(out, &p);
}

void stability_write_svg(FILE *out, const method *m, const char *name,
                         const stability_figures *figures) {
    int width = RIGHT_PANEL + SIDE + 24, height = TOP + SIDE + 56;
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
            "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"13\" "
            "text-anchor=\"middle\">\n<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
            "<text x=\"%d\" y=\"24\" font-size=\"16\">",
            width, height, width, height, width / 2);
    escape_xml(out, name);
    fprintf(out, " on y′ = (λ + μ) y with A = λ: interval %.3g, stiff ratio %.3g</text>\n",
            figures->interval, figures->ratio);
    write_real_panel(out, m);
    write_complex_panel(out, m, figures->interval);
    fputs("</svg>\n", out);
}
