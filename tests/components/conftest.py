"""Scripts of what happens at a design's ports, which `amaranth.sim` and Icarus both play."""

import gc
import subprocess
import warnings

import pytest
from amaranth.back import verilog
from amaranth.lib.wiring import In
from amaranth.sim import Simulator


class Script:
    """Times are in nanoseconds. The I2C methods work the ports named by `scl`, `sda` and `pull`."""

    scl, sda, pull = "scl", "sda_i", "sda_oe"

    def __init__(self):
        self.steps = []
        self.wait(1000)

    def wait(self, time):
        self.steps.append(("wait", None, time))

    def set(self, time=0, **ports):
        self.steps += [("set", *port) for port in ports.items()]
        self.wait(time)

    def expect(self, **ports):
        self.steps += [("expect", *port) for port in ports.items()]

    def bit(self, level, pulled=0):
        """One clock at 400 kHz."""
        self.set(300, **{self.scl: 0})
        self.set(1000, **{self.sda: level})
        self.expect(**{self.pull: pulled})
        self.set(1200, **{self.scl: 1})
        self.expect(**{self.pull: pulled})

    def start(self):
        self.bit(1)
        self.set(600, **{self.sda: 0})

    def stop(self):
        self.bit(0)
        self.set(1300, **{self.sda: 1})

    def byte(self, value, acknowledged=1):
        for n in reversed(range(8)):
            self.bit(value >> n & 1)
        self.bit(1, pulled=acknowledged)

    def write(self, address, *values, acknowledged=1):
        self.start()
        for value in address << 1, *values:
            self.byte(value, acknowledged)
        self.stop()

    def read(self, address, *expected):
        self.start()
        self.byte(address << 1 | 1)
        for index, value in enumerate(expected, 1):
            for n in reversed(range(8)):
                self.bit(1, pulled=~value >> n & 1)
            self.bit(int(index == len(expected)))
        self.stop()

    def frame(self, word, reply):
        """One MicroWire frame at the fastest clock, 120 ns."""
        self.set(60, cs_i=0)
        for n in reversed(range(16)):
            self.set(60, scl=0, di=word >> n & 1)
            self.expect(do_oe=1, do_o=reply >> n & 1)
            self.set(60, scl=1)
        self.set(1000, cs_i=1)
        self.expect(do_oe=0)

    def simulate(self, design, clock=12e6):
        async def testbench(ctx):
            now = 0
            for kind, port, value in self.steps:
                if kind == "wait":
                    now += value
                    await ctx.delay(value * 1e-9)
                elif kind == "set":
                    ctx.set(getattr(design, port), value)
                else:
                    assert ctx.get(getattr(design, port)) == value, f"{port} at {now} ns"

        sim = Simulator(design)
        sim.add_clock(1 / clock)
        sim.add_testbench(testbench)
        sim.run()

    def run_on_icarus(self, design, folder):
        """Through Amaranth's own back end. No output may be x or z at any edge of the clock."""
        members = design.signature.members
        outputs = ", ".join(name for name, member in members.items() if member.flow != In)
        lines = ["`timescale 1ns/1ps", "module bench;", "reg clk = 0, rst = 0;"]
        for name, member in members.items():
            net = f"[{len(getattr(design, name)) - 1}:0] {name}"
            lines.append(
                f"reg {net} = {member.init or 0};" if member.flow == In else f"wire {net};"
            )
        lines += [
            f"top dut({', '.join(f'.{name}({name})' for name in ['clk', 'rst', *members])});",
            "always #41.667 clk = ~clk;",
            f'always @(clk) if ($time && ^{{{outputs}}} === 1\'bx) $display("x at %t", $time);',
            "initial begin",
        ]
        statements = {
            "wait": "#{1};",
            "set": "{0} = {1};",
            "expect": 'if ({0} !== {1}) $display("{0} is %d at %t", {0}, $time);',
        }
        lines += [statements[kind].format(port, value) for kind, port, value in self.steps]
        lines += ['$display("done"); $finish(0);', "end", "endmodule", verilog.convert(design)]
        (folder / "bench.v").write_text("\n".join(lines))
        subprocess.run(["iverilog", "-o", "bench", "bench.v"], cwd=folder, check=True)
        assert subprocess.check_output(["vvp", "-n", "bench"], cwd=folder, text=True) == "done\n"


@pytest.fixture
def script():
    return Script()


@pytest.fixture(autouse=True)
def no_warnings():
    """Amaranth warns of an unused component when that is collected."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gc.collect()  # What other tests have left.
    gc.freeze()  # The next collection need only look at this test's objects.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
        gc.collect()
    gc.unfreeze()
    assert [str(warning.message) for warning in caught] == []
