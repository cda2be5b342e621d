/* The convergence plot: a line of errors for each matrix, with the fitted samples filled in. */
#include "cli/convergence/report.h"
#include "notation/write/escape.h"

#include <math.h>

enum { WIDTH = 760, HEIGHT = 460, LEFT = 70, RIGHT = 510, TOP = 44, BOTTOM = 404 };

/* The axes, in decades. Errors run from `least_error` up to 1; larger ones are left out. */
static const double least_step = -3.25, most_step = -0.75;

static int least_error_of(const study *s) {
    double least = 1e-3;
    for (const study_series *series = s->series; series < s->series + s->count; series++)
        for (int i = 0; i < series->count; i++)
            least = fmin(least, series->samples[i].error);
    return 2 * (int)floor(log10(fmax(least, 1e-17)) / 2);
}

static double x_of(double log_step) {
    return LEFT + (RIGHT - LEFT) * (log_step - least_step) / (most_step - least_step);
}

static double y_of(double log_error, int least_error) {
    return TOP + (BOTTOM - TOP) * log_error / least_error;
}

static void write_axes(FILE *out, int least_error) {
    for (int decade = (int)ceil(least_step); decade <= most_step; decade++)
        fprintf(out,
                "<path d=\"M%.1f %dV%d\" stroke=\"#ddd\"/>\n"
                "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">1e%d</text>\n",
                x_of(decade), TOP, BOTTOM, x_of(decade), BOTTOM + 18, decade);
    for (int decade = least_error; decade <= 0; decade += 2)
        fprintf(out,
                "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>\n"
                "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">1e%d</text>\n",
                LEFT, y_of(decade, least_error), RIGHT, LEFT - 6, y_of(decade, least_error) + 4,
                decade);
    fprintf(out,
            "<path d=\"M%d %dH%dV%dH%dZ\" fill=\"none\" stroke=\"black\"/>\n"
            "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">step size</text>\n"
            "<text transform=\"translate(18 %d) rotate(-90)\" text-anchor=\"middle\">"
            "relative error</text>\n",
            LEFT, TOP, RIGHT, BOTTOM, LEFT, (LEFT + RIGHT) / 2, BOTTOM + 40, (TOP + BOTTOM) / 2);
}

/* Whether a sample lies within the axes, and where. */
static bool locate(double *x, double *y, error_sample sample, int least_error) {
    *x = x_of(log10(STUDY_DURATION / sample.steps));
    *y = y_of(log10(sample.error), least_error);
    return *y >= TOP && *y <= BOTTOM;
}

static void write_curve(FILE *out, const study_series *series, const char *colour,
                        int least_error) {
    double x;
    double y;
    fprintf(out, "<g stroke=\"%s\" stroke-width=\"1.5\">\n<polyline fill=\"none\" points=\"",
            colour);
    for (int i = 0; i < series->count; i++)
        if (locate(&x, &y, series->samples[i], least_error))
            fprintf(out, "%.1f,%.1f ", x, y);
    fputs("\"/>\n", out);
    for (int i = 0; i < series->count; i++)
        if (locate(&x, &y, series->samples[i], least_error))
            fprintf(out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\" fill=\"%s\"/>\n", x, y,
                    fit_uses(&series->fit, i) ? colour : "white");
    fputs("</g>\n", out);
}

static void write_legend(FILE *out, const study_series *series, const char *colour, int y) {
    char label[STUDY_LABEL_SIZE];
    study_label(label, series);
    fprintf(out,
            "<path d=\"M%d %dh22\" stroke=\"%s\" stroke-width=\"3\"/>\n"
            "<text x=\"%d\" y=\"%d\">%s%s</text>\n<text x=\"%d\" y=\"%d\" fill=\"#555\">",
            RIGHT + 16, y - 4, colour, RIGHT + 46, y, label, series->failure ? ": fails" : "",
            RIGHT + 46, y + 16);
    if (!isnan(series->fit.order))
        fprintf(out, "observed %.2f, ", series->fit.order);
    fprintf(out, "predicted %d</text>\n", series->predicted);
}

void study_write_svg(FILE *out, const study *s) {
    /* Okabe and Ito's colours, which stay apart for colour-blind readers. */
    static const char *const colours[STUDY_MATRICES] = {"#d55e00", "#0072b2", "#009e73",
                                                        "#e69f00", "#cc79a7", "#56b4e9"};
    fprintf(out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
            "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"13\">\n"
            "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
            "<text x=\"%d\" y=\"28\" font-size=\"16\">",
            WIDTH, HEIGHT, WIDTH, HEIGHT, LEFT);
    escape_xml(out, s->name);
    fputs(" on Lorenz-96</text>\n", out);
    int least_error = least_error_of(s);
    write_axes(out, least_error);
    for (int k = 0; k < s->count; k++) {
        const study_series *series = &s->series[k];
        write_curve(out, series, colours[series->matrix], least_error);
        write_legend(out, series, colours[series->matrix], TOP + 14 + 44 * k);
    }
    fputs("</svg>\n", out);
}
