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


def script(name, *arguments):
    def measure():
        launched = time.time()
        result = json.loads(subprocess.check_output([sys.executable, HERE / name, *arguments]))
        return {"seconds": result["written_at"] - launched} if "written_at" in result else result

    print("measuring", name, *arguments, file=sys.stderr)
    return measure


def ours(*job):
    return script("ours.py", json.dumps(job))


def testbench(part):
    """The exported top with a register on each input, and the pull-ups that cocotbext-i2c needs."""
    public = "/*verilator public_flat_rw*/"
    inputs, outputs = part.pinout.inputs, part.pinout.outputs
    ports, bus = {port.name: port.name for port in (*inputs, *outputs)}, ""
    if pins := part.pinout.i2c:
        ports |= {pins.scl.input: "bus_scl", pins.sda.input: "bus_sda"}
        bus = f"wire bus_scl {public} = scl_o, bus_sda {public} = sda_o & ~{pins.sda.sink};"
    return f"""`timescale 1ps / 1ps
        module harness;
          reg clk {public} = 0, scl_o {public} = 1, sda_o {public} = 1;
          {"".join(f"reg [{p.width - 1}:0] {p.name} {public} = {p.default};" for p in inputs)}
          {"".join(f"wire [{p.width - 1}:0] {p.name} {public};" for p in outputs)}
          {bus}
          // verilator lint_off PINMISSING
          {part.module} dut(.clk(clk), {", ".join(f".{x}({net})" for x, net in ports.items())});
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


def rounded(number):
    return f"{float(f'{number:.3g}'):,.10g}"


def share(ratio):
    return f"1/{1 / ratio:,.0f}" if ratio < 0.1 else f"{ratio:.2f} ×"


def speeds():
    """An amount is seconds of board time, or for the buses a count. So is a rate, each second."""
    rows = []
    for work, (part, job, plain_amount), paths in [
        (
            "LM27965 PWM",
            ("LM27965", "run", 0.05),
            [
                ("in `run`", "model", "run", 3600, None, 4800),
                ("in `measure`", "model", "measure", 3600, None, 1000),
                ("in `measure`, with the report", "model", "measure", 3600, "report", 1000),
                ("in `measure`", "native", "measure", 100, None, 100),
                ("in `measure`, with the report", "native", "measure", 200, "report", 100),
                ("with every edge in the waves", "model", "measure", 20, "waves", 10),
                ("with every edge in the waves", "native", "measure", 20, "waves", 10),
            ],
        ),
        (
            "LP3936 PWM",
            ("LP3936", "run", 0.02),
            [("in `measure`", "native", "measure", 30, None, 20)],
        ),
        (
            "I2C writes at 400 kHz",
            ("LP3944", "write", 200),
            [
                ("with no files", "native", "write", 20_000, None, 2),
                ("with the report and waves", "native", "write", 20_000, "waves", 0.5),
            ],
        ),
        (
            "MicroWire frames",
            ("LP3936", "frames", 500),
            [("at 1 MHz", "native", "frames", 10_000, None, 15_000)],
        ),
        (
            "TPS65191 scanning",
            ("TPS65191", "clocks", 0.05),
            [
                (how, engine, job, 1, None, 1)
                for how, job in (("by `pwm`", "clocks"), ("by its driver", "scan"))
                for engine in ENGINES
            ],
        ),
    ]:
        theirs, *mine = side_by_side(
            baseline("verilator", part, job, plain_amount),
            *(
                ours(engine, part, job, amount, 1, files)
                for _, engine, job, amount, files, _ in paths
            ),
        )
        for (how, engine, job, amount, _, target), result in zip(paths, mine, strict=True):
            ratio = amount / result["seconds"] * theirs["seconds"] / plain_amount
            rate = (amount if job == "frames" else result["simulated"]) / result["seconds"]
            unit = "a second" if job == "frames" else "× real time"
            figures = f"{rounded(rate)} {unit}", f"{rounded(ratio)} ×", f"{target:,}"
            rows.append((f"{work} {how}, `{engine}`", *figures, verdict(rate >= target)))
    return ("Work", "Speed", "Beside plain cocotb", "Target", ""), rows


def overheads():
    rows = []
    plain, *results = side_by_side(
        baseline("verilator", "LP3944", "write", 200),
        *(ours(e, "LP3944", job, 10_000) for e in ENGINES for job in ("write_bytes", "write")),
    )
    for engine, by_bytes, whole in zip(ENGINES, results[::2], results[1::2], strict=True):
        each, ratio = by_bytes["seconds"] / 10_000, by_bytes["seconds"] / whole["seconds"]
        lead = rounded(plain["seconds"] / 200 / each)
        takes = f"{each * 1e6:.0f} µs; {lead} × as fast as plain cocotb"
        ratios = f"{ratio:.1f} × a whole transfer", "3 ×", verdict(ratio <= 3)
        rows.append((f"An I2C write byte by byte, `{engine}`", takes, *ratios))
    for engine in ENGINES:
        fixture, bare = side_by_side(*(script("fixture.py", engine, x) for x in ("board", "bare")))
        ratio = fixture["seconds"] / bare["seconds"]
        ratios = f"{ratio:.2f} × one with no files", "1.3 ×", verdict(ratio <= 1.3)
        takes = f"{fixture['seconds'] * 10:.1f} ms"
        rows.append((f"A passing test with the fixture, `{engine}`", takes, *ratios))
    return ("Work", "Takes", "Ratio", "Target", ""), rows


def scaling():
    rows = []
    for work, small, large in [
        ("Time, `native`", ("native", "LP3936", "run", 2), ("native", "LP3936", "run", 20)),
        (
            "Time, `native` with waves",
            ("native", "LP3936", "run", 2, 1, "waves"),
            ("native", "LP3936", "run", 20, 1, "waves"),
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
        *(ours("model", "LP3944", "program", amounts) for amounts in work.values()),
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


def linux():
    print("measuring --linux", file=sys.stderr)
    board = HERE.parent / "examples/linux/board.toml"
    words = sys.executable, "-m", "lumatwin", "exec", board, "--linux"
    busy = "cd /sys/class/leds; echo heartbeat > indicator::led0/trigger; sleep 10"
    with tempfile.TemporaryDirectory() as folder:
        for name in "first", "again":
            subprocess.run([*words, "-o", f"{folder}/{name}", "--", "sh", "-c", busy], check=True)
        same = len({path.read_bytes() for path in Path(folder).glob("*/waves.vcd")}) == 1
    start, *idle = side_by_side(
        command(*words, "--", "echo"),
        *(command(*words, "--engine", engine, "--", "sleep", "600") for engine in ENGINES),
    )
    seconds = start["seconds"]
    rows = [
        ("`echo`, from the command to its end", f"{seconds:.2f} s", "2 s", verdict(seconds < 2))
    ]
    for engine, result in zip(ENGINES, idle, strict=True):
        speed = 600 / result["seconds"]
        figures = f"{rounded(speed)} × real time", "100 ×", verdict(speed >= 100)
        rows.append((f"`sleep 600` with its boot, `{engine}`", *figures))
    rows.append(("The waves of two runs", "equal" if same else "differ", "equal", verdict(same)))
    return ("Under `exec --linux`", "Result", "Target", ""), rows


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


def firmware():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        make = "make", "-s", "-f", HERE.parent / "examples/arduino/Makefile", f"BUILD={folder}"
        for work, name, seconds, target in [
            ("A blinking sketch", "blinks", "10", 0.8),
            ("One that fills a 100 kHz bus", "floods", "3", 0.4),
        ]:
            subprocess.run([*make, image := f"{folder}/{name}.hex"], cwd=HERE / "mcu", check=True)
            alone, *ours = side_by_side(
                *(script("mcu/run.py", engine, image, seconds) for engine in ("alone", *ENGINES))
            )
            for engine, result in zip(ENGINES, ours, strict=True):
                speed = f"{float(seconds) / result['seconds']:.2f} × real time"
                ratio = alone["seconds"] / result["seconds"]
                shares = f"{ratio:.0%}", f"{target:.0%}", verdict(ratio >= target)
                rows.append((f"{work}, `{engine}`", speed, *shares))
    return ("An ATmega328P", "Speed", "Of the emulator alone", "Target", ""), rows


def start_up():
    results = side_by_side(*(ours(engine, "LP3944", "start", 0) for engine in ENGINES))
    rows = [
        (f"`{engine}`", f"{result['seconds']:.2f} s", verdict(result["seconds"] < 0.5))
        for engine, result in zip(ENGINES, results, strict=True)
    ]
    return ("Engine", "From a warm start to the first write", "0.5 s"), rows


if __name__ == "__main__":
    every_table = speeds, overheads, scaling, start_up, attached, programs, linux, firmware
    tables = {table.__name__: table for table in (*every_table, sweep, replay)}
    for headings, rows in [tables[name]() for name in sys.argv[1:] or tables]:
        heading(*headings)
        for cells in rows:
            row(*cells)
