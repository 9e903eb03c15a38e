"""A wrapper with the package's own pins, which stands in for the chip."""

from collections.abc import Iterator

from lumatwin_model.part import Part
from lumatwin_model.pinouts import Pin, Port

from .checks import AFTER_MODULE, BEFORE_MODULE, checks
from .syntax import bit_range, listed

_DELAY_WAIVER = [
    "// EN is sampled, and also clears the delay at once, so that its shortest pulse counts.",
    "// verilator lint_off SYNCASYNCNET",
]


def direction(pin: Pin) -> str:
    return "inout" if pin.input and pin.outputs else "input" if pin.input else "output"


def pads(part: Part, clock: int) -> str:
    pinout, pins = part.pinout, part.pinout.all_pins.values()
    parameters = [
        f"parameter [{port.width - 1}:0] {port.name.upper()} = {port.default}"
        for port in pinout.inputs
        if port.code
    ]
    parameters += ["parameter DLY_US = 0"] * bool(pinout.delay)
    parameters.append("parameter CHECKS = 1")
    outputs = [*pinout.outputs, *[Port("phase", 2)] * bool(part.core.pump_rate)]
    ports = ["input clk", *(f"{direction(pin)} {pin.name}" for pin in pins)]
    connections = [
        ".clk(clk)",
        *(f".{port.name}({_input(part, port)})" for port in pinout.inputs),
        *(f".{port.name}({port.name})" for port in outputs),
    ]
    lines = [
        "// The chip at its pins, powered and cool. Open-drain pins need pull-ups, as on the chip.",
        "// The waivers end with the file: it has no delays and so no timescale, it starts from",
        "// initial values, and only a simulator uses CHECKS.",
        "// verilator lint_save",
        "// verilator lint_off TIMESCALEMOD",
        "// verilator lint_off PROCASSINIT",
        "// verilator lint_off UNUSEDPARAM",
        *_DELAY_WAIVER * bool(pinout.delay),
        BEFORE_MODULE,
        f"module {part.module}_pads #{listed(parameters)} {listed(ports)};",
        "    // Some of these steer the chip's analog parts, and reach no pin.",
        "    // verilator lint_off UNUSEDSIGNAL",
        *(f"    wire {bit_range(port)}{port.name};" for port in outputs),
        "    // verilator lint_on UNUSEDSIGNAL",
        *(_delay_timer(*pinout.delay, clock) if pinout.delay else ()),
        "",
        f"    {part.module} chip {listed(connections, indent='    ')};",
        "",
        *(f"    assign {pin.name} = {_drive(pin)};" for pin in pins if pin.outputs),
        "",
        checks(part, clock),
        "endmodule",
        AFTER_MODULE,
        "// verilator lint_restore",
    ]
    return "\n".join(lines) + "\n"


def _input(part: Part, port: Port) -> str:
    """A pin, a parameter, the delay timer, or a comparator that is tied to its healthy value."""
    readers = {pin.input: pin.name for pin in part.pinout.all_pins.values()}
    if port.code:
        return port.name.upper()
    if part.pinout.delay and port.name == part.pinout.delay[1]:
        return port.name
    names = [readers[signal] for signal, _, _ in port.signals() if signal in readers]
    if not names:
        return f"{port.width}'d{port.default}"
    return names[0] if len(names) == 1 else f"{{{', '.join(reversed(names))}}}"


def _drive(pin: Pin) -> str:
    if pin.enable:
        return f"{pin.enable} ? {pin.source} : 1'bz"
    if pin.source and pin.sink:
        return f"{pin.source} | {pin.sink} ? {pin.source} : 1'bz"
    return pin.source or f"{pin.sink} ? 1'b0 : 1'bz"


def _delay_timer(charge: str, done: str, clock: int) -> Iterator[str]:
    yield from f"""
    // In place of the capacitor on DLY: a delay of DLY_US microseconds, 193 for each nanofarad.
    localparam [63:0] DLY_CYCLES = DLY_US * 64'd{clock} / 64'd1000000;
    localparam DLY_BITS = $clog2(DLY_CYCLES + 2);
    (* ASYNC_REG = "TRUE" *) reg [1:0] charging = 0;
    reg [DLY_BITS-1:0] charge = 0;
    reg charged = 0;
    always @(posedge clk or negedge {charge})
        if (!{charge}) {{charging, charge, charged}} <= 0;
        else begin
            charging <= {{charging[0], 1'b1}};
            if (charging[1]) charge <= charge + 1'b1;
            if (charge == DLY_CYCLES[DLY_BITS-1:0]) charged <= 1'b1;
        end
    wire {done} = DLY_US == 0 || charged;""".split("\n")
