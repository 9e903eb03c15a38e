import math
from fractions import Fraction
from itertools import pairwise
from numbers import Integral

from .bus import Pins

__all__ = ["TPS65191", "frame_edges"]

_CLOCKS = "CPV1", "CPV2", "CPV3"
_FASTEST_CLOCK = 150_000  # Hz
_BLANK_LINES = 4  # One for STV before the first line, and three after the last.

# In nanoseconds, as all times are here unless they are a caller's.
_SECOND = 10**9
_GAP = 200  # Between any two edges. The slowest output follows its input within 150 ns.


class TPS65191:
    """The timing controller of one TPS65191.

    A request that the chip cannot meet raises `ValueError` before any pin is touched.
    """

    def __init__(self, pins: Pins, name: str) -> None:
        self._pins = pins
        self._name = name

    def enable(self) -> None:
        """Raise EN. This does not wait for the delay that a capacitor on DLY adds."""
        self._drive("EN", 1)

    def disable(self) -> None:
        """Drive EN low."""
        self._drive("EN", 0)

    def scan(self, *, lines: int, frame_rate: float, frames: int = 1, share: float = 1e-6) -> None:
        """Play frames as `frame_edges` lays them out, which takes `frames / frame_rate` seconds."""
        _check_count("frames", frames)
        edges = frame_edges(lines=lines, frame_rate=frame_rate, share=share)
        for pin in "STV", *_CLOCKS:
            self._drive(pin, 0)
        # Every time is rounded from the start of the scan, so that the errors do not add up.
        frame_time = _SECOND / Fraction(frame_rate)
        first, *others = [(time, f"{self._name}.{pin}", level) for time, pin, level in edges]
        following = [
            ((time - before) / _SECOND, pin, level)
            for (before, _, _), (time, pin, level) in pairwise([first, *others])
        ]
        # A board can take a whole frame in one call.
        drive_sequence = getattr(self._pins, "drive_sequence", self._drive_sequence)
        now = 0
        for frame in range(frames):
            start = round(frame * frame_time)
            drive_sequence([((start + first[0] - now) / _SECOND, *first[1:]), *following])
            now = start + edges[-1][0]
        self._pins.run((round(frames * frame_time) - now) / _SECOND)

    def _drive_sequence(self, edges: list[tuple[float, str, int]]) -> None:
        for seconds, pin, level in edges:
            self._pins.run(seconds)
            self._pins.drive(pin, level)

    def _drive(self, pin: str, level: int) -> None:
        self._pins.drive(f"{self._name}.{pin}", level)


def frame_edges(*, lines: int, frame_rate: float, share: float) -> list[tuple[int, str, int]]:
    """One frame's edges in order, as (nanoseconds from its start, pin, level).

    A frame is `lines + 4` line times long, and begins and ends with every pin low. Line n starts
    n + 1 line times in, with a rise of CPV1, CPV2 or CPV3 in turn. That clock falls `share`
    seconds short of three line times later. STV rises half a line time in, and falls midway
    between CPV1's first rise and the next edge of a clock.
    """
    line_time = _line_time(lines, frame_rate)
    low_time = _low_time(share, line_time)

    def start_of(line: int) -> int:
        return math.floor((line + 1) * line_time)

    edges = []
    for line in range(lines):
        clock = _CLOCKS[line % 3]
        edges += [(start_of(line), clock, 1), (start_of(line + 3) - low_time, clock, 0)]
    next_edge = min(start_of(1), start_of(3) - low_time)
    edges += [(start_of(0) // 2, "STV", 1), ((start_of(0) + next_edge) // 2, "STV", 0)]
    return sorted(edges)


def _check_count(name: str, count: object) -> None:
    if not (isinstance(count, Integral) and int(count) >= 1):
        raise ValueError(f"{name} must be a whole number, 1 or more, not {count!r}")


def _line_time(lines: int, frame_rate: float) -> Fraction:
    _check_count("lines", lines)
    if not 0 < frame_rate < math.inf:
        raise ValueError(f"a frame rate must be finite and above 0 Hz, not {frame_rate} Hz")
    line_times = int(lines) + _BLANK_LINES
    fastest = 3 * _FASTEST_CLOCK / line_times
    if frame_rate > fastest:
        raise ValueError(
            f"the TPS65191 takes CPVx at up to 150 kHz, so {lines} lines can be scanned at up to "
            f"{math.floor(fastest * 1000) / 1000} Hz, not at {frame_rate} Hz"
        )
    return _SECOND / (Fraction(frame_rate) * line_times)


def _low_time(share: float, line_time: Fraction) -> int:
    if not math.isfinite(share):
        raise ValueError(f"the sharing time must be finite, not {share} s")
    wanted = round(Fraction(share) * _SECOND)
    # A clock falls within one of the three lines before its rise, clear of the rises that bound
    # that line. In the earliest of them STV has to fall first, which takes one more gap.
    windows = (
        (math.ceil(back * line_time) + _GAP, math.floor((back + 1) * line_time) - gaps * _GAP)
        for back, gaps in enumerate((1, 1, 2))
    )
    nearest = min(
        (min(max(wanted, shortest), longest) for shortest, longest in windows),
        key=lambda possible: abs(possible - wanted),
    )
    if nearest != wanted:
        raise ValueError(
            f"sharing for {share} s does not leave {_GAP} ns between edges; "
            f"the nearest time that does is {nearest / _SECOND} s"
        )
    return wanted
