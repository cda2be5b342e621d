/* The program's description, its start and its end. */
#include "cli/config.h"
#include "cli/framework/arguments.h"
#include "cli/framework/cleanup.h"
#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/framework/signals.h"
#include "cli/framework/usage.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DECLARE(name) extern const command command_##name;
#define ADDRESS(name) &command_##name,

COMMANDS(DECLARE)

static const variable environment[] = {
    {"CC", "the C compiler for converge and derive, with any arguments of its own (default cc)"},
    {"TMPDIR", "where they compile and run the stepper (default /tmp)"},
    {"OMP_NUM_THREADS", "the number of threads of a search, which does not change its result "
                        "(default one for each core)"},
    {0},
};

static const program epirkgen = {
    .name = "epirkgen",
    .version = VERSION,
    .summary = "design and verify exponential integrators, and write them as C",
    .description =
        "epirkgen derives the order conditions of EPIRK-W and EPIRK-K exponential integrators, "
        "solves them, verifies published coefficients, and writes C steppers.\n"
        "Results go to standard output, and messages to standard error. The exit status is 0 on "
        "success, 1 when a claim fails or nothing is found, and 2 for bad usage, bad input or a "
        "fault such as a full disk. Files are written whole or not at all.",
    .commands = (const command *const[]){COMMANDS(ADDRESS) NULL},
    .environment = environment,
};

/* If the caller closed stdout, the next file opened would take its place and its output. */
static void reserve_standard_streams(void) {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

static int run_command(const command *c, int count, char *const *words) {
    arguments args;
    arguments_parse(&args, &epirkgen, c, count, words);
    int status = STATUS_OK;
    if (args.wants_help)
        usage_write_command(stdout, &epirkgen, c);
    else
        status = c->run(&args);
    arguments_clear(&args);
    return status;
}

static int dispatch(int argc, char **argv) {
    if (argc < 2) {
        report_error("no command given");
        usage_write_program(stderr, &epirkgen);
        return STATUS_ERROR;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("%s %s\n", epirkgen.name, epirkgen.version);
        return STATUS_OK;
    }
    bool is_help = strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0;
    return run_command(command_find(&epirkgen, is_help ? "help" : argv[1]), argc - 2, argv + 2);
}

int main(int argc, char **argv) {
    reserve_standard_streams();
    memory_install_allocators();
    signals_install();
    atexit(cleanup_run); /* OpenMP calls exit when it cannot start its threads */
    int status = dispatch(argc, argv);
    report_erase_progress();
    report_check_stdout();
    flint_cleanup_master();
    return status;
}
