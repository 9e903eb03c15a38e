/* libc's waits, with their timeouts in board time.

   This list need not be whole. The scheduler asks the kernel what each thread waits for, and so it
   finds any timeout that has got past here. */
#include "deadline.h"

#include <limits.h>
#include <linux/futex.h>
#include <mqueue.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <threads.h>
#include <unistd.h>

/* Sleeps */

EXPORT int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left) {
    if (!is_timed(clock, time)) return REAL(clock_nanosleep)(clock, flags, time, left);
    const struct deadline end = flags & TIMER_ABSTIME ? at(clock, time) : after(time);
#define SLEEP nanoseconds(timeout) ? REAL(clock_nanosleep)(clock, flags, timeout, NULL) : 0
    const int error = WAIT(end, SLEEP, RETURNS_EINTR);
    if (error == EINTR && left && !end.is_absolute) *left = time_left(end);
    return error;
}

EXPORT int nanosleep(const struct timespec *time, struct timespec *left) {
    const int error = clock_nanosleep(CLOCK_MONOTONIC, 0, time, left);
    return error ? fail(error) : 0;
}

EXPORT int usleep(useconds_t time) {
    const struct timespec length = timespec_of(time * 1000LL);
    return nanosleep(&length, NULL);
}

EXPORT unsigned sleep(unsigned seconds) {
    struct timespec left = {seconds, 0};
    return nanosleep(&left, &left) ? left.tv_sec : 0;
}

EXPORT int thrd_sleep(const struct timespec *time, struct timespec *left) {
    return !nanosleep(time, left) ? 0 : errno == EINTR ? -1 : -2;
}

/* Waits for files and signals */

static const sigset_t *without_ring(const sigset_t *set, sigset_t *copy) {
    if (!set) return NULL;
    *copy = *set;
    sigdelset(copy, RING);
    return copy;
}

#define WITHOUT_RING(set) without_ring(set, &(sigset_t){0})
#define FROM_MILLISECONDS(time) ((time) < 0 ? NULL : &(struct timespec){(time) / 1000, (time) % 1000 * 1000000})

/* `call` takes `timeout`, which is `length` itself if the board has no part in it. */
#define WAIT_FOR(length, call)                                                                 \
    ({                                                                                         \
        const struct timespec *const timeout = length;                                         \
        is_timed(CLOCK_MONOTONIC, timeout) ? WAIT(after(length), call, SETS_EINTR) : call;     \
    })

static int milliseconds(const struct timespec *time) {
    if (!time) return -1;
    return time->tv_sec >= INT_MAX / 1000 ? INT_MAX : time->tv_sec * 1000 + (time->tv_nsec + 999999) / 1000000;
}

EXPORT int ppoll(struct pollfd *files, nfds_t count, const struct timespec *time, const sigset_t *mask) {
    return WAIT_FOR(time, REAL(ppoll)(files, count, timeout, WITHOUT_RING(mask)));
}

EXPORT int poll(struct pollfd *files, nfds_t count, int time) {
    return ppoll(files, count, FROM_MILLISECONDS(time), NULL);
}

EXPORT int __ppoll_chk(struct pollfd *files, nfds_t count, const struct timespec *time, const sigset_t *mask,
                       size_t room) {
    if (count > room / sizeof *files) abort();
    return ppoll(files, count, time, mask);
}

EXPORT int __poll_chk(struct pollfd *files, nfds_t count, int time, size_t room) {
    return __ppoll_chk(files, count, FROM_MILLISECONDS(time), NULL, room);
}

EXPORT int pselect(int count, fd_set *reads, fd_set *writes, fd_set *errors, const struct timespec *time,
                   const sigset_t *mask) {
    return WAIT_FOR(time, REAL(pselect)(count, reads, writes, errors, timeout, WITHOUT_RING(mask)));
}

