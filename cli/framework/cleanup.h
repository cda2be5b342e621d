/* Leaves no temporary file or child process behind, however the program ends. */
#ifndef CLI_FRAMEWORK_CLEANUP_H
#define CLI_FRAMEWORK_CLEANUP_H

#include <sys/types.h>

typedef enum {
    CLEANUP_FILE,
    CLEANUP_EMPTY_FOLDER, /* stays if anything is in it */
    CLEANUP_TREE
} cleanup_kind;

/* Holds off signals and other threads, so that making a thing and recording it is one step. */
void cleanup_lock(void);
void cleanup_unlock(void);

/* Records a new, empty path for removal and returns a copy. Without memory: removes it, NULL. */
const char *cleanup_add(cleanup_kind kind, const char *path);

/* Records the process group of the running child, or 0 for none. */
void cleanup_set_child(pid_t group);

/* Ends the child and removes what was recorded, newest first. */
void cleanup_run(void);

#endif
