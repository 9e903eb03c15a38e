"""The modes that three of the chips share: reset, standby, start-up, on and thermal shutdown."""

from collections.abc import Callable, Mapping

from lumatwin_model.time import Time

from . import Changed, Coverage

#: For a chip that leaves a reset in standby.
FOLLOWING = {
    "standby": "reset, start-up, thermal",
    "reset": "standby",
    "start-up": "reset, standby, on, thermal",
    "on": "reset, standby, thermal",
    "thermal": "reset, standby, start-up",
}


class Stopwatch:
    def __init__(self, coverage: Coverage) -> None:
        self._coverage = coverage
        self._began: Time | None = None

    def since(self, running: object) -> Time:
        """For how long `running` has been true at every call."""
        if not running or self._began is None:
            self._began = self._coverage.now if running else None
            return 0
        return self._coverage.now - self._began


class Modes:
    """`awake` names the mode that follows start-up, and is told whether that is over."""

    def __init__(
        self,
        coverage: Coverage,
        *,
        enabled: Callable[[], object],
        start_up: Time,
        following: Mapping[str, str] = FOLLOWING,
        awake: Callable[[bool], str] = lambda _: "on",
    ) -> None:
        self.now = next(iter(following))
        self.names = list(following)
        self._hot = False
        pins, stopwatch = coverage.pins, Stopwatch(coverage)
        enter = coverage.transitions("mode", following)
        compared = coverage.point("too_hot, cooled, latch", (0, 1), (0, 1), (False, True))
        cleared = coverage.point("a reset clears the thermal latch")

        @coverage.watch
        def follow(changed: Changed) -> None:
            if "too_hot" in changed or "cooled" in changed:
                compared(pins["too_hot"], pins["cooled"], self._hot)
            held = self._hot and not pins["cooled"]
            self._hot = bool(pins["too_hot"] or (held and not coverage.resets))
            if held and not self._hot:
                cleared()

            stopped = [
                *["reset"] * bool(coverage.resets),
                *["standby"] * (not enabled()),
                *["thermal"] * self._hot,
            ]
            started = stopwatch.since(not stopped) >= start_up
            later = awake(started)
            self.now = stopped[0] if stopped else later if started else "start-up"
            enter(self.now)
