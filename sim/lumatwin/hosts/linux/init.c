// The guest's first process. It carries out the job that job.py wrote, and reports how it ended.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

// For the kernel's workers, which may still be setting an LED when the program exits.
#define LAST_WORK_US 1000

// Strings that each end in a zero, and begin with a letter for their kind.
static char *job;
static size_t job_size;
static volatile pid_t program;

static _Noreturn void finish(const char *last_word) {
    int board = open("/dev/lumatwin-exit", O_WRONLY);
    // The board does not answer. Before it is there, the log gets it, and the kernel panics.
    dprintf(board < 0 ? STDERR_FILENO : board, "%s\n", last_word);
    _exit(1);
}

static void check(long result, const char *subject) {
    char *text;
    if (result < 0 && asprintf(&text, "!%s: %s", subject, strerror(errno)))
        finish(text);
}

static char **entries(char kind) {
    char **found = calloc(job_size, sizeof *found), **next = found;
    for (char *entry = job; entry < job + job_size; entry += strlen(entry) + 1)
        if (*entry == kind)
            *next++ = entry + 1;
    return found;
}

static void read_job(const char *path) {
    FILE *file = fopen(path, "re");
    struct stat status;
    check(file ? fstat(fileno(file), &status) : -1, path);
    job_size = fread(job = malloc(status.st_size), 1, status.st_size, file);
}

static void mount_all(void) {
    for (char **folder = entries('W'); *folder; folder++)
        check(mount(*folder, *folder, NULL, MS_BIND, NULL), *folder);
    check(mount(NULL, "/", NULL, MS_REMOUNT | MS_BIND | MS_RDONLY, NULL), "/");
    check(mount("proc", "/proc", "proc", 0, NULL), "/proc");
    check(mount("sysfs", "/sys", "sysfs", 0, NULL), "/sys");
    check(mount("debugfs", "/sys/kernel/debug", "debugfs", 0, NULL), "debugfs");
    check(mount("dev", "/dev", "devtmpfs", 0, NULL), "/dev");
    check(mkdir("/dev/shm", 01777) ?: mount("shm", "/dev/shm", "tmpfs", 0, NULL), "/dev/shm");
    check(symlink("/proc/self/fd", "/dev/fd") ?: symlink("fd/0", "/dev/stdin") ?:
          symlink("fd/1", "/dev/stdout") ?: symlink("fd/2", "/dev/stderr"), "/dev/fd");
}

static long load(const char *module, const char *parameters) {
    int file = open(module, O_RDONLY | O_CLOEXEC);
    return file < 0 ? file : syscall(SYS_finit_module, file, parameters, 0);
}

static void load_modules(void) {
    char *bridge = *entries('B');
    check(load(bridge, *entries('P')), bridge);
    for (char **module = entries('M'); *module; module++)
        check(load(*module, ""), strrchr(*module, '/') + 1);
    // One of the user's may have taken the name of the module, or of its driver.
    for (char **module = entries('K'); *module; module++)
        check(load(*module, "") < 0 && errno != EEXIST && errno != EBUSY ? -1 : 0, *module);
}

static _Noreturn void become_program(void) {
    const char *streams[] = {"/dev/host-stdin", "/dev/host-stdout", "/dev/host-stderr"};
    char **command = entries('A'), *folder = *entries('D');
    setsid();
    for (int n = 0; n < 3; n++)
        check(dup2(open(streams[n], (n ? O_WRONLY : O_RDONLY) | O_CLOEXEC), n), streams[n]);
    check(chdir(folder), folder);
    environ = entries('E');
    check(execvp(*command, command), *command);
    abort();
}

// A terminal interrupts the program's children too.
static void forward(int number) {
    if (program)
        kill(number == SIGINT ? -program : program, number);
    else
        finish(number == SIGINT ? "2" : number == SIGHUP ? "1" : "15");
}

int main(void) {
    char last_word[16];
    int status;

    signal(SIGINT, forward), signal(SIGTERM, forward), signal(SIGHUP, forward);
    umask(022);
    read_job(getenv("job"));
    mount_all();
    load_modules();
    check(program = fork(), "fork");
    if (!program)
        become_program();
    while (wait(&status) != program) {
    }
    usleep(LAST_WORK_US);
    sync();
    sprintf(last_word, "%d", status);
    finish(last_word);
}
