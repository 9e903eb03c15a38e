from amaranth import Cat

from . import i2c, pump, registers, rest
from .modes import check_dark, overheated, waited
from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic

#: 250 µs of the oscillator, and then its next edge.
START_UP = 81


def _dark(watch: Monitor) -> None:
    enabled = {bank: watch.field("general", f"en{bank}") for bank in "abc"}
    standby, hot = ~Cat(enabled.values()).any(), overheated(watch)
    running = ~standby & ~hot
    starting = running & ~waited(watch, running, START_UP, watch["tick"])
    lit = Cat(watch[f"sink_{bank}"] for bank in enabled).any()
    check_dark(watch, lit, standby=standby, start_up=starting, thermal_shutdown=hot)
    for bank, enable in enabled.items():
        watch.check(f"bank_{bank}_needs_its_enable", watch.past(enable), when=watch[f"sink_{bank}"])


def _light_and_overheat(traffic: Traffic) -> None:
    traffic.write(0x10, 0x00, 0x1F)
    traffic.ticks(START_UP + 2)
    traffic.hold(30, too_hot=1, cooled=0)


PROOFS = (
    *i2c.proofs(zero_at=0x00, slow=True),
    registers.proof(_light_and_overheat),
    pump.proof(_light_and_overheat, pumping=("pump_on",)),
    Proof(
        name="dark",
        claim="No LED is on in reset, standby, the 250 µs of start-up or thermal shutdown",
        properties=_dark,
        traffic=_light_and_overheat,
    ),
    rest.proof(_light_and_overheat),
)
