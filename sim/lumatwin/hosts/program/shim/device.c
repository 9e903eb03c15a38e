/* /dev/i2c-N, as the kernel's Documentation/i2c/dev-interface describes it.

   The device is an empty, sealed memfd whose file offset holds the target's address. So dup, fork
   and exec share it just as they would the real one, and a write that gets past us fails. */
#include "shim.h"

#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum { I2C_MAJOR = 89, LONGEST_MESSAGE = 8192, DEVICE_MODE = 0604 };
#define SEALS (F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE)

static bool inspect(int folder, const char *path, int flags, struct statx *file) {
    const int saved = errno;
    const bool found = !REAL(syscall)(SYS_statx, folder, path, flags, STATX_BASIC_STATS, file);
    errno = saved;
    return found;
}

static bool is_ours(int fd) {
    const int saved = errno;
    struct statx file;
    const bool ours = session() && fcntl(fd, F_GET_SEALS) == SEALS &&
                      inspect(fd, "", AT_EMPTY_PATH, &file) && (file.stx_mode & 0777) == DEVICE_MODE;
    errno = saved;
    return ours;
}

static bool is_real_bus(int folder, const char *path, int flags) {
    struct statx file;
    return session() && inspect(folder, path, flags, &file) && S_ISCHR(file.stx_mode) &&
           file.stx_rdev_major == I2C_MAJOR;
}

static bool names_ours(const char *path) {
    if (!session() || !path || strncmp(path, "/dev/i2c-", 9)) return false;
    char number[16];
    snprintf(number, sizeof number, "%d", session()->bus);
    return !strcmp(path + 9, number);
}

bool device_syscall(long number, const long arguments[6], long *result) { return false; }

/* Opening */

/* Whether the path is an I2C bus. If it is, *fd is ours, or -1: the machine's own do not exist. */
static bool open_bus(int folder, const char *path, int flags, int *fd) {
    if (names_ours(path)) {
        *fd = memfd_create("lumatwin-i2c", MFD_ALLOW_SEALING | (flags & O_CLOEXEC ? MFD_CLOEXEC : 0));
        if (*fd >= 0) fchmod(*fd, DEVICE_MODE), fcntl(*fd, F_ADD_SEALS, SEALS);
        return true;
    }
    return is_real_bus(folder, path, 0) && (*fd = fail(ENOENT));
}

#define MODE(flags)                                                                        \
    ({                                                                                     \
        va_list rest;                                                                      \
        va_start(rest, flags);                                                             \
        const bool given = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;            \
        const mode_t mode = given ? va_arg(rest, mode_t) : 0;                              \
        va_end(rest);                                                                      \
        mode;                                                                              \
    })

#define OPEN(name, fortified)                                                              \
    EXPORT int name(const char *path, int flags, ...) {                                    \
        int fd;                                                                            \
        return open_bus(AT_FDCWD, path, flags, &fd) ? fd : REAL(name)(path, flags, MODE(flags)); \
    }                                                                                      \
    EXPORT int fortified(const char *path, int flags) { return name(path, flags); }
OPEN(open, __open_2)
OPEN(open64, __open64_2)

#define OPEN_AT(name, fortified)                                                           \
    EXPORT int name(int folder, const char *path, int flags, ...) {                        \
        int fd;                                                                            \
        return open_bus(folder, path, flags, &fd) ? fd : REAL(name)(folder, path, flags, MODE(flags)); \
    }                                                                                      \
    EXPORT int fortified(int folder, const char *path, int flags) { return name(folder, path, flags); }
OPEN_AT(openat, __openat_2)
OPEN_AT(openat64, __openat64_2)

#define FOPEN(name)                                                                        \
    EXPORT FILE *name(const char *path, const char *mode) {                                \
        int fd;                                                                            \
        if (!open_bus(AT_FDCWD, path, 0, &fd)) return REAL(name)(path, mode);              \
        return fd < 0 ? NULL : fdopen(fd, mode);                                           \
    }
FOPEN(fopen)
FOPEN(fopen64)

