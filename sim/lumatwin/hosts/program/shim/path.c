/* Follows a path as the kernel would if the tree's entries were in /dev and /sys. */
#include "path.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define TREE "/root"
#define NODE_LINK "/memfd:lumatwin:" /* Then the node's path, and " (deleted)". */
enum { MAKE_SYSFS = 'Y', MOST_LINKS = 40 };

/* A star at the end stands for any text. */
static const struct { const char *folder, *names[6]; } CLAIMS[] = {
    {"/dev", {"i2c", "i2c-*", "spidev*", "gpiochip*"}},
    {"/sys/class", {"i2c-dev", "i2c-adapter", "spidev", "spi_master", "gpio"}},
    {"/sys/bus", {"i2c", "spi", "gpio"}},
    {"/sys/module", {"i2c_dev", "spidev"}},
    {"/sys/devices/platform", {"lumatwin"}},
    {"/sys/devices/*", {"i2c-*", "spi_master", "spidev*", "gpiochip*"}},
};

static bool matches(const char *pattern, const char *text) {
    const size_t length = strlen(pattern) - 1;
    return pattern[length] == '*' ? !strncmp(pattern, text, length) : !strcmp(pattern, text);
}

bool may_be_claimed(const char *path) {
    const char *const colon = strrchr(path, ':');
    return strstr(path, "i2c") || strstr(path, "spi") || strstr(path, "gpio") ||
           strstr(path, "lumatwin") || (colon && isdigit((unsigned char)colon[1]));
}

bool path_in_tree(const char *path, char *result, size_t room) {
    static bool has_sysfs;
    if (!has_sysfs && matches("/sys*", path)) {
        const int saved = errno;
        has_sysfs = !ask(MAKE_SYSFS, NULL, 0, NULL, 0, NULL);
        errno = saved;
    }
    return (size_t)snprintf(result, room, "%s" TREE "%s", session()->folder, path) < room;
}

static bool tree_has(const char *path) {
    char there[sizeof(struct place)];
    struct statx file;
    return path_in_tree(path, there, sizeof there) && inspect(AT_FDCWD, there, AT_SYMLINK_NOFOLLOW, &file);
}

bool is_claimed(const char *folder, const char *name) {
    if (!strcmp(folder, "/sys/dev/char") && isdigit((unsigned char)*name)) {
        char path[64];
        snprintf(path, sizeof path, "%s/%.40s", folder, name);
        return is_hidden_major(atoi(name)) || tree_has(path);
    }
    for (size_t n = 0; n < sizeof CLAIMS / sizeof *CLAIMS; n++) {
        if (!matches(CLAIMS[n].folder, folder)) continue;
        for (const char *const *pattern = CLAIMS[n].names; *pattern; pattern++) {
            if (matches(*pattern, name)) return true;
        }
    }
    return false;
}

bool show_path(char *path) {
    if (!session()) return false;
    const char *shown;
    if (matches(NODE_LINK "*", path)) {
        *strchrnul(path, ' ') = 0;
        shown = path + strlen(NODE_LINK);
    } else {
        /* By its last name alone, since there may be links on the way to the session's folder. */
        const char *const name = strrchr(session()->folder, '/');
        if (!name || !(shown = strstr(path, name)) || !matches(TREE "/*", shown += strlen(name))) return false;
        shown += strlen(TREE);
    }
    memmove(path, shown, strlen(shown) + 1);
    return true;
}

static bool read_link(const char *path, char *result, size_t room) {
    const long length = REAL(syscall)(SYS_readlinkat, AT_FDCWD, path, result, room);
    if (length <= 0 || (size_t)length == room) return false;
    result[length] = 0;
    return true;
}

bool path_of(int folder, char *result, size_t room) {
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", folder);
    const int saved = errno;
    const bool found = folder == AT_FDCWD ? REAL(syscall)(SYS_getcwd, result, room) > 0 : read_link(link, result, room);
    errno = saved;
    return found && *result == '/';
}

struct walk {
    char done[PATH_MAX]; /* Canonical, and empty for the root. */
    char rest[PATH_MAX];
    bool diverted; /* Whether the kernel would have gone another way. */
};

static bool leads_into_tree(char *path) {
    if (!matches("/dev/*", path) && !matches("/sys/*", path)) return false;
    bool claimed = false;
    for (char *slash = path + 4; !claimed && *slash;) {
        char *const end = strchrnul(slash + 1, '/'), after = *end;
        *slash = *end = 0;
        claimed = is_claimed(path, slash + 1);
        *slash = '/', *end = after;
        slash = end;
    }
    return claimed;
}

