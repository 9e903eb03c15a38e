"""The report and the waves."""

from contextlib import ExitStack
from pathlib import Path

from ..analog.loop import AnalogLoop
from ..files import replacing
from ..findings import Findings
from .report import Report
from .tap import Stretch
from .vcd import VcdWriter


class Files:
    """They take their names only when they are complete."""

    def __init__(self, paths: list[Path], loop: AnalogLoop, findings: Findings) -> None:
        """`paths` are those of the report, and of the waves if they are wanted."""
        self.report = Report(loop, findings)
        with ExitStack() as stack:
            self._page, *waves = (stack.enter_context(replacing(path)) for path in paths)
            self._vcd = VcdWriter(waves[0], loop) if waves else None
            self.resources = stack.pop_all()

    def take(self, stretch: Stretch) -> None:
        self.report.take(stretch)
        if self._vcd:
            self._vcd.take(stretch)

    def finish(self, *, title: str, passed: bool, verdict: str) -> None:
        if self._vcd:
            self._vcd.finish()
        self.report.write(self._page, title=title, passed=passed, verdict=verdict)
