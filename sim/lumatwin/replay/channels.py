"""Which channel of a capture is which pin of the board."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, pairwise, permutations

from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.part import Chip

from ..errors import InputError, about, unknown
from .capture.base import Sampled, State, quote
from .decoder import I2cDecoder

#: Behaviour is judged in windows of this many changes, until one of them shows a bus.
_WINDOW, _MOST_WINDOWS, _MOST_ACTIVE = 10_000, 30, 32
_REMEDY = "name them, as in --map SCL=D0 --map SDA=D1"


class _OpenChoiceError(InputError):
    """Behaviour cannot tell which channels are the bus."""


def assign_channels(
    capture: Sampled, chips: Sequence[Chip], overrides: Iterable[str]
) -> tuple[dict[str, str], list[str]]:
    """The channel of `SCL`, `SDA` and pins such as `panel.STV`, and a note on each way found."""
    given = _parse_overrides(overrides, capture, chips)
    named, unwired = _pins_by_name(capture, chips, given)
    taken = {pin: channel for pin, channel in (named | given).items() if channel}
    # On MicroWire, a channel named SCL is the clock of that chip alone.
    busy = {capture.channels[channel] for pin, channel in taken.items() if "." in pin}
    free = {name: bit for name, bit in capture.channels.items() if bit not in busy}

    behaved: dict[str, str] = {}
    has_i2c = any(chip.pinout.is_on_i2c(chip.initial_values) for chip in chips)
    wants_bus = bool(given.keys() & {SCL, SDA}) or (has_i2c and not taken)
    if all(given.get(line, True) for line in (SCL, SDA)):
        choices = {
            line: [given[line]] if line in given else _named_like(line, free) for line in (SCL, SDA)
        }
        if all(len(names) == 1 for names in choices.values()):
            named |= {line: name for line, [name] in choices.items()}
        elif has_i2c or wants_bus or not taken:
            scls, sdas = (choices[line] or list(free) for line in (SCL, SDA))
            try:
                behaved = _bus_by_behaviour(capture, scls, sdas)
            except _OpenChoiceError:
                if has_i2c or wants_bus:
                    raise
            if not behaved and (wants_bus or not taken):
                raise _nothing_found(capture, chips, unwired, wants_bus=wants_bus)

    pins = {pin: channel for pin, channel in (named | behaved | given).items() if channel}
    if not pins:
        raise InputError("--map leaves nothing to replay")
    if {SCL, SDA} <= pins.keys() and capture.channels[pins[SCL]] == capture.channels[pins[SDA]]:
        raise InputError(f"SCL and SDA cannot both be {quote(pins[SCL])}; {_REMEDY}")
    notes = []
    for way, found in ("--map", given), ("their behaviour", behaved), ("name", named):
        listed = [p for p in sorted(found) if found[p] and (found is given or p not in given)]
        if listed:
            notes.append(f"by {way}, " + ", ".join(f"{p} is {pins[p]!r}" for p in listed))
    return pins, notes + unwired


def _nothing_found(
    capture: Sampled, chips: Sequence[Chip], unwired: list[str], *, wants_bus: bool
) -> InputError:
    pins = [chip.net(pin) for chip in chips for pin in _replayable(chip)]
    if wants_bus:
        cause = f"no two channels are named or behave like SCL and SDA; {_REMEDY}"
        if name := next((chip.name for chip in chips if chip.pinout.microwire), None):
            cause += f", or for MicroWire map {name}.SCL, {name}.CS and {name}.DI"
    else:
        cause = (
            "no channel is wired to a pin of this board; "
            f"use --map PIN=CHANNEL, with {', '.join(pins[:20])}"
        )
    channels = ", ".join(map(quote, islice(capture.channels, 20))) or "none"
    return InputError(". ".join([cause, *unwired[:3], f"Its channels: {channels}"]))


def _replayable(chip: Chip) -> dict[str, bool]:
    """A chip's own pins, and whether each may be taken by its name."""
    i2c, microwire = chip.pinout.i2c, chip.pinout.microwire
    # An LED pin can be an input too, but what a capture has of it is mostly the chip's own doing.
    pins = {pin.name: not pin.sink for pin in chip.pinout.pins if pin.input}
    if i2c and microwire:
        pins |= {pin.name: True for pin in chip.pinout.pins if pin.source == microwire.do}
        pins |= {i2c.scl.name: True, i2c.sda.name: True}
    return pins


def _parse_overrides(
    overrides: Iterable[str], capture: Sampled, chips: Sequence[Chip]
) -> dict[str, str]:
    pins = [SCL, SDA, *(chip.net(pin) for chip in chips for pin in _replayable(chip))]
    given = {}
    for override in (part for text in overrides for part in re.split(r",(?=[^,]*=)", text)):
        pin, equals, channel = map(str.strip, override.partition("="))
        with about(f"--map {quote(override)}"):
            if not equals:
                raise InputError("write it as PIN=CHANNEL, such as SCL=D0")
            given[_look_up("pin", pin, pins)] = channel and _look_up(
                "channel", channel, list(capture.channels)
            )
    return given


