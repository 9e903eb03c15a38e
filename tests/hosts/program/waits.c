/* Every way to wait for 200 s, each with the time that it took. Then what ends a wait early. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <threads.h>
#include <unistd.h>

#define LENGTH (&(struct timespec){200})
#define DATE in(CLOCK_REALTIME, 200)
#define UPTIME in(CLOCK_MONOTONIC, 200)
#define TAKES(seconds, holds)                                                              \
    do {                                                                                   \
        const struct timespec began = *in(CLOCK_MONOTONIC, 0);                             \
        const int right = (holds);                                                         \
        const struct timespec *ended = in(CLOCK_MONOTONIC, 0);                             \
        const int exact = ended->tv_sec - began.tv_sec == seconds && ended->tv_nsec == began.tv_nsec; \
        printf("%s: %s\n", !right ? "wrong result" : exact ? "ok" : "wrong time", #holds); \
    } while (0)
#define FAILS(call, error) ((call) == -1 && errno == (error))

static struct timespec *in(clockid_t clock, int seconds) {
    static struct timespec time;
    clock_gettime(clock, &time);
    time.tv_sec += seconds;
    return &time;
}

static sem_t semaphore;
static pthread_mutex_t held = PTHREAD_MUTEX_INITIALIZER, mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t written = PTHREAD_RWLOCK_INITIALIZER;
static sigjmp_buf escape;
static int ends[2];

static void *hold(void *nothing) {
    pthread_mutex_lock(&held);
    pthread_rwlock_wrlock(&written);
    sem_post(&semaphore);
    for (;;) pause();
}

static void *sleep_long(void *nothing) { return sleep(1000), nothing; }
static void *write_later(void *nothing) { return sleep(50), assert(write(ends[1], "", 1)), nothing; }
static void post(union sigval value) { sem_post(value.sival_ptr); }
static void do_nothing(int number) {}
static void jump(int number) { siglongjmp(escape, 1); }
static void sleep_in_handler(int number) { sleep(20); }

static uint64_t count_of(int timer) {
    uint64_t count = 0;
    return read(timer, &count, sizeof count) < 0 ? 0 : count;
}

static void sleeps_and_polls(void) {
    sigset_t all;
    sigfillset(&all);
    struct epoll_event event;
    struct pollfd silent = {ends[0], POLLIN};
    struct timeval left = {200};
    volatile int one = 1; /* So that a fortified build checks the count as it runs. */
    const int poller = epoll_create1(0);
    int word = 0;

    TAKES(200, !sleep(200));
    TAKES(200, !usleep(200000000));
    TAKES(200, !nanosleep(LENGTH, NULL));
    TAKES(200, !thrd_sleep(LENGTH, NULL));
    TAKES(200, !clock_nanosleep(CLOCK_BOOTTIME, 0, LENGTH, NULL));
    TAKES(200, !clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, DATE, NULL));
    TAKES(0, !clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, in(CLOCK_MONOTONIC, -1), NULL));
    TAKES(0, FAILS(nanosleep(&(struct timespec){0, -1}, NULL), EINVAL));
    TAKES(200, !poll(&silent, one, 200000));
    TAKES(200, !ppoll(&silent, one, LENGTH, &all));
    TAKES(200, !select(0, NULL, NULL, NULL, &left) && !left.tv_sec);
    TAKES(200, !pselect(0, NULL, NULL, NULL, LENGTH, &all));
    TAKES(200, !epoll_wait(poller, &event, 1, 200000));
    TAKES(200, !epoll_pwait(poller, &event, 1, 200000, &all));
    TAKES(200, !epoll_pwait2(poller, &event, 1, LENGTH, NULL));
    TAKES(200, FAILS(sigtimedwait(&all, NULL, LENGTH), EAGAIN));
    TAKES(200, !syscall(SYS_nanosleep, LENGTH, NULL));
    TAKES(200, !syscall(SYS_ppoll, NULL, 0, LENGTH, NULL, 8));
    TAKES(200, FAILS(syscall(SYS_futex, &word, FUTEX_WAIT, 0, LENGTH), ETIMEDOUT));
    TAKES(200, FAILS(syscall(SYS_futex, &word, FUTEX_WAIT_BITSET, 0, UPTIME, NULL, -1), ETIMEDOUT));

    const int set = semget(IPC_PRIVATE, 1, 0600);
    TAKES(200, FAILS(semtimedop(set, &(struct sembuf){0, -1}, 1, LENGTH), EAGAIN));
    semctl(set, 0, IPC_RMID);
}

