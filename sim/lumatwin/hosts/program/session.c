/* Reaching the server, and keeping children within its reach. */
#include "shim.h"

#include <fcntl.h>
#include <pthread.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <unistd.h>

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
    const int saved = errno, file = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    void *page = mmap(NULL, sizeof *s->now, PROT_READ, MAP_SHARED, file, 0);
    if (page != MAP_FAILED) s->now = page;
    if (file >= 0) close(file);
    errno = saved;
}

const struct session *session(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, join);
    return the_session.folder ? &the_session : NULL;
}

/* Before the program can change its environment. */
__attribute__((constructor)) static void join_early(void) { session(); }

/* Each request has a connection of its own, so threads and forks cannot take each other's replies,
   and there is no descriptor of ours for the program to close. */
long ask(const void *request, size_t length, void *reply, size_t room) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", session()->folder);
    const int server = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (server < 0) return -1;

    long done = TEMP_FAILURE_RETRY(connect(server, (struct sockaddr *)&address, sizeof address));
    for (size_t sent = 0; done >= 0 && sent < length; sent += done) {
        done = TEMP_FAILURE_RETRY(send(server, (const char *)request + sent, length - sent, MSG_NOSIGNAL));
    }
    shutdown(server, SHUT_WR);

    /* The reply is an errno in one byte, and then the data. */
    uint8_t number = ENODEV;
    size_t received = 0;
    if (done >= 0 && TEMP_FAILURE_RETRY(recv(server, &number, 1, 0)) == 1) {
        while (received < room &&
               (done = TEMP_FAILURE_RETRY(recv(server, (char *)reply + received, room - received, 0))) > 0) {
            received += done;
        }
    }
    close(server);
    return number ? fail(number) : (long)received;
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
