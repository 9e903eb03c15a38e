"""What every reference model refuses of its keeper."""

from collections.abc import Container

from ..time import Time, format_time


def check_forward(now: Time, time: Time) -> None:
    if time < now:
        raise ValueError(f"cannot go back from {format_time(now)} to {format_time(time)}")


def check_input(part: str, inputs: Container[str], signal: str, value: int) -> None:
    if signal not in inputs:
        raise ValueError(f"the {part} has no input {signal!r}")
    if value not in (0, 1):
        raise ValueError(f"{signal} must be 0 or 1, not {value!r}")
