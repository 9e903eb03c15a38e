import math
from typing import Literal, cast

from ..registers.lp3936 import COLOURS, REGISTERS
from .bus import ByteBus, SpiBus

__all__ = ["LP3936"]

_ADDRESS = 0x36  # Figure 8

# Each is in the order of its codes. The boost's code is that many ones.
_BOOST_VOLTAGES = 4.10, 4.25, 4.40, 4.55, 4.70, 4.85, 5.00, 5.15, 5.30
_PERIODS = 0.25, 0.5, 1, 2
_SLOPES = 0.031, *(62 * code / 1000 for code in range(1, 16))

_CURRENT_STEP = 0.0001  # A
_GREATEST_DUTY = 15
_CYCLE_STEPS = 128
_AIN_BOTTOM, _AIN_TOP = 1.23, 2.46  # V

_BACKLIGHTS = {"main": ("WLED1", "EN_4LED"), "sub": ("WLED2", "EN_2LED")}
_GATES = {
    "red": "EN_RED_PWM",
    "green": "EN_GREEN_PWM",
    "blue": "EN_BLUE_PWM",
    "main": "EN_4LED_PWM",
    "sub": "EN_2LED_PWM",
}


class LP3936:
    """Drives one LP3936, over I2C or, if `bus` has `xfer2`, over SPI in mode 0 or 3.

    It keeps no state of its own, so it stays right across resets and beside other drivers. A
    request that the chip cannot meet raises `ValueError` before anything is written. No method
    waits. Settings may be made in standby, and take effect after `wake()`.
    """

    def __init__(self, bus: ByteBus | SpiBus) -> None:
        self._bus = _Microwire(cast(SpiBus, bus)) if hasattr(bus, "xfer2") else bus

    def wake(self) -> None:
        """Leave standby. The LEDs can light 20 ms later, or 10 ms with the boost converter off."""
        self._update("ENABLES", NSTBY=1)

    def standby(self) -> None:
        """Stop everything at once, and keep the settings."""
        self._update("ENABLES", NSTBY=0)

    def boost(self, voltage: float | None, *, pfm: bool = False) -> None:
        """Run the boost converter at 4.1 to 5.3 V, in steps of 0.15 V, or stop it with None.

        `pfm` suits light loads. Starting the converter darkens every LED for 10 ms, and restarts
        the blinking cycle. After a reset it is set to run at 4.55 V.
        """
        if voltage is not None:
            self._write("BOOST", _boost_code(voltage))
            self._update("CONTROL", PFM_MODE=bool(pfm))
        self._update("ENABLES", EN_BOOST=voltage is not None)

    def backlight(self, group: Literal["main", "sub"], current: float) -> None:
        """Set the current of each white LED in a group, in amps; 0 turns the group off.

        "main" is WLED1 to WLED4, and "sub" the other two. The current is rounded to 0.1 mA, and
        goes up to 25.5 mA.
        """
        if group not in _BACKLIGHTS:
            raise ValueError(f"the LP3936's backlights are 'main' and 'sub', not {group!r}")
        register, enable = _BACKLIGHTS[group]
        code = _current_code(current)
        self._write(register, code)
        self._update("ENABLES", **{enable: code > 0})

    def colour(self, red: float, green: float, blue: float, *, flash: bool = False) -> None:
        """Light the RGB LED steadily, each colour at a fraction of the greatest duty.

        The fractions are rounded to 15ths. The greatest duty is 31 %, or 94 % with `flash`.
        """
        self._set_patterns(_duties(red, green, blue), on=0, off=0, slope=0, flash=flash)
        self._update("CONTROL", RGB_PWM=1, RGB_START=1, RSW=1, GSW=1, BSW=1)

    def blink(
        self,
        red: float,
        green: float,
        blue: float,
        *,
        period: float,
        on: float,
        off: float,
        slope: float = _SLOPES[0],
        flash: bool = False,
    ) -> None:
        """Blink the RGB LED in a colour as for `colour()`, starting a new cycle from dark.

        `period` is 0.25, 0.5, 1 or 2 s. The LED begins to brighten `on` seconds into each cycle
        and to fade `off` seconds into it, both rounded to 128ths of the period. If `off` is the
        earlier, it stays lit into the next cycle.

        `slope` is how long a ramp to the greatest duty takes; a dimmer colour gets there sooner.
        It is rounded to 0.031 s, or to a multiple of 0.062 s up to 0.93 s.
        """
        duties = _duties(red, green, blue)
        if period not in _PERIODS:
            raise ValueError(f"the LP3936 blinks every 0.25, 0.5, 1 or 2 s, not every {period} s")
        on_code, off_code = _time_code("on", on, period), _time_code("off", off, period)
        if on_code == off_code:
            raise ValueError(
                f"on and off must be at least {period / _CYCLE_STEPS} s apart in the cycle, "
                f"not at {on} and {off} s; colour() gives a steady light"
            )
        slope_code = _slope_code(slope)

        self._update("CONTROL", RGB_START=0)
        self._set_patterns(duties, on=on_code, off=off_code, slope=slope_code, flash=flash)
        self._update(
            "CONTROL", RGB_PWM=1, RGB_START=1, CYCLE=_PERIODS.index(period), RSW=1, GSW=1, BSW=1
        )

    def switch(self, red: bool, green: bool, blue: bool) -> None:
        """Switch each colour fully on or off, with no PWM: only its resistor limits the current."""
        self._update(
            "CONTROL", RGB_PWM=0, RGB_START=1, RSW=bool(red), GSW=bool(green), BSW=bool(blue)
        )

    def gate(self, *outputs: Literal["red", "green", "blue", "main", "sub"]) -> None:
        """Make these outputs, and no others, go dark while RGB_EN is low.

        After a reset they are the three colours.
        """
        for output in outputs:
            if output not in _GATES:
                raise ValueError(f"RGB_EN can gate {', '.join(map(repr, _GATES))}, not {output!r}")
        self._update("EXT_PWM", **{bit: output in outputs for output, bit in _GATES.items()})

    def start_light_sensor(self, *, average: bool = False) -> None:
        """Start the ADC. Its first result takes 100 ms, and a new one comes every 4.6 ms.

        With `average`, a result is the mean of 64 conversions: the first takes 391 ms, and the
        others 295 ms. The ADC starts no sooner than 10 ms after `wake()`.
        """
        self._update("ENABLES", EN_AMBADC=1, EN_AMBAVE=bool(average))

    def stop_light_sensor(self) -> None:
        """Stop the ADC, which keeps its last result."""
        self._update("ENABLES", EN_AMBADC=0)

    def light_sensor(self) -> float:
        """The voltage on AIN, from 1.23 to 2.46 V, or `math.inf` if it was above that range.

        The chip cannot tell whether its first result is ready, so wait for as long as
        `start_light_sensor()` says.
        """
        enables, fields = self._read("ENABLES"), REGISTERS["ENABLES"]
        if not fields["EN_AMBADC"].extract(enables):
            raise ValueError("the LP3936's ADC is off; call start_light_sensor() first")
        if not fields["NSTBY"].extract(enables):
            raise ValueError("the LP3936's ADC does not run in standby; call wake() first")
        if fields["OVERFLOW"].extract(enables):
            return math.inf
        return _AIN_BOTTOM + (_AIN_TOP - _AIN_BOTTOM) * self._read("AMBIENT") / 0xFF

    def _set_patterns(
        self, duties: list[int], *, on: int, off: int, slope: int, flash: bool
    ) -> None:
        for letter, duty in zip(COLOURS, duties, strict=True):
            shape = REGISTERS[f"{letter}SHAPE"]
            self._write(shape.name, shape["SLOPE"].insert(duty, slope))
            self._write(f"{letter}ON", on)
            self._write(f"{letter}OFF", off)
        self._update("ENABLES", EN_FLASH=bool(flash))

    def _update(self, name: str, /, **fields: int) -> None:
        byte = self._read(name)
        for field, value in fields.items():
            byte = REGISTERS[name][field].insert(byte, value)
        self._write(name, byte)

    def _read(self, name: str) -> int:
        return self._bus.read_byte_data(_ADDRESS, REGISTERS[name].address)

    def _write(self, name: str, value: int) -> None:
        self._bus.write_byte_data(_ADDRESS, REGISTERS[name].address, value)


