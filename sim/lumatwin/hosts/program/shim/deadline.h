/* How a wait gets a deadline in board time.

   The thread posts its deadline in the shared clock, and makes the real call with a timeout that
   never comes. So all else that can end the wait, a signal too, does so as the kernel has it. When
   board time reaches the deadline, the scheduler rings the thread with a signal. Its handler turns
   the timeout into one that is over, and the call is made again, by us or by libc. */
#pragma once
#include "clock.h"

#include <signal.h>

/* Few programs use it, it is harmless without a handler, and debuggers pass it in silence. */
#define RING SIGURG

struct deadline {
    int64_t board_time;
    bool is_absolute; /* Whether the call takes a time on `clock`, and not a length. */
    clockid_t clock;
};

struct wait {
    struct deadline deadline;
    struct timespec timeout;
    volatile bool rung;
};

/* What a wait interrupts, if it is made in a signal handler. */
struct outer_wait {
    struct deadline deadline;
    int64_t posted;
    bool ring_blocked;
};

struct deadline after(const struct timespec *length);
struct deadline at(clockid_t clock, const struct timespec *time);
struct timespec time_left(struct deadline deadline);

struct wait *begin_wait(struct deadline deadline, struct outer_wait *outer);
void post_deadline(void);
void end_wait(const struct outer_wait *outer);

/* Makes `call`, which takes `timeout`. `interrupted` says whether its `result` is that of a signal. */
#define WAIT(deadline, call, interrupted)                           \
    ({                                                              \
        struct outer_wait outer;                                    \
        struct wait *const wait = begin_wait(deadline, &outer);     \
        const struct timespec *const timeout = &wait->timeout;      \
        long result;                                                \
        do {                                                        \
            post_deadline();                                        \
            result = call;                                          \
        } while (wait->rung && (interrupted));                      \
        end_wait(&outer);                                           \
        result;                                                     \
    })

#define SETS_EINTR (result == -1 && errno == EINTR)
#define RETURNS_EINTR (result == EINTR)

/* Whether a call has a timeout for the board to keep. The kernel deals with all others at once. */
static inline bool is_timed(clockid_t clock, const struct timespec *time) {
    return is_virtual(clock) && is_valid(time) && (time->tv_sec || time->tv_nsec);
}
