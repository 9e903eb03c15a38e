/* Board time, for the waits and the timers. Times are nanoseconds. */
#pragma once
#include "shim.h"

#include <time.h>

#define SECOND 1000000000LL

/* Whether the clock shows board time. Those that count a program's work do not. */
bool is_virtual(clockid_t clock);
int64_t board_time(void);
/* What the clock showed at a board time of 0. */
int64_t origin_of(clockid_t clock);
int64_t real_time(clockid_t clock);

static inline bool is_valid(const struct timespec *time) {
    return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < SECOND;
}

static inline int64_t nanoseconds(const struct timespec *time) {
    const int64_t never = INT64_MAX / 2; /* It leaves room to add a date. */
    return time->tv_sec > never / SECOND ? never : time->tv_sec * SECOND + time->tv_nsec;
}

static inline struct timespec timespec_of(int64_t time) {
    return (struct timespec){time / SECOND, time % SECOND};
}
