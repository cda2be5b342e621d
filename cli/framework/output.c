#include "cli/framework/output.h"

#include "cli/framework/cleanup.h"
#include "cli/framework/memory.h"
#include "cli/framework/report.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

typedef struct {
    FILE *stream;
    char *path;      /* as the user gave it */
    char *target;    /* with links followed; NULL if the stream is written directly */
    char *temporary; /* the new content */
    char *backup;    /* a second name for the old content, during a commit */
    bool existed;
} pending_file;

static pending_file *pending;
static int pending_count;

static _Noreturn void fail(const char *path) {
    report_fatal("cannot write '%s': %s", path, strerror(errno));
}

/* The length of the part of `path` up to and including its last slash. */
static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

static bool leads_to(const char *path, int descriptor) {
    struct stat named, opened;
    return stat(path, &named) == 0 && fstat(descriptor, &opened) == 0 &&
           named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

bool output_is_stdout(const char *path) {
    return strcmp(path, "-") == 0 ||
           (strcmp(path, "/dev/null") != 0 && leads_to(path, STDOUT_FILENO));
}

/* Unlike realpath, this also follows a link to a file that does not exist yet. */
static char *follow_links(const char *path) {
    char *current = memory_printf("%s", path);
    for (int i = 0; i < MOST_LINKS; i++) {
        char link[PATH_MAX];
        int length = (int)readlink(current, link, sizeof link);
        if (length <= 0)
            return current;
        int kept = link[0] == '/' ? 0 : folder_length(current);
        char *next = memory_printf("%.*s%.*s", kept, current, length, link);
        flint_free(current);
        current = next;
    }
    errno = ELOOP;
    fail(path);
}

static const char *remove_at_exit(cleanup_kind kind, const char *path) {
    const char *kept = cleanup_add(kind, path);
    if (!kept)
        report_fatal("out of memory");
    return kept;
}

const char *output_temporary_folder(void) {
    const char *parent = getenv("TMPDIR");
    if (!parent || !*parent)
        parent = "/tmp";
    char *path = memory_printf("%s%s/epirkgen-XXXXXX", parent[0] == '/' ? "" : "./", parent);
    cleanup_lock();
    if (!mkdtemp(path))
        report_fatal("cannot create a temporary folder in '%s': %s", parent, strerror(errno));
    const char *kept = remove_at_exit(CLEANUP_TREE, path);
    cleanup_unlock();
    flint_free(path);
    return kept;
}

static void create_folders_of(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(path, F_OK) != 0) {
            if (mkdir(path, 0777) == 0)
                remove_at_exit(CLEANUP_EMPTY_FOLDER, path);
            else if (errno != EEXIST)
                report_fatal("cannot create the folder '%s': %s", path, strerror(errno));
        }
        *slash = '/';
    }
}

static char *spare_name_beside(const char *target) {
    static unsigned serial;
    return memory_printf("%.*s.epirkgen-%ld-%u", folder_length(target), target, (long)getpid(),
                         serial++);
}

/* Another process may remove an empty folder that it made, so a missing one is made again. */
static int create_temporary(pending_file *file) {
    for (int attempt = 0; attempt < 100; attempt++) {
        create_folders_of(file->target);
        flint_free(file->temporary);
        file->temporary = spare_name_beside(file->target);
        int descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            remove_at_exit(CLEANUP_FILE, file->temporary);
            return descriptor;
        }
        if (errno != EEXIST && errno != ENOENT)
            break;
    }
    fail(file->path);
}

static void open_replacement(pending_file *file, const struct stat *old) {
    file->target = follow_links(file->path);
    cleanup_lock();
    int descriptor = create_temporary(file);
    cleanup_unlock();
    if (file->existed)
        fchmod(descriptor, old->st_mode & 0777);
    file->stream = fdopen(descriptor, "w");
}

/* Whether `path` exists. Fails if it is not a place for a file. */
static bool inspect(struct stat *info, const char *path) {
    bool exists = stat(path, info) == 0;
    if (!exists && (errno != ENOENT || !*path))
        fail(path);
    if (exists ? S_ISDIR(info->st_mode) : !path[folder_length(path)]) {
        errno = EISDIR;
        fail(path);
    }
    if (exists && access(path, W_OK) != 0)
        fail(path);
    return exists;
}

