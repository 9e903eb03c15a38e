/* The calls on an open node: what Linux's fs/read_write.c and fs/ioctl.c do before a driver's turn. */
#include "node.h"

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
#include <unistd.h>

enum { I2C_REQUESTS = 0x07, SPI_REQUESTS = 'k', GPIO_REQUESTS = 0xB4 };

static int check_mode(int fd, bool writing) {
    const int mode = fcntl(fd, F_GETFL) & O_ACCMODE;
    return mode == O_RDWR || mode == (writing ? O_WRONLY : O_RDONLY) ? 0 : fail(EBADF);
}

/* i2c-dev takes a position and ignores it. The others are streams. */
static int check_position(const struct node *node, off64_t position) {
    return position < 0 ? fail(EINVAL) : node->major == I2C_MAJOR ? 0 : fail(ESPIPE);
}

ssize_t node_transfer(const struct node *node, int fd, void *data, size_t length, bool writing) {
    if (check_mode(fd, writing)) return -1;
    if (length > SSIZE_MAX || (length && !data)) return fail(EFAULT);
    if (node->major == I2C_MAJOR) return i2c_transfer(fd, data, length, writing);
    if (node->major == SPI_MAJOR) return spi_transfer(node->minor, data, length, writing);
    return fail(EINVAL);
}

/* The drivers know no vectors, so each segment is a transfer. The kernel steps over an empty one,
   unless it is the first. */
static ssize_t transfer_each(const struct node *node, int fd, const struct iovec *segments, int count, int flags,
                             bool writing) {
    if (count < 0 || count > IOV_MAX) return fail(EINVAL);
    if (count && !segments) return fail(EFAULT);
    bool any = false;
    for (int n = 0; n < count; n++) {
        if (segments[n].iov_len > SSIZE_MAX) return fail(EINVAL);
        any |= segments[n].iov_len > 0;
    }
    if (check_mode(fd, writing)) return -1;
    if (!any) return 0;
    if (flags & ~RWF_HIPRI) return fail(EOPNOTSUPP);

    ssize_t total = 0;
    for (int n = 0; n < count; n++) {
        if (n && !segments[n].iov_len) continue;
        const ssize_t done = node_transfer(node, fd, segments[n].iov_base, segments[n].iov_len, writing);
        if (done < 0) return total ?: -1;
        total += done;
        if ((size_t)done < segments[n].iov_len) break;
    }
    return total;
}

#define ON_NODE(type, name, parameters, arguments, answer)                                         \
    EXPORT type name parameters {                                                                  \
        const struct node *const node = node_of(fd);                                               \
        return node ? (answer) : REAL(name) arguments;                                             \
    }

#define POSITIONED(verb, constant, writing, size)                                                  \
    ON_NODE(ssize_t, p##verb##size, (int fd, constant void *data, size_t length, off##size##_t at), \
            (fd, data, length, at),                                                                \
            check_position(node, at) ?: node_transfer(node, fd, (void *)data, length, writing))    \
    ON_NODE(ssize_t, p##verb##v##size, (int fd, const struct iovec *segments, int count, off##size##_t at), \
            (fd, segments, count, at),                                                             \
            check_position(node, at) ?: transfer_each(node, fd, segments, count, 0, writing))

#define FLAGGED(name, offset, writing)                                                             \
    ON_NODE(ssize_t, name, (int fd, const struct iovec *segments, int count, offset at, int flags), \
            (fd, segments, count, at, flags),                                                      \
            (at == -1 ? 0 : check_position(node, at)) ?: transfer_each(node, fd, segments, count, flags, writing))

#define TRANSFERS(verb, constant, writing)                                                         \
    ON_NODE(ssize_t, verb, (int fd, constant void *data, size_t length), (fd, data, length),       \
            node_transfer(node, fd, (void *)data, length, writing))                                \
    ON_NODE(ssize_t, verb##v, (int fd, const struct iovec *segments, int count), (fd, segments, count), \
            transfer_each(node, fd, segments, count, 0, writing))                                  \
    POSITIONED(verb, constant, writing, )                                                          \
    POSITIONED(verb, constant, writing, 64)                                                        \
    FLAGGED(p##verb##v2, off_t, writing)                                                           \
    FLAGGED(p##verb##v64v2, off64_t, writing)
TRANSFERS(read, , false)
TRANSFERS(write, const, true)

EXPORT ssize_t __read_chk(int fd, void *data, size_t length, size_t room) {
    if (length > room) abort();
    return read(fd, data, length);
}

EXPORT ssize_t __pread64_chk(int fd, void *data, size_t length, off64_t at, size_t room) {
    if (length > room) abort();
    return pread64(fd, data, length, at);
}

EXPORT ssize_t __pread_chk(int fd, void *data, size_t length, off_t at, size_t room) {
    return __pread64_chk(fd, data, length, at, room);
}

/* What a memfd can do and a character device cannot. */

#define REFUSALS(size)                                                                             \
    ON_NODE(off##size##_t, lseek##size, (int fd, off##size##_t at, int whence), (fd, at, whence),  \
            fail((unsigned)whence > SEEK_HOLE ? EINVAL : ESPIPE))                                  \
    ON_NODE(int, ftruncate##size, (int fd, off##size##_t length), (fd, length), fail(EINVAL))      \
    EXPORT ssize_t sendfile##size(int to, int from, off##size##_t *at, size_t length) {            \
        return node_of(to) || node_of(from) ? fail(EINVAL) : REAL(sendfile##size)(to, from, at, length); \
    }
REFUSALS()
REFUSALS(64)
ON_NODE(int, fsync, (int fd), (fd), fail(EINVAL))
ON_NODE(int, fdatasync, (int fd), (fd), fail(EINVAL))

#define COPY(name)                                                                                 \
    EXPORT ssize_t name(int from, off64_t *from_at, int to, off64_t *to_at, size_t length, unsigned flags) { \
        return node_of(to) || node_of(from) ? fail(EINVAL) : REAL(name)(from, from_at, to, to_at, length, flags); \
    }
COPY(splice)
COPY(copy_file_range)

/* ioctl */

static int control(const struct node *node, int fd, unsigned request, void *argument) {
    if (request == FIOCLEX || request == FIONCLEX || request == FIONBIO) return REAL(ioctl)(fd, request, argument);
    if (node->major == I2C_MAJOR) return i2c_ioctl(fd, request, argument);
    if (node->major == SPI_MAJOR) return spi_ioctl(node->minor, request, argument);
    return gpio_ioctl(fd, request, argument);
}

EXPORT int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *const argument = va_arg(rest, void *);
    va_end(rest);
    const struct node *const node = node_of(fd);
    if (node) return control(node, fd, request, argument);

    const unsigned type = _IOC_TYPE(request);
    struct statx file;
    if ((type == I2C_REQUESTS || type == SPI_REQUESTS || type == GPIO_REQUESTS) && session() &&
        inspect(fd, "", AT_EMPTY_PATH, &file)) {
        if (type == GPIO_REQUESTS && S_ISFIFO(file.stx_mode)) return gpio_ioctl(fd, (unsigned)request, argument);
        /* One of the machine's own that was open before the program began. */
        if (S_ISCHR(file.stx_mode) && is_hidden_major(file.stx_rdev_major)) return fail(ENODEV);
    }
    return REAL(ioctl)(fd, request, argument);
}
