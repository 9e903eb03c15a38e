"""What makes a cocotb test of a function that takes a bench."""

import functools
from collections.abc import Awaitable, Callable
from random import Random
from typing import Any

import cocotb
import pytest

from lumatwin_model.mismatch import Mismatch
from lumatwin_model.time import format_time

from .bench import Bench
from .conformance.bench import CloneBench
from .conformance.clone import Clone
from .environment import load_chips
from .unknowns import Unknowns

Body = Callable[[Bench], Awaitable[None]]


def on_top(body: Body) -> Any:
    """A test of the exported top, on a free-running clock. For bus timing and other fast things."""
    return _test(body, ["+top"])


def on_core(body: Body) -> Any:
    """A test of the core, clocked only when it has work. For what takes long.

    A clone has no such core, and gets a free-running clock for these tests too.
    """
    return _test(body, [])


def _test(body: Body, plusargs: list[str]) -> Any:
    @functools.wraps(body)
    async def run(dut: Any) -> None:
        [chip] = load_chips()
        bench = (
            CloneBench(dut, chip, body.__name__) if isinstance(chip, Clone) else Bench(dut, chip)
        )
        if "random" in body.__name__ and hasattr(dut, "chip0_blur"):
            # With a generator of its own, so that both simulators get the same traffic.
            bench.env.unknowns = Unknowns(dut, chip, Random(cocotb.RANDOM_SEED))
        with bench.reporting():
            try:
                await body(bench)
            except Mismatch:
                raise
            except (Exception, pytest.fail.Exception) as error:
                failed_at = format_time(bench.env.now)
                await bench.env.finish()  # A finding of the scoreboard is the better message.
                raise AssertionError(f"at {failed_at}, {type(error).__name__}: {error}") from error
            await bench.finish()

    test: Any = cocotb.test(run)
    test.plusargs = plusargs
    return test