static void locks(void) {
    pthread_t holder, other;
    pthread_cond_t dated = PTHREAD_COND_INITIALIZER, steady;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&steady, &attributes);
    pthread_create(&holder, NULL, hold, NULL);
    sem_wait(&semaphore);
    pthread_mutex_lock(&mutex);

    TAKES(200, FAILS(sem_timedwait(&semaphore, DATE), ETIMEDOUT));
    TAKES(200, FAILS(sem_clockwait(&semaphore, CLOCK_MONOTONIC, UPTIME), ETIMEDOUT));
    TAKES(200, pthread_cond_timedwait(&dated, &mutex, DATE) == ETIMEDOUT);
    TAKES(200, pthread_cond_timedwait(&steady, &mutex, UPTIME) == ETIMEDOUT);
    TAKES(0, pthread_cond_timedwait(&dated, &mutex, UPTIME) == ETIMEDOUT); /* A common slip. */
    TAKES(200, pthread_mutex_timedlock(&held, DATE) == ETIMEDOUT);
    TAKES(200, pthread_rwlock_timedrdlock(&written, DATE) == ETIMEDOUT);
    TAKES(200, pthread_rwlock_clockwrlock(&written, CLOCK_MONOTONIC, UPTIME) == ETIMEDOUT);
    TAKES(200, pthread_timedjoin_np(holder, NULL, DATE) == ETIMEDOUT);
    TAKES(0, !pthread_cancel(holder) && !pthread_join(holder, NULL));

    cnd_t condition;
    mtx_t lock;
    cnd_init(&condition), mtx_init(&lock, mtx_timed), mtx_lock(&lock);
    TAKES(200, cnd_timedwait(&condition, &lock, DATE) == thrd_timedout);

    pthread_create(&other, NULL, sleep_long, NULL);
    TAKES(10, !sleep(10) && !pthread_cancel(other) && !pthread_join(other, NULL));
    pthread_create(&other, NULL, write_later, NULL);
    TAKES(50, poll(&(struct pollfd){ends[0], POLLIN}, 1, 200000) == 1 && !pthread_join(other, NULL));
}

static void signals(void) {
    struct timespec left;
    signal(SIGALRM, do_nothing);
    TAKES(200, !alarm(200) && FAILS(pause(), EINTR));
    TAKES(50, !alarm(50) && FAILS(nanosleep(LENGTH, &left), EINTR) && left.tv_sec == 150);
    TAKES(50, !alarm(50) && FAILS(poll(NULL, 0, 200000), EINTR));
    TAKES(50, !alarm(200) && !sleep(50) && alarm(0) == 150);
    TAKES(30, !setitimer(ITIMER_REAL, &(struct itimerval){{10}, {10}}, NULL) && pause() && pause() && pause());
    alarm(0);

    signal(SIGALRM, sleep_in_handler);
    TAKES(200, !alarm(50) && pthread_cond_timedwait(&(pthread_cond_t){0}, &mutex, DATE) == ETIMEDOUT);
    signal(SIGALRM, jump);
    if (!sigsetjmp(escape, 1)) alarm(50), sleep(100);
    TAKES(200, !sleep(200));

    int status;
    signal(SIGALRM, SIG_DFL);
    fflush(stdout);
    if (!fork()) alarm(200), execlp("sleep", "sleep", "1000", NULL);
    TAKES(200, wait(&status) && WTERMSIG(status) == SIGALRM);
}

static void timers(void) {
    const struct itimerspec once = {.it_value = {200}}, every_10 = {{10}, {10}};
    struct itimerspec setting;
    const int file = timerfd_create(CLOCK_MONOTONIC, 0), dated = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK);
    TAKES(200, !timerfd_settime(file, 0, &once, NULL) && count_of(file) == 1);
    TAKES(200, !timerfd_settime(file, TFD_TIMER_ABSTIME, &(struct itimerspec){{0}, *UPTIME}, NULL) && count_of(file));
    TAKES(35, !timerfd_settime(file, 0, &every_10, NULL) && !sleep(35) && count_of(file) == 3);
    TAKES(0, !timerfd_gettime(file, &setting) && setting.it_value.tv_sec == 5 && !close(file));
    TAKES(200, !timerfd_settime(dated, TFD_TIMER_ABSTIME, &(struct itimerspec){{0}, *DATE}, NULL) &&
                   !count_of(dated) && poll(&(struct pollfd){dated, POLLIN}, 1, -1));
    TAKES(0, !timerfd_settime(dated, 0, &once, NULL) && !count_of(dated) && !close(dated));

    timer_t timer;
    siginfo_t got;
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, SIGRTMIN);
    sigprocmask(SIG_BLOCK, &one, NULL);
    timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_signo = SIGRTMIN, .sigev_value = {7}}, &timer);
    TAKES(200, !timer_settime(timer, 0, &once, NULL) && sigwaitinfo(&one, &got) && got.si_value.sival_int == 7);
    TAKES(35, !timer_settime(timer, 0, &every_10, NULL) && !sleep(35) && sigwaitinfo(&one, &got) &&
                  timer_getoverrun(timer) == 2);
    TAKES(5, read(signalfd(-1, &one, 0), &got, sizeof got) > 0 && !timer_delete(timer));

    struct sigevent call = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = post};
    call.sigev_value.sival_ptr = &semaphore;
    timer_create(CLOCK_REALTIME, &call, &timer);
    TAKES(20, !timer_settime(timer, 0, &every_10, NULL) && !sem_wait(&semaphore) && !sem_wait(&semaphore));
    TAKES(200, !timer_delete(timer) && FAILS(sem_timedwait(&semaphore, DATE), ETIMEDOUT));
}

int main(void) {
    assert(!pipe(ends));
    sem_init(&semaphore, 0, 0);
    sleeps_and_polls();
    locks();
    signals();
    timers();
}