class _Microwire:
    """The MicroWire port, as a `ByteBus`."""

    def __init__(self, spi: SpiBus) -> None:
        self._spi = spi

    def read_byte_data(self, i2c_addr: int, register: int, /) -> int:
        # A frame brings back the register that the one before addressed, Figures 5 and 6.
        self._spi.xfer2([register << 1, 0])
        return self._spi.xfer2([register << 1, 0])[1]

    def write_byte_data(self, i2c_addr: int, register: int, value: int, /) -> None:
        self._spi.xfer2([register << 1 | 1, value])


def _within(value: float, low: float, high: float) -> bool:
    """A limit that the caller has computed may be off by a rounding error."""
    return low <= round(value, 9) <= high


def _nearest(choices: tuple[float, ...], value: float) -> int:
    return min(range(len(choices)), key=lambda index: abs(choices[index] - value))


def _boost_code(voltage: float) -> int:
    if not _within(voltage, _BOOST_VOLTAGES[0], _BOOST_VOLTAGES[-1]):
        raise ValueError(f"the LP3936 boosts to 4.1 to 5.3 V, not to {voltage} V")
    ones = _nearest(_BOOST_VOLTAGES, voltage)
    if not math.isclose(voltage, _BOOST_VOLTAGES[ones], abs_tol=0.001):
        raise ValueError(
            f"the LP3936 cannot boost to {voltage} V; "
            f"the nearest it can do is {_BOOST_VOLTAGES[ones]:g} V"
        )
    return (1 << ones) - 1


def _current_code(current: float) -> int:
    if not _within(current, 0, 0.0255):
        raise ValueError(f"the LP3936's white LEDs take 0 to 0.0255 A, not {current} A")
    return round(current / _CURRENT_STEP)


def _duties(*fractions: float) -> list[int]:
    for colour, fraction in zip(COLOURS.values(), fractions, strict=True):
        if not _within(fraction, 0, 1):
            raise ValueError(f"{colour} lies between 0 and 1, not at {fraction}")
    return [round(fraction * _GREATEST_DUTY) for fraction in fractions]


def _time_code(name: str, seconds: float, period: float) -> int:
    if not _within(seconds, 0, period):
        raise ValueError(f"{name} lies in the cycle, between 0 and {period} s, not at {seconds} s")
    # The end of one cycle is the start of the next.
    return round(seconds / period * _CYCLE_STEPS) % _CYCLE_STEPS


def _slope_code(slope: float) -> int:
    if not _within(slope, _SLOPES[0], _SLOPES[-1]):
        raise ValueError(f"the LP3936's slopes last 0.031 to 0.93 s, not {slope} s")
    return _nearest(_SLOPES, slope)
