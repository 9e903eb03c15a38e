/* The ioctls of /dev/gpiochip0 and of its line handles. devices/gpio.py does the work. */
#include "clock.h"
#include "node.h"

#include <fcntl.h>
#include <linux/gpio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { QUESTION = 'g', TRAFFIC = 'G' };

struct header {
    uint64_t call;        /* The last byte of the ioctl's number, or 0 if there is no such ioctl. */
    uint64_t inode;       /* Of a pipe that the server has handed out, or 0 for the chip's node. */
    int64_t uptime, date; /* The clocks at a board time of 0, for the timestamps of events. */
};

/* 0 for a request that Linux does not know. */
static char kind_of(unsigned request) {
    switch (request) {
    case GPIO_GET_CHIPINFO_IOCTL:
    case GPIO_GET_LINEINFO_IOCTL:
    case GPIO_V2_GET_LINEINFO_IOCTL:
    case GPIO_GET_LINEINFO_WATCH_IOCTL:
    case GPIO_V2_GET_LINEINFO_WATCH_IOCTL:
    case GPIO_GET_LINEINFO_UNWATCH_IOCTL:
        return QUESTION;
    case GPIO_GET_LINEHANDLE_IOCTL:
    case GPIO_GET_LINEEVENT_IOCTL:
    case GPIO_V2_GET_LINE_IOCTL:
    case GPIOHANDLE_GET_LINE_VALUES_IOCTL:
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
    case GPIOHANDLE_SET_LINE_VALUES_IOCTL:
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
    case GPIOHANDLE_SET_CONFIG_IOCTL:
    case GPIO_V2_LINE_SET_CONFIG_IOCTL:
        return TRAFFIC;
    }
    return 0;
}

/* Where a request for lines gets its handle, or NULL for any other request. */
static int *handle_in(unsigned request, void *argument) {
    switch (request) {
    case GPIO_GET_LINEHANDLE_IOCTL: return &((struct gpiohandle_request *)argument)->fd;
    case GPIO_GET_LINEEVENT_IOCTL: return &((struct gpioevent_request *)argument)->fd;
    case GPIO_V2_GET_LINE_IOCTL: return &((struct gpio_v2_line_request *)argument)->fd;
    }
    return NULL;
}

/* Changes of a line's info are read from the chip's own descriptor, so that becomes the pipe. */
static int replace(int chip, int pipe) {
    fcntl(pipe, F_SETFL, fcntl(chip, F_GETFL) & O_NONBLOCK);
    const int result = dup3(pipe, chip, fcntl(chip, F_GETFD) & FD_CLOEXEC ? O_CLOEXEC : 0);
    close(pipe);
    return result < 0 ? -1 : 0;
}

int gpio_ioctl(int fd, unsigned long request, void *argument) {
    struct stat status;
    if (fstat(fd, &status)) return -1;
    if (!session()->clock) return fail(ENODEV);
    const char kind = kind_of(request);
    if (kind && !argument) return fail(EFAULT);

    struct {
        struct header header;
        char data[sizeof(struct gpio_v2_line_request)]; /* The largest. */
    } message;
    message.header = (struct header){kind ? _IOC_NR(request) : 0, S_ISFIFO(status.st_mode) ? status.st_ino : 0,
                                     origin_of(CLOCK_MONOTONIC), origin_of(CLOCK_REALTIME)};
    const size_t size = kind ? _IOC_SIZE(request) : 0;
    if (size) memcpy(message.data, argument, size);

    int pipe;
    if (ask(kind ? kind : QUESTION, &message, sizeof message.header + size, argument, size, &pipe) < 0) return -1;
    int *const handle = handle_in(request, argument);
    if (!handle) return pipe < 0 ? 0 : replace(fd, pipe);
    if (pipe < 0) return fail(EMFILE);
    *handle = pipe;
    return 0;
}
