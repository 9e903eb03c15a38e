"""What changes a register, and where the I2C pointer goes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from amaranth import Cat, Const, Signal, Value

from .i2c_transfer import Bytes, handed_over
from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic


class Write(NamedTuple):
    """With `strobe`, a write that the registers must show from this cycle on."""

    strobe: Value
    address: Value
    byte: Value


def check_registers(watch: Monitor, write: Write, reset: Value) -> None:
    """Few registers show at the pins without a read, so this looks at their flip-flops."""
    changes = []
    for register in watch.part.registers:
        if not (fields := [field for field in register.fields if not field.read_only]):
            continue
        name = register.name.lower()
        stored = Cat(watch.field(name, field.name) for field in fields)
        written = Cat(write.byte[field.lsb : field.lsb + field.width] for field in fields)
        initial = Cat(Const(field.extract(register.reset), field.width) for field in fields)
        changed = watch.changed(stored) & ~reset
        chosen = write.strobe & (write.address == register.address) & ~reset

        watch.check(f"{name}_is_reset", stored == initial, when=reset)
        watch.check(f"{name}_changes_only_by_a_write", chosen, when=changed)
        watch.check(f"{name}_takes_a_write", stored == written, when=chosen)
        changes.append(changed)
    watch.cover("a_register_changes", Cat(changes).any())


#: The pointer byte as it is after the byte of the transfer that ends now.
PointerRule = Callable[[Monitor, Bytes, Value], Value]


def _over_i2c(address_width: int, advance: PointerRule | None, watch: Monitor) -> None:
    if microwire := watch.part.pinout.microwire:
        watch.assume("i2c_is_chosen", ~watch.bit(microwire.select))
    m, bus, reset = watch.m, handed_over(watch), watch.held_in_reset()
    pointer = Signal(8)
    address = pointer[:address_width]

    with m.If(reset):
        m.d.sync += pointer.eq(0)
    with m.Elif(bus.pointer):
        m.d.sync += pointer.eq(bus.value)
    if advance:
        assert bus.read is not None
        with m.Elif(bus.written | bus.read):
            m.d.sync += pointer.eq(advance(watch, bus, pointer))
    watch.check("pointer", watch.inside("main.i2c.bus__address") == address, when=~reset)

    # A chip with two ports takes a cycle to choose between them.
    delay = 2 if microwire else 1
    write = Write(*(watch.past(value, delay) for value in (bus.written, address, bus.value)))
    check_registers(watch, write, reset)


def proof(
    traffic: Callable[[Traffic], None],
    *,
    address_width: int = 8,
    advance: PointerRule | None = None,
) -> Proof:
    pointer = "rolls over as specified" if advance else "stays put"
    return Proof(
        name="i2c_registers",
        claim=f"Only a whole I2C write to it or a reset changes a register; the pointer {pointer}",
        properties=partial(_over_i2c, address_width, advance),
        traffic=traffic,
        induction=None if advance else 8,
    )
