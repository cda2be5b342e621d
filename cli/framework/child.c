#include "cli/framework/child.h"

#include "cli/framework/cleanup.h"
#include "cli/framework/memory.h"
#include "cli/framework/report.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wordexp.h>

extern char **environ;

/* The child leads a process group, so that cleanup can end its children too. Returns an errno. */
static int spawn(pid_t *child, const char *const *words, const int channel[2]) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, channel[1], STDOUT_FILENO);
    posix_spawn_file_actions_addclose(&actions, channel[0]);
    posix_spawn_file_actions_addclose(&actions, channel[1]);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    cleanup_lock();
    int error = posix_spawnp(child, words[0], &actions, &attributes, (char *const *)words, environ);
    cleanup_set_child(error ? 0 : *child);
    cleanup_unlock();
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static char *read_all(int descriptor) {
    size_t size = 0, capacity = 4096;
    char *text = flint_malloc(capacity);
    for (ssize_t count; (count = read(descriptor, text + size, capacity - size)) > 0;) {
        size += (size_t)count;
        if (size == capacity)
            text = flint_realloc(text, capacity *= 2);
    }
    text[size] = '\0';
    return text;
}

static char *run(const char *role, const char *const *words, const char *advice) {
    report_erase_progress();
    int channel[2];
    pid_t child = 0;
    if (pipe(channel) != 0)
        report_fatal("cannot run %s: %s", role, strerror(errno));
    int error = spawn(&child, words, channel);
    if (error)
        report_fatal("cannot run %s: %s%s", role, strerror(error), advice);
    close(channel[1]);
    char *text = read_all(channel[0]);
    close(channel[0]);
    int status = 0;
    waitpid(child, &status, 0);
    cleanup_set_child(0);
    if (WIFSIGNALED(status))
        report_fatal("%s was killed (%s)", role, strsignal(WTERMSIG(status)));
    if (WEXITSTATUS(status) != 0)
        report_fatal("%s failed with exit status %d", role, WEXITSTATUS(status));
    return text;
}

char *child_run(const char *role, const char *const *words) {
    return run(role, words, "");
}

static void run_compiler(const char *compiler, const char *const *first, size_t first_count,
                         const char *const *rest) {
    size_t rest_count = 0;
    while (rest[rest_count])
        rest_count++;
    const char **words = flint_calloc(first_count + rest_count + 1, sizeof *words);
    memcpy(words, first, first_count * sizeof *words);
    memcpy(words + first_count, rest, rest_count * sizeof *words);
    char *role = memory_printf("the C compiler '%s'", compiler);
    flint_free(run(role, words, "; install one or name it in $CC"));
    flint_free(role);
    flint_free(words);
}

void child_compile(const char *const *words) {
    const char *compiler = getenv("CC");
    if (!compiler || !compiler[strspn(compiler, " \t")])
        compiler = "cc";
    if (access(compiler, F_OK) == 0) {
        run_compiler(compiler, &compiler, 1, words);
        return;
    }
    wordexp_t split;
    if (wordexp(compiler, &split, WRDE_NOCMD) != 0 || split.we_wordc == 0)
        report_fatal("$CC is neither a program nor a program with arguments: %s", compiler);
    run_compiler(compiler, (const char *const *)split.we_wordv, split.we_wordc, words);
    wordfree(&split);
}
