from amaranth import Cat

from . import i2c, microwire, registers, rest
from .modes import check_dark, overheated, waited
from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic

#: 10 ms of the oscillator, for the chip and again for the boost converter.
START_UP = 3200


def _dark(watch: Monitor) -> None:
    standby, hot, tick = ~watch.field("enables", "nstby"), overheated(watch), watch["tick"]
    running = ~standby & ~hot
    awake = waited(watch, running, START_UP, tick)
    boosting = awake & watch.field("enables", "en_boost")
    check_dark(
        watch,
        Cat(watch["rgb_oe"], watch["wled_main_on"], watch["wled_sub_on"]).any(),
        standby=standby,
        start_up=running & ~awake,
        boost_start_up=boosting & ~waited(watch, boosting, START_UP, tick),
        thermal_shutdown=hot,
    )


def _rgb_phases(watch: Monitor) -> None:
    lit = watch["rgb_oe"]
    taking_turns = watch.past(
        watch.field("control", "rgb_pwm") & ~watch.field("enables", "en_flash")
    )
    watch.check("one_colour_at_a_time", (lit & (lit - 1)) == 0, when=taking_turns)
    for colour, pin in zip(("red", "green", "blue"), lit, strict=True):
        watch.cover(colour, pin & taking_turns)


def _white(traffic: Traffic) -> None:
    for shape in 0x07, 0x08, 0x09:
        traffic.write(shape, 0x0F)
    traffic.write(0x00, 0xCE)
    traffic.write(0x0B, 0x63)
    traffic.ticks(2 * START_UP + 3 * 16)
    traffic.hold(30, too_hot=1, cooled=0)


def _wake(traffic: Traffic) -> None:
    traffic.write(0x0B, 0x20, 0x60)
    traffic.hold(30)
    traffic.ticks(2)


PROOFS = (
    *i2c.proofs(zero_at=0x0A, slow=True),
    registers.proof(_wake),
    *microwire.PROOFS,
    Proof(
        name="rgb_phases",
        claim="Outside flash and direct mode, no two colours are ever on together",
        properties=_rgb_phases,
        traffic=_white,
    ),
    Proof(
        name="dark",
        claim="No LED is on in reset, standby, either 10 ms of start-up or thermal shutdown",
        properties=_dark,
        traffic=_white,
    ),
    rest.proof(_wake),
)
