"""Value change dumps.

vcdvcd reads the declarations. The changes are read here: it cannot be made to pause for a stream,
and it passes over damaged lines in silence.
"""

import re
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from lumatwin_model.time import MS, PS, SECOND, Time, format_time

from ...errors import InputError
from .base import Hints, Sampled, Source, State, add_channel, damaged, quote
from .sampling import require_rate, resolution_at, sample_clock

MOST_SIGNALS = 200_000
_MOST_WORDS = 100_000
_DEEPEST = 100
_WIDEST = 64
_SHAPES = {
    "$scope": r"\S+( .{1,1000})?",
    "$upscope": "",
    "$var": r"\S+ [0-9]{1,9} \S+ .{1,1000}",
    "$timescale": r"[1-9][0-9]{0,8}(\.[0-9]{1,9})? ?[munpf]?s",
}
_SIMULATOR = re.compile(
    r"lumatwin|icarus|verilat|ghdl|nvc|modelsim|questa|vcs|xcelium|xmsim|ncsim|vivado|xsim|riviera",
    re.IGNORECASE,
)
_ANALYSER = re.compile(r"analy[sz]er|sigrok|saleae|dsview|kingst|digilent", re.IGNORECASE)
#: These call themselves analysers too, but what they see is a design's inner signals.
_IN_AN_FPGA = re.compile(r"chipscop|signal ?tap|reveal|gowin", re.IGNORECASE)
#: Vivado's ILA adds these to its probes, and calls a sample 1 ps whatever its clock.
_ILA_SIGNALS = {"_TRIGGER", "_WINDOW"}
#: Stands in for a scope's missing name until vcdvcd is through.
_UNNAMED = "\0"
# With those of VHDL's std_logic. A line that floats is pulled up.
_HIGH = str.maketrans("1zZhH0lLxXuUwW-", "111110000000000")
_UNKNOWN = str.maketrans("1zZhH0lLxXuUwW-", "000000001111111")
_LEVELS = "".join(map(chr, _HIGH))
_WRAPPERS = "$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end"

Tokens = Iterator[tuple[int, str]]


def recognises(source: Source) -> bool:
    opening = re.compile(r"\s*\$(date|version|timescale|scope|comment|var)\b")
    return any(opening.match(line) for line in source.head[:20])


def read(source: Source, hints: Hints) -> Sampled:
    declarations, remarks = _header(_tokens(source))
    parsed = _parse("\n".join(declarations))
    channels: dict[str, int] = {}
    places, lowest, too_wide = {}, 0, []
    for code, variable in parsed.data.items():
        width = int(variable.size)
        is_logic = not variable.var_type.startswith(("real", "string", "event"))
        if is_logic and width > _WIDEST:
            too_wide.append(variable.references[0].replace(f"{_UNNAMED}.", ""))
        if not (is_logic and 0 < width <= _WIDEST):
            places[code] = 0, 0
            continue
        places[code] = lowest, width
        for reference in variable.references:
            for bit, name in enumerate(
                _bit_names(reference.replace(f"{_UNNAMED}.", ""), width), lowest
            ):
                add_channel(channels, name, bit)
        if (lowest := lowest + width) > 10 * MOST_SIGNALS:
            raise InputError(f"it has more than the limit of {10 * MOST_SIGNALS:,} bits")
    if too_wide:
        names = quote(too_wide[0]) + f" and {len(too_wide) - 1} more" * (len(too_wide) > 1)
        hints.note(f"vectors of more than {_WIDEST} bits are left out: {names}")

    stated = re.search(r"channels at (\S+ \S?Hz)", remarks.get("$comment", ""))
    writer = remarks.get("$version", "")
    simulated = bool(_SIMULATOR.search(writer))
    inner = simulated or _IN_AN_FPGA.search(writer)
    analyser = not inner and bool(stated or _ANALYSER.search(writer))

    def timed(clock: Callable[[int], Time], resolution: Time | None, unit: Time) -> Sampled:
        states = partial(_states, source, places, clock)
        place = partial(_line_after, source, clock)
        return Sampled(channels, states, place, resolution, unit, analyser)

    def rescaled(rate: float) -> Sampled:
        hints.note(
            f"by --rate, a tick of the file is one sample of {format_time(round(SECOND / rate))}"
        )
        return timed(sample_clock(rate), resolution_at(rate), 1)

    is_ila = {name.rpartition(".")[2] for name in channels} >= _ILA_SIGNALS
    unit = round(parsed.timescale.get("timescale", 0) * SECOND)
    if not unit or (is_ila and unit == PS):
        if hints.rate:
            return rescaled(hints.rate)
        cause = "an ILA wrote it, with a tick for each sample" if unit else "it has no $timescale"
        raise InputError(f"{cause}; say how many ticks make a second, as in --rate 100MHz")
    # A testbench with no `timescale has ticks of 1 s.
    if hints.rate and unit >= MS and hints.rate * unit > SECOND:
        return rescaled(hints.rate)

    resolution = unit if simulated else None
    if stated or hints.rate:
        resolution = resolution_at(require_rate(stated[1] if stated else None, hints), unit)
    return replace(timed(unit.__mul__, resolution, unit), rescaled=rescaled)


