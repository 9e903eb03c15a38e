"""The stimulus for a proof's covers, cycle by cycle."""

from lumatwin_model.bus.i2c import bits_of
from lumatwin_model.part import Part

#: 400 kHz at 12 MHz, in cycles.
HOLD, SET_UP, HIGH = 4, 14, 12


class Traffic:
    """It begins with the inputs of the typical application, at power-up."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self._levels = {port.name: port.default for port in part.pinout.inputs}
        self.cycles: list[dict[str, int]] = []

    def hold(self, cycles: int, **levels: int) -> None:
        self._levels = self._levels | levels
        self.cycles += [self._levels] * cycles

    def ticks(self, count: int) -> None:
        """Far closer together than the top's, which a core cannot tell."""
        for _ in range(count):
            self.hold(1, tick=1)
            self.hold(3, tick=0)

    def lines(self, cycles: int, scl: int, sda: int | None) -> None:
        pins = self.part.pinout.i2c
        assert pins
        levels = {pins.scl.input: scl, pins.sda.input: sda}
        self.hold(cycles, **{k: v for k, v in levels.items() if k and v is not None})

    def write(self, pointer: int, *data: int) -> None:
        self._start(read=False)
        for byte in pointer, *data:
            self._clocks(*bits_of(byte), 0)
        self._stop()

    def read(self, *data: int) -> None:
        """`data` is what the chip will put on SDA."""
        self._start(read=True)
        for count, byte in enumerate(data, 1):
            self._clocks(*bits_of(byte), count == len(data))
        self._stop()

    def frame(self, address: int, byte: int) -> None:
        """A MicroWire write at 6 MHz."""
        pins = self.part.pinout.microwire
        assert pins
        self.hold(1, **{pins.cs: 0})
        for bit in *bits_of(address << 1 | 1), *bits_of(byte):
            self.hold(1, **{pins.scl: 0, pins.di: bit})
            self.hold(1, **{pins.scl: 1})
        self.hold(1, **{pins.cs: 1})

    def _start(self, *, read: bool) -> None:
        assert self.part.pinout.i2c
        self.lines(HOLD + SET_UP, 1, 1)
        self.lines(HIGH, 1, 0)
        self._clocks(*bits_of(min(self.part.pinout.i2c.addresses) << 1 | read), 0)

    def _stop(self) -> None:
        self._clocks(0)
        self.lines(HIGH, 1, 1)

    def _clocks(self, *bits: int) -> None:
        for bit in bits:
            self.lines(HOLD, 0, None)
            self.lines(SET_UP, 0, bit)
            self.lines(HIGH, 1, bit)
