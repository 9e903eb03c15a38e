"""Measures everything in one run, and prints the tables of docs/performance.md."""

import json
import os
import subprocess
import sys
import tempfile
import time
from operator import itemgetter
from pathlib import Path

from session import write_session

from lumatwin.export import export
from lumatwin.parts import find_part
from lumatwin.toolchain import Simulation, find_simulator

HERE = Path(__file__).parent
RTL_EXAMPLE = HERE.parent / "examples/rtl"
ENGINES = "model", "native"
TRIES = 5


def side_by_side(*measures):
    """Take turns, so that a busy moment strikes all alike, and return each one's median try."""
    tries = [[measure() for measure in measures] for _ in range(TRIES)]
    by_seconds = (
        sorted(results, key=itemgetter("seconds")) for results in zip(*tries, strict=True)
    )
    return [results[TRIES // 2] for results in by_seconds]


def ours(*job):
    def measure():
        launched = time.time()
        command = [sys.executable, HERE / "ours.py", json.dumps(job)]
        result = json.loads(subprocess.check_output(command))
        return {"seconds": result["written_at"] - launched} if "written_at" in result else result

    print("measuring", *job, file=sys.stderr)
    return measure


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
          initial #1;  // Our Verilator build expects a design with a delay in it.
        endmodule
    """


def exported(part):
    with tempfile.TemporaryDirectory() as scratch:
        return export(part, 12_000_000, Path(scratch))[0].read_text()


def baseline(simulator, name, job, amount):
    part = find_part(name)
    return under_cocotb(simulator, testbench(part) + exported(part), "baseline", name, job, amount)


def under_cocotb(simulator, verilog, module, *job):
    simulation = Simulation.of(find_simulator(simulator), verilog)

    def measure():
        with tempfile.TemporaryDirectory() as scratch:
            folder, variables = Path(scratch), {"JOB": json.dumps(job)}
            simulation.start(module, folder, log=folder / "log", variables=variables).wait()
            if not (folder / "seconds").exists():
                sys.exit((folder / "log").read_text())
            return {"seconds": float((folder / "seconds").read_text())}

    return measure


def row(*cells):
    print(f"| {' | '.join(cells)} |")


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def verdict(met):
    return "met" if met else "**missed**"


def share(ratio):
    return f"1/{1 / ratio:,.0f}" if ratio < 0.1 else f"{ratio:.2f} ×"


def speeds():
    rows = []
    for work, engine, part, job, amount, simulator, plain_amount, target in [
        ("LP3944 blinking", "native", "LP3944", "run", 60, "verilator", 0.1, 500),
        ("LM27965 with PWM", "native", "LM27965", "run", 15, "verilator", 0.1, 50),
        ("LP3936 with PWM", "native", "LP3936", "run", 6, "verilator", 0.1, 50),
        ("Register writes", "native", "LP3944", "write", 20_000, "verilator", 500, 25),
        ("LP3944 blinking", "icarus", "LP3944", "run", 1, "icarus", 0.01, 20),
    ]:
        theirs, mine = side_by_side(
            baseline(simulator, part, job, plain_amount), ours(engine, part, job, amount)
        )
        plain, rate = plain_amount / theirs["seconds"], amount / mine["seconds"]
        spelt = "{:,.0f} a second" if job == "write" else "{:.3g} × real time"
        ratio = f"{rate / plain:,.0f} ×", f"{target} ×", verdict(rate / plain >= target)
        rows.append((f"{work}, `{engine}`", spelt.format(rate), spelt.format(plain), *ratio))
    for part in "LM27965", "LP3936":
        rate = 3600 / side_by_side(ours("model", part, "run", 3600))[0]["seconds"]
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
        one, ten = side_by_side(ours(*small), ours(*large))
        ratio = ten["seconds"] / one["seconds"]
        flat = ten["mb"] < 1.15 * one["mb"] or work.startswith("Chips")
        memory = f"{one['mb']:.0f} MB, then {ten['mb']:.0f} MB"
        rows.append(
            (work, f"{ratio:.1f} ×", memory, verdict(ratio <= 12 and flat and ten["mb"] < 300))
        )
    return ("Ten times the", "Takes", "Peak memory", "12 × and 300 MB"), rows


def attached():
    print("measuring attach", file=sys.stderr)
    sys.path.append(str(RTL_EXAMPLE))
    bench = (HERE / "attached.v").read_text() + (RTL_EXAMPLE / "controller.v").read_text()
    with_chip = "`define CHIP\n" + bench + exported(find_part("LP3944"))
    rows = []
    for work, rival, verilog, job, target in [
        ("A 1 Hz blink, beside the exported Verilog", "verilog", with_chip, "blink", 0.01),
        ("A busy bus, beside `I2cMemory`", "memory", bench, "busy", 1.5),
        ("The same with `I2cMaster` as the controller", "memory", bench, "master", 1.5),
    ]:
        theirs, *mine = side_by_side(
            under_cocotb("icarus", verilog, "attached", rival, job),
            *(under_cocotb("icarus", bench, "attached", engine, job) for engine in ENGINES),
        )
        for engine, result in zip(ENGINES, mine, strict=True):
            ratio = result["seconds"] / theirs["seconds"]
            times = f"{result['seconds']:.3g} s against {theirs['seconds']:.3g} s"
            ratios = share(ratio), share(target), verdict(ratio <= target)
            rows.append((f"{work}, `{engine}`", times, *ratios))
    return ("A board attached to RTL on Icarus", "Time", "Ratio", "Target", ""), rows


def programs():
    count = 20_000
    work = {
        "A register write": (count, 0, 0),
        "The same beside ten idle threads": (count, 0, 10),
        "A sleep of 1 ms": (0, count, 0),
        "The same, with ten idle threads": (0, count, 10),
    }
    direct, *results = side_by_side(
        ours("model", "LP3944", "write", count),
        *(ours("model", "LP3944", "exec", amounts) for amounts in work.values()),
    )
    rows = [
        (name, f"{seconds / count * 1e6:.0f} µs", f"{seconds / direct['seconds']:.1f} ×")
        for name, seconds in zip(work, map(itemgetter("seconds"), results), strict=True)
    ]
    return ("A C program under `exec`, on `model`", "Takes", "Beside a write on `smbus()`"), rows


def command(*arguments):
    def measure():
        began = time.perf_counter()
        with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{arguments[0]} failed")
        return {"seconds": time.perf_counter() - began, "mb": usage.ru_maxrss / 1024}

    return measure


def sweep():
    files = [HERE.parent / "examples/sweep" / name for name in ("board.toml", "scenario.py")]
    axes = "--vary", "supply.voltage=2.7:5.5:40", "ambient.temperature=-30:85:25"
    with tempfile.TemporaryDirectory() as folder:
        words = sys.executable, "-m", "lumatwin", "sweep", *files, *axes, "-o", folder
        plain, worst = side_by_side(command(*words), command(*words, "--worst-case"))
    rows = [
        (name, f"{result['seconds']:.1f} s", verdict(result["seconds"] < 10))
        for name, result in (("With nominal parts", plain), ("With `--worst-case`", worst))
    ]
    return ("A sweep of an LM27965 over 1,000 points", "Takes", "10 s"), rows


def replay():
    print("measuring replay", file=sys.stderr)
    board = HERE.parent / "examples/lp3944/board.toml"
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (Path(scratch) / name for name in ("small.sr", "large.sr"))
        write_session(small, edges=100_000, samples=10_000_000)
        write_session(large, edges=1_000_000, samples=100_000_000)
        one, ten, theirs = side_by_side(
            command(sys.executable, "-m", "lumatwin", "replay", board, small, "--json"),
            command(sys.executable, "-m", "lumatwin", "replay", board, large, "--json"),
            command("sigrok-cli", "-i", large, "-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=data-write"),
        )
    growth, lead = ten["seconds"] / one["seconds"], theirs["seconds"] / ten["seconds"]
    rows = [
        (
            "Beside sigrok's decoder",
            f"{ten['seconds']:.1f} s against {theirs['seconds']:.1f} s: {lead:.1f} × as fast",
            "faster",
            verdict(lead > 1),
        ),
        ("Beside a tenth of it", f"{growth:.1f} × as long", "12 ×", verdict(growth <= 12)),
        ("Peak memory", f"{ten['mb']:.0f} MB", "300 MB", verdict(ten["mb"] < 300)),
    ]
    return ("Replay of 100 million samples with a million edges", "Result", "Target", ""), rows


def start_up():
    results = side_by_side(*(ours(engine, "LP3944", "start", 0) for engine in ENGINES))
    rows = [
        (f"`{engine}`", f"{result['seconds']:.2f} s", verdict(result["seconds"] < 0.5))
        for engine, result in zip(ENGINES, results, strict=True)
    ]
    return ("Engine", "From a warm start to the first write", "0.5 s"), rows


if __name__ == "__main__":
    every_table = speeds, scaling, start_up, attached, programs, sweep, replay
    tables = {table.__name__: table for table in every_table}
    for headings, rows in [tables[name]() for name in sys.argv[1:] or tables]:
        heading(*headings)
        for cells in rows:
            row(*cells)
