"""Chooses the bytes, as firmware with no plan would."""

from random import Random

from lumatwin_model.bus.i2c import Read, Write
from lumatwin_model.part import Part

from .bias import bias_of


class Firmware:
    """In each phase it writes only some registers, so that what the others started runs on."""

    def __init__(self, part: Part, random: Random) -> None:
        self._random, self._bias = random, bias_of(part)
        self._addresses = [register.address for register in part.registers]
        self._values = {part.registers[n].address: draw for n, draw in self._bias.values.items()}
        self._busy = self._addresses
        self._careless = False
        self._pointer = 0

    def begin_phase(self, *, careless: bool) -> None:
        """Only careless firmware writes what will put the chip to sleep."""
        count = self._random.randint(1, len(self._addresses))
        self._busy = self._random.sample(self._addresses, count)
        self._careless = careless

    def set_up(self) -> list[bytes]:
        """A write for each register."""
        return [bytes((address, self._value(address))) for address in self._addresses]

    def pointer(self, *, to_read: bool = False) -> int:
        random = self._random
        self._pointer = random.choice(self._addresses if to_read else self._busy)
        if random.random() < 0.05:
            self._pointer = random.choice([self._pointer ^ 1 << n for n in range(8)])
        elif random.random() < 0.03:
            self._pointer = random.getrandbits(8)
        return self._pointer | self._bias.pointer_flags & random.getrandbits(8)

    def data(self) -> int:
        """A byte for the last pointer."""
        if self._careless and self._random.random() < 0.1:
            return self._random.choice([0x00, 0xFF, self._random.getrandbits(8)])
        return self._value(self._pointer)

    def messages(self, address: int) -> list[Write | Read]:
        random = self._random
        if random.random() < 0.03:
            address = random.choice([0, address ^ 1 << random.randrange(7), random.randrange(128)])
        kind = random.random()
        length = 1 if random.random() < 0.9 else random.choice([2, 2, 3, random.randint(4, 12)])
        if kind < 0.4:
            return [self._write(address, length)]
        if kind < 0.55:
            return [self._write(address, length), Read(address, 1)]
        if kind < 0.85:
            return [Write(address, bytes([self.pointer(to_read=True)])), Read(address, length)]
        if kind < 0.95:
            return [Read(address, length)]
        return [Read(address, 1), Write(address), self._write(address, length - 1)]

    def _write(self, address: int, length: int) -> Write:
        return Write(address, bytes([self.pointer(), *(self.data() for _ in range(length))]))

    def _value(self, address: int) -> int:
        draw = self._values.get(address)
        return draw(self._random) if draw else self._random.getrandbits(8)
