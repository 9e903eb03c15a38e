/* Reaching the server, and keeping children within its reach. */
#include "shim.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <unistd.h>

enum { HELLO = 'H' };

static struct session the_session;

static void join(void) {
    struct session *s = &the_session;
    const char *value = getenv(VARIABLE);
    if (!value || !strchr(value, ':')) return;
    snprintf(s->variable, sizeof s->variable, VARIABLE "=%s", value);
    s->folder = strchr(s->variable, ':') + 1;
    s->bus = atoi(value);

    char path[sizeof s->variable + 8];
    snprintf(path, sizeof path, "%s/clock", s->folder);
    const int saved = errno, file = REAL(syscall)(SYS_openat, AT_FDCWD, path, O_RDWR | O_CLOEXEC);
    void *page = mmap(NULL, sizeof *s->clock, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (page != MAP_FAILED) s->clock = page;
    if (file >= 0) close(file);
    errno = saved;
}

const struct session *session(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, join);
    return the_session.folder ? &the_session : NULL;
}

/* Before the program can change its environment. */
__attribute__((constructor(101))) static void greet(void) {
    const int saved = errno;
    bool may_be_stopped = false;
    if (session() && ask(HELLO, NULL, 0, &may_be_stopped, 1, NULL) < 0) the_session.clock = NULL;
    if (may_be_stopped) setlinebuf(stdout); /* Or its last lines would be lost. */
    errno = saved;
}

static long receive(int server, struct iovec parts[2], int *fd) {
    union {
        struct cmsghdr header;
        char room[CMSG_SPACE(sizeof *fd)];
    } control;
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    if (fd) message.msg_control = &control, message.msg_controllen = sizeof control;
    const long length = TEMP_FAILURE_RETRY(recvmsg(server, &message, MSG_CMSG_CLOEXEC));
    if (length > 0 && fd && CMSG_FIRSTHDR(&message)) memcpy(fd, CMSG_DATA(&control.header), sizeof *fd);
    return length;
}

static long exchange(int server, char kind, const void *request, size_t length, void *reply, size_t room, int *fd) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", session()->folder);
    if (connect(server, (struct sockaddr *)&address, sizeof address)) return fail(ENODEV);

    const int32_t header[] = {kind, getpid(), gettid(), length};
    struct iovec sent[] = {{(void *)header, sizeof header}, {(void *)request, length}};
    if (sendmsg(server, &(struct msghdr){.msg_iov = sent, .msg_iovlen = 2}, MSG_NOSIGNAL) < 0) return fail(ENODEV);

    struct { int32_t error, length; } outcome;
    long received = receive(server, (struct iovec[]){{&outcome, sizeof outcome}, {reply, room}}, fd);
    if ((received -= sizeof outcome) < 0) return fail(ENODEV);
    if (outcome.error) return fail(outcome.error);
    const long rest = MIN((size_t)outcome.length, room) - received;
    if (rest && recv(server, (char *)reply + received, rest, MSG_WAITALL) != rest) return fail(ENODEV);
    return received + rest;
}

/* Each request has a connection of its own, so threads and forks cannot take each other's replies,
   and there is no descriptor of ours for the program to close. As with a transfer in the kernel,
   handlers and cancellation wait until it is over. */
long ask(char kind, const void *request, size_t length, void *reply, size_t room, int *fd) {
    if (fd) *fd = -1;
    const int server = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (server < 0) return -1;

    sigset_t all, mask;
    int cancellation;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &mask);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    const long result = exchange(server, kind, request, length, reply, room, fd);
    const int error = errno;
    close(server);
    pthread_setcancelstate(cancellation, NULL);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    errno = error;
    return result;
}

/* It reads more arguments than were passed, as libc's own does. */
EXPORT long syscall(long number, ...) {
    long a[6], result;
    va_list given;
    va_start(given, number);
    for (int n = 0; n < 6; n++) a[n] = va_arg(given, long);
    va_end(given);
    if (time_syscall(number, a, &result) || device_syscall(number, a, &result)) return result;
    return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}

/* A child that is given a bare environment must still get the board, and not the machine's bus.
   This runs between vfork and exec too, so it works on the stack. */
#define WITH_SHIM(given, call)                                                             \
    ({                                                                                     \
        size_t count = 0;                                                                  \
        while ((given) && (given)[count]) count++;                                         \
        char *environment[count + 3], preload[4096];                                       \
        add_shim(given, count, environment, preload, sizeof preload);                      \
        call;                                                                              \
    })

static void add_shim(char *const given[], size_t count, char *result[], char *preload, size_t room) {
    const char *others = "";
    bool joined = false;
    for (size_t n = 0; n < count; n++) {
        joined |= !strncmp(given[n], VARIABLE "=", strlen(VARIABLE "="));
        if (session() && !strncmp(given[n], "LD_PRELOAD=", 11)) others = given[n] + 11;
        else *result++ = given[n];
    }
    if (session()) {
        const char *folder = session()->folder;
        if (strstr(others, folder)) snprintf(preload, room, "LD_PRELOAD=%s", others);
        else snprintf(preload, room, "LD_PRELOAD=%s:%s/shim.so", others, folder);
        *result++ = preload;
        if (!joined) *result++ = the_session.variable;
    }
    *result = NULL;
}

EXPORT int execve(const char *path, char *const arguments[], char *const given[]) {
    return WITH_SHIM(given, REAL(execve)(path, arguments, environment));
}

EXPORT int execvpe(const char *file, char *const arguments[], char *const given[]) {
    return WITH_SHIM(given, REAL(execvpe)(file, arguments, environment));
}

EXPORT int execv(const char *path, char *const arguments[]) { return execve(path, arguments, environ); }
EXPORT int execvp(const char *file, char *const arguments[]) { return execvpe(file, arguments, environ); }

#define SPAWN(name)                                                                              \
    EXPORT int name(pid_t *child, const char *path, const posix_spawn_file_actions_t *actions,   \
                    const posix_spawnattr_t *attributes, char *const arguments[],                \
                    char *const given[]) {                                                       \
        return WITH_SHIM(given, REAL(name)(child, path, actions, attributes, arguments, environment)); \
    }
SPAWN(posix_spawn)
SPAWN(posix_spawnp)
