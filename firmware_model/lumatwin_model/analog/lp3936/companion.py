"""The LP3936 in the loop: its soft start, its ADC, its ratings and its advice."""

from collections.abc import Iterator

from ..companion import Advice, Check, Companion, Signals
from ..design import OperatingPoint
from ..ratings import ABSOLUTE, Rating, engineering
from .design import AIN_BOTTOM, AIN_TOP, BOOST_CODES, COLOURS, LP3936, MAIN, MOST_RGB_CURRENT, SUB

_SOFT_START = 0.01
_LEAST_INDUCTANCE = 4.7e-6


def _boost(outputs: Signals) -> float | None:
    return BOOST_CODES[outputs["boost_code"].bit_count()].voltage if outputs["boost_on"] else None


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
    ADVICE_MOVES_WITH_TIME = False

    _started = 0.0

    def solve(self, outputs: Signals) -> OperatingPoint:
        whites = {
            pin: outputs[f"wled_{group}_code"] * 0.1e-3
            for group, pins in (("main", MAIN), ("sub", SUB))
            for pin in pins
            if outputs[f"wled_{group}_on"]
        }
        colours = [colour for n, colour in enumerate(COLOURS) if outputs[f"rgb_oe[{n}]"]]
        boost = _boost(outputs)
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
        full_scale = self.design.limit("adc_gain")
        code = round((self.design.ain - AIN_BOTTOM) / (AIN_TOP - AIN_BOTTOM) * full_scale)
        adc = {"adc_code": min(max(code, 0), 255), "adc_over": int(self.design.ain > AIN_TOP)}
        return super().comparators() | adc

    def check_conditions(self) -> Iterator[Check]:
        yield from super().check_conditions()
        if self.supply > 0:
            limit = min(6, self.supply + 0.3)
            # A sensor at rest holds AIN at AREF, which comes up with the supply.
            if self.design.ain > AIN_BOTTOM:
                yield Rating("voltage", "V", high=limit, kind=ABSOLUTE), self.design.ain, "AIN"
            if vdd_io := self.design.vdd_io:  # Off is no breach.
                if not self.is_powering_up:
                    yield Rating("voltage", "V", 1.65, self.supply), vdd_io, "VDD_IO"
                yield Rating("voltage", "V", high=6, kind=ABSOLUTE), vdd_io, "VDD_IO"
        if not self.inputs["mw_sel"]:
            yield Rating("supply voltage in I2C mode", "V", high=4.5), self.supply, ""
            yield Rating("ambient temperature in I2C mode", "°C", low=-20), self.ambient, ""

    def check_point(self, point: OperatingPoint) -> Iterator[Check]:
        for pin in COLOURS.values():
            yield Rating("current", "A", high=MOST_RGB_CURRENT), point.currents[pin], pin
            yield Rating("current", "A", high=0.15, kind=ABSOLUTE), point.currents[pin], pin
        yield Rating("boost converter's load", "A", high=0.25), sum(point.currents.values()), ""
        yield Rating("voltage", "V", high=6, kind=ABSOLUTE), point.voltages["FB"], "FB"

    def advise(self, outputs: Signals, point: OperatingPoint) -> Iterator[Advice]:
        yield from super().advise(outputs, point)
        colours = [pin for pin in COLOURS.values() if pin in point.headroom]
        for pin in colours:
            if not point.currents[pin]:
                cause = self.why_short(pin, outputs, point)
                yield Advice(("dark", pin), f"{pin} is on and gets no current: {cause}")
        if self._sags(outputs, point) and any(point.currents[pin] for pin in colours):
            cause = self._why_it_sags(outputs, point)
            yield Advice("sag", f"the RGB LED gets less than its resistors set: {cause}")
        if outputs["boost_on"] and self.design.inductance < _LEAST_INDUCTANCE:
            value = engineering(self.design.inductance, "H")
            yield Advice("coil", f"the coil has {value}, and the datasheet asks for 4.7 µH or more")

    def why_short(self, pin: str, outputs: Signals, point: OperatingPoint) -> str:
        if pin not in point.headroom:
            return super().why_short(pin, outputs, point)
        feedback = point.voltages["FB"]
        needed = feedback - point.headroom[pin]
        what = "the LED and its sink need" if pin in point.asked else "the LED needs more than"
        needs = f"{what} {engineering(needed, 'V')}"
        if self._sags(outputs, point):
            return f"{needs}, and {self._why_it_sags(outputs, point)}"
        gives = f"FB is {engineering(feedback, 'V')}"
        if not outputs["boost_on"]:
            gives += " with the boost converter off"
        least = needed + (-1e-9 if pin in point.asked else 1e-9)
        accuracy = self.design.limit("boost_voltage")
        code = next((code for code in BOOST_CODES if code.voltage * accuracy > least), None)
        remedy = (
            f"the lowest boost code above that is {code}" if code else "no boost code is enough"
        )
        return f"{needs}, and {gives}; {remedy}"

    def _sags(self, outputs: Signals, point: OperatingPoint) -> bool:
        target = (_boost(outputs) or 0) * self.design.limit("boost_voltage")
        return point.voltages["FB"] < 0.99 * target

    def _why_it_sags(self, outputs: Signals, point: OperatingPoint) -> str:
        return (
            f"the boost converter is at its limit, so FB sags from {_boost(outputs):g} V "
            f"to {engineering(point.voltages['FB'], 'V')}"
        )
