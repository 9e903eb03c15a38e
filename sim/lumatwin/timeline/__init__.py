"""A board's virtual time: steps go to the engine, and what comes back to the analog loop."""

from collections import deque
from collections.abc import Callable, Collection, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from lumatwin_model.bus.bursts import Burst
from lumatwin_model.bus.i2c import I2cTiming, Read, Write
from lumatwin_model.bus.wires import SDA, Step, actions_of, run_now, steps_at
from lumatwin_model.time import MS, Time

from ..analog.loop import AnalogLoop
from ..engines import Engine, Outcome, Transfer
from ..errors import InputError
from ..findings import Findings
from .bus_timing import BusChecks
from .drivers import Drivers
from .pwm import Pwm

#: The most time to a batch, wherever its edges have to be held in memory one by one.
_SLICE = 20 * MS
_SHORT = 1 * MS

T = TypeVar("T")


class Timeline:
    """The `Wires` of a board, as its chips see them. Hosts reach it through a `Port`."""

    def __init__(
        self, engine: Engine, loop: AnalogLoop, findings: Findings, checks: BusChecks
    ) -> None:
        self._engine = engine
        self._loop = loop
        self._findings = findings
        self._checks = checks
        self.running = True
        self.drivers = Drivers(loop.chips)
        #: Nets that are driven in the background, until a step drives them.
        self.pulses: dict[str, Pwm] = {}
        #: Called after each batch, when the circuits have caught up, with all that changed.
        self.record: Callable[[Outcome], None] | None = None
        #: Moves a host, and the board with it, up to the time given.
        self.leader: Callable[[Time], object] | None = None
        #: Has a host that runs by itself bring the board up to its time.
        self.follow: Callable[[], object] | None = None
        #: Has the leader run on until it leaves the I2C bus free.
        self.yield_bus: Callable[[], object] | None = None
        self._in_a_host = False
        #: Bursts have been played, whose effects the analog loop has yet to be told to expect.
        self._after_bursts = False
        #: In an `unbroken` transfer, whether an output has changed so far.
        self._unbroken: bool | None = None
        self._alarms: list[tuple[Time, Callable[[], None]]] = []

    @property
    def now(self) -> Time:
        return self._loop.now

    def complete(self, action: Coroutine[Any, Any, T]) -> T:
        """Run something that plays on these wires. Strict mode raises only once it is through."""
        try:
            self.catch_up()
            return run_now(action)
        finally:
            action.close()
            self._raise_if_strict()

    def catch_up(self) -> None:
        """Call this before anything is done to the board, or read from it."""
        if self.follow:
            self._call_host(self.follow)

    def await_bus(self) -> None:
        """Call this before a START, so that it does not fall into the leader's own transfer."""
        if self.yield_bus:
            self._call_host(self.yield_bus)

    def _call_host(self, callback: Callable[[], object]) -> None:
        if self.running and not self._in_a_host:
            self._in_a_host = True
            try:
                callback()
            finally:
                self._in_a_host = False

    def _raise_if_strict(self) -> None:
        if not self._in_a_host:  # The user's call is not through, and the host must not see it.
            self._findings.raise_if_strict()

    def wait(self, time: Time) -> None:
        """Let time pass, for a host in lock-step too."""
        self.catch_up()
        until = self.now + time
        if time and self.leader:
            self._call_host(partial(self.leader, until))
        self.complete(self.play([Step(max(0, until - self.now))]))

    @property
    def next_alarm(self) -> Time | None:
        return min(time for time, _ in self._alarms) if self._alarms else None

    def call_at(self, time: Time, alarm: Callable[[], None]) -> None:
        self._alarms.append((time, alarm))

    async def play(self, steps: Sequence[Step], *, in_turn: bool = False) -> list[int]:
        """Steps `in_turn` get the updates of the analog loop that they would in a call each.

        They must all be drives after a delay, and of no urgent net.
        """
        self._begin_steps()
        samples, waiting = [], deque(steps)
        while waiting:
            for alarm in [alarm for alarm in self._alarms if alarm[0] <= self.now]:
                self._alarms.remove(alarm)
                alarm[1]()
            forced = self.drivers.take_changes()
            self._expect_change(forced)
            if in_turn and waiting[0].delay < self._room():
                self._loop.expect_change([waiting[0].net], waiting[0].delay)
            batch = self._next_batch(waiting)
            played = self.drivers.apply(self._with_pulses(batch, waiting))
            outcome = self._engine.play([*self._loop.take_drives(), *forced, *played])
            driven = [
                step.net for step in (batch[-1:] if in_turn else batch) if step.value is not None
            ]
            if self.pulses:
                self.pulses = {net: x for net, x in self.pulses.items() if net not in driven}
                driven += self._loop.urgent.intersection(step.net for step in played)
            if outcome.changes:
                self._loop.probes.update(outcome.changes)
            self._take(outcome, sum(step.delay for step in batch), driven)
            samples += outcome.samples
        self.running = True
        return samples

    def _expect_change(self, steps: list[Step]) -> None:
        if steps:
            self._loop.expect_change([step.net for step in steps])

    async def next_change(self, outputs: Collection[str], within: Time) -> Time:
        """How long every input and these outputs are sure to stay as they are, with no host."""
        while self._has_changes or any(time <= self.now for time, _ in self._alarms):
            await self.play([Step(0)])
        if any(self._until_edge(net, 1) == 0 for net in self.pulses):
            await self.play([Step(0, SDA)])  # A sample brings out the edges that are due.
        self._begin_steps()
        room = min(within, self._room())
        for net in self.pulses:
            room = self._until_edge(net, room)
        room = self._engine.next_change(outputs, room) if outputs else room
        self.running = True
        return room

    @property
    def _has_changes(self) -> bool:
        """Whether the board has changed an input that the engine has yet to be given."""
        return self._loop.has_drives or self.drivers.has_changes

    def play_whole(self, burst: Burst) -> list[int] | None:
        """Play a burst in one go and return its samples, unless something else is due."""
        start, duration, checks = self._loop.now, burst.duration, self._checks
        if self._is_busy or duration > _SHORT or not self._loop.can_wait(duration):
            return None
        if self._unbroken is not None or not checks.allow(burst):
            return None
        self._begin()
        if outcome := self._engine.play_whole(burst, record=self.record is not None):
            checks.skip(burst, start, outcome.sda)
        else:
            outcome = self._engine.play(burst.steps)
            self._loop.probes.update(outcome.changes)
        self.drivers.note(burst.levels)
        self._after_bursts = True
        self._take(outcome, duration, burst.levels if outcome.waveforms else ())
        self.running = True
        return outcome.samples

    def transfer(self, messages: Sequence[Write | Read], timing: I2cTiming) -> Transfer | None:
        """A short transfer in one go, if the engine can and nothing is due in the middle of it."""
        if self._is_busy or not _is_short(messages, timing):
            return None
        self._begin()
        allowed = self._checks.allow_i2c(timing.low + timing.high)
        lines = self.record is not None or not allowed
        if whole := self._engine.transfer(messages, timing, lines=lines):
            outcome = whole.outcome
            if outcome.changes:
                self._loop.probes.update(outcome.changes)
            if allowed:
                self._checks.skip_transfer(timing, self._loop.now + whole.duration, outcome.sda)
            elif outcome.edges:
                self._loop.probes.update(outcome.edges.changes())
            self._take(outcome, whole.duration, [SDA] if outcome.waveforms else [])
        self.running = True
        self._raise_if_strict()
        return whole

    @contextmanager
    def unbroken(self, messages: Sequence[Write | Read], timing: I2cTiming) -> Iterator[None]:
        """The steps of a transfer get the updates that it would whole, so all engines agree."""
        if not self._is_busy and _is_short(messages, timing):
            self._unbroken = False
        try:
            yield
        finally:
            changed, self._unbroken = self._unbroken, None
        if changed is not None:
            self._take(Outcome([], [], [], []), 0, [SDA] if changed else [])

    @property
    def _is_busy(self) -> bool:
        """Whether the board has anything of its own to do to the chips."""
        return bool(self.pulses or self._alarms or self._has_changes)

    def _begin(self) -> None:
        if not self.running:
            raise InputError("the board has been closed, or has stopped after an error")
        self.running = False  # Until we are through: after any error the engine's state is unknown.

    def _begin_steps(self) -> None:
        self._begin()
        if self._after_bursts and self._unbroken is None:
            self._after_bursts = False
            self._loop.expect_change([SDA])

    def _take(self, outcome: Outcome, duration: Time, driven: Collection[str | None]) -> None:
        loop = self._loop
        loop.advance(outcome.waveforms, loop.now + duration)
        if self._unbroken is not None:
            self._unbroken |= bool(outcome.waveforms)
        else:
            if loop.now >= loop.due:
                loop.update()
            if driven:
                loop.expect_change(driven)
        if self.record:
            self.record(outcome)
        for warning in outcome.warnings:
            self._findings.warnings.add(*warning)
        if outcome.mismatch:
            raise outcome.mismatch

    def _room(self) -> Time:
        """How far the engine may run before the analog loop or an alarm needs a look."""
        if self._unbroken is not None:
            return self._engine.longest_batch
        room = min(self._loop.due, self.next_alarm or self._loop.due) - self.now
        return min(room, self._engine.longest_batch)

    def _until_edge(self, net: str, room: Time) -> Time:
        edges = self.pulses[net].edges(self.now, self.now + room)
        return next((time - self.now for time, _ in edges), room)

    def _next_batch(self, waiting: deque[Step]) -> list[Step]:
        """The steps that there is room for, splitting a wait if need be."""
        room = self._room()
        if self.pulses:
            room = min(room, _SLICE)
        for net in self._loop.urgent.intersection(self.pulses):
            room = self._until_edge(net, room)
        batch = []
        while waiting and waiting[0].delay <= room:
            batch.append(step := waiting.popleft())
            room -= step.delay
            if step.net in self.pulses and step.value is not None:
                return batch  # That ends its pulses.
        if waiting and (room or not batch):
            batch.append(Step(room))
            delay, pin, value = waiting[0]
            waiting[0] = Step(delay - room, pin, value)
        return batch

    def _with_pulses(self, steps: list[Step], waiting: deque[Step]) -> list[Step]:
        """An edge at the very end waits until it is needed: the host may be about to cancel it."""
        if not self.pulses:
            return steps
        foreground = actions_of(steps)
        now, length = self.now, foreground[-1][0]
        sampled = any(time == length and net and value is None for time, net, value in foreground)
        needed = sampled or bool(waiting and waiting[0].delay)
        taken_over = steps[-1].net if steps[-1].value is not None else None
        background = []
        for net, pwm in self.pulses.items():
            end = now + length - (not needed or net == taken_over)
            background += [(time - now, net, value) for time, value in pwm.play(now, end)]
        return steps_at([*background, *foreground])


def _is_short(messages: Sequence[Write | Read], timing: I2cTiming) -> bool:
    """Whether the analog loop can wait for the end of it."""
    count = 0
    for _, content in messages:
        if content is None or content == 0:  # A read that its own bytes end, or that has none.
            return False
        count += 1 + (content if isinstance(content, int) else len(content))
    return 9 * count * (timing.low + timing.high) <= _SHORT
