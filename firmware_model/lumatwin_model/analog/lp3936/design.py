"""The LP3936 with its parts, and the sums that choose them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import inf
from typing import ClassVar, NamedTuple

from ..design import Limit, OperatingPoint, SettingError, setting
from ..leds import OPEN, Branch, Led, RegulatedDesign, load
from ..ratings import engineering
from ..resistors import Resistor
from .boost import Boost, Ripple

MAIN, SUB = ("WLED1", "WLED2", "WLED3", "WLED4"), ("WLED5", "WLED6")
COLOURS = {"red": "ROUT", "green": "GOUT", "blue": "BOUT"}
AIN_BOTTOM, AIN_TOP = 1.23, 2.46
MOST_RGB_CURRENT = 0.12

_FULL_SCALE = 0.0255
_WHITE_DROP_OUT = 8  # Ω: about 0.2 V at full current.
#: The sinks that a mismatch moves up; it moves the others down.
_ODD = "WLED1", "WLED3", "WLED5"


class BoostCode(NamedTuple):
    #: For register 0x0D.
    code: int
    voltage: float

    def __str__(self) -> str:
        return f"0x{self.code:02X} ({self.voltage:g} V)"


#: By the number of ones in the code.
BOOST_CODES = tuple(BoostCode(2**ones - 1, (410 + 15 * ones) / 100) for ones in range(9))


@dataclass(frozen=True, kw_only=True)
class LP3936(RegulatedDesign):
    """An LP3936 with its boost converter's parts, six white LEDs and an RGB one."""

    LED_PINS = (*MAIN, *SUB, *COLOURS.values())
    RGB_PINS = tuple(COLOURS.values())
    LIMITS: ClassVar[Mapping[str, Limit]] = {
        "boost_voltage": Limit(1, 0.95, 1.05),
        "boost_switch": Limit(0.4, high=0.5),
        "current_limit": Limit(0.75, 0.6, 1.05),
        "rgb_switch": Limit(2, high=4.5),
        "white_current": Limit(_FULL_SCALE, 0.024, 0.027),
        "mismatch": Limit(0, -0.04, 0.04, cornered=False),
        "oscillator": Limit(1, 0.94, 1.06, cornered=False),
        "standby_current": Limit(1e-6, high=7e-6),
        "no_load_current": Limit(170e-6, high=300e-6),
        "adc_gain": Limit(255, 250, 260),
    }

    red_vf: float = setting(2.0, "V", high=100)
    green_vf: float = setting(3.3, "V", high=100)
    blue_vf: float = setting(3.3, "V", high=100)
    r_red: float = setting(100, "Ω", tolerance=0.01)
    r_green: float = setting(56, "Ω", tolerance=0.01)
    r_blue: float = setting(56, "Ω", tolerance=0.01)
    #: The Schottky diode's drop. With 0 and the converter off, FB is wired to the supply.
    diode_vf: float = setting(0.3, "V", high=100)
    #: The logic pins' supply. With None it is the chip's own.
    vdd_io: float | None = setting(None, "V", high=100)
    ain: float = setting(AIN_BOTTOM, "V", high=100)
    theta_ja: float = setting(72, "°C/W")
    inductance: float = setting(10e-6, "H", low=1e-9, high=1, tolerance=0.2)
    r_coil: float = setting(0.3, "Ω", high=100)
    c_out: float = setting(10e-6, "F", low=1e-12)
    c_in: float = setting(10e-6, "F", low=1e-12)

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(pin in COLOURS.values() for group in self.parallel for pin in group):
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
        self._check_converter(supply, boost)
        if not (0 <= main <= _FULL_SCALE and 0 <= sub <= _FULL_SCALE):
            raise ValueError(f"the LP3936's white LEDs take 0 to 0.0255 A, not {main} and {sub} A")
        if not set(colours) <= COLOURS.keys():
            raise ValueError(f"the colours are red, green and blue, not {colours!r}")
        demands = dict.fromkeys(MAIN, main) | dict.fromkeys(SUB, sub)
        whites = {pin: i for pin, i in demands.items() if i}
        lit = [colour for colour in COLOURS if colour in colours]
        return self.solve(supply, boost, 1, whites, lit, awake=bool(whites or lit))

    def rgb_resistor_for(
        self, colour: str, current: float, supply: float, *, boost: float | None = 4.55
    ) -> Resistor:
        """The resistor that gives a colour this peak current."""
        self._check_converter(supply, boost)
        if colour not in COLOURS:
            raise ValueError(f"the colours are red, green and blue, not {colour!r}")
        if not 0 < current <= MOST_RGB_CURRENT:
            raise ValueError(f"the LP3936 sinks up to 0.12 A a colour, not {current} A")
        converter, led = self._converter(supply, boost), self.led_on((), self._vf(colour))

        def needed(amps: float) -> float:
            return led.voltage(amps) + self.limit("rgb_switch") * amps

        def ohms(amps: float) -> float:
            return (converter.output(amps) - needed(amps)) / amps

        if ohms(current) <= 0:
            raise ValueError(
                f"{current} A of {colour} needs FB above {needed(current):.3g} V, "
                f"and it is {converter.output(current):.3g} V"
            )
        return Resistor(ohms(current), at_least=max(0, ohms(MOST_RGB_CURRENT)))

    def lowest_boost(
        self, supply: float, *, main: float = 0, sub: float = 0, colours: Collection[str] = ()
    ) -> BoostCode:
        """The lowest code at which each white LED gets its current, and each colour lights."""
        for code in BOOST_CODES:
            point = self.operating_point(
                supply, boost=code.voltage, main=main, sub=sub, colours=colours
            )
            short = [
                pin
                for pin, spare in point.headroom.items()
                if spare < -1e-9 or not point.currents[pin]
            ]
            if not short:
                return code
        feedback = point.voltages["FB"]
        needed = feedback - min(point.headroom.values())
        raise ValueError(
            f"no boost code is enough for {', '.join(short)}: "
            f"FB must be above {needed:.3g} V, and reaches {feedback:.3g} V"
        )

    def peak_coil_current(self, supply: float, load: float, *, boost: float = 4.55) -> float:
        """With `load` amps in all the LEDs together. The coil must not saturate at this."""
        return self._converter_under(supply, load, boost).peak_current(load)

    def ripple(self, supply: float, load: float, *, boost: float = 4.55) -> Ripple:
        """Our first estimate, for ideal capacitors and PWM mode. TI gives no figure."""
        return self._converter_under(supply, load, boost).ripple(load, self.c_out, self.c_in)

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
        converter = self._converter(supply, boost, started)
        branches = list(self._branches(self._white_demands(whites), _WHITE_DROP_OUT))
        resistors = {COLOURS[colour]: getattr(self, f"r_{colour}") for colour in colours}
        rgb: dict[str, Led] = {COLOURS[c]: self.led_on([COLOURS[c]], self._vf(c)) for c in colours}
        for pin, led in rgb.items():
            branches.append(Branch(led, (pin,), inf, resistors[pin] + self.limit("rgb_switch")))
        leds = load(converter.output, branches)

        total, led_power, currents = leds.total, leds.led_power, leds.by_pin(self.LED_PINS)
        flow = converter.flow(leds.rail, total)
        idle = self._idle_current(boosting=boost is not None, awake=awake) * (supply > 0)
        in_resistors = sum(ohms * currents[pin] ** 2 for pin, ohms in resistors.items())
        in_sinks = leds.rail * total - led_power - in_resistors
        spare = {pin: leds.rail - led.knee for pin, led in rgb.items() if led != OPEN}
        return OperatingPoint(
            supply_current=flow.coil_current + idle,
            supply_power=supply * (flow.coil_current + idle),
            led_power=led_power,
            dissipation=in_sinks + flow.switch_loss + supply * idle,
            external_loss=in_resistors + flow.external_loss,
            currents=currents,
            voltages={"FB": leds.rail},
            asked=leds.asked,
            headroom=leds.headroom | spare,
        )

    def _vf(self, colour: str) -> float:
        return float(getattr(self, f"{colour}_vf"))

    def _white_demands(self, whites: Mapping[str, float]) -> dict[str, float]:
        scale, mismatch = self.limit("white_current") / _FULL_SCALE, self.limit("mismatch")
        spread = mismatch / (2 + abs(mismatch))  # The table's match is (Max − Min) / Min.
        return {
            pin: amps * scale * (1 + spread if pin in _ODD else 1 - spread)
            for pin, amps in whites.items()
        }

    def _idle_current(self, *, boosting: bool, awake: bool) -> float:
        return 1e-3 if boosting else self.limit("no_load_current" if awake else "standby_current")

    def _check_converter(self, supply: float, boost: float | None) -> None:
        self._check_supply(supply)
        if boost is not None and not 4.1 <= boost <= 5.3:
            raise ValueError(f"the LP3936 boosts to 4.1 to 5.3 V, not to {boost} V")

    def _converter(self, supply: float, boost: float | None, started: float = 1) -> Boost:
        target = 0.0
        if boost and supply:
            first = max(0, supply - self.diode_vf)
            target = first + (boost * self.limit("boost_voltage") - first) * started
        return Boost(
            supply=supply,
            target=target,
            diode_vf=self.diode_vf,
            r_coil=self.r_coil if boost or self.diode_vf else 0,  # Else the converter is left out.
            r_switch=self.limit("boost_switch"),
            inductance=self.inductance,
            frequency=1e6 * self.limit("oscillator"),
            current_limit=self.limit("current_limit"),
        )

    def _converter_under(self, supply: float, load: float, boost: float) -> Boost:
        self._check_converter(supply, boost)
        if not 0 <= load < inf:
            raise ValueError(f"a load is a current from 0 A up, not {load} A")
        converter = self._converter(supply, boost)
        if not supply or converter.output(load) < converter.target:
            raise ValueError(
                f"from {supply} V the LP3936 cannot hold {boost} V at {engineering(load, 'A')}: "
                f"FB sags to {converter.output(load):.3g} V"
            )
        return converter
