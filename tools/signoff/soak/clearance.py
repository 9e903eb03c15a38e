"""Keeps stimuli clear of the oscillator's edges.

The gateware may take a stimulus within its latency of an edge on either side of it, and the shift
can last. The benches' scoreboard follows both orders, at a price that a soak cannot pay. So here
whatever the chip acts on is put off until there is only one order.
"""

from collections.abc import Sequence
from random import Random

from lumatwin_model.bus.i2c import I2cTiming
from lumatwin_model.bus.wires import SCL, SDA, Step, Wires
from lumatwin_model.part import Chip
from lumatwin_model.reference.i2c_lines import BOUNCE
from lumatwin_model.reference.microwire import FETCH_CLOCK, FRAME_CLOCKS
from lumatwin_model.time import NS, Time

from .lockstep import Lockstep

_FAST_MODE_CLOCK = 2500 * NS


class Clearance:
    def __init__(self, chip: Chip, lockstep: Lockstep, random: Random) -> None:
        self._lockstep, self._random = lockstep, random
        self._margin = chip.part.latency + BOUNCE
        self.period = chip.part.reference.oscillator_period or 0

    def wait(self, *delays: Time) -> Time:
        """How much longer to wait, if need be at random, so that all these delays end clear."""
        now, period, margin, wait = self._lockstep.now, self.period, self._margin, 0
        while not all(margin < (now + wait + delay) % period < period - margin for delay in delays):
            wait = self._random.randrange(0, period, NS)
        return wait

    def timing_in_step(self) -> I2cTiming:
        """One in which a byte, a repeated START and the gap to the next transfer keep the phase."""

        def whole_periods(time: Time) -> Time:
            return -(-time // self.period) * self.period

        def on_grid(time: Time) -> Time:
            return round(time / NS) * NS

        usual = I2cTiming()
        turn = usual.low + usual.start_hold
        return I2cTiming(
            high=on_grid(whole_periods(9 * _FAST_MODE_CLOCK) // 9) - usual.low,
            start_setup=on_grid(whole_periods(turn + 600 * NS)) - turn,
            bus_free=on_grid(whole_periods(turn + 2300 * NS)) - turn - usual.stop_setup - NS,
        )


class ClearI2c:
    """Wires for an `I2cController`. They hold back the falls of SCL that store or fetch a byte."""

    def __init__(self, wires: Wires, clearance: Clearance) -> None:
        self._wires, self._clearance = wires, clearance
        self._falls = 0

    async def play(self, steps: Sequence[Step]) -> list[int]:
        steps, time = [*steps], 0
        if steps == [Step(0, SDA, 0)]:  # START
            self._falls = 0
        clock_begins = 0
        for index, (delay, net, value) in enumerate(steps):
            time += delay
            if value is None:
                clock_begins = index + 1
            elif net == SCL and not value:
                if self._falls and self._falls % 9 in (8, 0):
                    # Data that comes just before the fall has to stay there.
                    time += _put_off(steps, clock_begins, self._clearance.wait(time))
                self._falls += 1
        return await self._wires.play(steps)


class ClearPins:
    """Wires that hold back plain inputs, and the MicroWire clocks that store or fetch a byte."""

    def __init__(self, wires: Wires, clearance: Clearance, chip: Chip) -> None:
        self._wires, self._clearance = wires, clearance
        self._plain = set(map(chip.net, chip.initial_inputs.keys() - chip.pinout.bus_signals))
        self._restarts = set(map(chip.net, chip.pinout.resets))
        self._scl = None
        if pins := chip.pinout.microwire:
            self._scl = chip.net(pins.scl)
            self._restarts.add(chip.net(pins.cs))
        self._level, self._rises = 1, 0

    async def play(self, steps: Sequence[Step]) -> list[int]:
        steps, time = [*steps], 0
        for index, (delay, net, value) in enumerate(steps):
            time += delay
            counts = net in self._plain
            if net in self._restarts:
                self._rises = 0
            elif net == self._scl and value is not None and value != self._level:
                self._level = value
                self._rises += value
                counts = bool(value) and self._rises in (FETCH_CLOCK, FRAME_CLOCKS)
            if counts:
                time += _put_off(steps, index, self._clearance.wait(time))
        return await self._wires.play(steps)


def _put_off(steps: list[Step], index: int, wait: Time) -> Time:
    delay, net, value = steps[index]
    steps[index] = Step(delay + wait, net, value)
    return wait
