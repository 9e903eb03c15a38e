"""Tests a user's clone of a chip at its pins, and says what a failure breaks."""

import re
from dataclasses import replace
from pathlib import Path

from lumatwin_model.part import Chip, Part
from lumatwin_model.time import format_time
from lumatwin_tb.conformance.clone import Clone
from lumatwin_tb.conformance.harness import free_name, harness
from lumatwin_tb.conformance.reports import read_finding
from lumatwin_tb.conformance.suite import Basis

from ..errors import InputError
from ..export.pads import direction
from ..toolchain import LOG, Design, Simulation, find_simulator
from ..toolchain.design import Source
from .cases import Case, Result
from .running import run_on
from .watchdog import Watchdog

#: The simulator's own words for $finish, for $fatal, and for logic that does not settle. The
#: $finish with which cocotb ends every test has no file.
_LAST_WORDS = re.compile(r"FATAL: .+:\d+: |- .+:\d+: Verilog \$finish|(\[\d+\] )?%(Error|Fatal)")


def read_clone(design: Design, part: Part, simulator: str) -> Source:
    """The design, if it compiles and has the ports of the part's pad wrapper."""
    source = find_simulator(simulator).read(design)
    pins = {"clk": "input"} | {name: direction(pin) for name, pin in part.pinout.all_pins.items()}
    faults = []
    if missing := [name for name in pins if name not in source.ports]:
        faults.append(f"lacks {', '.join(missing)}")
    for name, port in source.ports.items():
        if name not in pins:
            if port.direction != "output":
                faults.append(f"has an extra {port.direction} {name}, which nothing would drive")
        elif port.direction not in (pins[name], "inout"):
            faults.append(f"has {name} as an {port.direction}")
        elif port.width != 1:
            faults.append(f"has {port.width} bits of {name}")
    if faults:
        ports = ", ".join(f"{way} {name}" for name, way in pins.items())
        raise InputError(
            f"the module {design.top} {'; it '.join(faults)}\n"
            f"  a clone of the {part.name} has the ports ({ports})"
        )
    return source


def build_clone(case: Case, source: Source, waves: bool) -> Simulation:
    assert case.dut
    clone, name = Clone.of(_chip(case)), free_name(source.text)
    verilog = source.text + harness(clone, case.dut.top, name)
    simulator = find_simulator(case.simulator)
    return Simulation.of(simulator, verilog, [clone], waves=waves, top=name, design=case.dut)


def run_clone(simulation: Simulation, case: Case, folder: Path, watchdog: Watchdog) -> Result:
    """A test that fails runs again, with the datasheet as its only judge."""
    row = case.row
    assumed = Basis(False, row.assumes or "the reference model's reading of what is left open")
    first = _run(simulation, case, folder, watchdog, assumed)
    if not first.basis or first.basis.datasheet or not row.datasheet:
        return first

    lenient = replace(simulation, chips=[Clone.of(_chip(case), datasheet_only=True)])
    second = _run(lenient, case, folder / "datasheet", watchdog, Basis(True, row.datasheet))
    worse = second.failure and (second.basis is None or second.basis.datasheet)
    return replace(second if worse else first, seconds=first.seconds + second.seconds)


def _chip(case: Case) -> Chip:
    return Chip(case.part.name, case.part, case.clock)


def _run(
    simulation: Simulation, case: Case, folder: Path, watchdog: Watchdog, basis: Basis
) -> Result:
    result = run_on(simulation, case, folder, wait=lambda process: watchdog.wait(process, folder))
    # After a $finish, Verilator lets the test take one more step, on a design that stands still.
    last_words = _last_words(folder / LOG)
    if not result.failure and not last_words:
        return result
    when = f"at {format_time(watchdog.reached)} or later"
    if watchdog.hung:
        failure = f"simulated time stood still {when}; has the design a loop with no delay?"
        return replace(result, failure=failure, hung=True)
    if not last_words and (found := read_finding(folder, basis)):
        return replace(result, basis=found)
    failure = f"the simulation ended {when}, before the test did; does the design call $finish?"
    return replace(result, failure="\n  ".join([failure, *last_words]))


def _last_words(log: Path) -> list[str]:
    with log.open(encoding="utf-8", errors="replace") as file:
        return [line.strip() for line in file if _LAST_WORDS.match(line)][:3]
