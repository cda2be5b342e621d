#include "cli/framework/report.h"

#include "cli/framework/cleanup.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

/* Both are guarded by the lock of stderr. */
static int progress_width;
static double progress_time;

void report_erase_progress(void) {
    flockfile(stderr);
    if (progress_width > 0)
        fprintf(stderr, "\r%*s\r", progress_width, "");
    progress_width = 0;
    funlockfile(stderr);
}

/* A line that wrapped could not be erased. */
static int progress_room(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

void report_progress(const char *format, ...) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    flockfile(stderr);
    if (now - progress_time >= 0.1) {
        progress_time = now;
        if (isatty(STDERR_FILENO)) {
            char line[256];
            va_list values;
            va_start(values, format);
            vsnprintf(line, sizeof line, format, values);
            va_end(values);
            progress_width = fprintf(stderr, "\r%-*.*s", progress_width, progress_room(), line) - 1;
        }
    }
    funlockfile(stderr);
}

__attribute__((format(printf, 2, 0))) static void print(const char *level, const char *format,
                                                        va_list values) {
    flockfile(stderr);
    report_erase_progress();
    fprintf(stderr, "epirkgen: %s: ", level);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    funlockfile(stderr);
}

void report_error(const char *format, ...) {
    va_list values;
    va_start(values, format);
    print("error", format, values);
    va_end(values);
}

void report_warning(const char *format, ...) {
    va_list values;
    va_start(values, format);
    print("warning", format, values);
    va_end(values);
}

void report_note(const char *format, ...) {
    va_list values;
    va_start(values, format);
    print("note", format, values);
    va_end(values);
}

void report_fatal(const char *format, ...) {
    cleanup_lock(); /* for good: of several failing threads, one speaks */
    va_list values;
    va_start(values, format);
    print("error", format, values);
    va_end(values);
    cleanup_run();
    _exit(STATUS_ERROR);
}

int report_diagnostic(const char *file, const diagnostic *error) {
    report_erase_progress();
    fputs(file ? file : "epirkgen", stderr);
    if (file && error->line > 0)
        fprintf(stderr, ":%d", error->line);
    if (file && error->line > 0 && error->column > 0)
        fprintf(stderr, ":%d", error->column);
    fprintf(stderr, ": error: %s\n", error->message);
    return STATUS_ERROR;
}

void report_check_stdout(void) {
    if (ferror(stdout))
        putchar('\n'); /* the cause of an earlier failure is lost, so meet it again */
    errno = EIO;
    if (fflush(stdout) != 0 || ferror(stdout))
        report_fatal("cannot write to standard output: %s", strerror(errno));
}
