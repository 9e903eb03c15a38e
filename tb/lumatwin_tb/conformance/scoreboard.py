"""The scoreboard for a clone. It allows for any sound design, and says what a finding rests on."""

from collections.abc import Mapping

from lumatwin_model.mismatch import Mismatch
from lumatwin_model.pinouts import I2cPins, MicrowirePins
from lumatwin_model.reference.waves import Steady
from lumatwin_model.time import NS, SECOND, Time, format_time

from ..scoreboard import Scoreboard
from ..scoreboard.i2c import I2cCheck
from ..scoreboard.microwire import MicrowireCheck
from ..scoreboard.predictor import Predictor
from .clone import DRIVEN_HIGH, UNKNOWN, Clone
from .suite import Basis, suite_of

#: The most that DO may lag: the MicroWire timing parameters 8, 9 and 10.
_DO_ACCESS, _DO_DISABLE, _DO_VALID = 35 * NS, 30 * NS, 55 * NS


class Breach(Mismatch):
    """A mismatch whose basis is its own, and not that of the test in which it was found."""

    def __init__(self, mismatch: Mismatch, basis: Basis) -> None:
        super().__init__(*mismatch.args)
        self.basis = basis


class CloneScoreboard(Scoreboard):
    def __init__(self, clone: Clone) -> None:
        self._clone = clone
        predictor = _SettledLevels(clone) if clone.datasheet_only else _EveryEdge(clone)
        super().__init__(clone, predictor, _I2cCheck, _MicrowireCheck)

    def observe(self, time: Time, changes: Mapping[str, int]) -> None:
        clone = self._clone
        for fault, expected, seen in (
            (UNKNOWN, "a level or z", "x"),
            (DRIVEN_HIGH, "this open-drain pin at 0 or z", "it driven high"),
        ):
            if bits := changes.get(fault):
                pins = [pin for n, pin in enumerate(clone.pinout.all_pins) if bits >> n & 1]
                mismatch = Mismatch(time, clone.net(", ".join(pins)), expected, seen)
                raise Breach(mismatch, Basis(True, suite_of(clone.part).pins))
        super().observe(time, changes)

    def check(self, now: Time) -> None:
        super().check(now)
        if self._microwire:
            self._microwire.observe(now, {})


class _EveryEdge(Predictor):
    """A timer that counts from the clock edge before its cause ends up to a cycle early."""

    def __init__(self, clone: Clone) -> None:
        super().__init__(clone, follows=clone.follows, lead=SECOND // clone.clock + NS)
        self._suite = suite_of(clone.part)

    def check(self, now: Time) -> None:
        try:
            super().check(now)
        except Mismatch as mismatch:
            raise Breach(mismatch, Basis(False, self._suite.edges)) from None

    def see_read_bit(self, time: Time, pin: str, bit: int | None) -> None:
        answer, bits = self._candidates[0].answer, f"{self._bits_read}{'' if bit is None else bit}"
        try:
            super().see_read_bit(time, pin, bit)
        except Mismatch as mismatch:
            wrong = (int(bits, 2) ^ answer >> 8 - len(bits)) << 8 - len(bits)
            if wrong & self._stated_bits():
                raise
            raise Breach(mismatch, Basis(False, self._suite.other_bits)) from None

    def _stated_bits(self) -> int:
        model = self.model
        on_microwire = self._chip.pinout.microwire and model.microwire_enabled()
        pointer = model.microwire_pointer if on_microwire else model.pointer
        register = self._chip.part.registers.at(pointer)
        return self._suite.stated_bits.get(register.name, 0) if register else 0


class _SettledLevels(_EveryEdge):
    """Asks only that an output comes to the level at which the model has come to rest.

    The datasheets give no phases and few delays. The tests' own checks measure the rest.
    """

    def __init__(self, clone: Clone) -> None:
        super().__init__(clone)
        self._follows = clone.follows
        self._levels = clone.model_outputs
        self._agreed_at = dict.fromkeys(self._levels, 0)

    def see(self, time: Time, signal: str, value: int) -> None:
        self.check(time)
        self.edges_seen += 1
        self._levels[signal] = value

    def drive(self, time: Time, inputs: Mapping[str, int]) -> None:
        self.check(time)
        self._candidates[0].drive(inputs)

    def _branch(self, time: Time) -> None:
        self.check(time)

    def check(self, now: Time) -> None:
        model = self.model
        while model.now < now:
            event, waves = model.next_event(), model.outputs()
            until = min(now, event or now)
            for signal, level in self._levels.items():
                wave, since = waves[self._follows[signal]], self._agreed_at[signal]
                if event or not isinstance(wave, Steady) or wave.at(until) == level:
                    self._agreed_at[signal] = until
                elif until - since > self._latency:
                    pin = self._chip.net(self._chip.pinout.label(signal))
                    seen = f"it stay {level} for more than {format_time(self._latency)}"
                    mismatch = Mismatch(since, pin, str(1 - level), seen, model.describe())
                    raise Breach(mismatch, Basis(True, self._suite.levels))
            model.advance(until)


class _I2cCheck(I2cCheck):
    def __init__(self, clone: Clone, pins: I2cPins, predictor: Predictor) -> None:
        super().__init__(clone, pins, predictor)
        suite = suite_of(clone.part)
        self._basis = Basis(False, "SDA changes once, 300 to 900 ns after SCL falls")
        if clone.datasheet_only:
            self._basis = Basis(True, suite.sda)
            self._hold, self._valid = (time * NS for time in suite.sda_ns)

    def _check_hold(self, time: Time) -> None:
        if self._basis.datasheet:
            self._changed_after = None  # No datasheet forbids a second change.
        try:
            super()._check_hold(time)
        except Mismatch as mismatch:
            raise Breach(mismatch, self._basis) from None


class _MicrowireCheck(MicrowireCheck):
    """DO may take as long as the datasheet allows, where ours takes no time."""

    def __init__(self, clone: Clone, pins: MicrowirePins, predictor: Predictor) -> None:
        self._latency = clone.part.latency
        self._driver_due = self._data_due = 0
        self._was_wrong = False
        super().__init__(clone, pins, predictor)
        self._zero_outside_data = not clone.datasheet_only

    def _check_driver(self, time: Time, changes: Mapping[str, int], was_selected: bool) -> None:
        pins, selected = self._pins, self._selected
        states = "it floating", "it driven"
        if self._was_wrong and time > self._driver_due:
            raise Mismatch(
                self._driver_due, self._pin, states[was_selected], states[not was_selected]
            )

        if selected != was_selected:
            by_cs = _DO_ACCESS if selected else _DO_DISABLE
            self._driver_due = time + (by_cs if pins.cs in changes else self._latency)
            self._data_due = self._driver_due
        if changes.get(pins.scl) == 0:
            self._data_due = max(self._data_due, time + _DO_VALID)
        self._was_wrong = self._values[pins.do_enable] != selected
        if self._was_wrong and time > self._driver_due:
            raise Mismatch(time, self._pin, states[selected], states[not selected])
        if selected and pins.do in changes and time > self._data_due:
            raise Mismatch(time, self._pin, "changes only within 55 ns of SCL's fall", "another")
