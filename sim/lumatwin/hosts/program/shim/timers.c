/* alarm, setitimer, timer_create and timerfd. timers.py keeps them, and makes them go off. */
#include "clock.h"

#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum { NEW_FILE_TIMER = 'F', NEW_SIGNAL_TIMER = 'N', SET_TIMER = 'T', DELETE_TIMER = 'X' };
/* A timer's key is ALARM, its timer_t, or minus the inode of its file. */
enum { ALARM = 0, FIRST_TIMER = 0x40000000 };

/* With no new setting it only reads. Returns the overruns. */
static int set_timer(int64_t key, bool is_absolute, const struct itimerspec *new, struct itimerspec *old) {
    if (new && !(is_valid(&new->it_value) && is_valid(&new->it_interval))) return fail(EINVAL);
    const int64_t request[] = {key, is_absolute, new ? nanoseconds(&new->it_value) : -1,
                               new ? nanoseconds(&new->it_interval) : 0};
    int64_t reply[3];
    if (ask(SET_TIMER, request, sizeof request, reply, sizeof reply, NULL) < 0) return -1;
    if (old) *old = (struct itimerspec){.it_value = timespec_of(reply[0]), .it_interval = timespec_of(reply[1])};
    return reply[2];
}

static bool board_keeps(clockid_t clock) { return is_virtual(clock) && !session()->clock->left_at; }

/* The process's alarm */

EXPORT int setitimer(__itimer_which_t which, const struct itimerval *new, struct itimerval *old) {
    if (which != ITIMER_REAL || !board_keeps(CLOCK_MONOTONIC)) return REAL(setitimer)(which, new, old);
    struct itimerspec setting = {0}, before;
    if (new) {
        TIMEVAL_TO_TIMESPEC(&new->it_value, &setting.it_value);
        TIMEVAL_TO_TIMESPEC(&new->it_interval, &setting.it_interval);
    }
    if (set_timer(ALARM, false, &setting, &before) < 0) return -1;
    if (old) {
        TIMESPEC_TO_TIMEVAL(&old->it_value, &before.it_value);
        TIMESPEC_TO_TIMEVAL(&old->it_interval, &before.it_interval);
    }
    return 0;
}

EXPORT int getitimer(__itimer_which_t which, struct itimerval *value) {
    if (which != ITIMER_REAL || !board_keeps(CLOCK_MONOTONIC)) return REAL(getitimer)(which, value);
    struct itimerspec setting;
    if (set_timer(ALARM, false, NULL, &setting) < 0) return -1;
    TIMESPEC_TO_TIMEVAL(&value->it_value, &setting.it_value);
    TIMESPEC_TO_TIMEVAL(&value->it_interval, &setting.it_interval);
    return 0;
}

EXPORT unsigned alarm(unsigned seconds) {
    struct itimerval old;
    if (setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {seconds}}, &old)) return 0;
    const struct timeval left = old.it_value;
    return left.tv_sec + (left.tv_usec >= 500000 || (!left.tv_sec && left.tv_usec));
}

/* Timers that signal */

static bool is_ours(timer_t timer) { return (intptr_t)timer >= FIRST_TIMER; }

struct notifier {
    struct sigevent event;
    pid_t thread;
    sem_t started;
};

static void *notify(void *argument) {
    struct notifier *const notifier = argument;
    const struct sigevent event = notifier->event;
    sem_post(&notifier->started);
    event.sigev_notify_function(event.sigev_value);
    return NULL;
}

/* Returns once the thread has taken what it needs from the notifier. */
static int start_thread(void *(*function)(void *), struct notifier *notifier) {
    pthread_t thread;
    sem_init(&notifier->started, 0, 0);
    const int error = pthread_create(&thread, NULL, function, notifier);
    if (error) return fail(error);
    pthread_detach(thread);
    return TEMP_FAILURE_RETRY(sem_wait(&notifier->started));
}

