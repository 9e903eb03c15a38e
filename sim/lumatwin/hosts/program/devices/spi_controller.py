"""The SPI controller behind a spidev node: it makes the edges of a message on one chip's pins."""

import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lumatwin_model.part import Chip
from lumatwin_model.pinouts import MicrowirePins
from lumatwin_model.time import NS

from ....timeline.port import Port

_SECOND, _MICROSECOND = 1_000_000_000, 1000  # ns
#: How long Linux leaves CS high for `cs_change`.
_CS_CHANGE = 10 * _MICROSECOND

_Step = tuple[int, str | None, int | None]


class Transfer(NamedTuple):
    data: bytes
    speed_hz: int
    bits_per_word: int
    delay_usecs: int
    word_delay_usecs: int
    cs_change: bool


def word_size(bits_per_word: int) -> int:
    """How many bytes a word takes in memory."""
    return 1 if bits_per_word <= 8 else 2 if bits_per_word <= 16 else 4


class SpiController:
    """A message of one transfer has the same edges as `Port.spi_frame` gives."""

    def __init__(self, port: Port, chip: Chip, pins: MicrowirePins) -> None:
        self._port, self._chip, self._latency_ns = port, chip.name, chip.part.latency // NS
        names = {pin.input or pin.source: chip.net(n) for n, pin in chip.pinout.all_pins.items()}
        self._scl, self._cs, self._di = names[pins.scl], names[pins.cs], names[pins.di]
        self._do, self._mw_sel = names[pins.do], names[pins.select]
        self._selected = False
        #: Whether the last message has left SCL low, and CS high.
        self.holds_clock = False

    def exchange(self, transfers: Sequence[Transfer], *, idle: int, lsb_first: bool) -> list[bytes]:
        """Returns what each transfer received. `idle` is SCL's level between frames."""
        self._choose_microwire()
        replies = []
        for n, transfer in enumerate(transfers, 1):
            is_last = n == len(transfers)
            # On the last transfer cs_change means the opposite: CS stays low.
            deselect = transfer.cs_change != is_last
            order = range(transfer.bits_per_word)[:: 1 if lsb_first else -1]
            steps = [*self._steps(transfer, order, idle, deselect=deselect)]
            if deselect and not is_last:
                steps.append((_CS_CHANGE, None, None))
            self._selected, self.holds_clock = not deselect, deselect and not idle
            replies.append(_words(self._port.play(steps), order))
        return replies

    def deselect(self) -> None:
        if self._selected:
            self._selected = False
            self._port.play([(_MICROSECOND, self._cs, 1)])

    def yield_to_i2c(self) -> None:
        """SCL is the chip's I2C clock too, once MW_SEL is low."""
        if self.holds_clock and not self._level(self._mw_sel):
            self.release_clock(_MICROSECOND)

    def release_clock(self, delay_ns: int) -> None:
        self.holds_clock = False
        self._port.play([(delay_ns, self._scl, 1)])

    def _level(self, pin: str) -> int | None:
        return self._port.play([(0, pin, None)])[0]

    def _choose_microwire(self) -> None:
        if self._level(self._mw_sel):
            return
        if self._port.was_driven(self._mw_sel):
            self._port.warn(self._chip, "an SPI transfer while MW_SEL is low, which chooses I2C")
            return
        self._port.advise(
            self._chip,
            "MW_SEL was raised for an SPI transfer, which Linux would not do; "
            'drive it, or give the chip interface = "microwire"',
        )
        self._port.play([(0, self._mw_sel, 1), (self._latency_ns, None, None)])

    def _steps(
        self, transfer: Transfer, order: range, idle: int, *, deselect: bool
    ) -> Iterator[_Step]:
        period = round(_SECOND / transfer.speed_hz)
        high = period // 2
        low = period - high
        if not self._selected:
            yield from [(1, self._scl, idle), (high - 1, self._cs, 0), (idle * high, None, None)]

        size = word_size(transfer.bits_per_word)
        for start in range(0, len(transfer.data), size):
            word = int.from_bytes(transfer.data[start : start + size], sys.byteorder)
            if start and transfer.word_delay_usecs:
                yield transfer.word_delay_usecs * _MICROSECOND, None, None
            for position in order:
                if idle:
                    yield 0, self._scl, 0
                yield 0, self._di, word >> position & 1
                yield low, self._do, None
                yield 0, self._scl, 1
                yield high, None if idle else self._scl, 0

        yield transfer.delay_usecs * _MICROSECOND, None, None
        if deselect:
            yield 0 if idle else high, self._cs, 1


def _words(samples: Sequence[int | None], order: range) -> bytes:
    """DO reads 1 where it floats."""
    words = (
        sum((samples[start + n] != 0) << position for n, position in enumerate(order))
        for start in range(0, len(samples), len(order))
    )
    return b"".join(word.to_bytes(word_size(len(order)), sys.byteorder) for word in words)
