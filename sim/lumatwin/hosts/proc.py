"""Reading /proc, whose files can go at any moment."""

import os

TICKS = os.sysconf("SC_CLK_TCK")


def read(path: str, size: int = 1 << 14) -> bytes:
    """Nothing, if the process has gone or is closed to us."""
    try:
        file = os.open(path, os.O_RDONLY)
        try:
            return os.read(file, size)
        finally:
            os.close(file)
    except (FileNotFoundError, ProcessLookupError, PermissionError):
        return b""


def stat(process: int | str) -> list[bytes]:
    """The fields of proc_pid_stat(5) from the state on."""
    return read(f"/proc/{process}/stat").rpartition(b")")[2].split()
