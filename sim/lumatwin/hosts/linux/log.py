"""What the kernel's log says went wrong."""

import re

from ...errors import ToolError

_BOOTED = "as init process"
_FAULT = re.compile(r"\[ cut here \]|WARNING:|BUG:|INFO: task|Modules linked in:|Kernel panic")
#: Where a module was built.
_COPY = re.compile(r"\S+/module-\w+\.partial-\w+/")
#: A trace lists the stack's raw words too.
_NOISE = re.compile(r"\[[ \d.]+\] (?:Stack:|( [0-9a-f]{8,16})+|R(?:AX|DX|BP|10|13): .*|)$")
_MOST_LINES = 60


def cause_of_death(log: str, seen: str) -> Exception:
    """A fault of the kernel is a failed check, and a kernel that cannot boot a failed tool."""
    boot, booted, rest = log.partition(_BOOTED)
    if not booted:
        last = "\n".join([line for line in boot.splitlines() if line.strip()][-10:])
        return ToolError(
            f"User-Mode Linux does not boot here; it needs the right to ptrace\n{last}"
        )
    lines = [line for line in _COPY.sub("", rest).splitlines()[1:] if not _NOISE.fullmatch(line)]
    first = next((n for n, line in enumerate(lines) if _FAULT.search(line)), None)
    if first is None:
        return AssertionError("\n".join([f"the kernel {seen}; its log ends:", *lines[-10:]]))
    trace = lines[first : first + _MOST_LINES]
    return AssertionError("\n".join(["the kernel had an oops or a warning:", *trace]))


def missing_symbols(log: str) -> list[str]:
    return [line for line in log.splitlines() if "Unknown symbol" in line]
