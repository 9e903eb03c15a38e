/* The calls that take a path and do not open it, and those that give one. */
#include "path.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { NODE_MODE = S_IFCHR | 0660, NOFOLLOW = AT_SYMLINK_NOFOLLOW };

/* stat */

#define STAT(name, parameters, folder, given, flags, arguments)                              \
    EXPORT int name parameters {                                                             \
        struct place place;                                                                  \
        const char *const there __attribute__((unused)) = locate(&place, folder, given, flags); \
        if (REAL(name) arguments) return -1;                                                 \
        const struct node *const node = place.node ?: node_with_inode(file->st_dev, file->st_ino); \
        if (!node) return 0;                                                                 \
        file->st_mode = NODE_MODE, file->st_rdev = makedev(node->major, node->minor);        \
        file->st_dev = shown_device(), file->st_ino = shown_inode(node), file->st_nlink = 1; \
        return 0;                                                                            \
    }

/* A program that was built for a glibc before 2.33 calls these. */
#define OLD_STATS(size)                                                                      \
    STAT(__xstat##size, (int version, const char *path, struct stat##size *file),            \
         AT_FDCWD, path, 0, (version, there, file))                                          \
    STAT(__lxstat##size, (int version, const char *path, struct stat##size *file),           \
         AT_FDCWD, path, NOFOLLOW, (version, there, file))                                   \
    STAT(__fxstat##size, (int version, int fd, struct stat##size *file), fd, "", 0, (version, fd, file)) \
    STAT(__fxstatat##size, (int version, int at, const char *path, struct stat##size *file, int flags), \
         at, path, flags, (version, at, there, file, flags))
OLD_STATS()
OLD_STATS(64)

#if __GLIBC_PREREQ(2, 33)
#define STATS(size)                                                                          \
    STAT(stat##size, (const char *path, struct stat##size *file), AT_FDCWD, path, 0, (there, file)) \
    STAT(lstat##size, (const char *path, struct stat##size *file), AT_FDCWD, path, NOFOLLOW, (there, file)) \
    STAT(fstat##size, (int fd, struct stat##size *file), fd, "", 0, (fd, file))              \
    STAT(fstatat##size, (int at, const char *path, struct stat##size *file, int flags),      \
         at, path, flags, (at, there, file, flags))
STATS()
STATS(64)
#endif

void show_statx(const struct place *place, struct statx *file) {
    const struct node *const node =
        place->node ?: node_with_inode(makedev(file->stx_dev_major, file->stx_dev_minor), file->stx_ino);
    if (!node) return;
    file->stx_mode = NODE_MODE, file->stx_rdev_major = node->major, file->stx_rdev_minor = node->minor;
    file->stx_dev_major = major(shown_device()), file->stx_dev_minor = minor(shown_device());
    file->stx_ino = shown_inode(node), file->stx_nlink = 1;
}

EXPORT int statx(int at, const char *path, int flags, unsigned mask, struct statx *file) {
    struct place place;
    if (REAL(statx)(at, locate(&place, at, path, flags), flags, mask, file)) return -1;
    show_statx(&place, file);
    return 0;
}

/* For these, a node's empty file in the tree does as well as the node. */

#define DIVERT(type, name, parameters, folder, flags, arguments)                             \
    EXPORT type name parameters {                                                            \
        struct place place;                                                                  \
        path = locate(&place, folder, path, flags);                                          \
        return REAL(name) arguments;                                                         \
    }
DIVERT(int, access, (const char *path, int how), AT_FDCWD, 0, (path, how))
DIVERT(int, eaccess, (const char *path, int how), AT_FDCWD, 0, (path, how))
DIVERT(int, euidaccess, (const char *path, int how), AT_FDCWD, 0, (path, how))
DIVERT(int, faccessat, (int at, const char *path, int how, int flags), at, flags, (at, path, how, flags))
DIVERT(int, chdir, (const char *path), AT_FDCWD, 0, (path))
DIVERT(int, chmod, (const char *path, mode_t mode), AT_FDCWD, 0, (path, mode))
DIVERT(int, fchmodat, (int at, const char *path, mode_t mode, int flags), at, flags, (at, path, mode, flags))
DIVERT(int, chown, (const char *path, uid_t user, gid_t group), AT_FDCWD, 0, (path, user, group))
DIVERT(int, lchown, (const char *path, uid_t user, gid_t group), AT_FDCWD, NOFOLLOW, (path, user, group))
DIVERT(int, fchownat, (int at, const char *path, uid_t user, gid_t group, int flags), at, flags,
       (at, path, user, group, flags))
DIVERT(ssize_t, getxattr, (const char *path, const char *name, void *value, size_t room), AT_FDCWD, 0,
       (path, name, value, room))
DIVERT(ssize_t, lgetxattr, (const char *path, const char *name, void *value, size_t room), AT_FDCWD, NOFOLLOW,
       (path, name, value, room))
DIVERT(ssize_t, listxattr, (const char *path, char *names, size_t room), AT_FDCWD, 0, (path, names, room))
DIVERT(ssize_t, llistxattr, (const char *path, char *names, size_t room), AT_FDCWD, NOFOLLOW, (path, names, room))

/* The program can add no claimed name, and remove none: neither ours, nor the machine's own. */

static int check_change(int folder, const char *path, bool adding) {
    struct place place;
    struct statx file;
    path = locate(&place, folder, path, NOFOLLOW);
    if (!place.in_tree) return 0;
    const bool exists = inspect(folder, path, NOFOLLOW, &file);
    return fail(exists != adding ? EACCES : exists ? EEXIST : ENOENT);
}

#define CHANGE(name, parameters, check, arguments) \
    EXPORT int name parameters { return (check) ?: REAL(name) arguments; }
#define ADDS(folder) check_change(folder, path, true)
#define REMOVES(folder, path) check_change(folder, path, false)
CHANGE(unlink, (const char *path), REMOVES(AT_FDCWD, path), (path))
CHANGE(unlinkat, (int at, const char *path, int flags), REMOVES(at, path), (at, path, flags))
CHANGE(remove, (const char *path), REMOVES(AT_FDCWD, path), (path))
CHANGE(mkdir, (const char *path, mode_t mode), ADDS(AT_FDCWD), (path, mode))
CHANGE(mkdirat, (int at, const char *path, mode_t mode), ADDS(at), (at, path, mode))
CHANGE(symlink, (const char *target, const char *path), ADDS(AT_FDCWD), (target, path))
CHANGE(symlinkat, (const char *target, int at, const char *path), ADDS(at), (target, at, path))
CHANGE(rename, (const char *old, const char *path), REMOVES(AT_FDCWD, old) ?: ADDS(AT_FDCWD), (old, path))
CHANGE(renameat, (int from, const char *old, int at, const char *path), REMOVES(from, old) ?: ADDS(at),
       (from, old, at, path))
CHANGE(renameat2, (int from, const char *old, int at, const char *path, unsigned flags),
       REMOVES(from, old) ?: ADDS(at), (from, old, at, path, flags))
#if __GLIBC_PREREQ(2, 33)
CHANGE(mknod, (const char *path, mode_t mode, dev_t number), ADDS(AT_FDCWD), (path, mode, number))
CHANGE(mknodat, (int at, const char *path, mode_t mode, dev_t number), ADDS(at), (at, path, mode, number))
#endif

/* Paths that the kernel gives */

ssize_t show_link(char *target, ssize_t length, size_t room, int folder, const char *path) {
    if (length <= 0 || *target != '/') return length;
    if ((size_t)length < room && !memmem(target, length, "lumatwin", strlen("lumatwin"))) return length;
    char whole[sizeof(struct place)]; /* The target may have been cut short. */
    const long all = REAL(syscall)(SYS_readlinkat, folder, path, whole, sizeof whole - 1);
    if (all < 0) return length;
    whole[all] = 0;
    if (!show_path(whole)) return length;
    memcpy(target, whole, length = MIN(strlen(whole), room));
    return length;
}

EXPORT ssize_t readlinkat(int at, const char *path, char *target, size_t room) {
    struct place place;
    path = locate(&place, at, path, NOFOLLOW);
    return show_link(target, REAL(readlinkat)(at, path, target, room), room, at, path);
}

EXPORT ssize_t readlink(const char *path, char *target, size_t room) {
    return readlinkat(AT_FDCWD, path, target, room);
}

EXPORT ssize_t __readlinkat_chk(int at, const char *path, char *target, size_t length, size_t room) {
    if (length > room) abort();
    return readlinkat(at, path, target, length);
}

EXPORT ssize_t __readlink_chk(const char *path, char *target, size_t length, size_t room) {
    return __readlinkat_chk(AT_FDCWD, path, target, length, room);
}

EXPORT char *realpath(const char *path, char *result) {
    /* dlsym may find the oldest realpath, which cannot allocate. */
    struct place place;
    path = locate(&place, AT_FDCWD, path, 0);
    char *const found = result ? REAL(realpath)(path, result) : REAL(canonicalize_file_name)(path);
    if (found) show_path(found);
    return found;
}

EXPORT char *__realpath_chk(const char *path, char *result, size_t room) {
    if (room < PATH_MAX) abort();
    return realpath(path, result);
}

EXPORT char *canonicalize_file_name(const char *path) { return realpath(path, NULL); }

EXPORT char *getcwd(char *result, size_t room) {
    if ((result = REAL(getcwd)(result, room))) show_path(result);
    return result;
}
