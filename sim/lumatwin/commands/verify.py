"""Run the cocotb benches against the reference models, and write JUnit XML."""

import os
from argparse import ArgumentParser, Namespace
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ..engines import SIMULATORS
from ..errors import InputError, ToolError, unknown
from ..files import make_folder
from ..parts import PARTS, find_part
from ..toolchain import find_simulator
from ..verify import DEFAULT_SEED, Case, Result, bench_tests, build_bench, run_case, write_junit
from .display import progress
from .options import add_clock, add_output, clock_option


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("parts", metavar="PART", nargs="*", help="default: every part")
    parser.add_argument(
        "--sim",
        action="append",
        help=f"{' or '.join(SIMULATORS)}; may be repeated (default: each that is installed)",
    )
    parser.add_argument(
        "--seed", type=int, default=DEFAULT_SEED, help="for the random tests (default: %(default)s)"
    )
    parser.add_argument("--test", action="append", help="run only this test; may be repeated")
    parser.add_argument("--waves", action="store_true", help="write every signal to a VCD")
    parser.add_argument(
        "--netlist", action="store_true", help="test the synthesized iCE40 netlist, on Icarus"
    )
    add_clock(parser)
    add_output(parser, "build/verify")


def main(arguments: Namespace) -> int:
    cases = _select(arguments)
    make_folder(arguments.output)
    print(f"{len(cases)} tests, seed {arguments.seed}", flush=True)

    results: list[Result] = []
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        for part, simulator, clock in dict.fromkeys((c.part, c.simulator, c.clock) for c in cases):
            with progress(partial("building the {} for {}".format, part.name, simulator)):
                build_bench(part, simulator, clock, arguments.netlist, arguments.waves)
        run = partial(run_case, output=arguments.output, waves=arguments.waves)
        with progress(lambda: f"{len(results)} of {len(cases)} tests done"):
            for result in pool.map(run, cases):
                results.append(result)
                _report(result, arguments.waves)
    finally:
        pool.shutdown(cancel_futures=True)

    junit = arguments.output / "results.xml"
    write_junit(results, junit)
    failed = sum(result.failure is not None for result in results)
    print(f"JUnit XML: {junit}\n{len(results) - failed} passed, {failed} failed")
    return 1 if failed else 0


def _select(arguments: Namespace) -> list[Case]:
    parts = dict.fromkeys(map(find_part, arguments.parts) if arguments.parts else PARTS)
    clocks = {part: clock_option(arguments.clock, part) for part in parts}
    known = {test: None for part in parts for test in bench_tests(part, netlist=arguments.netlist)}
    for test in arguments.test or ():
        if test not in known:
            raise unknown("test", test, known)
    if arguments.seed < 0:
        raise InputError(f"--seed: {arguments.seed} is negative")

    if arguments.netlist and arguments.sim not in (None, ["icarus"]):
        raise InputError("--netlist runs on icarus alone")
    wanted = ["icarus"] if arguments.netlist else arguments.sim or _installed()
    simulators = [find_simulator(name).name for name in wanted]
    return [
        Case(
            part=part,
            simulator=simulator,
            test=test,
            seed=arguments.seed,
            clock=clocks[part],
            netlist=arguments.netlist,
        )
        for part in parts
        for simulator in dict.fromkeys(simulators)
        for test in bench_tests(part, netlist=arguments.netlist)
        if test in (arguments.test or known)
    ]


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


def _report(result: Result, waves: bool) -> None:
    print(f"{'FAIL' if result.failure else 'pass'}  {result.case.suite}  {result.case.test}")
    if result.failure:
        print(f"  {result.explain()}")
    if waves:
        print(f"  waves: {result.folder / 'waves.vcd'}")
