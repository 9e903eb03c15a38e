"""A powered board's machinery, from power-up to the verdict. `Board` is the user's view of it."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Self

from lumatwin_model.time import Time, format_time, to_seconds

from ..analog.loop import AnalogLoop
from ..boardfile import BoardFile
from ..boardfile.mcu import Mcu
from ..engines import open_engine
from ..errors import ToolError
from ..findings import Findings
from ..record import Recorder
from ..timeline import Timeline
from ..timeline.bus_timing import check_bus_timing
from ..timeline.dimming import check_dimming
from ..timeline.port import Pins, Port
from ..timeline.short_pulses import check_pulse_widths

if TYPE_CHECKING:
    from ..hosts.mcu.host import Microcontroller


class Runtime:
    def __init__(
        self,
        file: BoardFile,
        engine: str,
        output: Path | None,
        *,
        findings: Findings,
        waves: bool,
        resolution: Time | None = None,
        only_if_failed: bool = False,
    ) -> None:
        """A `resolution` is that of a capture being replayed."""
        self.findings = findings
        self.loop = loop = AnalogLoop(file, findings)
        self.recorder: Recorder | None = None
        self.mcu: Microcontroller | None = None
        self._title = str(file.path)
        self._closed = False
        with ExitStack() as stack:
            self._engine = stack.enter_context(open_engine(engine, loop.chips, output))
            checks = stack.enter_context(
                check_bus_timing(
                    loop.chips, loop.probes, findings.warnings, resolution, loop.settings
                )
            )
            self.timeline = Timeline(self._engine, loop, findings, checks)
            self.pins = Pins(self.timeline, loop, findings)
            stack.enter_context(check_pulse_widths(loop.chips, loop.probes, findings.advice))
            stack.enter_context(check_dimming(loop.chips, loop.probes, findings.advice))
            if output:
                self.recorder = Recorder(
                    output,
                    loop,
                    self.timeline,
                    findings,
                    waves=waves,
                    only_if_failed=only_if_failed,
                )
            loop.update()
            if file.mcu:
                self._start_mcu(file.mcu, stack)
            self._resources = stack.pop_all()

    def _start_mcu(self, mcu: Mcu, stack: ExitStack) -> None:
        try:
            from ..hosts.mcu.host import powered
        except ModuleNotFoundError as error:
            raise ToolError(
                f"a board with a microcontroller needs the extra mcu, and {error.name} is not "
                """installed; in Lumatwin's checkout run: pip install ".[mcu]\""""
            ) from None
        self.mcu = stack.enter_context(powered(mcu, Port(self.pins)))
        self.timeline.yield_bus = self.mcu.finish_transfer
        if self.recorder:
            self.recorder.serial = self.mcu.serial.lines

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close(error)

    def keep_kernel_log(self, text: str) -> None:
        if self.recorder:
            self.recorder.kernel_logs.append(text)

    def verdict(self) -> str:
        return f"{to_seconds(self.timeline.now):.4g} s {self._engine.verdict()}"

    def close(self, error: BaseException | None = None) -> None:
        """`error` is what went wrong in the user's own code, for the report's verdict."""
        if self._closed:
            return
        self._closed = True
        # That is how cocotb ends a test when another task fails. asyncio is slow to import.
        if type(error).__name__ == "CancelledError":
            error = self.findings.last_raised or error
        with self._resources:
            try:
                self.timeline.catch_up()
                # A host that went on would leave more to check.
                self.timeline.leader = self.timeline.follow = None
                if self.timeline.running:
                    self.loop.update()
                    self.pins.faults.advise_of_unused(self.findings.advice)
                    self.timeline.wait(3 * max(chip.part.latency for chip in self.loop.chips))
            except Exception as last:
                if error is None:  # Otherwise the first error is the one to tell.
                    error = last
                    raise
            finally:
                self.timeline.running = False
                if self.recorder:
                    now = format_time(self.timeline.now)
                    verdict = f"after {now}: {_describe(error)}" if error else self.verdict()
                    self.recorder.close(title=self._title, passed=not error, verdict=verdict)


def _describe(error: BaseException) -> str:
    ours = type(error).__module__.startswith("lumatwin")
    return str(error) if ours else f"{type(error).__name__}: {error}".removesuffix(": ")
