"""The LP3936's currents. docs/chips/lp3936.md says which numbers are ours."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from math import inf

from .companion import Check, Companion, Signals
from .design import OperatingPoint, SettingError, setting
from .leds import Branch, RegulatedDesign, load
from .ratings import ABSOLUTE, Rating

_MAIN, _SUB = ("WLED1", "WLED2", "WLED3", "WLED4"), ("WLED5", "WLED6")
_COLOURS = {"red": "ROUT", "green": "GOUT", "blue": "BOUT"}
_EFFICIENCY = 0.85
_WHITE_DROP_OUT = 8  # Ω: about 0.2 V at full current.
_SOFT_START = 0.01
_AIN_BOTTOM, _AIN_TOP = 1.23, 2.46


@dataclass(frozen=True, kw_only=True)
class LP3936(RegulatedDesign):
    """An LP3936 with its boost converter's parts, six white LEDs and an RGB one."""

    LED_PINS = (*_MAIN, *_SUB, *_COLOURS.values())

    red_vf: float = setting(2.0, "V", high=100)
    green_vf: float = setting(3.3, "V", high=100)
    blue_vf: float = setting(3.3, "V", high=100)
    r_red: float = setting(100, "Ω")
    r_green: float = setting(56, "Ω")
    r_blue: float = setting(56, "Ω")
    #: The Schottky diode's drop. With 0 and the converter off, FB is wired to the supply.
    diode_vf: float = setting(0.3, "V", high=100)
    #: The logic pins' supply. With None it is the chip's own.
    vdd_io: float | None = setting(None, "V", high=100)
    ain: float = setting(_AIN_BOTTOM, "V", high=100)
    theta_ja: float = setting(72, "°C/W")

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(pin in _COLOURS.values() for group in self.parallel for pin in group):
            raise SettingError("parallel", "only the white LEDs' pins regulate, and can be joined")

    def operating_point(
        self,
        supply: float,
        *,
        boost: float | None = 4.55,
        main: float = 0,
        sub: float = 0,
        colours: Collection[str] = (),
    ) -> OperatingPoint:
        """With the converter set to `boost` volts or off, and `main` and `sub` amps in each LED.

        `colours` are those of "red", "green" and "blue" whose switches are closed. With
        nothing on, the chip is taken to be in standby.
        """
        self._check_supply(supply)
        if not (0 <= main <= 0.0255 and 0 <= sub <= 0.0255):
            raise ValueError(f"the LP3936's white LEDs take 0 to 0.0255 A, not {main} and {sub} A")
        if boost is not None and not 4.1 <= boost <= 5.3:
            raise ValueError(f"the LP3936 boosts to 4.1 to 5.3 V, not to {boost} V")
        if not set(colours) <= _COLOURS.keys():
            raise ValueError(f"the colours are red, green and blue, not {colours!r}")
        demands = dict.fromkeys(_MAIN, main) | dict.fromkeys(_SUB, sub)
        whites = {pin: i for pin, i in demands.items() if i}
        lit = [colour for colour in _COLOURS if colour in colours]
        return self.solve(supply, boost, 1, whites, lit, awake=bool(whites or lit))

    def solve(
        self,
        supply: float,
        boost: float | None,
        started: float,
        whites: Mapping[str, float],
        colours: Collection[str],
        *,
        awake: bool,
    ) -> OperatingPoint:
        """`started` is how much of the soft start has passed."""
        passed = max(0, supply - self.diode_vf)
        wanted = (boost or 0) * self.at_corner(1, 0.95, 1.05) * (supply > 0)
        wanted = passed + (wanted - passed) * started
        most_power = _EFFICIENCY * supply * self.at_corner(0.75, 0.6, 1.05)

        scale = self.at_corner(25.5, 24, 27) / 25.5
        branches = list(
            self._branches({pin: i * scale for pin, i in whites.items()}, _WHITE_DROP_OUT)
        )
        for colour in colours:
            pins = (_COLOURS[colour],)
            resistance = getattr(self, f"r_{colour}") + self.at_corner(2, high=4.5)
            branches.append(
                Branch(self.led_on(pins, getattr(self, f"{colour}_vf")), pins, inf, resistance)
            )
        leds = load(lambda i: max(passed, min(wanted, most_power / i if i else inf)), branches)

        coil, switch_loss = leds.total, 0.0
        if leds.rail > passed:
            coil = max(coil, leds.rail * leds.total / (_EFFICIENCY * supply))
            duty = 1 - supply / (leds.rail + self.diode_vf)
            switch_loss = self.at_corner(0.4, high=0.5) * coil**2 * duty
        idle = self._idle_current(boosting=boost is not None, awake=awake) * (supply > 0)

        currents = leds.by_pin(self.LED_PINS)
        resistors = sum(getattr(self, f"r_{c}") * currents[_COLOURS[c]] ** 2 for c in colours)
        in_sinks = leds.rail * leds.total - leds.led_power - resistors
        return OperatingPoint(
            supply_current=coil + idle,
            supply_power=supply * (coil + idle),
            led_power=leds.led_power,
            dissipation=in_sinks + switch_loss + supply * idle,
            currents=currents,
            voltages={"FB": leds.rail},
        )

    def _idle_current(self, *, boosting: bool, awake: bool) -> float:
        if boosting:
            return 1e-3
        return self.at_corner(170e-6, high=300e-6) if awake else self.at_corner(1e-6, high=7e-6)


