"""From MicroWire frames at the pins to the registers, in two steps that meet at their bus."""

from amaranth import Cat, Mux, Signal

from .monitor import Monitor
from .proof import Proof
from .registers import Write, check_registers
from .traffic import Traffic

#: Rising edges of `clk` after a frame's 16th clock, by which it must have taken effect.
LATENCY = 5


def _bus_before(watch: Monitor) -> Write:
    """What the registers take if `clk` has just risen."""
    names = "w_stb", "address", "w_data"
    return Write(*(watch.past(watch.inside(f"main.registers.bus__{name}")) for name in names))


def _frames(watch: Monitor) -> None:
    m, pins, i2c = watch.m, watch.part.pinout.microwire, watch.part.pinout.i2c
    assert pins and i2c
    reset, edge, rise = watch.in_reset(), watch.rose(watch.clk), watch.rose(watch.bit(pins.scl))
    watch.assume("microwire_is_chosen", watch.bit(pins.select))
    # SCL's period is 120 ns or more, and that of `clk` 100 ns or less.
    watch.assume("clk_outruns_scl", watch.age(rise, 1, counting=edge), when=rise)

    # An edge takes what the pins were in the step before it.
    selected = ~watch.bit(pins.cs) & ~reset
    listening, di = selected & watch.past(selected), watch.past(watch.bit(pins.di))
    clocks, bits, command = Signal(range(17)), Signal(8), Signal(8)
    address, writes, byte = Signal(7), Signal(), Signal(8)
    shifted, complete = Cat(di, bits)[:8], rise & (clocks == 15)
    m.d.sync += [
        clocks.eq(Mux(listening, Mux(rise & (clocks < 16), clocks + 1, clocks), 0)),
        bits.eq(Mux(listening, Mux(rise, shifted, bits), 0)),
    ]
    with m.If(rise & (clocks == 8)):
        m.d.sync += command.eq(bits)
    with m.If(complete):
        m.d.sync += [Cat(writes, address).eq(command), byte.eq(shifted)]

    bus, owed = _bus_before(watch), Signal()
    stores = edge & bus.strobe & ~reset
    with m.If(complete | stores):
        m.d.sync += owed.eq(complete & command[0])
    with m.If(reset):
        m.d.sync += Cat(command, writes, address, byte, owed).eq(0)

    over = watch.age(complete, LATENCY, counting=edge, init=LATENCY) == LATENCY
    pointer = watch.inside("main.microwire.bus__address")
    watch.check("stores_only_a_whole_write", owed, when=stores)
    watch.check("stores_its_byte_there", (bus.address == address) & (bus.byte == byte), when=stores)
    watch.check("stores_in_time", ~owed, when=over)
    watch.check("pointer_stays_put", pointer == address, when=over & ~reset)
    watch.check("i2c_keeps_off_cs", ~watch.bit(i2c.sda.sink))
    watch.cover("stores_in_mid_frame", stores & (clocks > 0) & (clocks < 16))


def _register_file(watch: Monitor) -> None:
    check_registers(watch, _bus_before(watch), watch.held_in_reset())


def _two_writes(traffic: Traffic) -> None:
    traffic.hold(5, mw_sel=1)
    traffic.frame(0x0A, 0x5A)
    traffic.frame(0x2A, 0xC3)
    traffic.hold(2 * LATENCY)


PROOFS = (
    Proof(
        name="microwire_frames",
        claim="Each whole MicroWire write reaches the registers' bus once, and nothing else does",
        properties=_frames,
        traffic=_two_writes,
        multiclock=True,
        slow=True,
    ),
    Proof(
        name="microwire_registers",
        claim="Only a write to it on the registers' bus, or a reset, changes a register",
        properties=_register_file,
        traffic=_two_writes,
        induction=6,
    ),
)
