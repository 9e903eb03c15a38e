"""What a board leaves in its output folder."""

from contextlib import ExitStack
from pathlib import Path

from .analog.loop import AnalogLoop
from .files import replacing
from .report import Report
from .timeline import Timeline
from .warning import WarningLog
from .waves import Waves

WAVES = "waves.vcd"
REPORT = "report.html"


class Recorder:
    def __init__(
        self, folder: Path, loop: AnalogLoop, timeline: Timeline, log: WarningLog, *, waves: bool
    ) -> None:
        self.report = Report(loop, log)
        timeline.needs_lines = True
        with ExitStack() as stack:
            self._page = stack.enter_context(replacing(folder / REPORT))
            stack.enter_context(self.report.recording())
            if waves:
                vcd = Waves(stack.enter_context(replacing(folder / WAVES)), loop)
                stack.enter_context(vcd.recording())
                timeline.after_batch = vcd.flush
            self._resources = stack.pop_all()

    def close(self, *, title: str, passed: bool, verdict: str) -> None:
        with self._resources:
            self.report.write(self._page, title=title, passed=passed, verdict=verdict)
