/* A folder of /dev or /sys lists the machine's entries that are not claimed, and the tree's that are. */
#include "path.h"

#include <dirent.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { LONGEST_FOLDER = 256, MOST_LISTINGS = 64 };

/* Whether the open folder is one of the machine's that may have claimed names. */
static bool is_mixed(int fd, char folder[LONGEST_FOLDER]) {
    return session() && path_of(fd, folder, LONGEST_FOLDER) && (!strcmp(folder, "/dev") || !strncmp(folder, "/sys/", 5));
}

static bool is_hidden(int fd, const char *name) {
    char folder[LONGEST_FOLDER];
    return may_be_claimed(name) && is_mixed(fd, folder) && is_claimed(folder, name);
}

/* The tree's folder of the same name, or NULL. */
static DIR *open_ours(const char *folder) {
    char path[sizeof(struct place)];
    const int saved = errno;
    DIR *const ours = path_in_tree(folder, path, sizeof path) ? REAL(opendir)(path) : NULL;
    errno = saved;
    return ours;
}

#define NEXT_OF_OURS(size, ours, folder)                                                   \
    ({                                                                                     \
        struct dirent##size *next;                                                         \
        while ((next = REAL(readdir##size)(ours)) && !is_claimed(folder, next->d_name)) {} \
        const struct node *const node = next && !strcmp(folder, "/dev") ? node_named(next->d_name) : NULL; \
        if (node) next->d_type = DT_CHR, next->d_ino = shown_inode(node);                  \
        next;                                                                              \
    })

/* The streams that have come to the end of the machine's entries, and go on with ours. */
static struct listing { DIR *stream, *ours; } listings[MOST_LISTINGS];

static struct listing *listing_of(DIR *stream) {
    for (struct listing *listing = listings; listing < listings + MOST_LISTINGS; listing++) {
        if (__atomic_load_n(&listing->stream, __ATOMIC_ACQUIRE) == stream) return listing;
    }
    return NULL;
}

static DIR *continuation(DIR *stream, const char *folder) {
    struct listing *listing = listing_of(stream);
    if (listing) return listing->ours;
    DIR *const ours = open_ours(folder);
    if (!ours) return NULL;
    while ((listing = listing_of(NULL))) {
        if (__sync_bool_compare_and_swap(&listing->stream, NULL, stream)) return listing->ours = ours;
    }
    REAL(closedir)(ours);
    errno = EMFILE;
    return NULL;
}

static void forget(DIR *stream) {
    struct listing *const listing = stream ? listing_of(stream) : NULL;
    if (!listing) return;
    REAL(closedir)(listing->ours);
    __atomic_store_n(&listing->stream, NULL, __ATOMIC_RELEASE);
}

EXPORT DIR *opendir(const char *path) {
    struct place place;
    return REAL(opendir)(locate(&place, AT_FDCWD, path, 0));
}

EXPORT int closedir(DIR *stream) { return forget(stream), REAL(closedir)(stream); }
EXPORT void rewinddir(DIR *stream) { forget(stream), REAL(rewinddir)(stream); }
EXPORT void seekdir(DIR *stream, long position) { forget(stream), REAL(seekdir)(stream, position); }

/* glibc's own scandir and glob do not call the functions that we replace. */
#define LISTERS(size)                                                                                  \
    typedef struct dirent##size record##size;                                                          \
    EXPORT record##size *readdir##size(DIR *stream) {                                                   \
        record##size *entry;                                                                            \
        while ((entry = REAL(readdir##size)(stream)) && is_hidden(dirfd(stream), entry->d_name)) {}    \
        char folder[LONGEST_FOLDER];                                                                   \
        if (entry || !is_mixed(dirfd(stream), folder)) return entry;                                   \
        DIR *const ours = continuation(stream, folder);                                                \
        return ours ? NEXT_OF_OURS(size, ours, folder) : NULL;                                         \
    }                                                                                                  \
    EXPORT int readdir##size##_r(DIR *stream, record##size *room, record##size **result) {               \
        const int saved = errno;                                                                       \
        errno = 0;                                                                                     \
        const record##size *const entry = readdir##size(stream);                                        \
        const int error = entry ? 0 : errno;                                                           \
        *result = entry ? memcpy(room, entry, offsetof(record##size, d_name) + strlen(entry->d_name) + 1) : NULL; \
        errno = saved;                                                                                 \
        return error;                                                                                  \
    }                                                                                                  \
    EXPORT int scandirat##size(int at, const char *path, record##size ***result, int (*wanted)(const record##size *), \
                               int (*order)(const record##size **, const record##size **)) {             \
        struct place place;                                                                            \
        char folder[LONGEST_FOLDER];                                                                   \
        path = locate(&place, at, path, 0);                                                            \
        const int fd = REAL(openat)(at, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);                     \
        if (fd < 0) return -1;                                                                         \
        DIR *const stream = is_mixed(fd, folder) ? fdopendir(fd) : NULL;                               \
        if (!stream) return close(fd), REAL(scandirat##size)(at, path, result, wanted, order);         \
        record##size **list = NULL, **longer, *entry;                                                   \
        int count = 0;                                                                                 \
        while ((entry = readdir##size(stream))) {                                                      \
            if (wanted && !wanted(entry)) continue;                                                    \
            if (!(longer = reallocarray(list, count + 1, sizeof *list))) break;                        \
            if (!((list = longer)[count] = malloc(entry->d_reclen))) break;                            \
            memcpy(list[count++], entry, entry->d_reclen);                                             \
        }                                                                                              \
        closedir(stream);                                                                              \
        if (entry) {                                                                                   \
            while (count) free(list[--count]);                                                         \
            return free(list), fail(ENOMEM);                                                           \
        }                                                                                              \
        if (order && count) qsort(list, count, sizeof *list, (__compar_fn_t)order);                    \
        return *result = list, count;                                                                  \
    }                                                                                                  \
    EXPORT int scandir##size(const char *path, record##size ***result, int (*wanted)(const record##size *), \
                             int (*order)(const record##size **, const record##size **)) {               \
        return scandirat##size(AT_FDCWD, path, result, wanted, order);                                 \
    }                                                                                                  \
    EXPORT int glob##size(const char *pattern, int flags, int (*on_error)(const char *, int), glob##size##_t *found) { \
        if (!found || flags & GLOB_ALTDIRFUNC) return REAL(glob##size)(pattern, flags, on_error, found); \
        found->gl_opendir = (void *)opendir, found->gl_closedir = (void *)closedir;                    \
        found->gl_readdir = (void *)readdir##size;                                                     \
        found->gl_stat = stat##size, found->gl_lstat = lstat##size;                                    \
        const int result = REAL(glob##size)(pattern, flags | GLOB_ALTDIRFUNC, on_error, found);        \
        found->gl_flags &= ~GLOB_ALTDIRFUNC;                                                           \
        return result;                                                                                 \
    }
LISTERS()
LISTERS(64)

/* Returns how much room our entries took. */
static ssize_t list_ours(const char *folder, char *entries, size_t room) {
    DIR *const ours = open_ours(folder);
    if (!ours) return 0;
    size_t used = 0;
    struct dirent64 *entry;
    while ((entry = NEXT_OF_OURS(64, ours, folder)) && used + entry->d_reclen <= room) {
        entry->d_off = 0;
        memcpy(entries + used, entry, entry->d_reclen);
        used += entry->d_reclen;
    }
    REAL(closedir)(ours);
    return entry ? fail(EINVAL) : (ssize_t)used;
}

/* Here ours come first, so that the folder's own position says whether they have been given. */
ssize_t list_entries(int fd, void *entries, size_t room) {
    char folder[LONGEST_FOLDER], *const start = entries;
    if (!is_mixed(fd, folder)) return REAL(syscall)(SYS_getdents64, fd, entries, room);
    ssize_t used = REAL(lseek)(fd, 0, SEEK_CUR) ? 0 : list_ours(folder, start, room);
    if (used < 0) return -1;
    for (;;) {
        const long length = REAL(syscall)(SYS_getdents64, fd, start + used, room - used);
        if (length <= 0) return length ?: used;
        for (char *next = start + used, *const end = next + length; next < end;) {
            const struct dirent64 *const entry = (void *)next;
            const size_t size = entry->d_reclen;
            if (!is_claimed(folder, entry->d_name)) memmove(start + used, entry, size), used += size;
            next += size;
        }
        if (used) return used;
    }
}

EXPORT ssize_t getdents64(int fd, void *entries, size_t room) { return list_entries(fd, entries, room); }