/* Puts the target of the link that `done` names before the rest. */
static bool follow(struct walk *walk, const char *link) {
    const size_t length = strlen(walk->rest) + 1, room = sizeof walk->rest - length;
    const char *const rest = memmove(walk->rest + room, walk->rest, length);
    if (!read_link(link, walk->rest, room)) return false;
    walk->diverted |= show_path(walk->rest);
    *(*walk->rest == '/' ? walk->done : strrchr(walk->done, '/')) = 0;
    memmove(walk->rest + strlen(walk->rest), rest, length);
    return true;
}

/* Goes as far as there are folders, and leaves the rest for the kernel to find fault with. */
static bool take_steps(struct walk *walk, struct place *place, int flags) {
    for (int links = 0;;) {
        const char *const name = walk->rest + strspn(walk->rest, "/");
        const size_t length = strcspn(name, "/"), used = strlen(walk->done);
        if (!length) return true;
        if (used + length + 2 > sizeof walk->done) return false;
        const bool dots = length <= 2 && strspn(name, ".") == length;
        if (!dots) sprintf(walk->done + used, "/%.*s", (int)length, name);
        else if (length == 2 && used) *strrchr(walk->done, '/') = 0;
        memmove(walk->rest, name + length, strlen(name + length) + 1);
        if (dots && !*walk->rest) strcpy(walk->rest, "/");
        if (dots) continue;

        const bool claimed = leads_into_tree(walk->done);
        if (claimed && !path_in_tree(walk->done, place->path, sizeof place->path)) return false;
        walk->diverted |= claimed;
        const char *const there = claimed ? place->path : walk->done;
        struct statx file;
        if (!inspect(AT_FDCWD, there, AT_SYMLINK_NOFOLLOW, &file)) {
            if (claimed || !tree_has(walk->done)) return true; /* Else the machine lacks sysfs. */
        } else if (S_ISLNK(file.stx_mode) && (*walk->rest || !(flags & AT_SYMLINK_NOFOLLOW))) {
            if (++links > MOST_LINKS || !follow(walk, there)) return false;
        } else if (!S_ISDIR(file.stx_mode)) {
            return true;
        }
    }
}

/* Whether the path must be replaced. It is apart so that other calls need little stack. */
__attribute__((noinline)) static bool is_diverted(struct place *place, int folder, const char *path, int flags) {
    struct walk walk;
    *walk.done = walk.diverted = 0;
    if (strlen(path) >= sizeof walk.rest) return false;
    strcpy(walk.rest, path);
    if (*path != '/') {
        if (!path_of(folder, walk.done, sizeof walk.done)) return false;
        walk.diverted = show_path(walk.done);
        if (!walk.done[1]) *walk.done = 0;
    }
    if (!take_steps(&walk, place, flags) || !walk.diverted) return false;

    place->in_tree = leads_into_tree(walk.done);
    if (!*walk.rest && matches("/dev/*", walk.done)) place->node = node_named(walk.done + strlen("/dev/"));
    return (size_t)snprintf(place->path, sizeof place->path, "%s%s%s%s", place->in_tree ? session()->folder : "",
                            place->in_tree ? TREE : "", walk.done, walk.rest) < sizeof place->path;
}

/* An ordinary path costs one system call. */
const char *locate(struct place *place, int folder, const char *path, int flags) {
    place->node = NULL, place->in_tree = false;
    if (!session() || !path || !*path) return path;

    struct statx file;
    bool found = inspect(folder, path, AT_SYMLINK_NOFOLLOW, &file);
    const bool by_link = found && S_ISLNK(file.stx_mode) && !(flags & AT_SYMLINK_NOFOLLOW);
    if (by_link || may_be_claimed(path) || matches("..*", path)) {
        const int saved = errno;
        const bool diverted = is_diverted(place, folder, path, flags);
        errno = saved;
        if (diverted) path = place->path;
        if (diverted || by_link) found = inspect(folder, path, flags & AT_SYMLINK_NOFOLLOW, &file);
    }
    if (!found || !S_ISCHR(file.stx_mode) || !is_hidden_major(file.stx_rdev_major)) return path;
    place->in_tree = path_in_tree("/absent", place->path, sizeof place->path);
    return place->path;
}
