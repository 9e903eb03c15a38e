/* Where a path leads. For some names in /dev and /sys, a tree in the session's folder has the say:
   what is there exists, and what is not there does not, whatever the machine has. */
#pragma once
#include "node.h"

#include <fcntl.h>
#include <limits.h>

struct place {
    const struct node *node; /* If the path leads to one. */
    bool in_tree;
    char path[512];
};

/* Returns the path to give to the kernel, which is `path` itself for an ordinary file. `flags` may
   have AT_SYMLINK_NOFOLLOW. It leaves errno alone. */
const char *locate(struct place *place, int folder, const char *path, int flags);

/* Whether the tree has the say on a name in a folder, whose path is canonical. */
bool is_claimed(const char *folder, const char *name);

/* False for most paths that cannot have such a name in them. */
bool may_be_claimed(const char *path);

/* Where the tree keeps a canonical path. False if there is no room. */
bool path_in_tree(const char *path, char *result, size_t room);

/* Turns a path from the kernel into the one that the program knows. Returns whether they differ. */
bool show_path(char *path);

/* The kernel's path of an open folder, or of the current one. It leaves errno alone. */
bool path_of(int folder, char *result, size_t room);

/* openat, for syscall(). */
long open_at(int folder, const char *path, int flags, mode_t mode);
/* getdents64, likewise. */
ssize_t list_entries(int fd, void *entries, size_t room);
/* Make the answers of statx and readlink say what the program is to see. */
void show_statx(const struct place *place, struct statx *file);
ssize_t show_link(char *target, ssize_t length, size_t room, int folder, const char *path);
