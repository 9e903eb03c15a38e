"""The board: what a scenario or a test works with, on any engine."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any, Literal, Self, SupportsFloat

from lumatwin_model.analog.leds import LedDesign
from lumatwin_model.analog.supply import Battery
from lumatwin_model.bus.wires import Step
from lumatwin_model.time import NS, SECOND, US, Time, from_seconds, to_seconds

from ..analog.meters import Measurement, PinMeter, Power, PowerMeter, Watch
from ..boardfile import load_board_file
from ..boardfile.mcu import MCU
from ..errors import InputError, about
from ..findings import BoardWarning, Findings
from ..hosts.leniency import Leniency
from ..hosts.smbus import SMBus
from ..hosts.spidev import SpiDev
from ..timeline.i2c import FAST_MODE
from ..timeline.names import bus_line
from ..timeline.port import Port
from ..timeline.pwm import Pwm
from .runtime import Runtime

_FASTEST_PWM = 2_000_000
_LONGEST = 1e9  # s


class Board:
    """Chips on one I2C bus, in virtual time. Make one with `Board.load`, in a `with` block."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._timeline, self._loop = runtime, runtime.timeline, runtime.loop
        self._names, self._faults = runtime.pins.names, runtime.pins.faults
        self._port = self.port()
        self._leniency = Leniency(self._port)
        self._last_driven: dict[str, tuple[int, int]] = {}

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        engine: str = "model",
        *,
        output: str | PathLike[str] | None = None,
        waves: bool = True,
        strict: bool = False,
        pedantic: bool = False,
        firmware: str | PathLike[str] | None = None,
    ) -> Self:
        """Power up the board that a file describes, on one of the engines.

        With `output`, that folder gets `report.html` when the board is closed, and `waves.vcd`
        unless `waves` is false. With `strict`, a call that earns a warning raises it. With
        `pedantic`, so does one that earns advice. `firmware` takes the place of the file's own.
        """
        folder = None if output is None else Path(output)
        file = load_board_file(Path(path), None if firmware is None else Path(firmware))
        findings = Findings(strict=strict, pedantic=pedantic)
        return cls(Runtime(file, engine, folder, findings=findings, waves=waves))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._runtime.close(error)

    def close(self) -> None:
        """Let the last step take effect and be checked, finish the files and stop the engine."""
        self._runtime.close()

    @property
    def time(self) -> float:
        """Seconds of virtual time since power-up."""
        return to_seconds(self._port.time_ns * NS)

    @property
    def warnings(self) -> list[BoardWarning]:
        """The mistakes so far, in order of time; the first 10,000 if there were more."""
        self._timeline.catch_up()
        return self._runtime.findings.warnings.in_order()

    @property
    def advice(self) -> list[BoardWarning]:
        """What is worth knowing and breaks no rating. Only `pedantic` raises it."""
        self._timeline.catch_up()
        return self._runtime.findings.advice.in_order()

    @property
    def serial(self) -> str:
        """All that the microcontroller has printed."""
        return self._runtime.mcu.serial.text if self._runtime.mcu else ""

    def send_serial(self, data: str | bytes) -> None:
        """Type for the microcontroller. The bytes arrive at its baud rate, as time passes."""
        if not self._runtime.mcu:
            raise InputError(f"nothing can receive serial input: the board has no [{MCU}]")
        if not isinstance(data, str | bytes | bytearray):
            raise InputError(f"serial input is text or bytes, not {data!r}")
        self._timeline.wait(0)  # A closed board says so.
        self._runtime.mcu.serial.type(data.encode() if isinstance(data, str) else data)

    def port(self) -> Port:
        """A new way to the pins, for a host that has a clock of its own."""
        return Port(self._runtime.pins)

    def smbus(self, frequency: float = FAST_MODE) -> SMBus:
        """The I2C bus, with the methods and errors of `smbus2.SMBus`."""
        return SMBus(self.port().i2c(frequency), self._leniency)

    def spi(self, name: str) -> SpiDev:
        """Select a chip's MicroWire port, and return it with the methods of `spidev.SpiDev`."""
        chip, pins = self._names.microwire(name)
        [select] = [pin.name for pin in chip.pinout.pins if pin.input == pins.select]
        for pin in chip.pinout.all_pins.values():
            if pin.input in (pins.scl, pins.cs):
                self._require_unwired(chip.net(pin.name))
        self.drive(chip.net(select), 1)
        self._timeline.wait(chip.part.latency)
        return SpiDev(self.port(), name, self._leniency)

    def drive(self, pin: str, level: int) -> None:
        """Set an input pin, such as `"indicator.RST"`, to 0 or 1.

        On an open-drain pin, and on `"SCL"` and `"SDA"`, 0 pulls it low and 1 lets it go.
        A microcontroller's free GPIO, such as `"mcu.PD2"`, is driven as by a button.
        """
        if (mcu := self._runtime.mcu) and (gpio := _gpio(pin)):
            self._timeline.wait(0)  # A closed board says so.
            mcu.gpios.press(gpio, _level(pin, level))
            return
        self._require_unwired(pin)
        net, level = self._names.input(pin), _level(pin, level)
        # A pulse of no length would reach a model and not the gateware. No real host is that fast.
        now = self._port.time_ns
        if pwm := self._timeline.pulses.get(net):
            self._last_driven[net] = pwm.changed_at // NS, pwm.level
        delay = 1000 if self._last_driven.get(net) == (now, 1 - level) else 0
        self._last_driven[net] = now + delay, level
        self._port.play([(delay, pin, level)])

    def drive_sequence(self, edges: Iterable[tuple[float, str, int]]) -> None:
        """For each `(seconds, pin, level)`, `run` for that long and then `drive` the pin.

        It is much faster than those calls. If any edge is wrong, none is driven.
        """
        steps, pins, net_of = [], [], self._runtime.pins.input
        for edge in edges:
            try:
                seconds, pin, level = edge
            except (TypeError, ValueError):
                raise InputError(f"an edge is (seconds, pin, level), not {edge!r}") from None
            self._require_unwired(pin)
            steps.append(Step(_duration(seconds), net_of(str(pin)), _level(pin, level)))
            pins.append(pin)
        if self._can_batch(steps):
            batch = steps[:-1]  # `drive` has to know of the last one.
            self._runtime.pins.driven.update(str(step.net) for step in batch)
            self._timeline.complete(self._timeline.play(batch, in_turn=True))
            steps, pins = steps[-1:], pins[-1:]
        for step, pin in zip(steps, pins, strict=True):
            self._timeline.wait(step.delay)
            self.drive(pin, step.value or 0)

    def _can_batch(self, steps: list[Step]) -> bool:
        """Whether `run` and `drive` would do nothing but play them."""
        timeline, urgent = self._timeline, self._loop.urgent
        if timeline.leader or timeline.follow or not urgent.isdisjoint(timeline.pulses):
            return False
        special = {*self._faults.bus_nets, *urgent, *timeline.pulses}
        return all(step.delay and step.net not in special for step in steps)

    def level(self, pin: str) -> int | None:
        """The level of a digital pin now: 0, 1, or None if it floats."""
        if (mcu := self._runtime.mcu) and (gpio := _gpio(pin)):
            return mcu.gpios.level(gpio)
        return self._port.play([(0, str(pin), None)])[0]

    def pwm(self, pin: str, frequency: float, duty: float) -> None:
        """Pulse an input pin from now until it is next driven: high first, for the share `duty`.

        On a pin that pulses already, the period under way is finished first, with the new width.
        """
        net = self._names.input(pin)
        if bus_line(pin):
            raise InputError(f"PWM is for a chip's pins, and {pin} is a line of the bus")
        if not isinstance(frequency, int | float) or not 1e-6 <= frequency <= _FASTEST_PWM:
            raise InputError(f"PWM on {pin} needs a frequency up to 2 MHz, not {frequency!r}")
        if not isinstance(duty, int | float) or not 0 <= duty <= 1:
            raise InputError(f"PWM on {pin} needs a duty from 0 to 1, not {duty!r}")
        period = round(SECOND / frequency)
        width = round(duty * period)
        if min(width, period - width) < NS:  # Both edges could fall in the same nanosecond.
            width = period * round(duty)
        self._timeline.catch_up()
        if pwm := self._timeline.pulses.get(net):
            pwm.change(self._timeline.now, period, width)
            self._loop.expect_change([net])
        else:
            self.drive(pin, int(width > 0))
            self._timeline.pulses[net] = Pwm(self._timeline.now, period, width)

    def run(self, seconds: float) -> None:
        """Let virtual time pass. It is kept to the nanosecond."""
        self._timeline.wait(_duration(seconds))

    def set(self, setting: str, value: float | str, *, ramp: float = 0) -> None:
        """Change a number of the board file: `"supply.voltage"`, `"keypad.brgt"`, and so on.

        With `ramp` it moves there evenly over that many seconds, while the scenario goes on.
        """
        owner, name = self._names.setting(setting)
        length = _duration(ramp)
        if length and isinstance(self._loop.settings[owner], Battery):
            raise InputError(f"{setting} cannot ramp: the battery is run down by its load")
        self._change(setting, owner, name, value, length)

    def fault(self, pin: str, kind: Literal["open", "short"] | None) -> None:
        """Open or short the LED on a pin, or with None make it whole."""
        circuit, name, _ = self._names.output(pin)
        design = circuit.companion.design
        if not isinstance(design, LedDesign) or name not in design.LED_PINS:
            raise InputError(f"{pin} has no LED")
        if kind not in ("open", "short", None):
            raise InputError(f"an LED's fault is 'open', 'short' or None, not {kind!r}")
        lists = {"open": "open_pins", "short": "shorted_pins"}
        for key in sorted(lists, key=lambda key: key == kind):  # Out of the other list first.
            others = [other for other in getattr(design, lists[key]) if other != name]
            self._change(pin, circuit.chip.name, lists[key], others + [name] * (key == kind))

    def inject(
        self,
        fault: Literal["nack", "stuck-sda", "brown-out", "reset"],
        chip: str | None = None,
        *,
        byte: int | None = None,
        seconds: float = 0.001,
    ) -> None:
        """Begin a fault now, or just before the I2C byte of that number; the next one is 0.

        Address bytes count. A fault lasts `seconds`, while the scenario goes on, but for a NACK,
        which strikes once. A reset is of one `chip`, and a brown-out of the whole supply.
        """
        target = None if chip is None else self._names.circuit(chip).chip
        self._faults.inject(fault, target, byte, _duration(seconds))

    def exec(
        self,
        command: Sequence[str | PathLike[str]],
        *,
        bus: int = 1,
        seconds: float | None = None,
        timeout: float | None = None,
        linux: bool = False,
        modules: Sequence[str | PathLike[str]] = (),
        writable: str | PathLike[str] | None = None,
        kernel: str | PathLike[str] | None = None,
        **options: Any,
    ) -> CompletedProcess[Any]:
        """Run a Linux program, with the board as its devices and as its clock.

        After `seconds` of board time it is stopped, which is no failure. After `timeout` seconds
        of wall time it is stopped, and `subprocess.TimeoutExpired` is raised. The other
        `options` are those of `subprocess.Popen`, such as `stdout=subprocess.PIPE`.

        With `linux` it runs under a real kernel and its drivers, built from the tree `kernel` or
        from the distribution's source. `modules` are folders of drivers to build and load. It can
        then write only to the folder `writable`. A kernel's oops raises `AssertionError`.
        """
        self._timeline.wait(0)  # A closed board says so.
        if self._runtime.mcu:
            raise InputError(f"a program cannot share the board's clock with its [{MCU}]")
        with about("seconds"):
            duration_ns = None if seconds is None else _duration(seconds) // NS
        with about("timeout"):
            timeout = None if timeout is None else to_seconds(_duration(timeout))
        if linux:
            from ..hosts.linux import Machine

            machine = Machine(kernel, modules, writable, self._runtime.keep_kernel_log)
            return machine.run(command, self.port(), bus, options, duration_ns, timeout)
        if modules or writable or kernel:
            raise InputError("modules, a writable folder and a kernel are only for linux=True")
        from ..hosts.program import host

        return host(command, self.port(), bus, options, duration_ns=duration_ns, timeout=timeout)

    def measure(self, pin: str, seconds: float) -> Measurement:
        """Run for `seconds`, and report what an output pin did in that time."""
        circuit, name, switched = self._names.output(pin)
        window = self._settle(circuit.chip.part.latency, seconds)
        with circuit.listen(meter := PinMeter(circuit, name, switched, start=circuit.now)):
            self._timeline.wait(window)
        return meter.result()

    def watch(self, pin: str) -> Watch:
        """Measure an output pin while other calls move the time, in a `with` block."""
        circuit, name, switched = self._names.output(pin)
        self._timeline.wait(0)  # A closed board says so.
        start = circuit.now + circuit.chip.part.latency
        return Watch(
            circuit, PinMeter(circuit, name, switched, start=start), self._timeline.catch_up
        )

    def power(self, chip: str, seconds: float) -> Power:
        """Run for `seconds`, and report a chip's supply current, efficiency and heat."""
        circuit = self._names.circuit(chip)
        window = self._settle(circuit.chip.part.latency, seconds)
        with circuit.listen(meter := PowerMeter(circuit)):
            self._timeline.wait(window)
        self._loop.update()
        power = meter.result()
        circuit.adviser.judge_heat(power.dissipation, circuit.now - window)
        self._timeline.wait(0)  # A pedantic board raises it.
        return power

    def _require_unwired(self, pin: str) -> None:
        if (mcu := self._runtime.mcu) and (gpio := mcu.gpios.driver_of(self._names.input(pin))):
            raise InputError(f"{MCU}.{gpio} drives {pin}, so there would be two outputs on one net")

    def _settle(self, latency: Time, seconds: float) -> Time:
        """Wait until what was done so far has reached the pins, and return what time is left."""
        if (duration := _duration(seconds)) <= latency:
            raise InputError(f"{seconds!r} s is too short to measure; the pins need time to settle")
        self._timeline.wait(latency)
        return duration - latency

    def _change(self, label: str, owner: str, name: str, value: object, ramp: Time = 0) -> None:
        self._timeline.wait(0)  # A closed board says so.
        with about(label):
            self._loop.set(owner, name, value, ramp)
        self._timeline.wait(2 * US)  # As with a pin, gateware would miss a glitch of no length.


def _gpio(pin: str) -> str | None:
    owner, _, name = str(pin).partition(".")
    return name if owner == MCU else None


def _level(pin: str, level: int) -> int:
    if level not in (0, 1):
        raise InputError(f"{pin} can be driven to 0 or 1, not to {level!r}")
    return int(level)


def _duration(seconds: float) -> Time:
    is_number = type(seconds) is float or isinstance(seconds, SupportsFloat)  # The first is quick.
    if not is_number or not 0 <= seconds <= _LONGEST:
        raise InputError(f"a time must be a number of seconds from 0 up to 1e9, not {seconds!r}")
    return from_seconds(seconds)
