"""Builds a controller with cocotb's runner, and runs the bench on it: `python run.py FILE`."""

import sys
from pathlib import Path

from cocotb_tools.runner import get_results, get_runner

source = Path(sys.argv[1])
runner = get_runner("ghdl" if source.suffix == ".vhd" else "icarus")
runner.build(sources=[source], hdl_toplevel="controller", build_dir="build", clean=True)
tests, failures = get_results(runner.test("controller_bench", "controller", build_dir="build"))
sys.exit(failures > 0 or tests == 0)
