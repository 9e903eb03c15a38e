from amaranth import Cat, Mux, Value

from . import i2c, registers, rest
from .i2c_transfer import Bytes
from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic


def _auto_increment(watch: Monitor, bus: Bytes, pointer: Value) -> Value:
    """Figure 9. Addresses beyond register 9 roll over as it does, which is our choice."""
    assert bus.read is not None
    register, enabled = pointer[:4], pointer[4]
    rolls_over = register >= 9
    watch.cover("rolls_over_in_a_read", enabled & rolls_over & bus.read)
    watch.cover("rolls_over_in_a_write", enabled & rolls_over & bus.written)
    following = Mux(rolls_over, Mux(bus.read, 0, 2), register + 1)[:4]
    return Mux(enabled, Cat(following, enabled), pointer)


def _roll_over(traffic: Traffic) -> None:
    traffic.write(0x19, 0x5A, 0x9F)
    traffic.write(0x19)
    traffic.read(0x5A, 0xFF)


def _dark(watch: Monitor) -> None:
    reset, lit = watch.in_reset(), watch["led_oe"].any()
    watch.check("dark_in_reset", ~lit, when=reset)
    watch.cover("a_reset_puts_an_led_out", watch.past(lit) & reset)


def _blink_and_reset(traffic: Traffic) -> None:
    traffic.write(0x06, 0x09)
    traffic.ticks(130)
    traffic.hold(30, rst_n=0)


PROOFS = (
    *i2c.proofs(zero_at=0x03),
    registers.proof(_roll_over, address_width=4, advance=_auto_increment),
    Proof(
        name="dark",
        claim="No LED is on in reset",
        properties=_dark,
        traffic=_blink_and_reset,
        multiclock=True,
    ),
    rest.proof(_blink_and_reset),
)
