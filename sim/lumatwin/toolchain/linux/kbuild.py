"""Runs the kernel's build system on one folder of objects, which later builds reuse."""

import fcntl
import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import ToolError

_COMPLAINT = re.compile(r"error\b|\*\*\*|undefined|not found|No such file", re.IGNORECASE)


class Kbuild:
    def __init__(self, tree: Path, objects: Path, lock: int) -> None:
        self._tree, self.objects, self._lock = tree, objects, lock

    def make(self, *arguments: str, log: Path) -> str | None:
        """Returns what went wrong, if anything did."""
        jobs = len(os.sched_getaffinity(0))
        command = ["make", "-C", str(self._tree), f"O={self.objects}", "ARCH=um", f"-j{jobs}"]
        under_way = self.objects / ".under-way"
        under_way.touch()
        with log.open("ab") as file:
            status = subprocess.call(
                [*command, *arguments],
                # The user's variables may be set for a cross-compiler, or by an outer make.
                env={"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C"},
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                pass_fds=[self._lock],  # If we are killed, make goes on, and must keep others out.
            )
        if status >= 0:
            under_way.unlink()
        if not status:
            return None
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        return "\n".join([*filter(_COMPLAINT.search, lines)][:10] or lines[-10:])

    def discard_unfinished(self) -> None:
        """A build that was cut off may have left half a file, which make would take for new."""
        if (under_way := self.objects / ".under-way").exists():
            began = under_way.stat().st_mtime_ns
            for path in self.objects.rglob("*"):
                if path != under_way and path.is_file() and path.lstat().st_mtime_ns >= began:
                    path.unlink()
            under_way.unlink()


@contextmanager
def kbuild(tree: Path, objects: Path) -> Iterator[Kbuild]:
    """Only one process at a time gets it."""
    if re.search(r"[\s:]", str(tree)):
        raise ToolError(f"Kbuild cannot take the space or colon in {tree}; move the tree")
    with objects.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        build = Kbuild(tree, objects, lock.fileno())
        build.discard_unfinished()
        yield build
