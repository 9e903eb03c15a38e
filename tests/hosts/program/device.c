/* Tries /dev/i2c-1 as a file, on an LP3944, and prints the first line that does not hold. */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <poll.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CHECK(holds) \
    if (!(holds)) printf("line %d, errno %d: %s\n", __LINE__, errno, #holds), exit(1)
#define FAILS(call, number) CHECK((call) == -1 && errno == (number))
#define BUS "/dev/i2c-1"
/* Whether the statement took as long as that many transfers, with that many bytes between them. */
#define TAKES(statement, transfers, bytes)                                              \
    ({                                                                                  \
        const long long began = now();                                                  \
        statement;                                                                      \
        now() - began == (transfers) * empty_transfer + (bytes) * 9 * 2500;             \
    })

static int bus;
static long long empty_transfer;
static unsigned char bytes[9000];

static long long now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static int addressed(int fd) {
    CHECK(!ioctl(fd, I2C_SLAVE, 0x60));
    return fd;
}

static int value_of(unsigned char number) {
    CHECK(write(bus, &number, 1) == 1 && read(bus, &number, 1) == 1);
    return number;
}

static int is_bus(const struct stat *file) { return S_ISCHR(file->st_mode) && file->st_rdev == makedev(89, 1); }

static void paths(void) {
    struct stat file, other;
    struct statx wide;
    char own[32], found[PATH_MAX];
    sprintf(own, "/proc/self/fd/%d", bus);
    CHECK(!symlink(BUS, "first") && !symlink("first", "second") && !symlink("/dev", "folder"));
    const char *spellings[] = {BUS, "//dev//./i2c-1", "/dev/../dev/i2c-1", "/sys/class/i2c-dev/../../../dev/i2c-1",
                               "second", "folder/i2c-1", own, NULL};
    CHECK(!fstat(bus, &other) && is_bus(&other));
    for (const char **path = spellings; *path; path++) {
        CHECK(!stat(*path, &file) && is_bus(&file) && file.st_ino == other.st_ino && file.st_dev == other.st_dev);
        CHECK(!syscall(SYS_statx, AT_FDCWD, *path, 0, STATX_BASIC_STATS, &wide) && wide.stx_rdev_major == 89);
        CHECK(!access(*path, R_OK | W_OK) && realpath(*path, found) && !strcmp(found, BUS));
        CHECK(!close(addressed(open(*path, O_RDWR))) && !close(addressed(creat(*path, 0666))));
        CHECK(!close(addressed(syscall(SYS_openat, AT_FDCWD, *path, O_RDWR))));
    }
    CHECK(!lstat("first", &file) && S_ISLNK(file.st_mode) && !lstat(BUS, &file) && is_bus(&file));
    CHECK(readlink(own, found, 7) == 7 && !memcmp(found, "/dev/i2", 7));
    CHECK(!statx(bus, "", AT_EMPTY_PATH, STATX_TYPE, &wide) && S_ISCHR(wide.stx_mode));
    FAILS(open("first", O_RDWR | O_NOFOLLOW), ELOOP);
    FAILS(open(BUS "/", O_RDWR), ENOTDIR);
    FAILS(open("/dev/absent/../i2c-1", O_RDWR), ENOENT);
    FAILS(open(BUS, O_RDONLY | O_DIRECTORY), ENOTDIR);
    FAILS(open(BUS, O_RDWR | O_CREAT | O_EXCL, 0666), EEXIST);
    FAILS(open("/dev/i2c-2", O_RDWR), ENOENT);
    FAILS(open("/dev/i2c-2", O_RDWR | O_CREAT, 0666), EACCES);
    FAILS(open("/sys/class/i2c-dev/i2c-1/name", O_WRONLY), EACCES);
    FAILS(access(BUS, X_OK), EACCES);
    FAILS(unlink(BUS), EACCES);
    FAILS(rename(BUS, "moved"), EACCES);
    FAILS(symlink("null", BUS), EEXIST);

    const int folder = open("/dev", O_RDONLY), lowest = dup(0);
    CHECK(!close(lowest) && addressed(openat(folder, "i2c-1", O_RDWR | O_NOFOLLOW)) == lowest);
    CHECK(!fstatat(folder, "i2c-1", &file, AT_SYMLINK_NOFOLLOW) && is_bus(&file));
    CHECK(!chdir("/sys/class/i2c-dev") && !access("i2c-1/name", R_OK) && !access("../mem/null", F_OK));
    CHECK(getcwd(found, sizeof found) && !strcmp(found, "/sys/class/i2c-dev"));
    CHECK(!chdir("/dev") && !close(addressed(open("i2c-1", O_RDWR))));
}

static int is_i2c(const struct dirent *entry) { return !strncmp(entry->d_name, "i2c", 3); }

static void listings(void) {
    DIR *const folder = opendir("/dev");
    for (int round = 0; round < 2; round++, rewinddir(folder)) {
        int count = 0;
        for (struct dirent *entry; (entry = readdir(folder));) count += is_i2c(entry) && entry->d_type == DT_CHR;
        CHECK(count == 1 && !readdir(folder));
    }
    int count = 0;
    for (long length; (length = syscall(SYS_getdents64, dirfd(folder), bytes, 256)) > 0;) {
        for (unsigned char *at = bytes; at < bytes + length; at += ((struct dirent64 *)at)->d_reclen) {
            const char *const name = ((struct dirent64 *)at)->d_name;
            count += !strcmp(name, "i2c-1") + 10 * !strcmp(name, "null");
        }
    }
    CHECK(count == 11 && !closedir(folder));

    struct dirent **entries;
    CHECK(scandir("/dev", &entries, is_i2c, alphasort) == 1 && !strcmp(entries[0]->d_name, "i2c-1"));
    free(entries[0]), free(entries);
    glob_t found;
    CHECK(!glob("/dev/i2c*", 0, NULL, &found) && !glob("/sys/*/i2c-d*/*/name", GLOB_APPEND, NULL, &found));
    CHECK(found.gl_pathc == 2 && !strcmp(found.gl_pathv[1], "/sys/class/i2c-dev/i2c-1/name"));
    globfree(&found);
}

static void open_files(void) {
    const int reader = addressed(open(BUS, O_RDONLY)), writer = addressed(open(BUS, O_WRONLY | O_APPEND));
    FAILS(write(reader, "\x06", 1), EBADF);
    FAILS(read(writer, bytes, 1), EBADF);
    FAILS(lseek(bus, 0, SEEK_SET), ESPIPE);
    FAILS(fsync(bus), EINVAL);
    FAILS(sendfile(1, bus, NULL, 1), EINVAL);
    FAILS(ioctl(bus, FIONREAD, bytes), ENOTTY);
    CHECK(value_of(0x03) == 0x80 && poll(&(struct pollfd){bus, POLLIN | POLLOUT}, 1, 0) == 1);

    int status;
    CHECK(!flock(reader, LOCK_EX) && !lockf(writer, F_TLOCK, 0));
    if (!fork()) {
        const int own = open(BUS, O_RDWR);
        _exit(flock(own, LOCK_SH | LOCK_NB) != -1 || errno != EAGAIN || lockf(own, F_TLOCK, 0) != -1);
    }
    CHECK(wait(&status) > 0 && !status && !close(reader) && !flock(writer, LOCK_EX | LOCK_NB));

    pid_t child;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    CHECK(!posix_spawn_file_actions_addopen(&actions, 1, BUS, O_WRONLY | O_CREAT, 0666));
    CHECK(!posix_spawnp(&child, "test", &actions, NULL, (char *[]){"test", "-c", "/dev/stdout", NULL}, environ));
    CHECK(wait(&status) == child && !status && !posix_spawn_file_actions_destroy(&actions));
}

static void vectors(void) {
    const struct iovec pairs[] = {{"\x02\x11", 2}, {"", 0}, {"\x04\x22", 2}}, halves[] = {{bytes, 1}, {bytes + 1, 1}};
    CHECK(TAKES(CHECK(writev(bus, pairs, 3) == 4), 2, 4) && value_of(0x02) == 0x11 && value_of(0x04) == 0x22);
    CHECK(TAKES(CHECK(preadv(bus, halves, 2, 7) == 2), 2, 2) && !memcmp(bytes, "\x22\x22", 2));
    CHECK(TAKES(CHECK(pwritev2(bus, pairs + 1, 2, -1, 0) == 2), 2, 2));
    CHECK(TAKES(CHECK(writev(bus, pairs + 1, 1) == 0), 0, 0));
    CHECK(pwrite(bus, "\x02\x33", 2, 99) == 2 && pread(bus, bytes, 1, 99) == 1 && *bytes == 0x33);
    CHECK(syscall(SYS_write, bus, "\x02\x44", 2) == 2 && syscall(SYS_read, bus, bytes, 1) == 1 && *bytes == 0x44);
    FAILS(pread(bus, bytes, 1, -1), EINVAL);
    FAILS(preadv2(bus, halves, 2, -1, RWF_NOWAIT), EOPNOTSUPP);
    CHECK(read(bus, bytes, sizeof bytes) == 8192);
}

static void streams(void) {
    FILE *stream = fopen(BUS, "r+");
    addressed(fileno(stream));
    CHECK(TAKES(fputc(0x02, stream); fwrite("\x55", 1, 1, stream), 0, 0));
    CHECK(TAKES(fflush(stream), 1, 2) && value_of(0x02) == 0x55);
    FAILS(fseek(stream, 0, SEEK_SET), ESPIPE);
    CHECK(TAKES(CHECK(fgetc(stream) == 0x55), 1, 4096));

    CHECK(freopen(BUS, "a+", stream) && !setvbuf(stream, NULL, _IONBF, 0));
    CHECK(!fwrite("\x02", 1, 1, stream) && ferror(stream) && errno == ENXIO && !fclose(stream));

    CHECK((stream = fdopen(dup(bus), "r+")) && !setvbuf(stream, NULL, _IONBF, 0));
    CHECK(TAKES(CHECK(fwrite("\x02\x66", 1, 2, stream) == 2), 1, 2));
    CHECK(TAKES(CHECK(fread(bytes, 1, 3, stream) == 3), 1, 3) && !memcmp(bytes, "\x66\x66\x66", 3));
    CHECK(!fclose(stream));

    char command[64];
    sprintf(command, "/usr/bin/printf '\\002\\167' >&%d", dup2(bus, 9));
    CHECK(!system(command) && value_of(0x02) == 0x77);
}

static int transfer(int count, struct i2c_msg *messages) {
    return ioctl(bus, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, count});
}
#define WRITE(flags, text) {0x60, flags, sizeof text - 1, (unsigned char *)text}
#define READ(flags, length, at) {0x60, I2C_M_RD | (flags), length, bytes + at}
#define TRANSFER(...) transfer(sizeof(struct i2c_msg[]){__VA_ARGS__} / sizeof(struct i2c_msg), (struct i2c_msg[]){__VA_ARGS__})

