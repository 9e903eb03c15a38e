"""Where on an FPGA board each port of a top goes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...errors import InputError, about, unknown
from ..top import SCL, SDA, Top, TopPort, Use
from .boards import FpgaBoard, Site

_WORDS = {"low": Use.LOW, "high": Use.HIGH, "open": Use.OPEN}
_DESCRIPTIONS = {Use.LOW: "tied low inside", Use.HIGH: "tied high inside", Use.OPEN: "left open"}


@dataclass(frozen=True)
class Wiring:
    #: The top, less the ports that were tied or left open.
    top: Top
    #: By the names of its ports.
    sites: Mapping[str, Site]
    #: Each pin, its direction, its place on the board, and the FPGA's pin.
    rows: Sequence[tuple[str, str, str, str]]


def wire(top: Top, board: FpgaBoard, choices: Sequence[str] = (), *, leds: bool = False) -> Wiring:
    """Place the pins of `choices`, each `PIN=PLACE`, and then the others on what is free.

    With `leds`, LED pins go to the board's own LEDs for as long as those last.
    """
    places: dict[TopPort, Site | Use] = {}
    owners: dict[str, TopPort] = {}
    for choice in choices:
        with about(f"--pin {choice}"):
            port, place = _parse(choice, top, board)
            if port in places:
                raise InputError(f"{port.label} has been given a place already")
            if isinstance(place, Site) and (owner := owners.setdefault(place.pin, port)) != port:
                raise InputError(
                    f"the FPGA's pin {place.pin} is used twice, by {owner.label} and {port.label}"
                )
            places[port] = place

    if leds:
        if not board.led_sites:
            raise InputError(f"--leds: the {board.name} has no LEDs that one pin can light")
        if not any(port.is_led for port in top.ports):
            raise InputError(f"--leds: {top.name} has no LED pins")
        lit = (port for port in top.ports if port.is_led and port not in places)
        places |= zip(lit, (s for s in board.led_sites if s.pin not in owners), strict=False)

    left = [port for port in top.ports if port not in places]
    free = [site for site in board.free_sites if site.pin not in owners]
    if len(left) > len(free):
        raise InputError(
            f"too few pins: {top.name} needs {len(left)} on the connectors, and the {board.name} "
            f"has {len(free)} free; save some with --leds, --pin PIN=high or --pin PIN=open, "
            "or choose another board"
        )
    places |= zip(left, free, strict=False)

    uses = {port.name: use for port, place in places.items() if (use := _use(place))}
    sites = {port.name: site for port in top.ports if isinstance(site := places[port], Site)}
    return Wiring(top.using(uses), sites, [_row(port, places[port]) for port in top.ports])


def _parse(choice: str, top: Top, board: FpgaBoard) -> tuple[TopPort, Site | Use]:
    label, _, name = (text.strip() for text in choice.partition("="))
    if not name:
        raise InputError(f"write it like {top.ports[0].label}={board.free_sites[0].name}")
    port = _find_port(label, top)

    if use := _WORDS.get(name.lower()):
        if port.name in (SCL, SDA) or (port.direction == "inout" and not port.is_led):
            raise InputError(f"{port.label} is a bus line, and needs a pin")
        if use is Use.OPEN and port.direction == "input":
            raise InputError(f"{port.label} is an input, which must not float; tie it high or low")
        if use is not Use.OPEN and port.direction == "output":
            raise InputError(f"{port.label} is an output, and cannot be tied; leave it open")
        return port, use

    site = board.find_site(name)
    if site.pin in board.clock_pins:
        raise InputError(f"{site.label} is the pin of the board's oscillator")
    if site.lit_at is not None and not port.is_led:
        raise InputError(f"{site.name} is an LED, and {port.label} is no LED pin")
    return port, site


def _find_port(label: str, top: Top) -> TopPort:
    """The pin's name may be in any letter case, whereas two chips may differ in case alone."""
    chip, dot, pin = label.rpartition(".")
    ports = {port.label: port for port in top.ports}
    if port := ports.get(chip + dot + pin.upper()):
        return port
    for member in top.members:
        if member.name == chip and (own := member.part.pinout.all_pins.get(pin.upper())):
            if port := member.port(own):
                return port
            raise InputError(f"{label} needs no pin: the board file settles it")
    raise unknown("pin", label, ports)


def _use(place: Site | Use) -> Use | None:
    if isinstance(place, Use):
        return place
    return None if place.lit_at is None else Use.LIT_HIGH if place.lit_at else Use.LIT_LOW


def _row(port: TopPort, place: Site | Use) -> tuple[str, str, str, str]:
    if isinstance(place, Use):
        return port.label, port.direction, _DESCRIPTIONS[place], ""
    direction = port.direction if place.lit_at is None else "output"
    return port.label, direction, describe(place), place.pin


def describe(site: Site) -> str:
    """Its label, and whatever one should know before putting a wire there."""
    notes = [f"shared with {', '.join(site.shared_with)}"] * bool(site.shared_with)
    standard = site.attributes.get("IO_TYPE", "LVCMOS33")
    if standard != "LVCMOS33" and site.lit_at is None:
        notes.append(f"{standard[-2]}.{standard[-1]} V")
    return f"{site.label} ({'; '.join(notes)})" if notes else site.label
