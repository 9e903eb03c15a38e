import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A file, name or value that makes no sense. The message names it and the cause."""


class ToolError(RuntimeError):
    """A tool is missing or has failed. The message names the remedy or the log."""


def os_error(number: int, cause: object) -> OSError:
    """An error of the bus, as Linux would give it."""
    return OSError(number, f"{os.strerror(number)} ({cause})")


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put the file, key or option that was at fault before an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def shortened(text: str, length: int) -> str:
    """Without its middle if it is longer than `length`, since a message may quote a file."""
    return text if len(text) <= length else f"{text[: length // 2]}...{text[-length // 2 :]}"


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """An error for a name that is not among `choices`, with the nearest one if any is near."""
    known = {choice.lower(): choice for choice in choices}
    quoted = shortened(repr(name), 100)
    if nearest := get_close_matches(str(name).lower(), known, n=1, cutoff=0.5):
        return InputError(f"unknown {kind} {quoted}; did you mean {known[nearest[0]]!r}?")
    return InputError(f"unknown {kind} {quoted}; choose from {', '.join(known.values())}")
