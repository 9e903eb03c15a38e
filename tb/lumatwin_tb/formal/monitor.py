"""What properties are written with."""

from amaranth import Cat, ClockDomain, Const, Instance, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.lib.wiring import In

from lumatwin_model.part import Part

from .design import MODULE, Design

#: Keeps the names of properties apart from those of signals.
PREFIX = "property_"


class Monitor:
    """A design with every input free, and logic in `m` that watches it.

    The `sync` domain of `m` takes each step of the model, and has no reset.
    """

    def __init__(self, part: Part, design: Design) -> None:
        self.part, self.design = part, design
        self.m = Module()
        self.clk = Signal(name="clk")
        self.pins = {name: Signal(port.shape, name=name) for name, port in design.ports.items()}
        self.inputs = {
            name: pin for name, pin in self.pins.items() if design.ports[name].flow == In
        }
        self.probes: dict[str, Signal] = {}
        self.covers: list[str] = []
        self._choices: dict[str, Signal] = {}
        self._statements: dict[str, Instance] = {}

    def __getitem__(self, port: str) -> Signal:
        return self.pins[port]

    def bit(self, signal: str | None) -> Value:
        """A signal of the pinout: `sink_a[2]`."""
        assert signal
        port, _, index = signal.partition("[")
        return self[port][int(index.rstrip("]") or 0)]

    def inside(self, path: str) -> Signal:
        """A signal of the Verilog, by its hierarchical name."""
        if path not in self.probes:
            self.probes[path] = Signal(self.design.widths[path], name=f"probe{len(self.probes)}")
        return self.probes[path]

    def choice(self, name: str) -> Signal:
        """A free input that only the monitor sees."""
        return self._choices.setdefault(name, Signal(name=name))

    def field(self, register: str, field: str) -> Signal:
        return self.inside(f"main.registers.{register}__{field}".lower())

    def past(self, value: Value, steps: int = 1, *, init: int = 0) -> Value:
        """Like all that adds flip-flops, it must not be called inside an `m.If`."""
        for _ in range(steps):
            before = Signal(len(value), init=init)
            self.m.d.sync += before.eq(value)
            value = before
        return value

    def synchronized(self, pin: Value) -> Value:
        return self.past(pin, 2)

    def changed(self, value: Value, *, init: int = 0) -> Value:
        return value != self.past(value, init=init)

    def rose(self, value: Value) -> Value:
        return value & ~self.past(value, init=1)

    def age(self, event: Value, limit: int, *, counting: Value | int = 1, init: int = 0) -> Signal:
        """The steps with `counting` between the last `event` and this one, up to `limit`."""
        age = Signal(range(limit + 1), init=init)
        with self.m.If(event):
            self.m.d.sync += age.eq(0)
        with self.m.Elif(counting & (age < limit)):
            self.m.d.sync += age.eq(age + 1)
        return age

    def powering_up(self) -> Value:
        return self.past(Const(0), init=1)

    def in_reset(self) -> Value:
        pins = Cat(self[name] for name in self.part.pinout.resets)
        return ~pins.all() | self.powering_up()

    def held_in_reset(self) -> Value:
        """A reset ends two cycles after the pins let it. For one clock only."""
        reset = self.in_reset()
        return reset | self.past(reset | self.past(reset, init=1), init=1)

    def check(self, name: str, holds: Value, *, when: Value | int = 1) -> None:
        self._state("assert", name, holds, when)

    def assume(self, name: str, holds: Value, *, when: Value | int = 1) -> None:
        self._state("assume", name, holds, when)

    def cover(self, name: str, reached: Value) -> None:
        """It goes into the model as a check that the proof's traffic must break."""
        self.covers.append(name)
        self._state("assert", name, reached == 0, 1)

    def _state(self, kind: str, name: str, holds: Value, when: Value | int) -> None:
        if name in self._statements:
            raise ValueError(f"two properties are named {name}")
        self._statements[name] = Instance(kind, i_A=holds.bool(), i_EN=Value.cast(when).bool())

    def rtlil(self) -> str:
        """The module `monitor`. It expects the design to have a port for each of `probes`."""
        m = self.m
        m.domains.sync = step = ClockDomain(reset_less=True)
        step.clk.name = "step"
        for name, statement in self._statements.items():
            m.submodules[PREFIX + name] = statement
        inputs = {"clk": self.clk, **self.inputs}
        ports = {**inputs, **self.pins, **self.probes}
        m.submodules.chip = Instance(
            MODULE, *(("i" if name in inputs else "o", name, net) for name, net in ports.items())
        )
        free = [step.clk, *inputs.values(), *self._choices.values()]
        text: str = rtlil.convert(m, name="monitor", ports=free, emit_src=False)
        return text
