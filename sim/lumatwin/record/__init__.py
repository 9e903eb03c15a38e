"""What a board leaves in its output folder."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from lumatwin_model.time import SECOND, Time

from ..analog.loop import AnalogLoop
from ..files import replacing
from ..findings import Findings
from ..timeline import Timeline
from .spool import Spool
from .tap import tapping

if TYPE_CHECKING:
    from .files import Files
    from .report import Report


class Recorder:
    def __init__(
        self,
        folder: Path,
        loop: AnalogLoop,
        timeline: Timeline,
        findings: Findings,
        *,
        waves: bool,
        only_if_failed: bool = False,
    ) -> None:
        """With `only_if_failed` it merely takes notes, and a run that passes leaves no files."""
        self._loop, self._findings = loop, findings
        self.paths = [folder / "report.html", *[folder / "waves.vcd"] * waves]
        #: What a microcontroller has printed: each line, after its time.
        self.serial: Sequence[tuple[Time, str]] = ()
        #: One for each program that ran under a kernel.
        self.kernel_logs: list[str] = []
        self._resources, self._tap = ExitStack(), ExitStack()
        self._files: Files | None = None
        if only_if_failed:
            self._spool = self._resources.enter_context(closing(Spool()))
            self._tap.enter_context(tapping(loop, timeline, self._spool.add))
        else:
            # The waves keep up with the run, so that an interrupt does not have to wait for them.
            longest = SECOND if waves else None
            self._tap.enter_context(tapping(loop, timeline, self._open().take, longest))

    @property
    def report(self) -> "Report":
        assert self._files
        return self._files.report

    def close(self, *, title: str, passed: bool, verdict: str) -> None:
        with self._resources:
            self._tap.close()
            if not self._files and not passed:
                files = self._open()
                for stretch in self._spool:
                    files.take(stretch)
            if self._files:
                self._files.report.serial = self.serial
                self._files.finish(title=title, passed=passed, verdict=verdict)
            if self._files and self.kernel_logs:
                with replacing(self.paths[0].with_name("kernel.log")) as file:
                    file.writelines(self.kernel_logs)

    def _open(self) -> "Files":
        from .files import Files  # Boards that write no files start sooner without it.

        self._files = Files(self.paths, self._loop, self._findings)
        self._resources.enter_context(self._files.resources)
        return self._files
