/* Waits for 0.2 s in a way that the shim cannot reach, and prints the time that it took. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>

int main(int count, char **words) {
    long (*kernel)(long, ...) = dlsym(dlopen("libc.so.6", RTLD_NOW), "syscall");
    struct timespec began, ended;
    clock_gettime(CLOCK_MONOTONIC, &began);
    if (!strcmp(words[1], "length")) {
        kernel(SYS_nanosleep, &(struct timespec){0, 200000000}, NULL);
    } else if (!strcmp(words[1], "socket")) {
        int ends[2];
        socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
        setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 200000}, sizeof(struct timeval));
        recv(ends[0], &count, 1, 0);
    } else {
        sigset_t all;
        sigfillset(&all);
        if (!strcmp(words[1], "deaf")) sigprocmask(SIG_BLOCK, &all, NULL);
        struct timespec end = {began.tv_sec, began.tv_nsec + 200000000};
        while (kernel(SYS_clock_nanosleep, CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) && errno == EINTR) {}
    }
    clock_gettime(CLOCK_MONOTONIC, &ended);
    printf("%.9f\n", ended.tv_sec - began.tv_sec + (ended.tv_nsec - began.tv_nsec) / 1e9);
}
