from ..registers.lp3944 import REGISTERS
from .bus import ByteBus

__all__ = ["LP3944"]

_LEDS = range(8)
_OFF, _ON, _DIM0, _DIM1 = range(4)  # Table 9
_DIMMERS = {_DIM0: ("PSC0", "PWM0"), _DIM1: ("PSC1", "PWM1")}
_FASTEST = 160  # Hz
_STEPS = 256


class LP3944:
    """Drives the LEDs, numbered 0 to 7, of one LP3944.

    It keeps no state of its own, so it stays right across resets and beside other drivers. A
    request that the chip cannot meet raises `ValueError` before anything is written.
    """

    def __init__(self, bus: ByteBus, address: int = 0x60) -> None:
        if address not in range(0x60, 0x68):
            raise ValueError(f"an LP3944 has an address from 0x60 to 0x67, not {address:#04x}")
        self._bus = bus
        self._address = address

    def on(self, *leds: int) -> None:
        """Light these LEDs steadily."""
        self._select(_checked(leds), _ON)

    def off(self, *leds: int) -> None:
        """Switch LEDs off, which also makes their pins usable as inputs."""
        self._select(_checked(leds), _OFF)

    def blink(self, *leds: int, frequency: float, duty: float, tolerance: float = 0.05) -> None:
        """Blink or dim LEDs at `frequency` hertz, lit for the fraction `duty` of each period.

        The chip makes 160 / n Hz for n from 1 to 256; the nearest must be within the fraction
        `tolerance`. The duty is rounded to 256ths. It has two dimmers, so at most two settings
        can be in use at a time.
        """
        chosen = _checked(leds)
        prescale = _prescale(frequency, tolerance)
        if not 0 <= duty <= 1:
            raise ValueError(f"a duty lies between 0 and 1, not at {duty}")
        level = round(duty * _STEPS)
        if level in (0, _STEPS):
            self._select(chosen, _ON if level else _OFF)
        else:
            self._select(chosen, self._claim_dimmer(chosen, (prescale, level)))

    def level(self, led: int) -> int:
        """The logic level on an LED pin: 0 while it is lit or pulled low from outside."""
        _checked((led,))
        return self._read("INPUT1") >> led & 1

    def _claim_dimmer(self, leds: set[int], setting: tuple[int, int]) -> int:
        selectors = self._read("LS0") | self._read("LS1") << 8
        in_use = {selectors >> 2 * led & 3 for led in _LEDS if led not in leds}
        for dimmer, names in _DIMMERS.items():
            if dimmer in in_use and tuple(map(self._read, names)) == setting:
                return dimmer
        for dimmer, names in _DIMMERS.items():
            if dimmer not in in_use:
                for name, value in zip(names, setting, strict=True):
                    self._write(name, value)
                return dimmer
        raise ValueError(
            "the LP3944 has two dimmers, and other LEDs use both at other settings; "
            "share one of those settings, or switch its LEDs on or off first"
        )

    def _select(self, leds: set[int], source: int) -> None:
        for name, group in ("LS0", leds & set(_LEDS[:4])), ("LS1", leds & set(_LEDS[4:])):
            if group:
                byte = self._read(name)
                for led in group:
                    byte = REGISTERS[name][f"LED{led}"].insert(byte, source)
                self._write(name, byte)

    def _read(self, name: str) -> int:
        return self._bus.read_byte_data(self._address, REGISTERS[name].address)

    def _write(self, name: str, value: int) -> None:
        self._bus.write_byte_data(self._address, REGISTERS[name].address, value)


def _checked(leds: tuple[int, ...]) -> set[int]:
    if not leds:
        raise ValueError("name at least one LED, 0 to 7")
    for led in leds:
        if led not in _LEDS:
            raise ValueError(f"the LP3944 has LEDs 0 to 7, not {led!r}")
    return set(map(int, leds))


def _prescale(frequency: float, tolerance: float) -> int:
    if not _FASTEST / 256 <= frequency <= _FASTEST:
        raise ValueError(f"the LP3944 blinks at 0.625 to 160 Hz, not at {frequency} Hz")
    divisor = min(range(1, 257), key=lambda n: abs(_FASTEST / n - frequency))
    nearest = _FASTEST / divisor
    if abs(nearest - frequency) > tolerance * frequency:
        raise ValueError(
            f"the LP3944 cannot blink within {tolerance:.1%} of {frequency} Hz; "
            f"the nearest it can do is {nearest:.4g} Hz"
        )
    return divisor - 1
