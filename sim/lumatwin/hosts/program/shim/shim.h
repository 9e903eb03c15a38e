/* The preloaded shim: what its parts share. server.py is the other end of its requests. */
#pragma once
#undef _FORTIFY_SOURCE /* It would turn the functions that we define into inline ones. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EXPORT __attribute__((visibility("default")))

/* The definition that the program would have got without us. */
#define REAL(name)                                  \
    ({                                              \
        static __typeof__(name) *real;              \
        if (!real) real = dlsym(RTLD_NEXT, #name);  \
        real;                                       \
    })

/* "BUS:FOLDER". The folder holds the server's socket, the clock and a link to this library. */
#define VARIABLE "LUMATWIN_EXEC"

/* The file that clock.py keeps. Times are nanoseconds. */
struct clock {
    int64_t now;       /* The board's time. */
    int64_t date;      /* CLOCK_REALTIME when the board was powered up. */
    int64_t uptime;    /* CLOCK_MONOTONIC then. */
    int64_t following; /* Whether `now` may lag, since it follows the wall clock. */
    int64_t left_at;   /* The real CLOCK_MONOTONIC when the board went away, or 0. */
    int64_t deadlines[1 << 22]; /* Of each thread by its ID, or 0. */
};

struct session {
    char variable[128]; /* The whole of VARIABLE=value. */
    const char *folder;
    int bus;
    volatile struct clock *clock; /* NULL if the board's time is out of reach. */
};

/* NULL outside `lumatwin exec`. */
const struct session *session(void);

/* Sends a request of some kind, and returns the length of the reply, or -1 with errno set.
   If `fd` is not NULL it gets the descriptor that came with the reply, close-on-exec, or -1. */
long ask(char kind, const void *request, size_t length, void *reply, size_t room, int *fd);

/* For a program that calls syscall(): whether the call was one to answer here. If so, *result is
   what syscall() returns. */
bool time_syscall(long number, const long arguments[6], long *result);
bool device_syscall(long number, const long arguments[6], long *result);

static inline int fail(int number) {
    errno = number;
    return -1;
}
