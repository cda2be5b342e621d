#include "cli/convergence/report.h"

#include <math.h>

void study_label(char label[STUDY_LABEL_SIZE], const study_series *series) {
    static const char *const matrices[STUDY_KINDS] = {
        NULL, "J", "diag J", "I", "0", "operator", "L, nonlocal", "J, octaves"};
    if (series->matrix == STUDY_KRYLOV)
        snprintf(label, STUDY_LABEL_SIZE, "K-form, M = %d", series->krylov);
    else
        snprintf(label, STUDY_LABEL_SIZE, "A = %s",
                 series->is_fast ? "L, fast" : matrices[series->matrix]);
}

/* The order between sample i and the one before it; NaN where there is none. */
static double local_order(const study_series *series, int i) {
    return i > 0 ? fit_order(series->samples + i - 1, 2, 0).order : NAN;
}

/* Writes a cell after `*gap` spaces, and leaves there what it lacks of the column's width. */
static void write_cell(FILE *out, int *gap, const char *text) {
    enum { COLUMN = 18 };
    int written = *text ? fprintf(out, "%*s%s", *gap, "", text) : 0;
    *gap += COLUMN - written;
}

static void write_errors(FILE *out, int *gap, const study_series *series, int i) {
    char text[64] = "";
    if (i < series->count && !isfinite(series->samples[i].error))
        snprintf(text, sizeof text, "unstable");
    else if (i < series->count && !isfinite(local_order(series, i)))
        snprintf(text, sizeof text, "%.2e", series->samples[i].error);
    else if (i < series->count)
        snprintf(text, sizeof text, "%.2e %5.2f%s", series->samples[i].error,
                 local_order(series, i), fit_uses(&series->fit, i) ? "*" : "");
    write_cell(out, gap, text);
}

static void write_table(FILE *out, const study_series *first, int count) {
    const study_series *longest = first;
    int gap = 3;
    fputs("steps", out);
    for (const study_series *series = first; series < first + count; series++) {
        char label[STUDY_LABEL_SIZE];
        study_label(label, series);
        write_cell(out, &gap, label);
        longest = series->count > longest->count ? series : longest;
    }
    for (int i = 0; i < longest->count; i++) {
        fprintf(out, "\n%5d", longest->samples[i].steps);
        gap = 3;
        for (int k = 0; k < count; k++)
            write_errors(out, &gap, &first[k], i);
    }
}

void study_write_text(FILE *out, const study *s) {
    fprintf(out, "%s on Lorenz-96 over [0, %g]: relative error, and order since the row above\n\n",
            s->name, STUDY_DURATION);
    write_table(out, s->series, s->count);
    if (s->stiff_count > 0) {
        fputs("\n\nThe same on two stiff parabolic problems over [0, 1]\n\n", out);
        write_table(out, s->series + s->count, s->stiff_count);
    }
    fputs("\n\n* the finest runs above rounding error, which give the observed order\n\n", out);
    study_write_summary(out, s);
}

void study_write_summary(FILE *out, const study *s) {
    for (int k = 0; k < s->count + s->stiff_count; k++) {
        const study_series *series = &s->series[k];
        if (k == 0 || k == s->count)
            fprintf(out, "%-15s %9s %9s\n", k == 0 ? "matrix" : "stiff problem", "predicted",
                    "observed");
        char label[STUDY_LABEL_SIZE];
        study_label(label, series);
        fprintf(out, "%-15s %9d ", label, series->predicted);
        if (isnan(series->fit.order) || series->is_unstable)
            fprintf(out, "%9s", "none");
        else
            fprintf(out, "%9.2f", series->fit.order);
        fprintf(out, "   %s%s",
                series->failure       ? "FAILS: "
                : series->is_unstable ? "unstable"
                                      : "ok",
                series->failure ? series->failure : "");
        if (series->claimed > series->predicted)
            fprintf(out, " %d", series->claimed);
        fputc('\n', out);
    }
}

static void write_series_json(json *j, const study_series *series) {
    json_object(j, NULL);
    if (study_is_stiff(series)) {
        json_string(j, "problem", study_problem(series));
        json_string(j, "matrix", series->matrix == STUDY_NONLOCAL ? "linear" : "jacobian");
        json_bool(j, "unstable", series->is_unstable);
    } else {
        json_string(j, "matrix", study_matrix_names[series->matrix]);
    }
    json_real(j, "krylov", series->krylov ? series->krylov : NAN);
    json_real(j, "claimed_order", series->claimed ? series->claimed : NAN);
    json_integer(j, "predicted_order", series->predicted);
    json_real(j, "observed_order", series->fit.order);
    json_bool(j, "passed", !series->failure);
    json_string(j, "failure", series->failure);
    json_array(j, "runs");
    for (int i = 0; i < series->count; i++) {
        json_inline_object(j, NULL);
        json_integer(j, "steps", series->samples[i].steps);
        json_real(j, "step_size", study_duration(series) / series->samples[i].steps);
        json_real(j, "error", series->samples[i].error);
        json_bool(j, "fitted", fit_uses(&series->fit, i));
        json_end(j);
    }
    json_end(j);
    json_end(j);
}

void study_write_json(json *j, const char *key, const study *s) {
    json_object(j, key);
    json_string(j, "name", s->name);
    json_string(j, "problem", "lorenz96");
    json_bool(j, "passed", s->passed);
    json_array(j, "matrices");
    for (int k = 0; k < s->count; k++)
        write_series_json(j, &s->series[k]);
    json_end(j);
    json_array(j, "stiff");
    for (int k = 0; k < s->stiff_count; k++)
        write_series_json(j, &s->series[s->count + k]);
    json_end(j);
    json_end(j);
}
