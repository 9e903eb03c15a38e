"""Advises, alike on every engine, of pulses that the gateware's clock could miss."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from lumatwin_model.bus.probes import Probes
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import Pin
from lumatwin_model.time import NS, SECOND, Time, format_time

from ..findings import WarningLog


class _PulseWidth:
    """It is reported once."""

    def __init__(self, chip: Chip, pin: Pin, probes: Probes, log: WarningLog) -> None:
        self._chip, self._pin, self._log = chip, pin, log
        self._values = probes.values[chip.name]
        self._shortest = -(-pin.fewest_cycles * SECOND // (chip.clock * NS)) * NS
        self._signal = str(pin.input)
        self._level, self._since = self._values[self._signal], -SECOND

    def __call__(self, time: Time) -> None:
        if (level := self._values[self._signal]) == self._level:
            return
        if 0 < (width := time - self._since) < self._shortest:
            self._log.add(
                time,
                self._chip.name,
                f"{self._pin.name} was {'high' if self._level else 'low'} for "
                f"{format_time(width)}; with its clock of {self._chip.clock / 1e6:g} MHz the "
                f"gateware is sure to follow only pulses of {format_time(self._shortest)} or more",
            )
            self._shortest = 0
        self._level, self._since = level, time


@contextmanager
def check_pulse_widths(chips: Sequence[Chip], probes: Probes, log: WarningLog) -> Iterator[None]:
    with ExitStack() as stack:
        for chip in chips:
            for pin in (pin for pin in chip.pinout.pins if pin.fewest_cycles):
                check = _PulseWidth(chip, pin, probes, log)
                stack.enter_context(probes.listen([chip.net(str(pin.input))], check))
        yield
