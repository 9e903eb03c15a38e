from .time import Time, format_time


class Mismatch(AssertionError):
    """The gateware did something other than what the reference model predicts."""

    def __init__(self, time: Time, pin: str, expected: str, seen: str, state: str = "") -> None:
        super().__init__(time, pin, expected, seen, state)
        self.time = time

    def __str__(self) -> str:
        time, pin, expected, seen, state = self.args
        text = f"at {format_time(time)}, {pin}: expected {expected}, seen {seen}"
        return f"{text}\n  the model: {state}" if state else text