EXPORT int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *time) {
    if (!time || time->tv_usec < 0) return REAL(select)(count, reads, writes, errors, time);
    const struct timespec length = {time->tv_sec + time->tv_usec / 1000000, time->tv_usec % 1000000 * 1000};
    if (!is_timed(CLOCK_MONOTONIC, &length)) return REAL(select)(count, reads, writes, errors, time);
    const struct deadline end = after(&length);
    const int ready = pselect(count, reads, writes, errors, &length, NULL);
    const struct timespec left = time_left(end);
    TIMESPEC_TO_TIMEVAL(time, &left);
    return ready;
}

EXPORT int epoll_pwait2(int poller, struct epoll_event *events, int room, const struct timespec *time,
                        const sigset_t *mask) {
    if (time && !is_valid(time)) return fail(EINVAL);
    return WAIT_FOR(time, REAL(epoll_pwait)(poller, events, room, milliseconds(timeout), WITHOUT_RING(mask)));
}

EXPORT int epoll_pwait(int poller, struct epoll_event *events, int room, int time, const sigset_t *mask) {
    return epoll_pwait2(poller, events, room, FROM_MILLISECONDS(time), mask);
}

EXPORT int epoll_wait(int poller, struct epoll_event *events, int room, int time) {
    return epoll_pwait(poller, events, room, time, NULL);
}

EXPORT int sigtimedwait(const sigset_t *set, siginfo_t *information, const struct timespec *time) {
    return WAIT_FOR(time, REAL(sigtimedwait)(WITHOUT_RING(set), information, timeout));
}

EXPORT int semtimedop(int set, struct sembuf *operations, size_t count, const struct timespec *time) {
    return WAIT_FOR(time, REAL(semtimedop)(set, operations, count, timeout));
}

/* Waits for other threads */

#define WAIT_UNTIL(clock, time, call)                                                          \
    ({                                                                                         \
        const struct timespec *const timeout = time;                                           \
        is_timed(clock, time) ? WAIT(at(clock, time), call, SETS_EINTR) : call;                \
    })

#define ALL(...) __VA_ARGS__
/* A wait that names its clock, and the older form of it that does not. */
#define CLOCKED(name, older, its_clock, parameters, arguments)                                 \
    EXPORT int name(ALL parameters, clockid_t clock, const struct timespec *time) {            \
        return WAIT_UNTIL(clock, time, REAL(name)(ALL arguments, clock, timeout));             \
    }                                                                                          \
    EXPORT int older(ALL parameters, const struct timespec *time) {                            \
        return name(ALL arguments, its_clock, time);                                           \
    }

/* Where glibc keeps what pthread_condattr_setclock chose. */
#define CLOCK_OF(condition) (condition->__data.__wrefs & 2 ? CLOCK_MONOTONIC : CLOCK_REALTIME)

CLOCKED(pthread_cond_clockwait, pthread_cond_timedwait, CLOCK_OF(condition),
        (pthread_cond_t *condition, pthread_mutex_t *mutex), (condition, mutex))
CLOCKED(pthread_mutex_clocklock, pthread_mutex_timedlock, CLOCK_REALTIME, (pthread_mutex_t *mutex), (mutex))
CLOCKED(pthread_rwlock_clockrdlock, pthread_rwlock_timedrdlock, CLOCK_REALTIME, (pthread_rwlock_t *lock), (lock))
CLOCKED(pthread_rwlock_clockwrlock, pthread_rwlock_timedwrlock, CLOCK_REALTIME, (pthread_rwlock_t *lock), (lock))
CLOCKED(pthread_clockjoin_np, pthread_timedjoin_np, CLOCK_REALTIME, (pthread_t thread, void **value), (thread, value))
CLOCKED(sem_clockwait, sem_timedwait, CLOCK_REALTIME, (sem_t *semaphore), (semaphore))

#define DATED(type, name, parameters, arguments)                                               \
    EXPORT type name(ALL parameters, const struct timespec *time) {                            \
        return WAIT_UNTIL(CLOCK_REALTIME, time, REAL(name)(ALL arguments, timeout));           \
    }

