"""Runs many cases on all cores, each as soon as its own build is done."""

import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from lumatwin_model.time import Time

from ..toolchain import Simulation
from .cases import Case, Result
from .clone import build_clone, read_clone, run_clone
from .running import build_bench, run_on
from .watchdog import Watchdog

#: About how many seconds a simulator and cocotb take to start.
_START = 1.0


class Regression:
    """Making one reads the user's design, if there is one, and raises `InputError` if it is bad."""

    def __init__(self, cases: Sequence[Case], output: Path, *, waves: bool) -> None:
        self._cases, self._output, self._waves = cases, output, waves
        self._workers = os.cpu_count() or 1
        self._stop = threading.Event()
        self._watchdogs = {case: Watchdog(self._stop) for case in cases if case.dut}
        self._suites = {case.suite: case for case in cases}
        self._sources = {
            suite: read_clone(case.dut, case.part, case.simulator)
            for suite, case in self._suites.items()
            if case.dut
        }
        self.results: dict[Case, Result] = {}
        #: The cases that were given up, with the reason.
        self.abandoned: dict[Case, str] = {}

    def run(self) -> Generator[Result, None, None]:
        """The results, as they come. A clone's short tests go first, for the earliest news."""
        waiting = sorted(self._cases, key=lambda case: case.row.duration if case.dut else 0)
        running: set[Future[Result]] = set()
        with ExitStack() as stack:

            def pool(workers: int) -> ThreadPoolExecutor:
                stack.callback((made := ThreadPoolExecutor(workers)).shutdown, cancel_futures=True)
                return made

            builders = {name: pool(1) for name in {case.simulator for case in waiting}}
            runners = pool(self._workers)
            stack.callback(self._stop.set)
            builds = {
                suite: builders[case.simulator].submit(self._build, case)
                for suite, case in self._suites.items()
            }
            while waiting or running:
                building: set[Future[Any]] = {b for b in builds.values() if not b.done()}
                ready = [case for case in waiting if builds[case.suite] not in building]
                for case in ready[: self._workers - len(running)]:
                    waiting.remove(case)
                    running.add(runners.submit(self._run, builds[case.suite].result(), case))

                for future in running & wait(running | building, None, FIRST_COMPLETED).done:
                    running.remove(future)
                    result = self.results[future.result().case] = future.result()
                    if result.hung:  # The others would most likely each wait for the same.
                        reason = f"the design hung the simulator in {result.case.test}"
                        self.abandoned |= dict.fromkeys(waiting, reason)
                        waiting.clear()
                    yield result

    def seconds_left(self) -> float | None:
        """An estimate, once a clone has run for long enough on each simulator to make one."""
        costs = []
        for suite in self._suites:
            watchdogs = {c: dog for c, dog in self._watchdogs.items() if c.suite == suite}
            # The long tests are most of what is left, and mostly wait, as the furthest one did.
            furthest = max(watchdogs.values(), key=lambda dog: dog.reached, default=None)
            if furthest is None or not furthest.reached:
                return None
            for case, watchdog in watchdogs.items():
                if case not in self.results and case not in self.abandoned:
                    left: Time = max(0, case.row.duration - watchdog.reached)
                    start = 0 if watchdog.reached else _START
                    costs.append(start + left * furthest.seconds / furthest.reached)
        return max([sum(costs) / self._workers, *costs])

    def _build(self, case: Case) -> Simulation:
        if case.dut:
            return build_clone(case, self._sources[case.suite], self._waves)
        return build_bench(case.part, case.simulator, case.clock, case.netlist, self._waves)

    def _run(self, simulation: Simulation, case: Case) -> Result:
        folder = self._output / case.suite / case.test
        if case.dut:
            return run_clone(simulation, case, folder, self._watchdogs[case])
        return run_on(simulation, case, folder)
