/* The board's character devices. devices/nodes.py makes them. */
#pragma once
#include "shim.h"

#include <sys/stat.h>
#include <sys/types.h>

enum { I2C_MAJOR = 89, SPI_MAJOR = 153, GPIO_MAJOR = 254 };

struct node {
    char name[32]; /* In /dev. */
    uint32_t major, minor;
    uint64_t device, inode; /* Of the memfd that stands for it. */
};

/* Each gives NULL for any other file, and leaves errno alone. */
const struct node *node_named(const char *name);
const struct node *node_with_inode(uint64_t device, uint64_t inode);
const struct node *node_of(int fd);

/* The file system and the inode that a node seems to have. */
uint64_t shown_device(void);
uint64_t shown_inode(const struct node *node);

/* Whether devices with this major number are the machine's own I2C, SPI or GPIO. */
bool is_hidden_major(unsigned major);

/* The kernel's own answer, as fstatat takes the question. It leaves errno alone. */
bool inspect(int folder, const char *path, int flags, struct statx *file);

/* read or write on a node. */
ssize_t node_transfer(const struct node *node, int fd, void *data, size_t length, bool writing);

/* The drivers. */
ssize_t i2c_transfer(int fd, void *data, size_t length, bool writing);
int i2c_ioctl(int fd, unsigned request, void *argument);
ssize_t spi_transfer(unsigned minor, void *data, size_t length, bool writing);
int spi_ioctl(unsigned minor, unsigned request, void *argument);
/* For the chip's node, and for a request of the GPIO type on a pipe, which a line's handle is. */
int gpio_ioctl(int fd, unsigned long request, void *argument);
