#include "cli/framework/cleanup.h"

#include <ftw.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

typedef struct entry {
    struct entry *older;
    cleanup_kind kind;
    char path[];
} entry;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local int lock_depth;
static entry *newest;
static pid_t child_group;

void cleanup_lock(void) {
    if (lock_depth++ == 0)
        pthread_mutex_lock(&mutex);
}

void cleanup_unlock(void) {
    if (--lock_depth == 0)
        pthread_mutex_unlock(&mutex);
}

const char *cleanup_add(cleanup_kind kind, const char *path) {
    size_t size = strlen(path) + 1;
    entry *added = malloc(sizeof *added + size);
    if (!added) {
        remove(path);
        return NULL;
    }
    added->kind = kind;
    memcpy(added->path, path, size);
    cleanup_lock();
    added->older = newest;
    newest = added;
    cleanup_unlock();
    return added->path;
}

void cleanup_set_child(pid_t group) {
    cleanup_lock();
    child_group = group;
    cleanup_unlock();
}

/* A compiler gets a second to remove its own temporary files. */
static void end_child(void) {
    kill(-child_group, SIGTERM);
    for (int i = 0; i < 100 && waitpid(child_group, NULL, WNOHANG) == 0; i++)
        nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
    kill(-child_group, SIGKILL);
    child_group = 0;
}

static int remove_visited(const char *path, const struct stat *info, int type, struct FTW *place) {
    (void)info, (void)type, (void)place;
    remove(path);
    return 0;
}

void cleanup_run(void) {
    cleanup_lock();
    if (child_group)
        end_child();
    while (newest) {
        entry *done = newest;
        if (done->kind == CLEANUP_FILE)
            unlink(done->path);
        else if (done->kind == CLEANUP_EMPTY_FOLDER)
            rmdir(done->path);
        else
            nftw(done->path, remove_visited, 8, FTW_DEPTH | FTW_PHYS);
        newest = done->older;
        free(done);
    }
    cleanup_unlock();
}
