from itertools import combinations

from amaranth import Cat, Value

from . import rest
from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic


def _switches(watch: Monitor) -> dict[str, dict[str, Value]]:
    """Every switch on each of the seven outputs."""
    pins = {"stvp": {level: watch[f"stvp_{level}"] for level in ("high", "low")}}
    for clock in "ckv", "ckvb":
        for n, share in enumerate(watch["share"]):
            drivers = {level: watch[f"{clock}_{level}"][n] for level in ("high", "low")}
            pins[f"{clock}{n + 1}"] = {**drivers, "share": share}
    return pins


def _exclusive(watch: Monitor) -> None:
    for pin, switches in _switches(watch).items():
        for (one, this), (other, that) in combinations(switches.items(), 2):
            watch.check(f"{pin}_{one}_or_{other}", ~(this & that))
            handover = watch.past(this) & that | watch.past(that) & this
            watch.check(f"{pin}_breaks_between_{one}_and_{other}", ~handover)
        for name, switch in switches.items():
            watch.cover(f"{pin}_{name}", switch)
        watch.check(
            f"{pin}_floats_in_lockout", ~Cat(switches.values()).any(), when=~watch["supply_ok"]
        )


def _frame(traffic: Traffic) -> None:
    traffic.hold(5, en=1, dly_done=1)
    traffic.hold(5, stv=1)
    traffic.hold(5, stv=0)
    for cpv in 0b001, 0b011, 0b111, 0b110, 0b101, 0b011, 0b111, 0b000:
        traffic.hold(5, cpv=cpv)


PROOFS = (
    Proof(
        name="switches",
        claim="No output shoots through or drives while it shares, and each breaks before it makes",
        properties=_exclusive,
        traffic=_frame,
        multiclock=True,
    ),
    rest.proof(_frame, multiclock=True),
)
