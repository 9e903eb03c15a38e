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

enum { TRANSFER = 'T', SLEEP = 'S' };

struct session {
    char variable[128]; /* The whole of VARIABLE=value. */
    const char *folder;
    int bus;
    const volatile uint64_t *now; /* The board's time in nanoseconds. */
};

/* NULL outside `lumatwin exec`. */
const struct session *session(void);

/* Returns the length of the reply, or -1 with errno set. */
long ask(const void *request, size_t length, void *reply, size_t room);

static inline int fail(int number) {
    errno = number;
    return -1;
}
