/* Calls on files that come through syscall(), as some of Rust's and libuv's do. */
#include "path.h"

#include <sys/ioctl.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define POINTER(n) ((void *)a[n])
#define ANSWER(value) return *result = (value), true

static bool with_path(long number, const long a[6], long *result) {
    struct place place;
    switch (number) {
    case SYS_openat: ANSWER(open_at(a[0], POINTER(1), a[2], a[3]));
    case SYS_getdents64: ANSWER(list_entries(a[0], POINTER(1), (unsigned)a[2]));
    case SYS_statx:
        *result = REAL(syscall)(number, a[0], locate(&place, a[0], POINTER(1), a[2]), a[2], a[3], a[4]);
        if (!*result) show_statx(&place, POINTER(4));
        return true;
    case SYS_readlinkat: ANSWER(readlinkat(a[0], POINTER(1), POINTER(2), (int)a[3]));
    case SYS_faccessat: ANSWER(REAL(syscall)(number, a[0], locate(&place, a[0], POINTER(1), 0), a[2]));
#ifdef SYS_faccessat2
    case SYS_faccessat2: ANSWER(REAL(syscall)(number, a[0], locate(&place, a[0], POINTER(1), a[3]), a[2], a[3]));
#endif
#ifdef SYS_openat2
    case SYS_openat2: {
        const uint64_t *const how = POINTER(2); /* The flags, the mode, and limits on the way there. */
        const char *const path = POINTER(1);
        if (!how || locate(&place, a[0], path, how[0] & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0) == path) break;
        ANSWER(how[2] ? fail(ENOSYS) : open_at(a[0], path, how[0], how[1]));
    }
#endif
#ifdef SYS_open /* Newer processors have only the calls that take a folder. */
    case SYS_open: ANSWER(open_at(AT_FDCWD, POINTER(0), a[1], a[2]));
    case SYS_creat: ANSWER(creat(POINTER(0), a[1]));
    case SYS_access: ANSWER(access(POINTER(0), a[1]));
    case SYS_readlink: ANSWER(readlink(POINTER(0), POINTER(1), (int)a[2]));
#endif
#ifdef __LP64__ /* There the kernel's struct stat is glibc's. */
    case SYS_newfstatat: ANSWER(fstatat(a[0], POINTER(1), POINTER(2), a[3]));
    case SYS_fstat: ANSWER(fstat(a[0], POINTER(1)));
#ifdef SYS_stat
    case SYS_stat: ANSWER(stat(POINTER(0), POINTER(1)));
    case SYS_lstat: ANSWER(lstat(POINTER(0), POINTER(1)));
#endif
#endif
    }
    return false;
}

/* Other files go straight to the kernel, since glibc's functions are points of cancellation. */
#define ON_NODE(call) return node_of(a[0]) && (*result = (call), true)

static bool with_descriptor(long number, const long a[6], long *result) {
    switch (number) {
    case SYS_ioctl: ANSWER(ioctl(a[0], a[1], a[2]));
    case SYS_read: ON_NODE(read(a[0], POINTER(1), a[2]));
    case SYS_write: ON_NODE(write(a[0], POINTER(1), a[2]));
    case SYS_readv: ON_NODE(readv(a[0], POINTER(1), a[2]));
    case SYS_writev: ON_NODE(writev(a[0], POINTER(1), a[2]));
    case SYS_pread64: ON_NODE(pread(a[0], POINTER(1), a[2], a[3]));
    case SYS_pwrite64: ON_NODE(pwrite(a[0], POINTER(1), a[2], a[3]));
    case SYS_preadv: ON_NODE(preadv(a[0], POINTER(1), a[2], a[3]));
    case SYS_pwritev: ON_NODE(pwritev(a[0], POINTER(1), a[2], a[3]));
    case SYS_preadv2: ON_NODE(preadv2(a[0], POINTER(1), a[2], a[3], a[5]));
    case SYS_pwritev2: ON_NODE(pwritev2(a[0], POINTER(1), a[2], a[3], a[5]));
    case SYS_lseek: ON_NODE(lseek(a[0], a[1], a[2]));
    case SYS_sendfile: return (node_of(a[0]) || node_of(a[1])) && (*result = fail(EINVAL));
    case SYS_splice:
    case SYS_copy_file_range: return (node_of(a[0]) || node_of(a[2])) && (*result = fail(EINVAL));
    }
    return false;
}

bool device_syscall(long number, const long arguments[6], long *result) {
    return with_descriptor(number, arguments, result) || with_path(number, arguments, result);
}
