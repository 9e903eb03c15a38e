"""Measures everything in one run, and prints the tables of docs/performance.md."""

import json
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from lumatwin.export import export
from lumatwin.parts import find_part
from lumatwin.toolchain import Simulation, find_simulator

HERE = Path(__file__).parent
TRIES = 3


def fastest(measure):
    """Other work on the machine can only slow a run, so the best try is the truest."""
    return min((measure() for _ in range(TRIES)), key=lambda result: result["seconds"])


def ours(*job):
    def once():
        launched = time.time()
        result = json.loads(
            subprocess.check_output([sys.executable, HERE / "ours.py", json.dumps(job)])
        )
        return {"seconds": result["written_at"] - launched} if "written_at" in result else result

    print("measuring", *job, file=sys.stderr)
    return fastest(once)


def testbench(part):
    """The exported top with its inputs tied, and the pull-ups that cocotbext-i2c needs."""
    pins = part.pinout.i2c
    ports = {port.name: f"{port.width}'d{port.default}" for port in part.pinout.inputs}
    ports |= {port.name: port.name for port in part.pinout.outputs}
    ports |= {"clk": "clk", pins.scl.input: "scl", pins.sda.input: "sda"}
    public = "/*verilator public_flat_rw*/"
    return f"""`timescale 1ps / 1ps
        module harness;
          reg clk {public} = 0, scl_o {public} = 1, sda_o {public} = 1;
          {"".join(f"wire [{p.width - 1}:0] {p.name} {public};" for p in part.pinout.outputs)}
          wire scl {public} = scl_o, sda {public} = sda_o & ~{pins.sda.sink};
          // verilator lint_off PINMISSING
          {part.module} dut({", ".join(f".{port}({net})" for port, net in ports.items())});
          initial #1 ;
        endmodule
    """


@cache
def baseline(simulator, name, job, amount):
    print("measuring plain cocotb on", simulator, name, job, amount, file=sys.stderr)
    part = find_part(name)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        verilog = testbench(part) + export(part, 12_000_000, folder).read_text()
        simulation = Simulation.of(find_simulator(simulator), verilog)

        def once():
            variables = {"JOB": json.dumps([name, job, amount])}
            simulation.start("baseline", folder, log=folder / "log", variables=variables).wait()
            if not (folder / "seconds").exists():
                sys.exit((folder / "log").read_text())
            return {"seconds": float((folder / "seconds").read_text())}

        return amount / fastest(once)["seconds"]


def row(*cells):
    print(f"| {' | '.join(cells)} |")


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def verdict(met):
    return "met" if met else "**missed**"


def speeds():
    rows = []
    for work, engine, part, job, amount, simulator, plain_amount, target in [
        ("LP3944 blinking", "native", "LP3944", "run", 60, "verilator", 0.1, 500),
        ("LM27965 with PWM", "native", "LM27965", "run", 15, "verilator", 0.1, 50),
        ("LP3936 with PWM", "native", "LP3936", "run", 6, "verilator", 0.1, 50),
        ("Register writes", "native", "LP3944", "write", 20_000, "verilator", 500, 25),
        ("LP3944 blinking", "icarus", "LP3944", "run", 1, "icarus", 0.01, 20),
    ]:
        plain = baseline(simulator, part, job, plain_amount)
        rate = amount / ours(engine, part, job, amount)["seconds"]
        spelt = "{:,.0f} a second" if job == "write" else "{:.3g} × real time"
        ratio = f"{rate / plain:,.0f} ×", f"{target} ×", verdict(rate / plain >= target)
        rows.append((f"{work}, `{engine}`", spelt.format(rate), spelt.format(plain), *ratio))
    for part in "LM27965", "LP3936":
        rate = 3600 / ours("model", part, "run", 3600)["seconds"]
        speed = f"{rate:,.0f} × real time", "", "", "1000 × real time", verdict(rate >= 1000)
        rows.append((f"An hour of the {part}'s 20 kHz PWM, `model`", *speed))
    return ("Work", "Lumatwin", "Baseline", "Ratio", "Target", ""), rows


def scaling():
    rows = []
    for work, small, large in [
        ("Time, `native`", ("native", "LP3936", "run", 2), ("native", "LP3936", "run", 20)),
        (
            "Time, `native` with waves",
            ("native", "LP3936", "run", 0.5, 1, True),
            ("native", "LP3936", "run", 5, 1, True),
        ),
        ("Time, `model`", ("model", "LP3936", "run", 1800), ("model", "LP3936", "run", 18_000)),
        ("Chips, `native`", ("native", "LP3936", "run", 2), ("native", "LP3936", "run", 2, 10)),
        ("Chips, `model`", ("model", "LP3936", "run", 1800), ("model", "LP3936", "run", 1800, 10)),
    ]:
        one, ten = ours(*small), ours(*large)
        ratio = ten["seconds"] / one["seconds"]
        flat = ten["mb"] < 1.15 * one["mb"] or work.startswith("Chips")
        memory = f"{one['mb']:.0f} MB, then {ten['mb']:.0f} MB"
        rows.append(
            (work, f"{ratio:.1f} ×", memory, verdict(ratio <= 12 and flat and ten["mb"] < 300))
        )
    return ("Ten times the", "Takes", "Peak memory", "12 × and 300 MB"), rows


def start_up():
    times = {
        engine: ours(engine, "LP3944", "start", 0)["seconds"] for engine in ("model", "native")
    }
    rows = [(f"`{engine}`", f"{t:.2f} s", verdict(t < 0.5)) for engine, t in times.items()]
    return ("Engine", "From a warm start to the first write", "0.5 s"), rows


if __name__ == "__main__":
    for headings, rows in [speeds(), scaling(), start_up()]:
        heading(*headings)
        for cells in rows:
            row(*cells)
