"""Matches output edges with the reference model's, allowing for the gateware's latency.

The model has no latency; the gateware has some, and more on one path than on another. That is
harmless unless a stimulus comes within the latency of an oscillator edge: the gateware may then
take the two in either order, and the difference can last for ever, as a shift of phase. So the
predictor follows both orders as separate candidates, and drops each when the pins contradict it
or it becomes equal to another. It is a mismatch when no candidate is left.
"""

import pickle
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lumatwin_model.reference.base import Answer, ReferenceModel
from lumatwin_model.reference.trace import trace
from lumatwin_model.time import Time, format_time

from ..part import Chip
from .mismatch import Mismatch


@dataclass
class _Edges:
    """One output's edges that are not yet matched, and its value before them."""

    value: int = 0
    expected: deque[tuple[Time, int]] = field(default_factory=deque)
    seen: deque[tuple[Time, int]] = field(default_factory=deque)

    def match(self, horizon: Time, latency: Time) -> tuple[Time, str, str] | None:
        """Pair off edges, and describe the first that has no partner and can get none."""
        expected, seen = self.expected, self.seen
        while expected:
            due, value = expected[0]
            if seen and seen[0][0] < due:
                break
            if seen and seen[0][0] <= due + latency and seen[0][1] == value:
                self.value = seen.popleft()[1]
            elif value == self.value:
                pass  # The end of a pulse that was too short to show.
            elif due + latency >= horizon:
                return None
            elif len(expected) == 1 or expected[1][0] > due + latency:
                return due, f"a change to {value}", self._instead()
            expected.popleft()

        if seen and seen[0][0] < horizon:
            until = f" until {format_time(expected[0][0])}" if expected else ""
            return seen[0][0], f"it to stay {self.value}{until}", f"a change to {seen[0][1]}"
        return None

    def _instead(self) -> str:
        if not self.seen:
            return f"it stay {self.value}"
        time, value = self.seen[0]
        return f"it stay {self.value} until a change to {value} at {format_time(time)}"


@dataclass
class _Candidate:
    model: ReferenceModel
    predicted: dict[str, int]
    edges: dict[str, _Edges]
    #: What the model may have answered to the last question.
    answers: set[Any] = field(default_factory=set)

    def advance(self, time: Time) -> None:
        for when, signal, value in trace(self.model, self.predicted, time):
            self.edges[signal].expected.append((when, value))

    def copy(self) -> "_Candidate":
        twin: _Candidate = pickle.loads(pickle.dumps(self))  # Several times faster than deepcopy.
        return twin


class Predictor:
    """A `Keeper` of every state that the chip can be in, given what its pins have shown."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._latency = chip.part.latency
        outputs = chip.model_outputs
        edges = {signal: _Edges() for signal in outputs}
        self._candidates = [_Candidate(chip.new_model(), dict.fromkeys(outputs, 0), edges)]
        self._question: tuple[Time, Callable[[Any], Any]] | None = None
        self.edges_seen = 0

    @property
    def model(self) -> Any:
        """One of the candidates, for whatever does not depend on the oscillator."""
        return self._candidates[0].model

    def tell(self, time: Time, action: Callable[[Any], None]) -> None:
        self._branch(time)
        for candidate in self._candidates:
            action(candidate.model)

    def ask(self, time: Time, question: Callable[[Any], Answer]) -> Answer:
        self._branch(time)
        self._question = time, question
        for candidate in self._candidates:
            candidate.answers = {question(candidate.model)}
        return question(self.model)

    def drive(self, time: Time, inputs: Mapping[str, int]) -> None:
        self._branch(time)
        for candidate in self._candidates:
            for signal, value in inputs.items():
                candidate.model.drive(signal, value)
            # A plain input reaches the gateware sooner than a bus edge, so it can overtake a read.
            if self._question and time <= self._question[0] + self._latency:
                candidate.answers.add(self._question[1](candidate.model))

    def see(self, time: Time, signal: str, value: int) -> None:
        self.edges_seen += 1
        for candidate in self._candidates:
            candidate.edges[signal].seen.append((time, value))

    def check_answer(self, time: Time, pin: str, bits: list[int]) -> None:
        """Compare the leading bits of a byte that was read with the answer to the last question."""
        seen = "".join(map(str, bits))

        def fault(candidate: _Candidate) -> Mismatch | None:
            if any(f"{answer:08b}".startswith(seen) for answer in candidate.answers):
                candidate.answers = set()
                return None
            expected = " or ".join(f"0x{answer:02X}" for answer in sorted(candidate.answers))
            shown = f"0x{int(seen, 2):02X}" if len(seen) == 8 else f"the first bits {seen}"
            return Mismatch(time, pin, f"the byte {expected}", shown, candidate.model.describe())

        self._sift(fault)

    def check(self, now: Time) -> None:
        # The models stay behind by the latency, since the next stimulus may have to go back there.
        horizon = now - self._latency

        def fault(candidate: _Candidate) -> Mismatch | None:
            candidate.advance(horizon)
            faults = [
                (found, signal)
                for signal, edges in candidate.edges.items()
                if (found := edges.match(horizon, self._latency))
            ]
            if not faults:
                return None
            (time, expected, seen), signal = min(faults)
            pin = self._chip.net(self._chip.part.pinout.label(signal))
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
        other = time
        if period := self.model.oscillator_period:
            edge = (time + period // 2) // period * period
            if abs(edge - time) <= self._latency:
                other = edge if edge > time else edge - 1

        copies = []
        for candidate in self._candidates:
            candidate.advance(min(time, other))
            if max(time, other) > candidate.model.now and other != time:
                copies.append(candidate.copy())
                copies[-1].advance(other)
            candidate.advance(time)
        self._candidates += copies
