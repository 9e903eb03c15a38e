"""Decides when board time moves under a program.

It moves with the program's traffic, and otherwise only when every thread is blocked, and then to
the earliest deadline. One thing happens at a time, and all threads come to rest before the next, so
that the machine's load cannot change their order. Where that cannot work, board time follows the
wall clock, and the board's advice says so.
"""

import errno
import os
import signal
import struct
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, Self

from ...errors import os_error
from ...timeline.port import Port
from .clock import SECOND, Clock
from .devices import Devices
from .server import Handler, Request, Server, WithFile, answer, outcome
from .sleepers import Deadline, Pace, Sleepers
from .threads import Patience, Thread, Threads
from .timers import Timers
from .waits import Cause, Waits

#: A long wait is cut into these, so that a signal or the wall-clock limit can end it.
_LONGEST_STEP = SECOND // 2
#: `sleep infinity` has no deadline worth running to.
_NEVER = 10**8 * SECOND
#: Seconds of the program's CPU time for which traffic, and a deadline, wait for a running thread.
_TRAFFIC_PATIENCE, _DEADLINE_PATIENCE = 0.2, 5
#: Seconds between two looks at the threads.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.000_1, 0.002
_SHORT_BURST = 8


class _Burst(NamedTuple):
    """Traffic from one thread, with nothing else between."""

    thread_id: int = 0
    length: int = 0
    #: The next deadline.
    until: int = 0


