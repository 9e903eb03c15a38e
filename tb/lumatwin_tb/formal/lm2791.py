from . import pump, rest
from .modes import check_dark, overheated, waited
from .monitor import Monitor
from .proof import Proof
from .traffic import Traffic

#: 10 µs, less the first cycle.
SOFT_START = 119


def _dark(watch: Monitor) -> None:
    runs_at = next(port.default for port in watch.part.pinout.inputs if port.name == "sd")
    shutdown, hot = watch.synchronized(watch["sd"]) != runs_at, overheated(watch)
    running = ~shutdown & ~hot & ~watch.held_in_reset()
    starting = running & ~waited(watch, running, SOFT_START)
    check_dark(
        watch, watch["sources_on"], shutdown=shutdown, soft_start=starting, thermal_shutdown=hot
    )


def _run_and_stop(traffic: Traffic) -> None:
    traffic.hold(130)
    traffic.hold(5, too_hot=1, cooled=0)
    traffic.hold(5, sd=0)
    traffic.hold(5, sd=1)


PROOFS = (
    pump.proof(_run_and_stop, pumping=("soft_start", "sources_on")),
    Proof(
        name="dark",
        claim="No LED is on in reset, shutdown, the 10 µs of soft start or thermal shutdown",
        properties=_dark,
        traffic=_run_and_stop,
    ),
    rest.proof(_run_and_stop, induction=140),
)
