"""The cocotb regression, on our gateware or on a user's clone of a chip."""

from .cases import DEFAULT_SEED, Case, Result, bench_tests
from .junit import write_junit
from .running import build_bench, read_failure, run_case, run_on

__all__ = [
    "DEFAULT_SEED",
    "Case",
    "Result",
    "bench_tests",
    "build_bench",
    "read_failure",
    "run_case",
    "run_on",
    "write_junit",
]
