/* The table of the nodes, and knowing one when we see it. */
#include "node.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define SEALS (F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE)

struct nodes {
    uint64_t device;     /* The file system of /dev. */
    uint32_t gpio_major; /* Of the machine's own chips, or 0. */
    uint32_t count;
    struct node each[];
};

static const struct nodes none, *table = &none;

bool inspect(int folder, const char *path, int flags, struct statx *file) {
    const int saved = errno;
    const bool found = !REAL(syscall)(SYS_statx, folder, path, flags, STATX_BASIC_STATS, file);
    errno = saved;
    return found;
}

static void load(void) {
    if (!session()) return;
    char path[sizeof session()->variable + 8];
    snprintf(path, sizeof path, "%s/nodes", session()->folder);
    const int saved = errno, fd = REAL(syscall)(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    struct statx file;
    if (fd >= 0 && inspect(fd, "", AT_EMPTY_PATH, &file)) {
        const void *const mapped = mmap(NULL, file.stx_size, PROT_READ, MAP_PRIVATE, fd, 0);
        if (mapped != MAP_FAILED) table = mapped;
    }
    if (fd >= 0) close(fd);
    errno = saved;
}

static const struct nodes *nodes(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return table;
}

/* While the program still has a descriptor to spare, and no handler can interrupt. */
__attribute__((constructor)) static void load_early(void) { nodes(); }

const struct node *node_named(const char *name) {
    for (const struct node *node = nodes()->each; node < table->each + table->count; node++) {
        if (!strcmp(node->name, name)) return node;
    }
    return NULL;
}

const struct node *node_with_inode(uint64_t device, uint64_t inode) {
    for (const struct node *node = nodes()->each; node < table->each + table->count; node++) {
        if (node->inode == inode && node->device == device) return node;
    }
    return NULL;
}

/* An ordinary file costs one quick system call. */
const struct node *node_of(int fd) {
    const int saved = errno, seals = session() ? fcntl(fd, F_GET_SEALS) : -1;
    errno = saved;
    struct statx file;
    if (seals < 0 || (seals & SEALS) != SEALS || !inspect(fd, "", AT_EMPTY_PATH, &file)) return NULL;
    return node_with_inode(makedev(file.stx_dev_major, file.stx_dev_minor), file.stx_ino);
}

uint64_t shown_device(void) { return nodes()->device; }

/* Far above any that /dev really has. */
uint64_t shown_inode(const struct node *node) { return (1u << 30) + (node - nodes()->each); }

bool is_hidden_major(unsigned major) {
    return major == I2C_MAJOR || major == SPI_MAJOR || (major && major == nodes()->gpio_major);
}
