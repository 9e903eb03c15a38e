/* The program's clocks show the board's time. */
#include "clock.h"

#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { CATCH_UP = 'C', SPIN = 'S' };
enum { FREE_LOOKS = 1000, SHORTEST_SPIN = 1000, LONGEST_SPIN = 1000000 };

bool is_virtual(clockid_t clock) {
    const bool counts_work = clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID;
    return clock >= 0 && clock <= CLOCK_TAI && !counts_work && session() && session()->clock;
}

int64_t real_time(clockid_t clock) {
    struct timespec now = {0};
    REAL(clock_gettime)(clock, &now);
    return nanoseconds(&now);
}

/* A child that outlives the program goes on in real time. */
int64_t board_time(void) {
    const int64_t left_at = session()->clock->left_at;
    return session()->clock->now + (left_at ? real_time(CLOCK_MONOTONIC) - left_at : 0);
}

int64_t origin_of(clockid_t clock) {
    const bool is_date = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE ||
                         clock == CLOCK_REALTIME_ALARM || clock == CLOCK_TAI;
    return is_date ? session()->clock->date : session()->clock->uptime;
}

/* A thread that spins on the clock would never see it move, so in the end each look takes time: a
   thousandth of the spin so far. */
static int64_t look(void) {
    static __thread struct { int64_t began, seen, looks; } spin __attribute__((tls_model("initial-exec")));
    const int saved = errno;
    if (session()->clock->following) ask(CATCH_UP, NULL, 0, NULL, 0, NULL);
    if (spin.seen != board_time()) spin.began = board_time(), spin.looks = 0;
    if (++spin.looks > FREE_LOOKS) {
        int64_t step = (spin.seen - spin.began) / 1000;
        step = step < SHORTEST_SPIN ? SHORTEST_SPIN : step > LONGEST_SPIN ? LONGEST_SPIN : step;
        ask(SPIN, &step, sizeof step, NULL, 0, NULL);
    }
    errno = saved;
    return spin.seen = board_time();
}

EXPORT int clock_gettime(clockid_t clock, struct timespec *time) {
    if (!is_virtual(clock) || !time) return REAL(clock_gettime)(clock, time);
    *time = timespec_of(origin_of(clock) + look());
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

EXPORT int timespec_get(struct timespec *time, int base) {
    return base == TIME_UTC && !clock_gettime(CLOCK_REALTIME, time) ? base : 0;
}
