#include "cli/convergence/harness.h"

#include "cli/framework/child.h"
#include "cli/framework/memory.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/jobs/write_steppers.h"
#include "runtime/epirk.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name, *text;
} sources[] = {
#include "cli/convergence/sources.inc"
};

/* About sqrt(2) apart, so that even order 8 has several samples above the rounding error. */
static const int step_counts[STUDY_SAMPLES] = {2,  3,  4,  6,  8,   12,  16,  24,
                                               32, 48, 64, 96, 128, 192, 256, 384};

char *harness_build(const method *m, const method_orders *orders) {
    const char *folder = output_temporary_folder();
    emit_write(folder, &(emit_source){"measured", m, orders}, 1, EMIT_RUNTIME);
    /* All go into problems/, where the sources' own #include lines look. */
    char *problems = memory_printf("%s/problems", folder);
    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++)
        fputs(sources[i].text, output_open_in(problems, sources[i].name));
    flint_free(problems);
    output_commit();

    enum { PROGRAM, PATHS = 7 };
    const char *const names[PATHS] = {"driver",
                                      "problems/driver.c",
                                      "problems/lorenz96.c",
                                      "epirk.c",
                                      "problems/problem.c",
                                      "measured.c",
                                      "problems/manufactured.c"};
    char *path[PATHS];
    for (int i = 0; i < PATHS; i++)
        path[i] = memory_printf("%s/%s", folder, names[i]);
    child_compile((const char *const[]){"-I", folder, "-o", path[PROGRAM], path[1], path[2],
                                        path[3], path[4], path[5], path[6], "-lm", NULL});
    for (int i = PROGRAM + 1; i < PATHS; i++)
        flint_free(path[i]);
    return path[PROGRAM];
}

static void read_samples(study_series *series, const char *text) {
    series->count = 0;
    for (char *end; series->count < STUDY_SAMPLES; text = end) {
        double error = strtod(text, &end);
        if (end == text)
            break;
        series->samples[series->count] = (error_sample){step_counts[series->count], error};
        series->count++;
    }
    if (series->count == 0 || strcmp(text, "\n") != 0)
        report_fatal("the compiled stepper did not print its errors; check $CC");
}

void harness_measure(study_series *series, const char *driver, int most_steps) {
    static const epirk_matrix matrices[STUDY_KINDS] = {
        EPIRK_KRYLOV, EPIRK_JACOBIAN, EPIRK_DIAGONAL, EPIRK_IDENTITY,
        EPIRK_ZERO,   EPIRK_OPERATOR, EPIRK_LINEAR,   EPIRK_JACOBIAN};
    enum { SETTINGS = 3, NUMBERS = SETTINGS + STUDY_SAMPLES };
    const double settings[SETTINGS] = {study_duration(series), matrices[series->matrix],
                                       series->krylov};
    char numbers[NUMBERS][32];
    const char *words[NUMBERS + 3] = {driver, study_problem(series)};
    for (int i = 0; i < NUMBERS && (i < SETTINGS || step_counts[i - SETTINGS] <= most_steps); i++) {
        snprintf(numbers[i], sizeof numbers[i], "%.17g",
                 i < SETTINGS ? settings[i] : step_counts[i - SETTINGS]);
        words[i + 2] = numbers[i];
    }
    char *text = child_run("the compiled stepper", words);
    read_samples(series, text);
    flint_free(text);
}