def _look_up(kind: str, name: str, choices: list[str]) -> str:
    """By the whole name, or else in any letter case, or else by its last parts."""
    for found in (
        [choice for choice in choices if choice == name],
        [choice for choice in choices if choice.lower() == name.lower()],
        _ending_in(name, choices),
    ):
        if len(found) > 1:
            raise InputError(f"that could be {quote(found[0])} or {quote(found[1])}")
        if found:
            return found[0]
    raise unknown(kind, name, choices[:1000])


def _ending_in(name: str, choices: Iterable[str]) -> list[str]:
    return [choice for choice in choices if f".{choice.lower()}".endswith(f".{name.lower()}")]


def _pins_by_name(
    capture: Sampled, chips: Sequence[Chip], given: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """With a note for each channel that has a pin's name and is not wired to it."""
    pins = [chip.net(pin) for chip in chips for pin, safe in _replayable(chip).items() if safe]
    channels = [name for name in capture.channels if name not in given.values()]
    scoped = {pin: _ending_in(pin, channels) for pin in pins}
    claimed = {name for names in scoped.values() for name in names}
    found, doubts = {}, {}
    for pin in (pin for pin in pins if pin not in given):
        bare = pin.rpartition(".")[2]
        matches = scoped[pin] or [n for n in _ending_in(bare, channels) if n not in claimed]
        if not matches:
            continue
        # A design is full of signals named rst and en that are not the chip's.
        if not (scoped[pin] or capture.analyser):
            doubts[pin] = matches[0], "nothing shows that an analyser wrote the file"
        elif not scoped[pin] and len(_ending_in(bare, pins)) > 1:
            doubts[pin] = matches[0], "several chips have such a pin"
        elif len({capture.channels[name] for name in matches}) > 1:
            doubts[pin] = matches[0], f"{quote(matches[1])} has that name too"
        else:
            found[pin] = matches[0]

    for chip in chips:
        if (i2c := chip.pinout.i2c) and (microwire := chip.pinout.microwire):
            di = next(chip.net(p.name) for p in chip.pinout.pins if p.input == microwire.di)
            if not (found.get(di) or given.get(di)):  # Without DI, its SCL and CS are the I2C bus.
                for shared in i2c.scl, i2c.sda:
                    found.pop(chip.net(shared.name), None)
                    if di not in doubts:
                        doubts.pop(chip.net(shared.name), None)
    return found, [
        f"{quote(name)} is not wired to {pin}, since {why}; --map {pin}={name} wires it"
        for pin, (name, why) in doubts.items()
    ]


def _named_like(line: str, channels: Mapping[str, int]) -> list[str]:
    """The best matches, outermost first, with one name for each signal."""
    for pattern in rf"(.*\.)?{line}", rf"(.*[^a-z])?{line}([^a-z.][^.]*)?":
        matches = [name for name in channels if re.fullmatch(pattern, name, re.IGNORECASE)]
        if matches:
            depth = min(name.count(".") for name in matches)
            return list({channels[n]: n for n in matches if n.count(".") == depth}.values())
    return []


def _bus_by_behaviour(capture: Sampled, scls: list[str], sdas: list[str]) -> dict[str, str]:
    clocks, datas = ({capture.channels[n]: n for n in reversed(names)} for names in (scls, sdas))
    bits = clocks.keys() | datas.keys()
    if len(bits) > 1000:
        raise _OpenChoiceError(f"it has too many channels to look for SCL and SDA in; {_REMEDY}")
    states = capture.states(sum(1 << bit for bit in bits))
    for _ in range(_MOST_WINDOWS):
        window = list(islice(states, _WINDOW))
        toggled = 0
        for (_, before, _), (_, after, _) in pairwise(window):
            toggled |= before ^ after
        active = [bit for bit in sorted(bits) if toggled >> bit & 1]
        if len(active) > _MOST_ACTIVE:
            raise _OpenChoiceError(f"too many channels are busy to look for SCL and SDA; {_REMEDY}")
        scores = {
            (clocks[scl], datas[sda]): _score(window, 1 << scl, 1 << sda)
            for scl, sda in permutations(active, 2)
            if scl in clocks and sda in datas
        }
        buses = sorted(
            (pair for pair in scores if scores[pair] > 0), key=lambda pair: -scores[pair]
        )
        if len(buses) > 1:
            pairs = " and ".join(f"{quote(scl)} with {quote(sda)}" for scl, sda in buses[:2])
            raise _OpenChoiceError(f"both {pairs} behave like SCL and SDA; {_REMEDY}")
        if buses:
            return dict(zip((SCL, SDA), buses[0], strict=True))
    return {}


def _score(window: list[State], scl: int, sda: int) -> int:
    decoder = I2cDecoder(lambda _: None)
    decoder.decode(window, scl, sda)
    return decoder.whole - max(0, decoder.broken - 1)  # The window's end can break one off.