def _parse(declarations: str) -> Any:
    handler = signal.getsignal(signal.SIGPIPE)
    from vcdvcd import VCDVCD

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGPIPE, handler)  # The import has made a broken pipe fatal.
    return VCDVCD(vcd_string=declarations, store_tvs=False)


def _tokens(source: Source) -> Tokens:
    return ((number, token) for number, line in source.lines() for token in line.split())


def _until_end(tokens: Tokens, number: int, keyword: str) -> str:
    words: list[str] = []
    for _, token in tokens:
        if token == "$end":
            return " ".join(words)
        if len(words) > _MOST_WORDS:
            break
        words.append(token)
    raise damaged(number, f"{quote(keyword)} has no $end")


def _header(tokens: Tokens) -> tuple[list[str], dict[str, str]]:
    """The declarations, checked and one to a line as vcdvcd needs them, and the other sections."""
    declarations: list[str] = []
    remarks: dict[str, str] = {}
    number = depth = 0
    for number, keyword in tokens:
        if not keyword.startswith("$"):
            if declarations or remarks:
                raise damaged(number, f"{quote(keyword)} is not a declaration")
            continue  # sigrok-cli can print a line of its own first.
        text = _until_end(tokens, number, keyword)
        if keyword == "$enddefinitions":
            return declarations, remarks
        if keyword not in _SHAPES:
            remarks.setdefault(keyword, text[:1000])
            continue
        depth += (keyword == "$scope") - (keyword == "$upscope")
        if not re.fullmatch(_SHAPES[keyword], text) or not 0 <= depth <= _DEEPEST:
            raise damaged(number, f"{quote(f'{keyword} {text}')} makes no sense here")
        if re.search(r"\$(enddefinitions|scope|upscope|var)", text):
            raise damaged(number, f"{quote(keyword)} has no $end")
        if keyword == "$scope":
            kind, *name = text.split()
            text = f"{kind} {'_'.join(name) or _UNNAMED}"
        declarations.append(f"{keyword} {text} $end")
        if len(declarations) > MOST_SIGNALS:
            raise damaged(number, f"that is more than the limit of {MOST_SIGNALS:,} declarations")
    raise damaged(number, "the file ends before $enddefinitions")


def _bit_names(reference: str, width: int) -> list[str]:
    """From the rightmost bit of a value to the leftmost."""
    if width == 1:
        return [reference]
    if match := re.fullmatch(r"(.*)\[(-?[0-9]{1,9}):(-?[0-9]{1,9})\]", reference):
        left, right = int(match[2]), int(match[3])
        return [f"{match[1]}[{right + (n if left > right else -n)}]" for n in range(width)]
    return [f"{reference}[{n}]" for n in range(width)]


def _line_after(source: Source, clock: Callable[[int], Time], time: Time) -> str:
    tokens = _tokens(source)
    _header(tokens)
    return next(
        f"line {number}"
        for number, token in tokens
        if re.fullmatch(r"#\d{1,38}", token) and clock(int(token[1:])) > time
    )


def _states(
    source: Source, places: dict[str, tuple[int, int]], clock: Callable[[int], Time], mask: int
) -> Iterator[State]:
    tokens = _tokens(source)
    _header(tokens)
    wanted = {code: mask >> low & (1 << width) - 1 for code, (low, width) in places.items()}
    time: Time | None = None
    high, unknown, told = 0, mask, None
    for number, token in tokens:
        if token[0] == "#":
            if not (token[1:].isdecimal() and len(token) < 40):
                raise damaged(number, f"{quote(token)} is not a time")
            later = clock(int(token[1:]))
            if time is not None and later < time:
                raise damaged(number, f"the time goes back to {token}")
            if time is not None and later > time and told != (high, unknown):
                yield time, *(told := (high, unknown))
            time = later
            continue

        if token[0] in _LEVELS:
            value, code = token[0], token[1:]
        elif token[0] in "bBrRsS":
            value, code = token[1:], next(tokens, (0, ""))[1]
        elif token[0] == "$" and (token in _WRAPPERS or token == "$comment"):
            if token == "$comment":
                _until_end(tokens, number, token)
            continue
        else:
            raise damaged(number, f"{quote(token)} is not a change of value")

        if (bits := wanted.get(code)) is None:
            raise damaged(number, f"{quote(token)} is for no signal that was declared")
        if bits:
            low, width = places[code]
            if not value or value.strip(_LEVELS) or len(value) > width:
                raise damaged(number, f"{quote(token)} is not a value of {width} bits")
            value = value.rjust(width, "0" if value[0] == "1" else value[0])
            high = high & ~(bits << low) | (int(value.translate(_HIGH), 2) & bits) << low
            unknown = unknown & ~(bits << low) | (int(value.translate(_UNKNOWN), 2) & bits) << low
            time = time or 0
    if time is not None:
        yield time, high, unknown
