"""Whether a replay failed, and what it can claim if it did not."""

from typing import NamedTuple

from lumatwin_model.time import format_time

from ..findings import Findings
from .decoded import DecodedCapture
from .player import Player

_MOST_ADDRESSES = 8


class Verdict(NamedTuple):
    reason: str
    failed: bool = False
    #: A replay in which nothing reached the board neither fails nor passes.
    passed: bool = False

    def __str__(self) -> str:
        return "FAIL: " * self.failed + "PASS: " * self.passed + self.reason


def judge(
    decoded: DecodedCapture, player: Player, findings: Findings, *, strict: bool, pedantic: bool
) -> Verdict:
    for first in player.differences:
        place = format_time(first.time) if first.timed else first.place()
        count = _counted(len(player.differences), "mismatch", "es")
        return Verdict(f"{count}, the first at {place} in the capture", failed=True)
    if findings.warnings.count and (strict or pedantic):
        flag = "--strict" if strict else "--pedantic"
        return Verdict(f"there are warnings, and {flag} allows none", failed=True)
    if not (player.played or decoded.frames or decoded.driven):
        return Verdict(f"nothing was compared: {_why_nothing(decoded, player)}", failed=pedantic)
    if findings.advice.count and pedantic:
        return Verdict("there is advice, and --pedantic allows none", failed=True)
    return Verdict(_what_passed(decoded, player), passed=True)


def _why_nothing(decoded: DecodedCapture, player: Player) -> str:
    addresses = sorted(decoded.snapshot.foreign if decoded.snapshot else player.foreign)
    if not (addresses or decoded.snapshot):
        return "the capture has no traffic that could be played, and drives no pin"
    if not any(chip.pinout.is_on_i2c(chip.initial_values) for chip in decoded.chips):
        return "the capture is of I2C, which no chip on this board uses"
    listed = ", ".join(f"0x{address:02X}" for address in addresses[:_MOST_ADDRESSES])
    more = " and others" * (len(addresses) > _MOST_ADDRESSES)
    return f"the capture is of {listed}{more}, where this board has no chip"


def _what_passed(decoded: DecodedCapture, player: Player) -> str:
    if decoded.snapshot:
        share = f"{player.played} of {decoded.snapshot.writable}"
        return f"no mismatch in the dump, which shows {share} writable registers"
    traffic = [_counted(len(decoded.messages), "I2C message")] * bool(player.played)
    traffic += [_counted(decoded.frames, "MicroWire frame")] * bool(decoded.frames)
    if player.compared:
        return f"no mismatch in {' and '.join(traffic)}"
    played = " and ".join(traffic) or f"{_counted(decoded.driven, 'change')} of pins"
    return f"{played} played, with no answer of a chip to compare"


def _counted(number: int, thing: str, plural: str = "s") -> str:
    return f"{number} {thing}{plural * (number != 1)}"
