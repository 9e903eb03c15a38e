"""Run the cocotb benches on our gateware, or on your clone of a chip, and write JUnit XML."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from lumatwin_model.time import format_time
from lumatwin_tb.conformance.suite import QUICK, out_of_reach

from ..engines import SIMULATORS
from ..errors import InputError, ToolError, unknown
from ..files import make_folder
from ..parts import PARTS, find_part
from ..toolchain import Design, find_simulator
from ..verify import DEFAULT_SEED, Case, Result, bench_tests, write_junit
from ..verify.regression import Regression
from .display import progress
from .options import add_clock, add_output, clock_option


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("parts", metavar="PART", nargs="*", help="default: every part")
    parser.add_argument(
        "--dut",
        type=Path,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="test this Verilog, which has the ports of the part's pad wrapper, in place of ours",
    )
    parser.add_argument("--top", metavar="NAME", help="the outermost module in the files of --dut")
    parser.add_argument(
        "--sim",
        action="append",
        help=f"{' or '.join(SIMULATORS)}; may be repeated (default: each that is installed)",
    )
    parser.add_argument(
        "--seed", type=int, default=DEFAULT_SEED, help="for the random tests (default: %(default)s)"
    )
    parser.add_argument("--test", action="append", help="run only this test; may be repeated")
    parser.add_argument(
        "--quick",
        action="store_true",
        help=f"run only the tests that simulate {format_time(QUICK)} or less",
    )
    parser.add_argument("--list", action="store_true", help="list the tests, and run none")
    parser.add_argument("--waves", action="store_true", help="write every signal to a VCD")
    parser.add_argument(
        "--netlist", action="store_true", help="test the synthesized iCE40 netlist, on Icarus"
    )
    add_clock(parser)
    add_output(parser, "build/verify")


def main(arguments: Namespace) -> int:
    tests = _select(arguments)
    reasons = {test: why for test in tests if (why := _reason_to_leave_out(test, arguments.quick))}
    if arguments.list:
        _list(tests, reasons)
        return 0
    if len(reasons) == len(tests):
        lines = (f"{test.test}: {why}" for test, why in reasons.items())
        raise InputError(
            "\n  ".join(["every chosen test is left out, so nothing would run", *lines])
        )

    simulators = _simulators(arguments)
    cases = [replace(t, simulator=name) for t in tests if t not in reasons for name in simulators]
    regression = Regression(cases, arguments.output, waves=arguments.waves)
    junit = make_folder(arguments.output) / "results.xml"
    junit.unlink(missing_ok=True)  # If this run is cut short, an old one must not pass for it.
    print(
        f"{len(cases)} tests, seed {arguments.seed}; building for {' and '.join(simulators)}",
        flush=True,
    )
    with progress(lambda: _describe(regression, len(cases))), closing(regression.run()) as running:
        for result in running:
            _report(result, arguments.waves)

    results = [regression.results[case] for case in cases if case in regression.results]
    left_out = {replace(t, simulator=s): why for t, why in reasons.items() for s in simulators}
    left_out |= regression.abandoned
    write_junit(results, junit, left_out)
    _list_omissions(results, left_out)
    if {result.basis.datasheet for result in results if result.basis} == {True, False}:
        print("Mend what breaks the datasheet first: it can fail the tests of assumptions too.")
    print(f"JUnit XML: {junit}\n{_summary(results, left_out)}")
    return 1 if any(result.failure for result in results) else 0


def _select(arguments: Namespace) -> list[Case]:
    """One case for each chosen test, with no simulator yet."""
    parts = dict.fromkeys(map(find_part, arguments.parts) if arguments.parts else PARTS)
    dut = _design(arguments, len(parts))
    clocks = {part: clock_option(arguments.clock, part) for part in parts}
    known = {test: None for part in parts for test in bench_tests(part, netlist=arguments.netlist)}
    for test in arguments.test or ():
        if test not in known:
            raise unknown("test", test, known)
    if arguments.seed < 0:
        raise InputError(f"--seed: {arguments.seed} is negative")
    return [
        Case(
            part=part,
            simulator="",
            test=test,
            seed=arguments.seed,
            clock=clocks[part],
            netlist=arguments.netlist,
            dut=dut,
        )
        for part in parts
        for test in bench_tests(part, netlist=arguments.netlist)
        if test in (arguments.test or known)
    ]


def _design(arguments: Namespace, parts: int) -> Design | None:
    if not arguments.dut and arguments.top is None:
        return None
    if not arguments.dut or not arguments.top:
        raise InputError("--dut and --top go together: --dut FILE... --top NAME")
    if parts != 1:
        raise InputError("--dut takes one part, before it: lumatwin verify PART --dut FILE...")
    if arguments.netlist:
        raise InputError("--netlist tests our own gateware, and cannot go with --dut")
    for file in arguments.dut:
        if not file.is_file():
            raise InputError(f"--dut: {file} is {'not a file' if file.exists() else 'not there'}")
    return Design(tuple(dict.fromkeys(arguments.dut)), arguments.top)


def _reason_to_leave_out(case: Case, quick: bool) -> str:
    if case.dut and case.row.needs:
        return out_of_reach(case.part, case.row.needs)
    if quick and case.row.duration > QUICK:
        return f"it simulates {format_time(case.row.duration)}, which is not quick"
    return ""


def _simulators(arguments: Namespace) -> list[str]:
    if arguments.netlist and arguments.sim not in (None, ["icarus"]):
        raise InputError("--netlist runs on icarus alone")
    wanted = ["icarus"] if arguments.netlist else arguments.sim or _installed()
    return [find_simulator(name).name for name in dict.fromkeys(wanted)]


def _installed() -> list[str]:
    missing = {}
    for name in SIMULATORS:
        try:
            find_simulator(name)
        except ToolError as error:
            missing[name] = error
    if len(missing) == len(SIMULATORS):
        raise ToolError("no simulator works: " + "\n".join(map(str, missing.values())))
    for name, reason in missing.items():
        print(f"Not running on {name}: {reason}")
    return [name for name in SIMULATORS if name not in missing]


def _list(tests: Sequence[Case], reasons: Mapping[Case, str]) -> None:
    for test in tests:
        row = test.row
        print(f"{test.part.name.lower()}  {test.test}  {format_time(row.duration)}")
        notes = {
            "datasheet": test.dut and row.datasheet,
            "assumes": test.dut and row.assumes,
            "some checks left out": test.checks_left_out,
        }
        for label, text in ({"left out": reasons[test]} if test in reasons else notes).items():
            if text:
                print(f"  {label}: {text}")


def _describe(regression: Regression, count: int) -> str:
    done = f"{len(regression.results)} of {count} tests done"
    if (left := regression.seconds_left()) is None:
        return done
    return f"{done}, about {f'{left / 60:.0f} min' if left > 100 else f'{left + 1:.0f} s'} left"


def _report(result: Result, waves: bool) -> None:
    lines = [f"{'FAIL' if result.failure else 'pass'}  {result.case.suite}  {result.case.test}"]
    if result.failure:
        lines.append(result.explain())
    if waves:
        lines.append(f"waves: {result.folder / 'waves.vcd'}")
    print("\n  ".join(lines), flush=True)


def _list_omissions(results: Sequence[Result], left_out: Mapping[Case, str]) -> None:
    in_part = {result.case: why for result in results if (why := result.case.checks_left_out)}
    for heading, reasons in ("Some checks left out", in_part), ("Left out", left_out):
        lines = {f"{c.part.name.lower()}  {c.test}: {why}": None for c, why in reasons.items()}
        if lines:
            print(f"{heading}:", *lines, sep="\n  ")


def _summary(results: Sequence[Result], left_out: Mapping[Case, str]) -> str:
    failed = sum(result.failure is not None for result in results)
    text = f"{len(results) - failed} passed, {failed} failed"
    if bases := [result.basis.datasheet for result in results if result.basis]:
        text += (
            f" ({sum(bases)} against the datasheet, {bases.count(False)} against our assumptions)"
        )
    return f"{text}, {len(left_out)} left out" if left_out else text
