from collections import deque
from dataclasses import dataclass, field

from lumatwin_model.time import Time, format_time


@dataclass
class Edges:
    """One output's edges that are not yet matched, and its value before them."""

    value: int = 0
    expected: deque[tuple[Time, int]] = field(default_factory=deque)
    seen: deque[tuple[Time, int]] = field(default_factory=deque)

    def match(self, horizon: Time, latency: Time, lead: Time = 0) -> tuple[Time, str, str] | None:
        """Pair off edges, and describe the first that has no partner and can get none.

        An edge may be seen from `lead` before it is due until `latency` after.
        """
        expected, seen = self.expected, self.seen
        while expected:
            due, value = expected[0]
            if seen and seen[0][0] < due - lead:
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

        if seen and seen[0][0] < horizon - lead:
            until = f" until {format_time(expected[0][0])}" if expected else ""
            return seen[0][0], f"it to stay {self.value}{until}", f"a change to {seen[0][1]}"
        return None

    def _instead(self) -> str:
        if not self.seen:
            return f"it stay {self.value}"
        time, value = self.seen[0]
        return f"it stay {self.value} until a change to {value} at {format_time(time)}"