/* To a program that looks before it opens, the bus is a character device that it may use. */
#define LOOKS_AT(path) (names_ours(path) ? "/dev/null" : path)
#define LOOK(name, parameters, arguments) EXPORT int name parameters { return REAL(name) arguments; }
LOOK(access, (const char *path, int how), (LOOKS_AT(path), how))
LOOK(euidaccess, (const char *path, int how), (LOOKS_AT(path), how))
LOOK(faccessat, (int at, const char *path, int how, int flags), (at, LOOKS_AT(path), how, flags))
LOOK(statx, (int at, const char *path, int flags, unsigned mask, struct statx *file),
     (at, LOOKS_AT(path), flags, mask, file))
#if __GLIBC_PREREQ(2, 33)
LOOK(stat, (const char *path, struct stat *file), (LOOKS_AT(path), file))
LOOK(stat64, (const char *path, struct stat64 *file), (LOOKS_AT(path), file))
LOOK(lstat, (const char *path, struct stat *file), (LOOKS_AT(path), file))
LOOK(lstat64, (const char *path, struct stat64 *file), (LOOKS_AT(path), file))
#endif

/* Transfers */

static int transfer(struct i2c_msg *messages, unsigned count) {
    size_t room = 1;
    for (unsigned n = 0; n < count; n++) room += 6 + messages[n].len + I2C_SMBUS_BLOCK_MAX;
    uint8_t *const buffer = malloc(room), *end = buffer;
    if (!buffer) return -1;

    for (struct i2c_msg *message = messages; message < messages + count; message++) {
        const uint16_t header[] = {message->addr, message->flags, message->len};
        end = mempcpy(end, header, sizeof header);
        if (!(message->flags & I2C_M_RD)) end = mempcpy(end, message->buf, message->len);
    }
    const long length = ask('I', buffer, end - buffer, buffer, room, NULL);

    end = buffer;
    for (struct i2c_msg *message = messages; length >= 0 && message < messages + count; message++) {
        if (!(message->flags & I2C_M_RD)) continue;
        if (message->flags & I2C_M_RECV_LEN) message->len = 1 + *end;
        memcpy(message->buf, end, message->len);
        end += message->len;
    }
    free(buffer);
    return length < 0 ? -1 : 0;
}

static uint16_t address_of(int fd) { return lseek(fd, 0, SEEK_CUR); }

static ssize_t read_or_write(int fd, void *data, size_t length, int flags) {
    if (length > LONGEST_MESSAGE) length = LONGEST_MESSAGE;
    struct i2c_msg message = {address_of(fd), flags, length, data};
    return transfer(&message, 1) ?: (ssize_t)length;
}

EXPORT ssize_t read(int fd, void *data, size_t length) {
    return is_ours(fd) ? read_or_write(fd, data, length, I2C_M_RD) : REAL(read)(fd, data, length);
}

EXPORT ssize_t __read_chk(int fd, void *data, size_t length, size_t room) {
    if (length > room) abort();
    return read(fd, data, length);
}

EXPORT ssize_t write(int fd, const void *data, size_t length) {
    return is_ours(fd) ? read_or_write(fd, (void *)data, length, 0) : REAL(write)(fd, data, length);
}

static int read_write(const struct i2c_rdwr_ioctl_data *request) {
    if (!request->msgs || !request->nmsgs || request->nmsgs > I2C_RDWR_IOCTL_MAX_MSGS) return fail(EINVAL);
    struct i2c_msg messages[I2C_RDWR_IOCTL_MAX_MSGS]; /* The kernel works on a copy too. */
    for (unsigned n = 0; n < request->nmsgs; n++) {
        const struct i2c_msg *message = memcpy(&messages[n], &request->msgs[n], sizeof *message);
        if (message->len > LONGEST_MESSAGE) return fail(EINVAL);
        if (message->len && !message->buf) return fail(EFAULT);
        if (message->flags & I2C_M_RECV_LEN &&
            (!(message->flags & I2C_M_RD) || message->len <= I2C_SMBUS_BLOCK_MAX)) {
            return fail(EINVAL);
        }
    }
    return transfer(messages, request->nmsgs) ?: (int)request->nmsgs;
}

