"""When the I2C target pulls SDA."""

from dataclasses import replace
from functools import partial

from amaranth import Cat

from . import i2c_lines
from .i2c_lines import strobes
from .i2c_transfer import Transfer, handed_over
from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic

#: Cycles that a level of SCL must last to be more than a spike.
LEVEL = 2
#: And that it must be low for the pull on SDA to belong to the next clock.
LOW = 7


def _addressed(watch: Monitor) -> None:
    pins = watch.part.pinout.i2c
    assert pins
    bus, pulling = Transfer(watch), watch.bit(pins.sda.sink)
    acknowledging = bus.addressed & bus.ninth & (~bus.reading | (bus.bytes == 1))
    sending = bus.addressed & bus.reading & ~bus.ninth

    watch.check("pulls_only_in_its_turn", acknowledging | sending, when=pulling)
    watch.check("acknowledges", pulling, when=acknowledging & ~watch.in_reset())
    watch.check("lets_go_in_reset", ~pulling, when=watch.in_reset())
    watch.check("pulls_only_on_a_fall", watch.past(strobes(watch).fall), when=watch.rose(pulling))

    told, ended, running = handed_over(watch), bus.ended, ~watch.in_reset()
    agree = (a == b for a, b in zip(told[:3], ended[:3], strict=True) if a is not None)
    watch.check("tells_of_whole_bytes_only", Cat(agree).all(), when=running)
    received = running & (ended.pointer | ended.written)
    watch.check("tells_the_bits_that_came", told.value == ended.value, when=received)

    watch.cover("acknowledges_data", pulling & ~bus.reading & (bus.bytes == 3))
    watch.cover("sends_a_zero", pulling & sending)


def _lets_go(watch: Monitor) -> None:
    """It assumes nothing. Noise on SCL counts as no clock, though the chip may take it for one."""
    pins = watch.part.pinout.i2c
    assert pins
    scl, pulling = watch.bit(pins.scl.input), watch.bit(pins.sda.sink)

    rested = watch.age(scl, LOW) == LOW
    clock = watch.past(rested & scl, LEVEL - 1) & scl
    held = watch.age(~pulling, 10, counting=clock)
    watch.check("at_most_nine_clocks", held <= 9)
    watch.cover("lets_go_after_nine", (held == 9) & ~pulling)


def _write_and_read_zero(address: int, traffic: Traffic) -> None:
    traffic.write(address, 0x00)
    traffic.read(0x00)


def proofs(*, zero_at: int, slow: bool = False) -> tuple[Proof, ...]:
    """`zero_at` is an address that reads 0 once 0 has been written to it."""
    traffic = partial(_write_and_read_zero, zero_at)
    all_three = (
        i2c_lines.PROOF,
        Proof(
            name="i2c_addressed",
            claim="SDA is pulled only to acknowledge or to send, in a transfer to its own address",
            properties=_addressed,
            traffic=traffic,
        ),
        Proof(
            name="i2c_lets_go",
            claim="Whatever came before, SDA is held low for at most nine clocks in a row",
            properties=_lets_go,
            traffic=traffic,
        ),
    )
    return tuple(replace(proof, slow=slow) for proof in all_three)