static pending_file open_file(const char *path) {
    pending_file file = {.path = memory_printf("%s", path)};
    struct stat old;
    if (output_is_stdout(path)) {
        file.stream = stdout;
    } else if (leads_to(path, STDERR_FILENO) && strcmp(path, "/dev/null") != 0) {
        file.stream = stderr;
    } else {
        file.existed = inspect(&old, path);
        if (file.existed && !S_ISREG(old.st_mode))
            file.stream = fopen(path, "w");
        else
            open_replacement(&file, &old);
    }
    if (!file.stream)
        fail(path);
    return file;
}

static void release(pending_file *file) {
    flint_free(file->path);
    flint_free(file->target);
    flint_free(file->temporary);
    flint_free(file->backup);
}

FILE *output_open(const char *path) {
    pending_file file = open_file(path);
    pending = flint_realloc(pending, (size_t)(pending_count + 1) * sizeof *pending);
    pending[pending_count++] = file;
    return file.stream;
}

static char *path_in(const char *folder, const char *name) {
    if (strcmp(folder, "-") == 0)
        report_fatal("several files cannot go to standard output; name a folder instead of '-'");
    struct stat info;
    if (stat(folder, &info) == 0 && !S_ISDIR(info.st_mode))
        report_fatal("cannot write into '%s': it is not a folder", folder);
    return memory_printf("%s%s%s", folder, folder[folder_length(folder)] ? "/" : "", name);
}

FILE *output_open_in(const char *folder, const char *name) {
    char *path = path_in(folder, name);
    FILE *stream = output_open(path);
    flint_free(path);
    return stream;
}

/* Makes and removes a temporary file beside `path`; a fault is reported under the name `shown`. */
static void probe(const char *path, const char *shown) {
    pending_file file = {.path = memory_printf("%s", shown), .target = follow_links(path)};
    cleanup_lock();
    close(create_temporary(&file));
    unlink(file.temporary);
    cleanup_unlock();
    release(&file);
}

void output_check(const char *path) {
    struct stat old;
    if (output_is_stdout(path) || leads_to(path, STDERR_FILENO))
        return;
    if (!inspect(&old, path) || S_ISREG(old.st_mode))
        probe(path, path);
}

void output_check_folder(const char *folder) {
    char *path = path_in(folder, "");
    probe(path, folder);
    flint_free(path);
}

static void finish_stream(const pending_file *file) {
    if (file->stream == stdout) {
        report_check_stdout();
        return;
    }
    if (ferror(file->stream))
        fputc('\n', file->stream); /* the cause of an earlier failure is lost, so meet it again */
    errno = EIO;
    if (fflush(file->stream) != 0 || ferror(file->stream))
        fail(file->path);
    if (file->stream != stderr && fclose(file->stream) != 0)
        fail(file->path);
}

static bool replace(pending_file *file) {
    if (file->existed) {
        file->backup = spare_name_beside(file->target);
        if (link(file->target, file->backup) == 0)
            remove_at_exit(CLEANUP_FILE, file->backup);
    }
    return rename(file->temporary, file->target) == 0;
}

static _Noreturn void undo_and_fail(int failed) {
    int cause = errno;
    for (int i = failed - 1; i >= 0; i--) {
        if (pending[i].backup)
            rename(pending[i].backup, pending[i].target);
        else if (pending[i].target)
            unlink(pending[i].target);
    }
    errno = cause;
    fail(pending[failed].path);
}

void output_commit(void) {
    for (int i = 0; i < pending_count; i++)
        finish_stream(&pending[i]);
    cleanup_lock();
    for (int i = 0; i < pending_count; i++)
        if (pending[i].target && !replace(&pending[i]))
            undo_and_fail(i);
    cleanup_unlock();
    for (int i = 0; i < pending_count; i++)
        release(&pending[i]);
    flint_free(pending);
    pending = NULL;
    pending_count = 0;
}
