"""The kernel, as a process of this machine."""

import fcntl
import os
import signal
import socket
import subprocess
import termios
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from ..i2c_messages import FUNCTIONS
from ..proc import TICKS, stat
from .build import Image
from .job import Job

#: The program's streams move to where module/stdio.c has them, and the kernel's go to the log.
_LAUNCH = 'ulimit -c 0; exec "$@" 7<&0 8>&1 9>&2 </dev/null >>kernel.log 2>&1'
_BOOT = (
    "time-travel=inf-cpu mem=512M root=/dev/root rootfstype=hostfs rw con=null con0=null,fd:1",
    # Without the first, Python waits for entropy that never comes.
    "random.trust_cpu=on norandmaps ignore_loglevel",
    "oops=panic panic_on_warn=1 hung_task_panic=1 softlockup_panic=1",
)


class GuestDied(Exception):
    """The message says what we saw of it. The log may know more."""


class Guest:
    def __init__(self, image: Image, job: Job, folder: Path, options: dict[str, Any]) -> None:
        self._log = folder / "kernel.log"
        self._log.touch()
        self._killed = False
        with ExitStack() as stack, ExitStack() as theirs:
            self.calls, calls = _connection(stack, theirs)
            self._nudges, nudges = _connection(stack, theirs)
            self._nudges.setblocking(False)
            parameters = f"calls={calls} nudges={nudges} bus={job.bus} functions={FUNCTIONS}"
            (folder / "job").write_bytes(job.for_init(image, parameters))
            stack.enter_context(_terminal_kept())
            boot = [
                *" ".join(_BOOT).split(),
                f"time-travel-start={int(time.time())}000000000",
                *(f"uml_dir={folder}", f"init={image.init}", f"job={folder}/job"),
            ]
            # Its memory is a file in TMPDIR. /dev/shm is too small for that in a container.
            variables = {"TMPDIR": str(folder), "LD_PRELOAD": str(image.preload)}
            self.process = subprocess.Popen(
                ["/bin/sh", "-c", _LAUNCH, "sh", image.linux, *boot],
                cwd=folder,
                env=variables,
                pass_fds=[calls, nudges],
                start_new_session=True,
                **options,
            )
            stack.callback(self.kill)
            _share_our_core(self.process.pid)
            self._resources = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._resources.close()

    def kill(self) -> None:
        """It is not powered off, since the drivers would then switch the LEDs off."""
        if not self._killed:
            self._killed = True
            self.process.terminate()  # It then reaps its processes, which a container may not.
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(1)
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def nudge(self) -> None:
        """Interrupt whatever it is computing, move its clock a little, and have it call."""
        with suppress(BlockingIOError, BrokenPipeError):
            self._nudges.send(b".")

    def cpu_seconds(self) -> float:
        """Of the kernel and of the processes that it has now."""
        ticks = 0
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.getsid(int(process.name)) == self.process.pid:
                    ticks += sum(map(int, stat(process.name)[11:13]))
        return ticks / TICKS

    def log(self) -> str:
        return self._log.read_text(encoding="utf-8", errors="replace")


def _connection(ours: ExitStack, theirs: ExitStack) -> tuple[socket.socket, int]:
    near, far = socket.socketpair()
    with far:
        descriptor = fcntl.fcntl(far, fcntl.F_DUPFD_CLOEXEC, 10)  # Clear of those in `_LAUNCH`.
    theirs.callback(os.close, descriptor)
    return ours.enter_context(near), descriptor


def _share_our_core(pid: int) -> None:
    """The kernel and its programs only ever take turns, which is far quicker on one core."""
    with suppress(OSError, IndexError):
        os.sched_setaffinity(pid, {int(stat("thread-self")[36])})


@contextmanager
def _terminal_kept() -> Iterator[None]:
    """A shell that is stopped in its line editor leaves the terminal without its echo."""
    try:
        before = termios.tcgetattr(0)
    except termios.error:
        before = None
    try:
        yield
    finally:
        with suppress(termios.error):
            if before and termios.tcgetattr(0) != before:
                termios.tcsetattr(0, termios.TCSANOW, before)
