"""The bus traffic that the report has room for."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from lumatwin_model.bus.probes import Probes
from lumatwin_model.part import Chip

from ..accesses import Access, listen_to_i2c, listen_to_microwire

_KEPT_AT_EACH_END = 800


class Traffic:
    """The first and the last accesses of a run."""

    def __init__(self) -> None:
        self.first: list[Access] = []
        self.last: deque[Access] = deque(maxlen=_KEPT_AT_EACH_END)
        self.count = 0

    def add(self, access: Access) -> None:
        self.count += 1
        (self.first if self.count <= _KEPT_AT_EACH_END else self.last).append(access)

    @contextmanager
    def recording(self, chips: Sequence[Chip], probes: Probes) -> Iterator[None]:
        with ExitStack() as stack:
            stack.enter_context(listen_to_i2c(chips, probes, self.add))
            for chip in chips:
                stack.enter_context(listen_to_microwire(chip, probes, self.add))
            yield
