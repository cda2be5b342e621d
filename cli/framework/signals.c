#include "cli/framework/signals.h"

#include "cli/framework/cleanup.h"
#include "cli/framework/report.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { WATCHER_STACK_BYTES = 1 << 19, ECHO_MILLISECONDS = 100 };

/* Cleanup is not safe in a handler, so the handler sends the signal's number to a thread. */
static int channel[2];
static atomic_bool deferred, stop_requested;

static void forward(int number) {
    int saved = errno;
    ssize_t written = write(channel[1], &number, sizeof number);
    (void)written;
    errno = saved;
}

static long long milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1000LL * now.tv_sec + now.tv_nsec / 1000000;
}

static void end_by(int number) {
    if (number == SIGPIPE)
        report_fatal("cannot write the output: %s", strerror(EPIPE));
    cleanup_lock();
    cleanup_run();
    report_error("interrupted (%s)", strsignal(number));
    signal(number, SIG_DFL);
    raise(number);
}

/* timeout(1) signals both the process and its group, so one request may arrive twice. */
static void *watch(void *unused) {
    long long echo_ends = 0;
    for (;;) {
        int number = 0;
        if (read(channel[0], &number, sizeof number) != sizeof number)
            continue;
        bool asks_to_stop = number == SIGINT || number == SIGTERM;
        if (asks_to_stop && deferred && !atomic_exchange(&stop_requested, true))
            echo_ends = milliseconds() + ECHO_MILLISECONDS;
        else if (!asks_to_stop || milliseconds() > echo_ends)
            end_by(number);
    }
    return unused;
}

static void start_watcher(void) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WATCHER_STACK_BYTES);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_t thread;
    int error = pipe(channel) == 0 ? pthread_create(&thread, &attributes, watch, NULL) : errno;
    pthread_attr_destroy(&attributes);
    if (error)
        report_fatal("cannot start a thread: %s", strerror(error));
}

void signals_install(void) {
    start_watcher();
    struct sigaction action = {.sa_handler = forward, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    static const int watched[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
    for (size_t i = 0; i < sizeof watched / sizeof *watched; i++) {
        struct sigaction before;
        if (sigaction(watched[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(watched[i], &action, NULL);
    }
    signal(SIGXFSZ, SIG_IGN); /* a write past `ulimit -f` then fails like one on a full disk */
    signal(SIGCHLD, SIG_DFL); /* if the caller ignored it, no child's status could be read */
}

void signals_defer(bool defer) {
    deferred = defer;
}

bool signals_stop_requested(void) {
    return stop_requested;
}
