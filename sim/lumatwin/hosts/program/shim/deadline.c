#include "deadline.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NEVER (100000000 * SECOND)

/* By value, since a handler may jump out of a wait and leave its stack behind. */
static __thread struct wait current __attribute__((tls_model("initial-exec")));

struct deadline after(const struct timespec *length) {
    return (struct deadline){board_time() + nanoseconds(length)};
}

struct deadline at(clockid_t clock, const struct timespec *time) {
    return (struct deadline){nanoseconds(time) - origin_of(clock), true, clock};
}

struct timespec time_left(struct deadline deadline) {
    const int64_t left = deadline.board_time - board_time();
    return timespec_of(left > 0 ? left : 0);
}

static volatile int64_t *posted(void) { return &session()->clock->deadlines[gettid()]; }

static void set_timeout(void) {
    const struct deadline *deadline = &current.deadline;
    int64_t left = deadline->board_time - board_time();
    if (left > 0 && !session()->clock->left_at) left = NEVER;
    if (left > 0 && deadline->is_absolute) left += real_time(deadline->clock);
    current.timeout = timespec_of(left > 0 ? left : 0);
}

static struct sigaction programs_action;

static void on_ring(int number, siginfo_t *information, void *context) {
    const int saved = errno;
    current.rung = true;
    set_timeout();
    errno = saved;
    if (programs_action.sa_handler == SIG_DFL || programs_action.sa_handler == SIG_IGN) return;
    if (programs_action.sa_flags & SA_SIGINFO) programs_action.sa_sigaction(number, information, context);
    else programs_action.sa_handler(number);
}

/* For each wait, since some programs reset every signal, and Go has a use for this one. */
__attribute__((constructor)) static void handle_ring(void) {
    const struct sigaction ours = {.sa_sigaction = on_ring, .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK};
    struct sigaction before;
    if (!is_virtual(CLOCK_MONOTONIC) || sigaction(RING, &ours, &before)) return;
    if (before.sa_sigaction != on_ring) programs_action = before;
}

/* Returns whether it was blocked. */
static bool mask_ring(int how) {
    sigset_t ring, before;
    sigemptyset(&ring);
    sigaddset(&ring, RING);
    pthread_sigmask(how, &ring, &before);
    return sigismember(&before, RING);
}

struct wait *begin_wait(struct deadline deadline, struct outer_wait *outer) {
    handle_ring();
    *outer = (struct outer_wait){current.deadline, *posted(), mask_ring(SIG_UNBLOCK)};
    current.deadline = deadline;
    return &current;
}

/* The scheduler would notice by itself, but later. */
static void nudge_scheduler(void) {
    char path[sizeof session()->variable + 8];
    snprintf(path, sizeof path, "%s/nudge", session()->folder);
    const long pipe = REAL(syscall)(SYS_openat, AT_FDCWD, path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (pipe < 0) return;
    REAL(syscall)(SYS_write, pipe, "", 1);
    REAL(syscall)(SYS_close, pipe);
}

void post_deadline(void) {
    const int saved = errno;
    const bool ahead = current.deadline.board_time > board_time();
    current.rung = false;
    *posted() = ahead ? current.deadline.board_time : 0;
    set_timeout();
    if (ahead) nudge_scheduler();
    errno = saved;
}

void end_wait(const struct outer_wait *outer) {
    const int saved = errno;
    *posted() = outer->posted;
    current.deadline = outer->deadline;
    current.rung = false;
    set_timeout();
    if (outer->ring_blocked) mask_ring(SIG_BLOCK);
    errno = saved;
}
