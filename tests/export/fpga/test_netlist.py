"""What is synthesized is what was verified."""

import json
import re
import runpy
from collections import defaultdict
from pathlib import Path

import pytest

from lumatwin.export.fpga.ice40 import synthesize
from lumatwin.parts import PARTS
from lumatwin.verify import Case, bench_tests, run_case
from lumatwin_tb.harness import top_verilog

REPORT = runpy.run_path(str(Path(__file__).parents[3] / "tools/fpga_report.py"))
every_part = pytest.mark.parametrize("part", PARTS, ids=lambda part: part.module)
#: For each bench, short tests that between them use every pin.
SMOKE = "random|fastest|back_to_back|rst_pulse|250_us|650_khz|100_ns"


def smoke_tests(part):
    return [test for test in bench_tests(part, netlist=True) if re.search(SMOKE, test)]


def check(case, folder):
    result = run_case(case, folder)
    assert not result.failure, result.explain()


@pytest.mark.parametrize(
    ("part", "test"),
    [pytest.param(p, test, id=f"{p.module}-{test}") for p in PARTS for test in smoke_tests(p)],
)
def test_the_ice40_netlist_at_its_pins(part, test, seed, tmp_path):
    check(Case(part=part, simulator="icarus", test=test, seed=seed, netlist=True), tmp_path)


@every_part
@pytest.mark.parametrize("mhz", [25, 27, 48, 50, 100])
def test_other_clocks(part, mhz, seed, tmp_path):
    for test in smoke_tests(part):
        check(
            Case(part=part, simulator="verilator", test=test, seed=seed, clock=mhz * 10**6),
            tmp_path,
        )


@pytest.mark.parametrize("name", REPORT["TARGETS"])
def test_size_and_speed(name):
    assert REPORT["size_and_speed"](name, *REPORT["design"](name)).endswith("| met |")


@every_part
def test_each_input_is_synchronized_or_listed_in_the_docs(part, root):
    netlist = synthesize(top_verilog(part, 12_000_000), part.module) / "netlist.json"
    module = json.loads(netlist.read_text())["modules"][part.module]
    loads = defaultdict(list)
    for cell in module["cells"].values():
        for port, bits in cell["connections"].items():
            if cell["port_directions"][port] == "input":
                for bit in bits:
                    loads[bit].append((cell, port))

    def after_flip_flop(bit):
        """The output of the one flip-flop on `clk` that is all that the bit leads to."""
        [(cell, port), *others] = loads[bit] or [({"type": ""}, "")]
        if others:
            return None
        wires = cell.get("connections", {})
        if cell["type"] == "SB_LUT4" and sum(isinstance(b[0], int) for b in wires.values()) == 2:
            return after_flip_flop(
                wires["O"][0]
            )  # A flip-flop that starts at 1 is stored inverted.
        clocked = cell["type"].startswith("SB_DFF") and wires["C"] == module["ports"]["clk"]["bits"]
        return wires["Q"][0] if clocked and port == "D" else None

    unsynchronized = {
        port.name
        for port in part.pinout.inputs
        for bit in module["ports"].get(port.name, {"bits": []})["bits"]
        if not after_flip_flop(after_flip_flop(bit))
    }
    family = part.name.partition("-")[0]
    rows = re.findall(
        rf"^\| (?:All|.*{family}.*?) \| (`.*?`) \|", (root / "docs/fpga.md").read_text(), re.M
    )
    assert unsynchronized == set(re.findall(r"\w+", " ".join(rows)))
