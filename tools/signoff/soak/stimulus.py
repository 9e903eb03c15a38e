"""Chooses what happens to the chip, one transfer at a time."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle
from random import Random
from typing import NamedTuple

from lumatwin_model.bus.i2c import Read, Write
from lumatwin_model.bus.wires import Step, run_now
from lumatwin_model.part import Chip
from lumatwin_model.time import NS, US
from lumatwin_tb.traffic import RandomTraffic

from .bias import bias_of
from .clearance import Clearance, ClearI2c, ClearPins
from .firmware import Firmware
from .frames import RandomFrames
from .inputs import Inputs
from .lockstep import Lockstep
from .tally import Tally


class Phase(NamedTuple):
    """A run of transfers. Rough ones have the resets, so that in the others long delays can end."""

    lengths: range
    rough: bool = False
    microwire: bool = False
    #: The share of I2C transfers that go step by step.
    stepped: float = 0
    #: The chance that a plain input moves before a transfer.
    moves: float = 0.05


PHASES = (
    Phase(range(300, 2500), stepped=0.025),
    Phase(range(15, 60), microwire=True),
    Phase(range(10, 50), microwire=True, rough=True, moves=0.5),
    Phase(range(50, 200), stepped=0.35, rough=True, moves=0.5),
)
# The chances before each transfer.
_PAUSE, _HELD_IN_RESET = 0.01, 0.01


class Stimulus:
    def __init__(self, chip: Chip, lockstep: Lockstep, random: Random, tally: Tally) -> None:
        assert chip.pinout.i2c
        self._lockstep, self._random, self._tally = lockstep, random, tally
        self._longest_pause = bias_of(chip.part).longest_pause
        self._phase = PHASES[0]
        self._firmware = Firmware(chip.part, random)
        self._inputs = Inputs(chip, random, tally)
        self._clearance = Clearance(chip, lockstep, random)
        self._timing = self._clearance.timing_in_step()
        self._pins = ClearPins(lockstep, self._clearance, chip)

        self._traffic = RandomTraffic(
            lockstep,
            random,
            pointer=self._firmware.pointer,
            data=self._firmware.data,
            upsets=[self._play_upset],
            bridge=chip.pinout.i2c.bridge,
        )
        self._traffic.controller.wires = ClearI2c(self._traffic.noise, self._clearance)
        self._microwire = chip.pinout.microwire
        if self._microwire:
            self._frames = RandomFrames(self._pins, random, chip, self._microwire, self._upset)

    def transfers(self) -> Iterator[Callable[[], None]]:
        """For ever, a call that makes one transfer. What comes between them is played here."""
        for self._phase in cycle(s for s in PHASES if self._microwire or not s.microwire):
            self._begin_phase()
            for address, byte in self._firmware.set_up():
                yield partial(self._write, address, byte)
            for _ in range(self._random.choice(self._phase.lengths)):
                self._between_transfers()
                held = self._phase.rough and self._random.random() < _HELD_IN_RESET
                yield self._transfer_in_reset if held else self._transfer

    def _begin_phase(self) -> None:
        self._firmware.begin_phase(careless=self._phase.rough)
        if pins := self._microwire:
            self._play(self._inputs.drive(pins.scl, 1))  # As the I2C port must find it.
            self._play(self._inputs.drive(pins.select, self._phase.microwire))
        self._play(self._inputs.begin_phase(rough=self._phase.rough))
        if self._phase.rough:
            self._play(self._inputs.reset())

    def _between_transfers(self) -> None:
        if self._random.random() < self._phase.moves:
            self._play(self._inputs.move_one())
        if self._random.random() < _PAUSE:
            # As many pauses in each decade.
            pause = US * (self._longest_pause / US) ** self._random.random()
            self._lockstep.run([Step(round(pause / NS) * NS)])

    def _upset(self) -> list[Step]:
        if self._phase.rough and self._random.random() < 0.7:
            return self._inputs.reset()
        return self._inputs.move_one()

    async def _play_upset(self) -> None:
        await self._pins.play(self._upset())

    def _play(self, steps: Sequence[Step]) -> None:
        run_now(self._pins.play(steps))

    def _write(self, address: int, byte: int) -> None:
        if self._phase.microwire:
            self._frame(address, write=True, data=byte)
        else:
            self._whole([Write(self._inputs.address, bytes((address, byte)))])

    def _transfer(self) -> None:
        firmware = self._firmware
        if self._phase.microwire:
            write = self._random.random() < 0.6
            address = firmware.pointer(to_read=not write) & 0x7F
            self._frame(address, write=write, data=firmware.data())
        elif self._random.random() < self._phase.stepped:
            self._stepped()
        else:
            self._whole(firmware.messages(self._inputs.address))

    def _transfer_in_reset(self) -> None:
        signal = self._random.choice(self._inputs.resets)
        self._play(self._inputs.drive(signal, 0))
        self._tally.resets += 1
        self._transfer()
        self._play(self._inputs.drive(signal, 1))

    def _whole(self, messages: Sequence[Write | Read]) -> None:
        timing = self._timing
        fetch = NS + timing.bus_free + timing.start_hold
        if wait := self._clearance.wait(fetch, fetch + 8 * (timing.low + timing.high)):
            self._lockstep.run([Step(wait)])
        self._lockstep.transfer(messages, timing)

    def _stepped(self) -> None:
        traffic, tally = self._traffic, self._tally
        traffic.aborts = traffic.noise.spikes = 0
        run_now(traffic.transfer(self._inputs.address))
        tally.stepped += 1
        tally.aborts += traffic.aborts
        tally.spikes += traffic.noise.spikes

    def _frame(self, address: int, *, write: bool, data: int) -> None:
        cut_short = run_now(self._frames.frame(address, write=write, data=data))
        self._tally.aborts += cut_short
        self._tally.stepped += 1
        self._tally.microwire_frames += 1