/* For SIGEV_THREAD: starts a thread for each signal of the timer, until another signal comes. */
static void *relay(void *argument) {
    struct notifier *const creator = argument, notifier = {creator->event};
    sigset_t signals;
    sigfillset(&signals);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    creator->thread = gettid();
    sem_post(&creator->started);

    sigemptyset(&signals);
    sigaddset(&signals, SIGRTMAX);
    siginfo_t signal;
    while (TEMP_FAILURE_RETRY(sigwaitinfo(&signals, &signal)) > 0 && signal.si_code == SI_TIMER) {
        start_thread(notify, (struct notifier *)&notifier);
    }
    return NULL;
}

EXPORT int timer_create(clockid_t clock, struct sigevent *event, timer_t *timer) {
    if (!board_keeps(clock)) return REAL(timer_create)(clock, event, timer);
    struct { int64_t origin, signal, thread, is_relayed, value; } request = {origin_of(clock), SIGALRM};
    if (event && event->sigev_notify == SIGEV_THREAD) {
        struct notifier notifier = {*event};
        if (start_thread(relay, &notifier)) return -1;
        request.signal = SIGRTMAX, request.thread = notifier.thread, request.is_relayed = true;
    } else if (event && event->sigev_notify == SIGEV_NONE) {
        request.signal = 0;
    } else if (event) {
        if (event->sigev_signo < 1 || event->sigev_signo > SIGRTMAX) return fail(EINVAL);
        request.signal = event->sigev_signo, request.value = (intptr_t)event->sigev_value.sival_ptr;
        if (event->sigev_notify == SIGEV_THREAD_ID) request.thread = event->_sigev_un._tid;
    }
    int64_t key;
    if (ask(NEW_SIGNAL_TIMER, &request, sizeof request, &key, sizeof key, NULL) < 0) return -1;
    *timer = (timer_t)(intptr_t)key;
    return 0;
}

EXPORT int timer_settime(timer_t timer, int flags, const struct itimerspec *new, struct itimerspec *old) {
    if (!is_ours(timer)) return REAL(timer_settime)(timer, flags, new, old);
    return !new ? fail(EINVAL) : set_timer((intptr_t)timer, flags & TIMER_ABSTIME, new, old) < 0 ? -1 : 0;
}

EXPORT int timer_gettime(timer_t timer, struct itimerspec *value) {
    if (!is_ours(timer)) return REAL(timer_gettime)(timer, value);
    return set_timer((intptr_t)timer, false, NULL, value) < 0 ? -1 : 0;
}

EXPORT int timer_getoverrun(timer_t timer) {
    return is_ours(timer) ? set_timer((intptr_t)timer, false, NULL, NULL) : REAL(timer_getoverrun)(timer);
}

EXPORT int timer_delete(timer_t timer) {
    if (!is_ours(timer)) return REAL(timer_delete)(timer);
    return ask(DELETE_TIMER, &(int64_t){(intptr_t)timer}, 8, NULL, 0, NULL);
}

/* Timers that are files. Each is a pipe, into which the count is written. */

static int64_t key_of(int fd) {
    struct stat file;
    return session() && !fstat(fd, &file) && S_ISFIFO(file.st_mode) ? -(int64_t)file.st_ino : 0;
}

EXPORT int timerfd_create(clockid_t clock, int flags) {
    if (!board_keeps(clock) || flags & ~(TFD_CLOEXEC | TFD_NONBLOCK)) return REAL(timerfd_create)(clock, flags);
    int fd;
    if (ask(NEW_FILE_TIMER, &(int64_t){origin_of(clock)}, 8, NULL, 0, &fd) < 0) return -1;
    if (fd < 0) return fail(EMFILE);
    if (flags & TFD_NONBLOCK) fcntl(fd, F_SETFL, O_NONBLOCK);
    if (!(flags & TFD_CLOEXEC)) fcntl(fd, F_SETFD, 0);
    return fd;
}

EXPORT int timerfd_settime(int fd, int flags, const struct itimerspec *new, struct itimerspec *old) {
    const int64_t key = key_of(fd);
    if (!key || !new) return REAL(timerfd_settime)(fd, flags, new, old);
    return set_timer(key, flags & TFD_TIMER_ABSTIME, new, old) < 0 ? -1 : 0;
}

EXPORT int timerfd_gettime(int fd, struct itimerspec *value) {
    const int64_t key = key_of(fd);
    return !key ? REAL(timerfd_gettime)(fd, value) : set_timer(key, false, NULL, value) < 0 ? -1 : 0;
}
