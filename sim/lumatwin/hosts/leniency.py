"""Advice on calls that `board.smbus()` and `board.spi()` take, and the real libraries do not."""

from ..timeline.port import Port


class Leniency:
    """A board has one, so that it gives each piece of advice once."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._given: set[tuple[str, str]] = set()

    def advise(self, library: str, refused: str, error: str) -> None:
        """`error` is what the real library raises."""
        if (library, refused) not in self._given:
            self._given.add((library, refused))
            self._port.advise(library, f"{refused} works here, but the real one raises {error}")
