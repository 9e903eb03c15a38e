/* Virtual time. The program's clocks show the board's time, and its sleeps run the board. */
#include "shim.h"

#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define SECOND 1000000000LL
#define FAR (INT64_MAX / 4)
/* Fixed, so that a program's arithmetic on times rounds the same way in every run. */
#define MONOTONIC_START (1000 * SECOND)

enum { PATIENT_LOOKS = 1000 };

static bool is_virtual(clockid_t clock) {
    const bool counts_work = clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID;
    return !counts_work && session() && session()->now;
}

static int64_t board_time(void) { return session()->now[0]; }

/* The date at which the board was powered up follows its time in the same page. */
static int64_t start_of(clockid_t clock) {
    const bool date = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
    return date ? (int64_t)session()->now[1] : MONOTONIC_START;
}

static int64_t nanoseconds(const struct timespec *time) {
    return time->tv_sec > FAR / SECOND ? FAR : time->tv_sec * SECOND + time->tv_nsec;
}

static struct timespec timespec_of(int64_t time) { return (struct timespec){time / SECOND, time % SECOND}; }

/* False if the board has gone, and the wait has to be a real one. */
static bool run_until(int64_t time) {
    const int saved = errno;
    char request[1 + sizeof time] = {SLEEP};
    memcpy(request + 1, &time, sizeof time);
    const bool ran = time <= board_time() || ask(request, sizeof request, NULL, 0) == 0;
    errno = saved;
    return ran;
}

/* Clocks */

/* A program that spins on the clock would never see it move, so in the end each look takes time. */
static int64_t look(clockid_t clock) {
    static _Atomic int64_t last_seen, looks;
    if (last_seen != board_time()) looks = 0;
    if (++looks > PATIENT_LOOKS) run_until(board_time() + (looks > 2 * PATIENT_LOOKS ? 1000000 : 1000));
    return start_of(clock) + (last_seen = board_time());
}

EXPORT int clock_gettime(clockid_t clock, struct timespec *time) {
    if (!is_virtual(clock)) return REAL(clock_gettime)(clock, time);
    *time = timespec_of(look(clock));
    return 0;
}

EXPORT int gettimeofday(struct timeval *time, void *zone) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (time) *time = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
    if (zone) memset(zone, 0, sizeof(struct timezone));
    return 0;
}

EXPORT time_t time(time_t *result) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return result ? (*result = now.tv_sec) : now.tv_sec;
}

/* Sleeps */

EXPORT int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left) {
    if (is_virtual(clock) && time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < SECOND) {
        const int64_t base = flags & TIMER_ABSTIME ? -start_of(clock) : board_time();
        if (run_until(base + nanoseconds(time))) return 0;
    }
    return REAL(clock_nanosleep)(clock, flags, time, left);
}

EXPORT int nanosleep(const struct timespec *time, struct timespec *left) {
    const int number = clock_nanosleep(CLOCK_MONOTONIC, 0, time, left);
    return number ? fail(number) : 0;
}

EXPORT int usleep(useconds_t time) {
    const struct timespec length = timespec_of(time * 1000LL);
    return nanosleep(&length, NULL);
}

EXPORT unsigned sleep(unsigned seconds) {
    struct timespec left = {seconds, 0};
    return nanosleep(&left, &left) ? left.tv_sec : 0;
}

/* Waits for something else. They take real time, since what they wait for may be real, and if they
   run out the board catches up. One that waits for nothing is a sleep. */

#define WAIT(length, for_nothing, call)                                          \
    ({                                                                           \
        const bool timed = is_virtual(CLOCK_MONOTONIC) && (length) > 0;          \
        const int64_t deadline = timed ? board_time() + (length) : 0;            \
        const int ready = timed && (for_nothing) && run_until(deadline) ? 0 : call; \
        if (timed && !ready) run_until(deadline);                                \
        ready;                                                                   \
    })

EXPORT int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *time) {
    const int64_t length = time ? nanoseconds(&(struct timespec){time->tv_sec, time->tv_usec * 1000}) : -1;
    return WAIT(length, !count, REAL(select)(count, reads, writes, errors, time));
}

EXPORT int poll(struct pollfd *files, nfds_t count, int milliseconds) {
    return WAIT(milliseconds * 1000000LL, !count, REAL(poll)(files, count, milliseconds));
}

EXPORT int epoll_wait(int poller, struct epoll_event *events, int room, int milliseconds) {
    return WAIT(milliseconds * 1000000LL, false, REAL(epoll_wait)(poller, events, room, milliseconds));
}

/* These take a deadline on a clock that the program knows only in its virtual form. A condition
   variable does not tell which, but only a date is that large. */
#define WAIT_UNTIL(given, call, ran_out)                                                   \
    ({                                                                                     \
        struct timespec deadline = *given;                                                 \
        const clockid_t kind = deadline.tv_sec > 1000000000 ? CLOCK_REALTIME : CLOCK_MONOTONIC; \
        const int64_t end = is_virtual(kind) ? nanoseconds(given) - start_of(kind) : 0;    \
        if (is_virtual(kind) && end < FAR / 2) {                                           \
            REAL(clock_gettime)(kind, &deadline);                                          \
            deadline = timespec_of(nanoseconds(&deadline) + (end > board_time() ? end - board_time() : 0)); \
        }                                                                                  \
        const int result = call;                                                           \
        if (is_virtual(kind) && (ran_out)) run_until(end);                                 \
        result;                                                                            \
    })

EXPORT int sem_timedwait(sem_t *semaphore, const struct timespec *time) {
    return WAIT_UNTIL(time, REAL(sem_timedwait)(semaphore, &deadline), result && errno == ETIMEDOUT);
}

EXPORT int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *time) {
    return WAIT_UNTIL(time, REAL(sem_clockwait)(semaphore, clock, &deadline), result && errno == ETIMEDOUT);
}

EXPORT int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                  const struct timespec *time) {
    return WAIT_UNTIL(time, REAL(pthread_cond_timedwait)(condition, mutex, &deadline), result == ETIMEDOUT);
}

EXPORT int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                                  const struct timespec *time) {
    return WAIT_UNTIL(time, REAL(pthread_cond_clockwait)(condition, mutex, clock, &deadline),
                      result == ETIMEDOUT);
}
