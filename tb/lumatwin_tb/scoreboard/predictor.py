"""Matches output edges with the reference model's, allowing for the gateware's latency.

The model has no latency; the gateware has some, and more on one path than on another. So it may
take events that are close together in another order than they came, and the difference can last
for ever, as a shift of phase. There are three such cases:

- a stimulus within the latency of an oscillator edge falls on either side of it;
- a plain input overtakes a bus access that came less than the latency before;
- inputs that change less than a clock period apart are taken as changing together.

The predictor follows each possibility as a candidate, and drops it when the pins contradict it or
it becomes equal to another. It is a mismatch when no candidate is left.
"""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lumatwin_model.bus.wires import Notice
from lumatwin_model.mismatch import Mismatch
from lumatwin_model.part import Chip
from lumatwin_model.reference.base import Answer, ReferenceModel
from lumatwin_model.reference.trace import trace
from lumatwin_model.time import SECOND, Time

from .edges import Edges


@dataclass
class _Candidate:
    model: ReferenceModel
    predicted: dict[str, int]
    edges: dict[str, Edges]
    #: For each output of the model, the signals that follow it.
    followers: dict[str, list[str]] = field(compare=False)
    #: What the model answered to the last question.
    answer: Any = None

    def advance(self, time: Time) -> None:
        for when, signal, value in trace(self.model, self.predicted, time):
            for follower in self.followers[signal]:
                self.edges[follower].expected.append((when, value))

    def drive(self, inputs: Mapping[str, int]) -> None:
        for signal, value in inputs.items():
            self.model.drive(signal, value)


@dataclass
class _Recent:
    """A stimulus that inputs can still join or overtake, and the candidates from before it."""

    until: Time
    candidates: bytes
    inputs: dict[str, int]
    access: Callable[[_Candidate], None] | None = None
    seen: list[tuple[Time, str, int]] = field(default_factory=list)

    def replay(self) -> list[_Candidate]:
        candidates: list[_Candidate] = pickle.loads(self.candidates)
        for candidate in candidates:
            for time, signal, value in self.seen:
                candidate.edges[signal].seen.append((time, value))
            candidate.drive(self.inputs)
            if self.access:
                candidate.advance(candidate.model.now + 1)  # Long enough to leave a pulse.
                self.access(candidate)
            candidate.model.warnings.clear()
        return candidates