static void flags(void) {
    CHECK(TAKES(CHECK(TRANSFER(WRITE(0, "\x12"), WRITE(I2C_M_NOSTART | I2C_M_STOP, "\x01\x09")) == 2), 1, 3));
    CHECK(TRANSFER(WRITE(0, "\x12"), READ(0, 1, 0), READ(I2C_M_NOSTART, 1, 5)) == 3 && bytes[0] == 1 && bytes[5] == 9);
    CHECK(TRANSFER(WRITE(0, "\x12"), READ(I2C_M_RECV_LEN, 33, 0)) == 2 && !memcmp(bytes, "\x01\x09", 2));
    FAILS(TRANSFER(READ(I2C_M_RECV_LEN, 32, 0)), EINVAL);
    *bytes = 0;
    FAILS(TRANSFER(READ(I2C_M_RECV_LEN, 33, 0)), EINVAL);
    FAILS(TRANSFER(READ(0, 8193, 0)), EINVAL);
    FAILS(transfer(0, &(struct i2c_msg){0}), EINVAL);
    FAILS(TRANSFER(WRITE(I2C_M_NOSTART, "\x12")), EOPNOTSUPP);
    FAILS(TRANSFER(WRITE(0, "\x12"), READ(I2C_M_NOSTART, 1, 0)), EOPNOTSUPP);
    FAILS(TRANSFER(WRITE(I2C_M_STOP, "\x12"), READ(0, 1, 0)), EOPNOTSUPP);
    FAILS(TRANSFER(WRITE(I2C_M_IGNORE_NAK, "\x12")), EOPNOTSUPP);

    FAILS(ioctl(bus, I2C_SLAVE, 0x160), EINVAL);
    CHECK(!ioctl(bus, I2C_TENBIT, 1) && !ioctl(bus, I2C_SLAVE, 0x160));
    FAILS(write(bus, "\x12", 1), EOPNOTSUPP);
    CHECK(!ioctl(bus, I2C_TENBIT, 0) && !ioctl(addressed(bus), I2C_PEC, 1) && value_of(0x02) == 1);
    FAILS(ioctl(bus, I2C_SMBUS, &(struct i2c_smbus_ioctl_data){I2C_SMBUS_WRITE, 2, I2C_SMBUS_BYTE}), EOPNOTSUPP);
}

int main(void) {
    bus = addressed(open(BUS, O_RDWR));
    const long long began = now();
    CHECK(write(bus, "", 0) == 0 && (empty_transfer = now() - began) > 0);
    paths(), listings(), open_files(), vectors(), streams(), flags();
    return 0;
}
