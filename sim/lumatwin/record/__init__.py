"""What a board leaves in its output folder."""

from contextlib import ExitStack
from pathlib import Path

from ..analog.loop import AnalogLoop
from ..files import replacing
from ..findings import Findings
from ..timeline import Timeline
from .report import Report
from .vcd import VcdWriter


class Recorder:
    def __init__(
        self, folder: Path, loop: AnalogLoop, timeline: Timeline, findings: Findings, *, waves: bool
    ) -> None:
        self.report = Report(loop, findings)
        page, vcd_path = folder / "report.html", folder / "waves.vcd"
        self.paths = [page, vcd_path] if waves else [page]
        timeline.needs_lines = True
        with ExitStack() as stack:
            self._page = stack.enter_context(replacing(page))
            stack.enter_context(self.report.recording())
            if waves:
                vcd = VcdWriter(stack.enter_context(replacing(vcd_path)), loop)
                stack.enter_context(vcd.recording())
                timeline.after_batch = vcd.flush
            self._resources = stack.pop_all()

    def close(self, *, title: str, passed: bool, verdict: str) -> None:
        with self._resources:
            self.report.write(self._page, title=title, passed=passed, verdict=verdict)
