/* Every way of opening a file by its path. */
#include "path.h"

#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { OPEN_NODE = 'O' };

struct opening {
    struct place place;
    const char *path; /* With `flags`, what to give to the kernel. */
    int flags;
    int handle; /* The node's file, which `path` leads to, or -1. */
};

/* Returns false, with errno set, if the file cannot be opened. */
static bool prepare(struct opening *opening, int folder, const char *path, int flags) {
    struct place *const place = &opening->place;
    const bool exclusive = flags & O_CREAT && flags & O_EXCL;
    opening->path = locate(place, folder, path, flags & O_NOFOLLOW || exclusive ? AT_SYMLINK_NOFOLLOW : 0);
    opening->flags = flags, opening->handle = -1;
    if (place->node) {
        if (ask(OPEN_NODE, place->node->name, strlen(place->node->name), NULL, 0, &opening->handle) < 0) return false;
        if (opening->handle < 0) return !fail(EMFILE);
        snprintf(place->path, sizeof place->path, "/proc/self/fd/%d", opening->handle);
        opening->flags &= ~O_NOFOLLOW;
    } else if (place->in_tree && flags & (O_ACCMODE | O_CREAT | O_TRUNC)) {
        struct statx file;
        if (flags & O_CREAT || inspect(folder, opening->path, 0, &file)) return !fail(EACCES);
    }
    return true;
}

static void finish(const struct opening *opening) {
    const int saved = errno;
    if (opening->handle >= 0) close(opening->handle);
    errno = saved;
}

/* `call` uses `opening.path` and `opening.flags`. */
#define OPENED(folder, path, flags, failure, call)                                         \
    ({                                                                                     \
        struct opening opening;                                                            \
        const __auto_type result = prepare(&opening, folder, path, flags) ? call : failure; \
        finish(&opening);                                                                  \
        result;                                                                            \
    })

#define MODE(flags)                                                                        \
    ({                                                                                     \
        va_list rest;                                                                      \
        va_start(rest, flags);                                                             \
        const bool given = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;            \
        const mode_t mode = given ? va_arg(rest, mode_t) : 0;                              \
        va_end(rest);                                                                      \
        mode;                                                                              \
    })

static int flags_of(const char *mode) {
    if (*mode != 'r') return O_WRONLY | O_CREAT | (strchr(mode, 'x') ? O_EXCL : 0);
    return strchr(mode, '+') ? O_RDWR : O_RDONLY;
}

#define OPENERS(size)                                                                                      \
    EXPORT int open##size(const char *path, int flags, ...) {                                              \
        return OPENED(AT_FDCWD, path, flags, -1, REAL(open##size)(opening.path, opening.flags, MODE(flags))); \
    }                                                                                                      \
    EXPORT int openat##size(int at, const char *path, int flags, ...) {                                    \
        return OPENED(at, path, flags, -1, REAL(openat##size)(at, opening.path, opening.flags, MODE(flags))); \
    }                                                                                                      \
    EXPORT int __open##size##_2(const char *path, int flags) { return open##size(path, flags); }           \
    EXPORT int __openat##size##_2(int at, const char *path, int flags) { return openat##size(at, path, flags); } \
    EXPORT int creat##size(const char *path, mode_t mode) {                                                \
        return open##size(path, O_WRONLY | O_CREAT | O_TRUNC, mode);                                       \
    }                                                                                                      \
    EXPORT FILE *fopen##size(const char *path, const char *mode) {                                         \
        return OPENED(AT_FDCWD, path, flags_of(mode), NULL, REAL(fopen##size)(opening.path, mode));        \
    }                                                                                                      \
    EXPORT FILE *freopen##size(const char *path, const char *mode, FILE *stream) {                         \
        return OPENED(AT_FDCWD, path, flags_of(mode), NULL, REAL(freopen##size)(opening.path, mode, stream)); \
    }
OPENERS()
OPENERS(64)

long open_at(int folder, const char *path, int flags, mode_t mode) {
    return OPENED(folder, path, flags, -1, REAL(syscall)(SYS_openat, folder, opening.path, opening.flags, mode));
}

/* The child opens the file later, so a node's handle stays open. */
EXPORT int posix_spawn_file_actions_addopen(posix_spawn_file_actions_t *actions, int fd, const char *path,
                                            int flags, mode_t mode) {
    struct opening opening;
    if (!prepare(&opening, AT_FDCWD, path, flags)) return errno;
    if (opening.handle >= 0) {
        /* The child closes `fd` first. */
        const int handle = fcntl(opening.handle, F_DUPFD_CLOEXEC, fd + 1);
        finish(&opening);
        if (handle < 0) return errno;
        snprintf(opening.place.path, sizeof opening.place.path, "/proc/self/fd/%d", handle);
    }
    return REAL(posix_spawn_file_actions_addopen)(actions, fd, opening.path, opening.flags, mode);
}
