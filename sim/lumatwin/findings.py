"""Warnings of mistakes that a real chip would put up with in silence, and advice."""

from lumatwin_model.time import Time, format_time, to_seconds

#: Firmware that errs in a loop must not fill the memory.
_MOST_KEPT = 10_000


class BoardWarning(AssertionError):
    """An entry in `Board.warnings`, which a strict board raises, or in `Board.advice`."""

    def __init__(self, time: Time, chip: str, message: str) -> None:
        super().__init__(time, chip, message)
        #: Seconds of virtual time.
        self.time = to_seconds(time)
        self.chip = chip
        self.message = message

    def __str__(self) -> str:
        return f"at {format_time(self.args[0])}, {self.chip}: {self.message}"


class WarningLog:
    def __init__(self, *, strict: bool) -> None:
        self._strict = strict
        self._unraised: list[BoardWarning] = []
        self._kept: list[BoardWarning] = []
        self.count = 0

    def add(self, time: Time, chip: str, message: str) -> None:
        warning = BoardWarning(time, chip, message)
        self.count += 1
        if self.count <= _MOST_KEPT:
            self._kept.append(warning)
        if self._strict:
            self._unraised.append(warning)

    def merge(self, other: "WarningLog", shift: Time) -> None:
        """Take in a log whose clock differs. The earliest warnings of the two are kept."""
        self._kept += other.in_order(shift)
        self._kept = self.in_order()[:_MOST_KEPT]
        self.count += other.count

    def in_order(self, shift: Time = 0) -> list[BoardWarning]:
        """With a `shift`, they are copies that are so much later."""
        kept = sorted(self._kept, key=lambda warning: warning.time)
        return [BoardWarning(w.args[0] + shift, w.chip, w.message) for w in kept] if shift else kept

    def take_unraised(self) -> list[BoardWarning]:
        """Those that a strict log has got since the last call."""
        warnings, self._unraised = self._unraised, []
        return warnings


class Findings:
    """A run's warnings, and its advice: what is worth knowing, and breaks no rating."""

    def __init__(self, *, strict: bool = False, pedantic: bool = False) -> None:
        self.warnings = WarningLog(strict=strict or pedantic)
        self.advice = WarningLog(strict=pedantic)
        self.last_raised: BoardWarning | None = None

    def raise_if_strict(self) -> None:
        """Raise the earliest warning since the last call, or else the earliest advice."""
        warnings, advice = self.warnings.take_unraised(), self.advice.take_unraised()
        if warnings or advice:
            self.last_raised = min(warnings or advice, key=lambda finding: finding.time)
            raise self.last_raised