class Scheduler:
    """Make it before the program starts. `mark` is in the environment of all its processes."""

    def __init__(self, folder: Path, port: Port, bus: int, mark: str) -> None:
        self._port = port
        with ExitStack() as stack:
            self._clock = clock = stack.enter_context(closing(Clock(folder, port)))
            self._threads = threads = stack.enter_context(closing(Threads(mark, self._forget)))
            self._timers = stack.enter_context(closing(Timers(clock)))
            stack.callback(self._leave)
            self._devices = stack.enter_context(closing(Devices(port, bus, folder)))
            self._server = stack.enter_context(closing(Server(folder)))
            self._resources = stack.pop_all()
        self._waits = Waits(clock)
        self._sleepers = Sleepers(threads, self._waits, clock)
        self._traffic: dict[str, Handler] = {"S": self._spin, **self._devices.traffic}
        self._questions: dict[str, Handler] = {
            "H": self._own(self._hello),
            "C": lambda request: b"",  # Catching up comes before every answer.
            **{kind: self._own(handler) for kind, handler in self._timers.questions.items()},
            **self._waits.questions,
            **self._devices.questions,
        }
        #: Traffic in its order, and that which has come since the program was last at rest.
        self._queue: list[Request] = []
        self._arrived: list[Request] = []
        self._burst = _Burst()
        self._traffic_patience = Patience(threads, _TRAFFIC_PATIENCE)
        self._deadline_patience = Patience(threads, _DEADLINE_PATIENCE)
        self._pace: Pace | None = None
        #: The wall time at which the program last did something, and at which it was last awake.
        self._last_event = self._last_awake = time.monotonic_ns()
        self._end, self._may_stop = clock.now + _NEVER, False
        self._advised: set[tuple[str, str]] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for request in self._queue + self._arrived:
            os.close(request.connection)
        self._resources.close()

    def run(
        self,
        pid: int,
        has_ended: Callable[[], bool],
        duration_ns: int | None,
        timeout: float | None,
    ) -> bool:
        """Serve the program until it ends, or stop it and return True when its time is up."""
        self._threads.adopt(pid)
        self._waits.note_inherited()
        self._may_stop = duration_ns is not None or timeout is not None
        self._end = self._clock.now + (2 * _NEVER if duration_ns is None else duration_ns)
        give_up = float("inf") if timeout is None else time.monotonic() + timeout
        pause = 0.0
        try:
            while not has_ended():
                if self._clock.now >= self._end:
                    self._threads.kill()
                    return True
                if time.monotonic() > give_up:
                    raise TimeoutError
                pause = self._step(self._server.listen(pause), has_ended)
        except BaseException:
            self._threads.kill()
            raise
        return False

    def _step(self, request: Request | None, has_ended: Callable[[], bool]) -> float:
        """Returns how long to listen before the next step."""
        if request and request.kind not in self._questions:
            self._arrived.append(request)
        if self._sleepers.paced:
            self._catch_up()
        if self._server.nudged:
            self._server.nudged, self._burst = False, _Burst()
            self._threads.find_new()
            self._note_event()
        if request and request.kind in self._questions:
            self._burst = _Burst()
            answer(request, outcome(request, self._questions[request.kind]))
            return self._note_event()
        if request and self._continues_burst(request):
            return self._serve(self._arrived)
        if self._queue or self._arrived:
            return self._take_turns()
        if thread := self._threads.running((), self._sleepers.examine):
            return self._bear_with(thread)
        if self._server.has_request() or has_ended():
            return 0
        self._traffic_patience.renew()
        self._deadline_patience.renew()
        return self._pass_time()

    # Traffic

    def _take_turns(self) -> float:
        """Serve one request, or end one wait, once all the other threads are at rest."""
        senders = {request.thread_id for request in self._queue + self._arrived}
        if not self._traffic_patience.lost:
            if self._threads.running(senders, lambda thread: False):
                self._traffic_patience.wear()
                return self._pause(awake=True)
            if len(self._threads) > len(senders) and self._server.has_request():
                return 0
            self._traffic_patience.renew()
        deadline = self._next_deadline()
        if deadline and deadline.time <= self._clock.now:
            deadline.wake()
            if not self._traffic_patience.lost:
                return self._note_event()

        self._queue += sorted(self._arrived, key=attrgetter("thread_id"))
        self._arrived.clear()
        thread_id, length, _ = self._burst
        length = length + 1 if senders == {thread_id} else 0
        self._burst = _Burst(
            self._queue[0].thread_id, length, deadline.time if deadline else self._end
        )
        return self._serve(self._queue)

    def _continues_burst(self, request: Request) -> bool:
        """Whether a glance at one other thread will do, which keeps a transfer cheap."""
        thread_id, length, until = self._burst
        return (
            request.thread_id == thread_id
            and length > _SHORT_BURST
            and self._clock.now < until
            and not self._queue
            and len(self._arrived) == 1
            and self._threads.glance(thread_id)
        )

    def _serve(self, requests: list[Request]) -> float:
        reply = outcome(requests[0], self._traffic[requests[0].kind])
        self._show_time()
        if self._clock.now < self._end:
            answer(requests.pop(0), reply)
        elif isinstance(reply, WithFile):  # The program's time is up, and it must not go on.
            os.close(reply.fd)
        if not self._deadline_patience.lost:
            self._deadline_patience.renew()
        return self._note_event()

    def _spin(self, request: Request) -> bytes:
        self._advance(self._clock.now + struct.unpack("q", request.data)[0])
        return b""

    # Time

    def _pass_time(self) -> float:
        """Every thread is blocked."""
        self._burst = _Burst()
        if self._sleepers.paced and self._catch_up():
            return 0
        deadline = self._next_deadline()
        if deadline and deadline.time <= self._clock.now:
            deadline.wake()
            return self._note_event()
        if self._sleepers.waiting_for(Cause.READER):
            self._pace = None
            return self._pause()

        until = self._horizon(deadline)
        if unseen := self._sleepers.waiting_for(Cause.UNSEEN):
            pace = self._sleepers.pace([thread for thread, _ in unseen], since=self._last_awake)
            return self._follow(pace, until or self._end, unseen[0][0], f"waited in {unseen[0][1]}")
        if until is None:
            self._pace = None
            return self._pause()
        if outside := self._sleepers.waiting_for(Cause.OUTSIDE):
            self._pace = self._pace or Pace(time.monotonic_ns(), self._clock.now)
            return self._follow(self._pace, until, outside[0][0], f"waited for {outside[0][1]}")
        self._pace = None
        self._advance(until)
        if deadline and deadline.time == self._clock.now < self._end:
            deadline.wake()
            return self._note_event()
        return 0

    def _bear_with(self, thread: Thread) -> float:
        """A thread that never blocks may be waiting, in a loop, for another one's deadline."""
        if not self._deadline_patience.lost:
            self._pace = None
            self._deadline_patience.wear()
        elif due := self._due():
            due.wake()
        elif until := self._horizon(self._next_deadline()):
            self._pace = self._pace or Pace(time.monotonic_ns(), self._clock.now)
            self._follow(self._pace, until, thread, f"ran for over {_DEADLINE_PATIENCE} s on end")
        return self._pause(awake=True)

    def _follow(self, pace: Pace, until: int, thread: Thread, doing: str) -> float:
        self._advance(min(pace.due, until))
        if (finding := (thread.name or "program", doing)) not in self._advised:
            self._advised.add(finding)
            self._port.advise(
                finding[0],
                f"board time followed the wall clock while it {doing}, so times can differ from "
                "run to run",
            )
        return 0 if self._clock.now >= until else self._pause()

    def _catch_up(self) -> bool:
        """Returns whether a wait that we could not see through has ended."""
        if not (owed := self._sleepers.time_owed()):
            return False
        while self._clock.now < min(owed, self._end):
            self._advance(owed)
        self._clock.may_lag(self._sleepers.paced)
        self._note_event()
        return True

    def _next_deadline(self) -> Deadline | None:
        deadlines = [*self._sleepers.deadlines()]
        if (timer := self._timers.earliest()) and timer.due is not None:
            deadlines.append(Deadline(timer.due, lambda: timer.expire(self._clock.now)))
        return min(deadlines, key=attrgetter("time"), default=None)

    def _due(self) -> Deadline | None:
        deadline = self._next_deadline()
        return deadline if deadline and deadline.time <= self._clock.now else None

    def _horizon(self, deadline: Deadline | None) -> int | None:
        """The next time at which anything can happen by itself, if there is one."""
        now = self._clock.now
        until = min(deadline.time, self._end) if deadline else self._end
        return until if until < now + _NEVER or self._devices.next_event(0) is not None else None

    def _advance(self, until: int) -> None:
        """One step towards that time."""
        step = max(min(until, self._end) - self._clock.now, 0)
        step = min(step, _LONGEST_STEP)
        self._port.wait(self._devices.next_event(step) or step)
        self._show_time()

    def _show_time(self) -> None:
        self._clock.show()
        self._devices.deliver()

    def _note_event(self) -> float:
        self._last_event = self._last_awake = time.monotonic_ns()
        if not self._deadline_patience.lost:
            self._pace = None
        return _SHORTEST_PAUSE

    def _pause(self, *, awake: bool = False) -> float:
        now = time.monotonic_ns()
        if awake:
            self._last_awake = now
        return min(max((now - self._last_event) / 4 / SECOND, _SHORTEST_PAUSE), _LONGEST_PAUSE)

    # Processes

    def _own(self, handler: Handler) -> Handler:
        """We signal processes by their numbers, so these must be ours."""

        def checked(request: Request) -> bytes | WithFile:
            if request.pid != request.sender:
                raise os_error(errno.EPERM, "another PID namespace")
            self._threads.adopt(request.pid)
            return handler(request)

        return checked

    def _hello(self, request: Request) -> bytes:
        self._timers.after_exec(request.pid)
        self._clock.clear_deadline(request.pid)
        return bytes([self._may_stop])

    def _forget(self, thread: Thread) -> None:
        self._sleepers.forget(thread)
        if thread.id == thread.pid:
            self._timers.after_exit(thread.pid)

    def _leave(self) -> None:
        """Children that outlive the program finish their waits in real time."""
        self._clock.leave()
        for _ in range(2):  # The first ring can come just before the call.
            if waiting := [t for t in self._threads.alive() if self._clock.deadline(t.id)]:
                for thread in waiting:
                    thread.signal(signal.SIGURG)
                time.sleep(0.01)
