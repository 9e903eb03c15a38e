"""Advises, alike on every engine, on a chip that is dimmed by pulses on its shutdown pin."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from lumatwin_model.analog.ratings import engineering
from lumatwin_model.bus.probes import Probes
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import Dimming
from lumatwin_model.time import SECOND, Time, format_time

from ..findings import WarningLog

#: Fewer pulses than this in a row are a switching on or off, or a change of setting.
_IN_A_ROW = 4
#: Anything slower, in hertz, is meant to be seen to blink.
_BLINKING = 20
#: A timer's rounding is no fault.
_SLACK = 1.005
_MOST_LOST = 0.05


class _DimmingCheck:
    """Each topic is reported once."""

    def __init__(self, chip: Chip, dimming: Dimming, probes: Probes, log: WarningLog) -> None:
        self._chip, self._dimming, self._log = chip.name, dimming, log
        self._pin = chip.pinout.all_pins[dimming.pin]
        self.net = chip.net(str(self._pin.input))
        self._values = probes.values[chip.name]
        self._lit = self._pin.level(self._values) == dimming.lit_at
        self._began: Time | None = None
        self._ended = 0
        self._runs: dict[str, int] = {}
        self._given: set[str] = set()

    def __call__(self, time: Time) -> None:
        if (lit := self._pin.level(self._values) == self._dimming.lit_at) == self._lit:
            return
        self._lit = lit
        if not lit:
            self._ended = time
            return
        if self._began is not None and time > self._began:
            rate, width = SECOND / (time - self._began), self._ended - self._began
            self._runs = {t: self._runs.get(t, 0) + 1 for t in self._topics(rate, width)}
            for topic, run in self._runs.items():
                if run >= _IN_A_ROW and topic not in self._given:
                    self._given.add(topic)
                    self._log.add(time, self._chip, self._message(topic, rate, width))
        self._began = time

    def _topics(self, rate: float, width: Time) -> Iterator[str]:
        if rate > self._dimming.fastest * _SLACK:
            yield "fast"
        elif _BLINKING <= rate < self._dimming.slowest / _SLACK:
            yield "slow"
        if rate >= _BLINKING and width and self._dimming.start_up > _MOST_LOST * _SLACK * width:
            yield "brief"

    def _message(self, topic: str, rate: float, width: Time) -> str:
        dimming = self._dimming
        if topic == "brief":
            lost = 100 * min(1, dimming.start_up / width)
            return (
                f"{dimming.pin}'s pulses of {format_time(width)} lose {lost:.3g} % of their light "
                f"to the start-up time of {format_time(dimming.start_up)}"
            )
        side, limit, result = {
            "fast": ("above", dimming.fastest, "is not linear"),
            "slow": ("below", dimming.slowest, "may flicker"),
        }[topic]
        return (
            f"{dimming.pin} dims at {engineering(rate, 'Hz')}, {side} the recommended "
            f"{engineering(limit, 'Hz')}, so the light {result}"
        )


@contextmanager
def check_dimming(chips: Sequence[Chip], probes: Probes, log: WarningLog) -> Iterator[None]:
    with ExitStack() as stack:
        for chip in chips:
            if dimming := chip.pinout.dimming:
                check = _DimmingCheck(chip, dimming, probes, log)
                stack.enter_context(probes.listen([check.net], check))
        yield