DATED(int, cnd_timedwait, (cnd_t *condition, mtx_t *mutex), (condition, mutex))
DATED(int, mtx_timedlock, (mtx_t *mutex), (mutex))
DATED(int, mq_timedsend, (mqd_t queue, const char *data, size_t length, unsigned rank), (queue, data, length, rank))
DATED(ssize_t, mq_timedreceive, (mqd_t queue, char *data, size_t room, unsigned *rank), (queue, data, room, rank))

/* Rust's and C++'s libraries make this call for themselves. */
static long futex(const long a[6]) {
    const struct timespec *const time = (void *)a[3];
    const clockid_t clock = a[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
#define FUTEX REAL(syscall)(SYS_futex, a[0], a[1], a[2], timeout, a[4], a[5])
    switch ((int)a[1] & FUTEX_CMD_MASK) {
    case FUTEX_WAIT: return WAIT_FOR(time, FUTEX);
    case FUTEX_WAIT_BITSET: return WAIT_UNTIL(clock, time, FUTEX);
    case FUTEX_LOCK_PI: return WAIT_UNTIL(CLOCK_REALTIME, time, FUTEX);
    default: return REAL(syscall)(SYS_futex, a[0], a[1], a[2], a[3], a[4], a[5]);
    }
}

bool time_syscall(long number, const long a[6], long *result) {
#define AS(name, call) case SYS_##name: return *result = call, true
#define P(n) (void *)a[n]
    if (!is_virtual(CLOCK_MONOTONIC)) return false;
    switch (number) {
        AS(futex, futex(a));
        AS(clock_gettime, clock_gettime(a[0], P(1)));
        AS(gettimeofday, gettimeofday(P(0), P(1)));
        AS(nanosleep, nanosleep(P(0), P(1)));
        AS(clock_nanosleep, ({ const int error = clock_nanosleep(a[0], a[1], P(2), P(3)); error ? fail(error) : 0; }));
        AS(ppoll, ppoll(P(0), a[1], P(2), P(3)));
        AS(epoll_pwait, epoll_pwait(a[0], P(1), a[2], a[3], P(4)));
        AS(rt_sigtimedwait, sigtimedwait(P(0), P(1), P(2)));
        AS(setitimer, setitimer(a[0], P(1), P(2)));
        AS(timerfd_create, timerfd_create(a[0], a[1]));
        AS(timerfd_settime, timerfd_settime(a[0], a[1], P(2), P(3)));
        AS(timerfd_gettime, timerfd_gettime(a[0], P(1)));
#ifdef SYS_poll
        AS(poll, poll(P(0), a[1], a[2]));
        AS(select, select(a[0], P(1), P(2), P(3), P(4)));
        AS(epoll_wait, epoll_wait(a[0], P(1), a[2], a[3]));
#endif
#ifdef SYS_epoll_pwait2
        AS(epoll_pwait2, epoll_pwait2(a[0], P(1), a[2], P(3), P(4)));
#endif
#ifdef SYS_io_uring_setup
        /* Nobody can see what a ring waits for, and libuv does as well without. */
        AS(io_uring_setup, fail(ENOSYS));
#endif
    }
    return false;
}

/* Sockets. A pair has both ends in the program, so waiting on it is no wait on the outside world. */

enum { SOCKET_INSIDE = 'P', SOCKET_TIMED = 'Q' };

static void tell_about(char kind, int socket) {
    const int saved = errno;
    struct stat file;
    if (session() && !fstat(socket, &file)) ask(kind, &(uint64_t){file.st_ino}, 8, NULL, 0, NULL);
    errno = saved;
}

EXPORT int socketpair(int domain, int type, int protocol, int ends[2]) {
    if (REAL(socketpair)(domain, type, protocol, ends)) return -1;
    tell_about(SOCKET_INSIDE, ends[0]);
    tell_about(SOCKET_INSIDE, ends[1]);
    return 0;
}

EXPORT int setsockopt(int socket, int level, int option, const void *value, socklen_t length) {
    if (level == SOL_SOCKET && (option == SO_RCVTIMEO || option == SO_SNDTIMEO)) tell_about(SOCKET_TIMED, socket);
    return REAL(setsockopt)(socket, level, option, value, length);
}