class Predictor:
    """A `Keeper` of every state that the chip can be in, given what its pins have shown.

    `follows` gives the model's output for each signal, where several pins share one. `lead` is how
    long before the model's an edge may come.
    """

    def __init__(
        self, chip: Chip, *, follows: Mapping[str, str] | None = None, lead: Time = 0
    ) -> None:
        self._lead = lead
        self._chip = chip
        self._latency = chip.part.latency
        self._asynchronous = set(chip.pinout.resets)
        edges = {signal: Edges(value) for signal, value in chip.model_outputs.items()}
        followers: dict[str, list[str]] = {}
        for signal in edges:
            followers.setdefault(follows[signal] if follows else signal, []).append(signal)
        predicted = {signal: edges[signal].value for signal in followers}
        self._candidates = [_Candidate(chip.new_model(), predicted, edges, followers)]
        self._recent: list[_Recent] = []
        self._bits_read = ""
        self.warnings: list[Notice] = []
        self.edges_seen = 0

    @property
    def model(self) -> Any:
        """One of the candidates, for whatever does not depend on the order of close events."""
        return self._candidates[0].model

    def tell(self, time: Time, action: Callable[[Any], None]) -> None:
        self._access(time, lambda candidate: action(candidate.model))
        self._take_warnings(time)

    def _take_warnings(self, time: Time) -> None:
        self.warnings += [Notice(time, self._chip.name, text) for text in self.model.warnings]
        for candidate in self._candidates:
            candidate.model.warnings.clear()

    def ask(self, time: Time, question: Callable[[Any], Answer]) -> Answer:
        def answer(candidate: _Candidate) -> None:
            candidate.answer = question(candidate.model)

        self._access(time, answer)
        return question(self.model)

    def _access(self, time: Time, access: Callable[[_Candidate], None]) -> None:
        self._branch(time)
        self._recent = [_Recent(time + self._latency, pickle.dumps(self._candidates), {}, access)]
        for candidate in self._candidates:
            access(candidate)

    def drive(self, time: Time, inputs: Mapping[str, int]) -> None:
        self._branch(time)
        before = pickle.dumps(self._candidates)
        for candidate in self._candidates:
            candidate.drive(inputs)
        self._take_warnings(time)

        never_missed = self._asynchronous.intersection(inputs)
        self._recent = [recent for recent in self._recent if never_missed.isdisjoint(recent.inputs)]
        for recent in self._recent:
            recent.inputs |= inputs
            self._candidates += recent.replay()
        self._recent.append(_Recent(time + SECOND // self._chip.clock, before, dict(inputs)))

    def see(self, time: Time, signal: str, value: int) -> None:
        self.edges_seen += 1
        for candidate in self._candidates:
            candidate.edges[signal].seen.append((time, value))
        for recent in self._recent:
            if time <= recent.until:
                recent.seen.append((time, signal, value))

    def see_read_bit(self, time: Time, pin: str, bit: int | None) -> None:
        """Take the next bit of the answer to the last question, or None if the byte has ended.

        A byte is judged whole, or when it is cut short, so that a mismatch can show all of it.
        """
        if bit is not None:
            self._bits_read += str(bit)
        if not self._bits_read or (bit is not None and len(self._bits_read) < 8):
            return
        bits, self._bits_read = self._bits_read, ""
        seen = f"0x{int(bits, 2):02X}" if len(bits) == 8 else f"the first bits {bits}"

        def fault(candidate: _Candidate) -> Mismatch | None:
            answer, candidate.answer = candidate.answer, None
            if f"{answer:08b}".startswith(bits):
                return None
            return Mismatch(time, pin, f"the byte 0x{answer:02X}", seen, candidate.model.describe())

        self._sift(fault)

    def check(self, now: Time) -> None:
        # The models stay behind by the latency, since the next stimulus may have to go back there.
        horizon = now - self._latency

        def fault(candidate: _Candidate) -> Mismatch | None:
            candidate.advance(horizon)
            faults = [
                (found, signal)
                for signal, edges in candidate.edges.items()
                if (edges.expected or edges.seen)
                and (found := edges.match(horizon, self._latency, self._lead))
            ]
            if not faults:
                return None
            (time, expected, seen), signal = min(faults)
            pin = self._chip.net(self._chip.pinout.label(signal))
            return Mismatch(time, pin, expected, seen, candidate.model.describe())

        self._sift(fault)

    def _sift(self, fault: Callable[[_Candidate], Mismatch | None]) -> None:
        survivors: list[_Candidate] = []
        mismatches = []
        for candidate in self._candidates:
            if mismatch := fault(candidate):
                mismatches.append(mismatch)
            elif candidate not in survivors:
                survivors.append(candidate)
        if not survivors:
            raise max(mismatches, key=lambda mismatch: mismatch.time)
        self._candidates = survivors

    def _branch(self, time: Time) -> None:
        """Bring each candidate to `time`, and a copy to the far side of a near oscillator edge."""
        self.check(time)
        self._recent = [recent for recent in self._recent if time <= recent.until]
        other = time
        if period := self.model.oscillator_period:
            edge = (time + period // 2) // period * period
            if abs(edge - time) <= self._latency:
                other = edge + 1 if edge > time else edge - 1  # Far enough to leave a pulse.

        copies = []
        for candidate in self._candidates:
            candidate.advance(min(time, other))
            if max(time, other) > candidate.model.now and other != time:
                copies.append(pickle.loads(pickle.dumps(candidate)))  # Far faster than deepcopy.
                copies[-1].advance(other)
            candidate.advance(time)
        self._candidates += copies
