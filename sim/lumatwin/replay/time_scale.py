"""Whether a capture's times can be what its file says, judged by the edges themselves."""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from statistics import median_low

from lumatwin_model.reference.i2c_lines import LONGEST_SPIKE
from lumatwin_model.time import MS, NS, SECOND, US, Time, format_time

from .capture.base import Message, Sampled, State
from .decoder import I2cDecoder, without_spikes

_WINDOW = 2000
#: An FPGA's analyser holds up to 131,072 samples, and no chip does anything in as many picoseconds.
_SHORTEST_CAPTURE = 200 * NS
_USUAL_PERIOD = 10 * US


def first_states(capture: Sampled, mask: int) -> list[State]:
    return list(islice(capture.states(mask), _WINDOW))


def count_edges(states: Iterable[State], mask: int) -> int:
    return sum(
        bool((before ^ after) & mask & ~(was_unknown | unknown))
        for (_, before, was_unknown), (_, after, unknown) in pairwise(states)
    )


def why_too_fast(capture: Sampled, window: Sequence[State], scl: int, sda: int) -> str:
    """With the remedy; empty if the chips could follow these states."""
    remedy = "; check the file's unit of time, or give the true sample rate with --rate"
    if capture.rescaled:
        remedy = "; if a tick of the file is one sample, give the sample rate with --rate"
    heard = _messages(window, scl, sda)
    if heard and not _messages(without_spikes(window, scl | sda), scl, sda):
        period = median_low([message.period or 0 for message in heard])
        if period and capture.rescaled:
            rate = min(period // capture.unit * SECOND / _USUAL_PERIOD, 1e12)
            clock = rate * capture.unit / period
            remedy += f", which rescales it: --rate {rate / 1e6:g}MHz makes SCL {clock / 1e3:g} kHz"
        spike = format_time(LONGEST_SPIKE)
        return f"its pulses are no longer than {spike}, so the chips would ignore them all{remedy}"
    length = window[-1][0] - window[0][0]
    if length < _SHORTEST_CAPTURE and count_edges(window, -1) > 2:
        return f"its edges all fall within {format_time(_SHORTEST_CAPTURE)}{remedy}"
    return ""


def sample_time(capture: Sampled) -> Time:
    return capture.unit if capture.rescaled else capture.resolution or 0


def doubt_of_rate(capture: Sampled) -> str:
    """For the end of an error about times that are too long."""
    if (sample := sample_time(capture)) < MS:
        return ""
    return f"; its sample rate is {SECOND / sample:g} Hz, so give the true one, as in --rate 4MHz"


def _messages(states: Iterable[State], scl: int, sda: int) -> list[Message]:
    messages: list[Message] = []
    I2cDecoder(messages.append).decode(states, scl, sda)
    return messages