class LP3936Companion(Companion[LP3936]):
    DESIGN = LP3936
    SUPPLY = (
        Rating("supply voltage", "V", 3, 6),
        Rating("supply voltage", "V", high=6, kind=ABSOLUTE),
    )
    AMBIENT = Rating("ambient temperature", "°C", -40, 85)
    JUNCTION = (
        Rating("junction temperature", "°C", low=-40),
        Rating("junction temperature", "°C", high=125, kind=ABSOLUTE),
    )
    SHUTDOWN = 160, 140

    _started = 0.0

    def solve(self, outputs: Signals) -> OperatingPoint:
        whites = {
            pin: outputs[f"wled_{group}_code"] * 0.1e-3
            for group, pins in (("main", _MAIN), ("sub", _SUB))
            for pin in pins
            if outputs[f"wled_{group}_on"]
        }
        colours = [colour for n, colour in enumerate(_COLOURS) if outputs[f"rgb_oe[{n}]"]]
        boost = 4.1 + 0.15 * outputs["boost_code"].bit_count() if outputs["boost_on"] else None
        awake = bool(outputs["awake"])
        return self.design.solve(self.supply, boost, self._started, whites, colours, awake=awake)

    def is_moving(self, outputs: Signals) -> bool:
        return self._started != outputs["boost_on"]

    def move(self, outputs: Signals, longest: float) -> tuple[OperatingPoint, float]:
        # The start-up may be a little under 10 ms, so the LEDs' coming on ends the ramp too.
        if not outputs["boost_on"] or not outputs["boost_pfm"]:
            self._started = outputs["boost_on"]
            return self.solve(outputs), 0
        seconds = min(longest, _SOFT_START / 40)
        end = min(1, self._started + seconds / _SOFT_START)
        self._started = (self._started + end) / 2  # The step's mean is at its middle.
        point = self.solve(outputs)
        self._started = end
        return point, seconds

    def comparators(self) -> dict[str, int]:
        full_scale = self.design.at_corner(255, 250, 260)  # The gain error is ±5 LSB.
        code = round((self.design.ain - _AIN_BOTTOM) / (_AIN_TOP - _AIN_BOTTOM) * full_scale)
        adc = {"adc_code": min(max(code, 0), 255), "adc_over": int(self.design.ain > _AIN_TOP)}
        return super().comparators() | adc

    def check_conditions(self) -> Iterator[Check]:
        yield from super().check_conditions()
        if self.supply > 0:
            limit = min(6, self.supply + 0.3)
            yield Rating("voltage", "V", high=limit, kind=ABSOLUTE), self.design.ain, "AIN"
            if vdd_io := self.design.vdd_io:  # Off is no breach.
                yield Rating("voltage", "V", 1.65, self.supply), vdd_io, "VDD_IO"
                yield Rating("voltage", "V", high=6, kind=ABSOLUTE), vdd_io, "VDD_IO"
        if not self.inputs["mw_sel"]:
            yield Rating("supply voltage in I2C mode", "V", high=4.5), self.supply, ""
            yield Rating("ambient temperature in I2C mode", "°C", low=-20), self.ambient, ""

    def check_point(self, point: OperatingPoint) -> Iterator[Check]:
        for pin in _COLOURS.values():
            yield Rating("current", "A", high=0.12), point.currents[pin], pin
            yield Rating("current", "A", high=0.15, kind=ABSOLUTE), point.currents[pin], pin
        yield Rating("boost converter's load", "A", high=0.25), sum(point.currents.values()), ""
        yield Rating("voltage", "V", high=6, kind=ABSOLUTE), point.voltages["FB"], "FB"
