"""Runs a program under User-Mode Linux, with the board as the kernel's hardware and its clock."""

import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple

from ...errors import InputError
from ...timeline.port import Port
from ..process import Command, StrPath, catching_signals, private_folder
from . import log
from .bridge import Bridge
from .build import Image
from .guest import Guest, GuestDied
from .job import checked_job

_STREAM_OPTIONS = "stdin", "stdout", "stderr", "text", "universal_newlines", "encoding", "errors"


class Machine(NamedTuple):
    kernel: StrPath | None
    modules: Sequence[StrPath]
    writable: StrPath | None
    keep_log: Callable[[str], object]

    def run(
        self,
        command: Command,
        port: Port,
        bus: int,
        options: dict[str, Any],
        duration_ns: int | None,
        timeout: float | None,
    ) -> subprocess.CompletedProcess[Any]:
        """`options` are those of `subprocess.Popen`."""
        if unknown := sorted(options.keys() - {*_STREAM_OPTIONS, "cwd", "env"}):
            raise InputError(f"a program under Linux cannot take the option {unknown[0]}")
        streams = {name: options[name] for name in _STREAM_OPTIONS if name in options}
        job = checked_job(command, options.get("env"), options.get("cwd"), self.writable, bus)
        if duration_ns is not None or timeout is not None:
            job.environment.setdefault("PYTHONUNBUFFERED", "1")  # Or its last lines would be lost.
        bridge, image = Bridge(port, duration_ns), Image(self.kernel, self.modules)
        image.build()

        with private_folder() as folder, ThreadPoolExecutor(1) as reader, ExitStack() as stack:
            stack.callback(bridge.close)
            stack.enter_context(catching_signals(bridge.signals.append))
            guest = stack.enter_context(Guest(image, job, folder, streams))
            stack.callback(lambda: self.keep_log(guest.log()))
            output = reader.submit(guest.process.communicate)
            try:
                status = bridge.serve(guest, timeout)
            except TimeoutError:
                guest.kill()
                raise subprocess.TimeoutExpired(command, timeout or 0, *output.result()) from None
            except GuestDied as death:
                raise log.cause_of_death(guest.log(), str(death)) from None
            if isinstance(status, str):
                raise InputError("\n".join([status, *log.missing_symbols(guest.log())]))
        return subprocess.CompletedProcess(command, status, *output.result())