/* Each SMBus transfer is a write of the command and perhaps more, a read, or both. */
static int smbus(uint16_t address, const struct i2c_smbus_ioctl_data *request) {
    union i2c_smbus_data *const data = request->data;
    const bool reading = request->read_write == I2C_SMBUS_READ;
    const bool call = request->size == I2C_SMBUS_PROC_CALL || request->size == I2C_SMBUS_BLOCK_PROC_CALL;
    const bool bare = request->size == I2C_SMBUS_QUICK || (request->size == I2C_SMBUS_BYTE && !reading);
    if (request->read_write > I2C_SMBUS_READ || (!data && !bare)) return fail(EINVAL);

    uint8_t sent[2 + I2C_SMBUS_BLOCK_MAX] = {request->command}, word[2];
    struct i2c_msg messages[] = {{address, 0, 1, sent}, {address, I2C_M_RD, 0, NULL}};
    struct i2c_msg *const payload = &messages[1]; /* Where the data is, whichever way it goes. */
    switch (request->size) {
    case I2C_SMBUS_QUICK:
        messages[0].len = 0;
        return transfer(&messages[reading], 1);
    case I2C_SMBUS_BYTE:
        payload->len = 1, payload->buf = (uint8_t *)data;
        return transfer(&messages[reading], 1);
    case I2C_SMBUS_BYTE_DATA:
        payload->len = 1, payload->buf = &data->byte;
        break;
    case I2C_SMBUS_WORD_DATA:
    case I2C_SMBUS_PROC_CALL:
        word[0] = data->word, word[1] = data->word >> 8;
        payload->len = 2, payload->buf = word;
        break;
    case I2C_SMBUS_BLOCK_DATA:
    case I2C_SMBUS_BLOCK_PROC_CALL:
        if ((call || !reading) && data->block[0] > I2C_SMBUS_BLOCK_MAX) return fail(EINVAL);
        payload->len = 1 + data->block[0], payload->buf = data->block;
        payload->flags |= I2C_M_RECV_LEN;
        break;
    case I2C_SMBUS_I2C_BLOCK_BROKEN:
        if (reading) data->block[0] = I2C_SMBUS_BLOCK_MAX;
        /* fall through */
    case I2C_SMBUS_I2C_BLOCK_DATA:
        if (data->block[0] > I2C_SMBUS_BLOCK_MAX) return fail(EINVAL);
        payload->len = data->block[0], payload->buf = data->block + 1;
        break;
    default:
        return fail(EINVAL);
    }

    if (call || !reading) {
        memcpy(sent + 1, payload->buf, payload->len);
        messages[0].len += payload->len;
    }
    if (transfer(messages, 1 + (call || reading))) return -1;
    if (payload->buf == word && (call || reading)) data->word = word[0] | word[1] << 8;
    return 0;
}

static int control(int fd, unsigned request, void *argument) {
    const unsigned long number = (unsigned long)argument;
    switch (request) {
    case I2C_SLAVE:
    case I2C_SLAVE_FORCE:
        /* Only an int is sure to have been passed. */
        return (unsigned)number > 0x7F ? fail(EINVAL) : lseek(fd, (unsigned)number, SEEK_SET) < 0 ? -1 : 0;
    case I2C_TENBIT:
    case I2C_PEC:
        return (unsigned)number ? fail(EOPNOTSUPP) : 0;
    case I2C_RETRIES:
    case I2C_TIMEOUT:
        return 0;
    case I2C_FUNCS:
        if (!argument) return fail(EFAULT);
        *(unsigned long *)argument = I2C_FUNC_I2C | (I2C_FUNC_SMBUS_EMUL & ~I2C_FUNC_SMBUS_PEC) |
                                     I2C_FUNC_SMBUS_READ_BLOCK_DATA | I2C_FUNC_SMBUS_BLOCK_PROC_CALL;
        return 0;
    case I2C_RDWR:
        return argument ? read_write(argument) : fail(EFAULT);
    case I2C_SMBUS:
        return argument ? smbus(address_of(fd), argument) : fail(EFAULT);
    default:
        return REAL(ioctl)(fd, request, argument);
    }
}

EXPORT int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *const argument = va_arg(rest, void *);
    va_end(rest);
    if (is_ours(fd)) return control(fd, request, argument);
    /* A real bus that was open before the program began. */
    if (request >> 8 == I2C_SLAVE >> 8 && is_real_bus(fd, "", AT_EMPTY_PATH)) return fail(ENODEV);
    return REAL(ioctl)(fd, request, argument);
}
