"""Keeps a board at the simulator's time, and wakes it only for edges and for its own changes."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil, inf
from typing import Protocol

import cocotb
from cocotb import simtime
from cocotb.task import Task, current_task
from cocotb.triggers import Event, ReadOnly, ReadWrite, Timer, current_gpi_trigger

from ...errors import InputError
from ...timeline.port import Port
from .bit import Signal

_LONGEST_SLEEP_NS = 10**9
#: A design that needs no answers must neither fill the memory nor hear of its mistakes late.
_MOST_QUEUED = 256
_COARSEST_PRECISION = -6


class Wiring(Protocol):
    """Some pins of the board, joined to signals of the design."""

    #: The signals to listen to, and the board's pins that the design listens to.
    inputs: list[Signal]
    outputs: list[str]

    def sense(self) -> bool:
        """Queue the changes of the inputs, and return whether the board must be told at once."""

    def show(self) -> None:
        """Put the board's pins on the design's signals."""


class Link:
    """The board's time is the simulator's, plus however long the board has gone on alone."""

    def __init__(self, port: Port, on_lull: Callable[[], None]) -> None:
        """`on_lull` is called after the board has been woken by anything but a clock edge."""
        if simtime.time_precision > _COARSEST_PRECISION:
            raise InputError(
                f"the simulator counts time in steps of 1e{simtime.time_precision} s, which is too "
                "coarse for the chips; give the design a `timescale 1ns/1ps"
            )
        self.port, self._on_lull = port, on_lull
        self._step_ns = Fraction(10) ** (simtime.time_precision + 9)
        self._scale = self._step_ns.as_integer_ratio()
        self._wirings: list[Wiring] = []
        self._outputs: list[str] = []
        self._listeners: dict[Signal, tuple[Task[None], Wiring]] = {}
        #: By time and pin, so that of an instant's deltas only the last counts.
        self._edges: dict[tuple[int, str], tuple[int, int]] = {}
        self._warnings: list[tuple[str, str]] = []
        self._synced_at = self.now
        port.wait(max(0, self._synced_at - port.time_ns))
        self._busy = False
        #: Whether more than the edges of a bus has happened since the outputs were shown.
        self.outputs_stale = True
        self._wake = Event()
        #: By their times. To let one ring for nothing is cheaper than to cancel it.
        self._alarms: dict[int, Task[None]] = {}
        self.task = cocotb.start_soon(self._run(), name="lumatwin")

    @property
    def now(self) -> int:
        """The simulator's time in nanoseconds."""
        return simtime.get_sim_time() * self._scale[0] // self._scale[1]

    @property
    def wants_edges_now(self) -> bool:
        """Whether an edge may have an answer, or a warning is waiting."""
        return bool(self._outputs or self._warnings)

    def add(self, wiring: Wiring) -> None:
        self._wirings.append(wiring)
        self._outputs += wiring.outputs
        wiring.sense()
        for signal in wiring.inputs:
            self._listeners[signal] = cocotb.start_soon(self._listen(signal, wiring)), wiring
        self._wake.set()

    def listen_anew(self, signal: Signal) -> None:
        """Stop waiting for the signal to change, until the running task yields."""
        task, wiring = self._listeners[signal]
        if task is not current_task():
            task.cancel()
            self._listeners[signal] = cocotb.start_soon(self._listen(signal, wiring)), wiring

    def drive(self, pin: str, level: int, *, order: int = 0) -> int:
        """Queue an edge, and return its time. Those of one instant are played by their `order`."""
        time = self.now
        self._edges[time, pin] = order, level
        return time

    def warn(self, subject: str, message: str) -> None:
        self._warnings.append((subject, message))

    async def _run(self) -> None:
        try:
            with self.port.follow(self._catch_up):
                while True:
                    await self._wake.wait()
                    await _writable()
                    self._wake.clear()
                    self._sync(show=True)
        finally:
            for task, _ in self._listeners.values():
                task.cancel()
            for task in self._alarms.values():
                task.cancel()
            self._finish()

    def _finish(self) -> None:
        try:
            if not self.port.closed:
                self._play()
                self.port.wait(0)  # A strict board raises what it has found while catching up.
        finally:
            self._on_lull()

    async def _listen(self, signal: Signal, wiring: Wiring) -> None:
        while not self.port.closed:
            while wiring.sense() or len(self._edges) > _MOST_QUEUED:
                await ReadWrite()  # The other changes of this instant come first.
                wiring.sense()
                show = self.outputs_stale
                self._sync(show=show)
                if not show:
                    break
            await signal.change

    async def _sleep(self, until: int) -> None:
        await Timer(ceil(until / self._step_ns) - simtime.get_sim_time())
        del self._alarms[until]
        self._sync(show=True)

    def _catch_up(self) -> None:
        """Someone else is about to use the board, and may move its time or its pins."""
        if not self._busy:
            for wiring in self._wirings:
                wiring.sense()
            self._play()
            self._wake.set()

    def _sync(self, *, show: bool) -> None:
        if self.port.closed:
            self._edges.clear()
            return
        self._busy = True
        try:
            self._play()
            if show:
                self.outputs_stale = False
                for wiring in self._wirings:
                    wiring.show()
                self._on_lull()
            # With no outputs there is nothing to wait for: the board catches up when it is used.
            if self._outputs:
                self._set_alarm(self.port.next_change(self._outputs, _LONGEST_SLEEP_NS))
        finally:
            self._busy = False

    def _set_alarm(self, delay: int) -> None:
        if (time := self._synced_at + max(delay, 1)) < min(self._alarms, default=inf):
            self._alarms[time] = cocotb.start_soon(self._sleep(time))

    def _play(self) -> None:
        steps: list[tuple[int, str | None, int | None]] = []
        edges, self._edges = self._edges, {}
        time = self._synced_at
        for at, _, pin, level in sorted((t, n, pin, x) for (t, pin), (n, x) in edges.items()):
            steps.append((at - time, pin, level))
            time = at
        self._synced_at = self.now
        if self._synced_at > time:
            steps.append((self._synced_at - time, None, None))
        if steps:
            self.port.play(steps)
        while self._warnings:
            self.port.warn(*self._warnings.pop(0))


async def _writable() -> None:
    """Wait for a moment in which signals can be written, which is mostly this one."""
    if isinstance(current_gpi_trigger(), ReadOnly):
        await Timer(1)
