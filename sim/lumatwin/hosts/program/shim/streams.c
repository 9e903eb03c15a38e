/* stdio on a node. glibc's streams make their system calls through tables of functions, and not
   through the `read` and `write` that we replace. With our entries in those tables, buffering stays
   glibc's own, so a program makes just the transfers that it would make on hardware. */
#include "node.h"

#include <link.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

enum { TABLE_LENGTH = 21 }; /* Of struct _IO_jump_t, which is part of glibc's ABI. */

static ssize_t (*file_read)(FILE *, void *, ssize_t);
static ssize_t (*file_write)(FILE *, const void *, ssize_t);
static off64_t (*file_seek)(FILE *, off64_t, int);

static ssize_t stream_read(FILE *stream, void *data, ssize_t length) {
    const struct node *const node = node_of(stream->_fileno);
    return node ? node_transfer(node, stream->_fileno, data, length, false) : file_read(stream, data, length);
}

static ssize_t stream_write(FILE *stream, const void *data, ssize_t length) {
    const struct node *const node = node_of(stream->_fileno);
    if (!node) return file_write(stream, data, length);
    ssize_t total = 0, done = 0;
    while (total < length &&
           (done = node_transfer(node, stream->_fileno, (char *)data + total, length - total, true)) >= 0) {
        total += done;
    }
    if (done < 0) stream->_flags |= _IO_ERR_SEEN;
    return total;
}

static off64_t stream_seek(FILE *stream, off64_t at, int whence) {
    return node_of(stream->_fileno) ? fail(ESPIPE) : file_seek(stream, at, whence);
}

/* Whether the loader has made the page read-only. */
static int protects(struct dl_phdr_info *library, size_t size, void *page) {
    for (const ElfW(Phdr) *part = library->dlpi_phdr; part < library->dlpi_phdr + library->dlpi_phnum; part++) {
        const uintptr_t start = library->dlpi_addr + part->p_vaddr, end = (uintptr_t)page + getpagesize();
        if (part->p_type == PT_GNU_RELRO && start < end && end <= start + part->p_memsz) return true;
    }
    return false;
}

static void replace_entries(void **table) {
    if (!table) return;
    const uintptr_t size = getpagesize();
    void **const end = table + TABLE_LENGTH;
    for (void **entry = table; entry < end;) {
        void *const page = (void *)((uintptr_t)entry & -size);
        const bool guarded = dl_iterate_phdr(protects, page);
        if (mprotect(page, size, PROT_READ | PROT_WRITE)) return;
        for (; entry < end && (uintptr_t)entry < (uintptr_t)page + size; entry++) {
            if (*entry == file_read) *entry = stream_read;
            else if (*entry == file_write) *entry = stream_write;
            else if (*entry == file_seek) *entry = stream_seek;
        }
        if (guarded) mprotect(page, size, PROT_READ);
    }
}

/* In every process, since its standard streams may be nodes from the start. */
__attribute__((constructor)) static void take_over_streams(void) {
    if (!session()) return;
    const int saved = errno;
    file_read = dlsym(RTLD_NEXT, "_IO_file_read");
    file_write = dlsym(RTLD_NEXT, "_IO_file_write");
    file_seek = dlsym(RTLD_NEXT, "_IO_file_seek");
    if (file_read && file_write && file_seek) {
        replace_entries(dlsym(RTLD_NEXT, "_IO_file_jumps"));
        replace_entries(dlsym(RTLD_NEXT, "_IO_wfile_jumps"));
    }
    errno = saved;
}
