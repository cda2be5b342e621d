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

/* Records a path for removal. */
void cleanup_add(cleanup_kind kind, const char *path);

/* Records the process group of the running child, or 0 for none. */
void cleanup_set_child(pid_t group);

/* A new private folder under $TMPDIR, which lasts until the program ends. Do not free the path. */
const char *cleanup_temporary_folder(void);

/* Ends the child and removes what was recorded, newest first. */
void cleanup_run(void);

#endif
