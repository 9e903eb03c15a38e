// Preloaded into the kernel. Up to Linux 6.12 it keeps 2696 bytes of a program's vector registers,
// and the host refuses to set fewer than the processor has, which with Intel's AMX is 11008.
#define _GNU_SOURCE
#include <elf.h>
#include <linux/ptrace.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

long ptrace(long request, pid_t pid, void *address, void *data) {
    static char registers[1 << 16];
    struct iovec *given = data, whole = {registers, sizeof registers};
    long word;

    request = (int)request;
    if (request >= PTRACE_PEEKTEXT && request <= PTRACE_PEEKUSR) // As libc does.
        return syscall(SYS_ptrace, request, pid, address, &word) ?: word;
    long result = syscall(SYS_ptrace, request, pid, address, data);
    if (!result || request != PTRACE_SETREGSET || (int)(long)address != NT_X86_XSTATE ||
        syscall(SYS_ptrace, PTRACE_GETREGSET, pid, NT_X86_XSTATE, &whole))
        return result;
    memcpy(registers, given->iov_base, given->iov_len);
    return syscall(SYS_ptrace, request, pid, NT_X86_XSTATE, &whole);
}
