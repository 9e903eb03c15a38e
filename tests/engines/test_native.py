"""The native engine against the free-running tops, and whole transfers against their steps."""

import shutil
from collections import defaultdict
from contextlib import nullcontext, suppress
from dataclasses import replace
from random import Random

import pytest
from amaranth import Module, Signal

from lumatwin.engines.cosim import cosimulate
from lumatwin.engines.model import ModelEngine
from lumatwin.engines.native import build, run_natively
from lumatwin.parts import find_part
from lumatwin_hdl.chips.lp3944 import LP3944Core
from lumatwin_model.bus.i2c import I2cController, I2cTiming, Nack, Read, Write
from lumatwin_model.bus.microwire import MicrowireController
from lumatwin_model.bus.wires import Step, run_now
from lumatwin_model.part import Chip
from lumatwin_model.reference import lm27965, lp3944
from lumatwin_model.time import MS, NS, PS, US
from lumatwin_tb.harness import top_verilog

CHIPS = [
    Chip("indicator", find_part("LP3944")),
    Chip("backlight", find_part("LM27965-M"), clock=25_000_000),
    Chip("lights", find_part("LP3936")),
    Chip("keypad", find_part("LM2791")),
    Chip("panel", find_part("TPS65191")),
]
LIGHT_UP = [
    Write(0x60, bytes([0x16, 0xE9, 0x1B])),
    *(Write(0x38, bytes(pair)) for pair in [(0xA0, 0x07), (0xB0, 0x12), (0x10, 0x1F)]),
    *(Write(0x36, bytes(pair)) for pair in [(7, 0x0F), (8, 0x03), (0, 0xCE), (0x0B, 0x43)]),
]


class Trace:
    """Wires on an engine, which keep every edge that it tells of."""

    def __init__(self, engine):
        self.engine, self.now = engine, 0
        self.changes, self.waveforms, self.warnings = defaultdict(list), defaultdict(list), []

    async def play(self, steps):
        self.now += sum(step.delay for step in steps)
        return self.take(self.engine.play(steps))

    def take(self, outcome):
        assert outcome.mismatch is None, outcome.mismatch
        for time, net, value in outcome.changes + (
            outcome.edges.changes() if outcome.edges else []
        ):
            self.changes[net].append((time, value))
        for time, chip, waveform in outcome.waveforms:
            self.waveforms[chip].append((time, waveform))
        self.warnings += outcome.warnings
        return outcome.samples

    def edges(self, name):
        """Those of a net or of a chip's outputs, but for the first and the last microsecond."""
        instants = self.changes[name]
        if name in self.waveforms:
            ends = [time for time, _ in self.waveforms[name][1:]] + [self.now]
            instants = [
                instant
                for (start, waveform), end in zip(self.waveforms[name], ends, strict=True)
                for instant in waveform.instants(start, end)
                if start < end
            ]
        edges = [(0, None)]
        for time, value in dict(instants).items():
            if value != edges[-1][1] and US < time < self.now - US:
                edges.append((time, value))
            elif time <= US:
                edges[0] = 0, value
        return edges[1:]


def assert_same_edges(ours, theirs, names):
    for name in names:
        a, b = ours.edges(name), theirs.edges(name)
        assert len(a) == len(b) > 4, name
        for (time, value), (other_time, other_value) in zip(a, b, strict=True):
            assert value == other_value, f"{name} at {time} fs"
            assert abs(time - other_time) <= 3 * PS, f"{name} at {time} fs"


def random_messages(random):
    def message():
        address, registers = random.choice(
            [
                (0x60, [0x03, 0x15, 0x10, 0x0A]),
                (0x38, [0xA0, 0xB0]),
                (0x36, [0x07, 0x0A, 0x0C, 0x0D]),
                (0x11, [0]),
            ]
        )
        if random.random() < 0.3:
            return Read(address, random.randint(1, 3))
        return Write(
            address, bytes([random.choice(registers), random.randrange(256)][: random.randrange(3)])
        )

    return [message() for _ in range(random.randint(1, 3))]


async def scenario(wires, random):
    i2c = I2cController(wires)
    microwire = MicrowireController(wires, CHIPS[2], CHIPS[2].pinout.microwire)
    await i2c.transfer(*LIGHT_UP)
    await wires.play([Step(10 * MS)])
    pins = [
        *["indicator.led_i[0]", "backlight.headroom_low[0]", "lights.rgb_en", "keypad.sd"],
        *["panel.stv", "panel.cpv[0]", "panel.cpv[1]", "panel.cpv[2]"] * 3,
    ]
    for _ in range(60):
        with suppress(Nack):
            await i2c.transfer(*random_messages(random))
        toggles = [
            Step(random.randint(300, 9000) * NS, random.choice(pins), random.getrandbits(1))
            for _ in range(8)
        ]
        await wires.play([*toggles, Step(random.randint(1, 600_000) * NS)])

    await wires.play([Step(0, "lights.mw_sel", 1), Step(US, "indicator.rst_n", 0)])
    await wires.play([Step(10 * NS, "indicator.rst_n", 1)])
    for _ in range(10):
        await microwire.frame(0x0A, write=True, data=random.randrange(256))
    await wires.play([Step(10 * US)])


def test_it_gives_the_edges_of_the_free_running_tops(seed):
    traces = []
    for engine in run_natively(CHIPS), cosimulate("verilator", CHIPS, None, top=top_verilog):
        with engine as running:
            traces.append(Trace(running))
            run_now(scenario(traces[-1], Random(seed)))
    assert_same_edges(*traces, ["SCL", "SDA", "lights.do_o", *(chip.name for chip in CHIPS)])
    backlight = traces[0].waveforms["backlight"]
    assert any(waveform.pulses for _, waveform in backlight), "patterns were used"
    assert traces[0].warnings == traces[1].warnings != []


#: The LP3936 repeats only with its blinking, which is too long for a free-running top.
REPEATING = CHIPS[:2]


async def long_rests(wires, random):
    """Rests in which every core's state repeats, each cut short by a write at a random phase."""
    i2c = I2cController(wires)
    await i2c.transfer(*LIGHT_UP[:4])
    for _ in range(3):
        for _ in range(3):
            await wires.play([Step(random.randint(15 * MS // NS, 25 * MS // NS) * NS)])
        await i2c.transfer(
            Write(0x60, bytes([0x03, random.randint(1, 255)])),
            Write(0x38, bytes([0xA0, random.randint(1, 14)])),
        )
    await wires.play([Step(7 * MS)])


def trace_long_rests(engine, seed):
    run_now(long_rests(trace := Trace(engine), Random(seed)))
    return trace


@pytest.fixture(scope="module")
def tops_at_rest(seed):
    with cosimulate("verilator", REPEATING, None, top=top_verilog) as engine:
        return trace_long_rests(engine, seed)


def test_periods_that_are_left_out_give_the_edges_of_the_free_running_tops(tops_at_rest, seed):
    with run_natively(REPEATING) as engine:
        trace = trace_long_rests(engine, seed)
        for chip, tick in zip(REPEATING, (lp3944.TICK, lm27965.TICK), strict=True):
            assert 0 < engine.ticks_taken(chip.name) < 0.5 * trace.now / tick, chip.name
    assert_same_edges(trace, tops_at_rest, ["SCL", "SDA", *(chip.name for chip in REPEATING)])


async def long_blinks(wires, random, *, stir):
    """DI does nothing on the I2C bus, but to `stir` it keeps any period from being left out."""
    i2c = I2cController(wires)
    await i2c.transfer(*LIGHT_UP[4:], Write(0x36, bytes([0x02, 0x28])))
    for _ in range(2):
        for n in range(random.randint(40, 45)):
            await wires.play([Step(random.randint(150, 200) * MS, "lights.di", n % 2 * stir)])
        await i2c.transfer(Write(0x36, bytes([0x07, random.randint(1, 14)])))
    await wires.play([Step(200 * MS)] * 6)


def test_blinks_that_are_left_out_give_the_edges_of_those_that_are_clocked(seed):
    traces, ticks = [], []
    for stir in False, True:
        with run_natively(CHIPS[2:3]) as engine:
            traces.append(Trace(engine))
            run_now(long_blinks(traces[-1], Random(seed), stir=stir))
            ticks.append(engine.ticks_taken("lights"))
    assert ticks[0] < 0.8 * ticks[1]
    assert_same_edges(*traces, ["lights"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        pytest.param("ticks - ticks % orbit->length", "ticks", id="a write in mid-period"),
        pytest.param("lap_start += orbit->length", "lap_start += orbit->length + 1", id="period"),
        pytest.param("+ change.cycle)", "+ change.cycle + 1)", id="an edge a cycle late"),
        pytest.param("marked && core.is_at_mark()", "marked", id="a state that does not repeat"),
    ],
)
def test_a_fault_in_the_leaving_out_shows(tops_at_rest, seed, right, wrong, tmp_path, monkeypatch):
    orbit = shutil.copytree(build._HERE, tmp_path / "native") / "orbit.h"
    assert orbit.read_text().count(right) == 1
    orbit.write_text(orbit.read_text().replace(right, wrong))
    monkeypatch.setattr(build, "_HERE", orbit.parent)
    monkeypatch.setattr("lumatwin.engines.native.board_library", build.board_library.__wrapped__)
    with run_natively(REPEATING) as engine:
        trace = trace_long_rests(engine, seed)
    with pytest.raises(AssertionError):
        assert_same_edges(trace, tops_at_rest, [chip.name for chip in REPEATING])


@pytest.mark.parametrize("native", [False, True], ids=["model", "native"])
def test_a_whole_transfer_is_the_same_as_its_steps(native, seed):
    traces, results = [], []
    timing = I2cTiming(low=1700 * NS, high=900 * NS, start_setup=1100 * NS, stop_setup=1200 * NS)
    for whole in True, False:
        with run_natively(CHIPS) if native else nullcontext(ModelEngine(CHIPS)) as engine:
            traces.append(trace := Trace(engine))
            results.append([])
            random, i2c = Random(seed), I2cController(trace, timing)
            for messages in [LIGHT_UP, *(random_messages(random) for _ in range(300))]:
                if whole:
                    done = engine.transfer(messages, timing, lines=True)
                    trace.now += done.duration
                    trace.take(done.outcome)
                    data = done.data if done.acknowledged == len(messages) else None
                else:
                    data = None
                    with suppress(Nack):
                        run_now(i2c.is_idle())
                        data = run_now(i2c.transfer(*messages))
                results[-1].append((trace.now, data))

    assert results[0] == results[1]
    assert traces[0].warnings == traces[1].warnings != []
    assert_same_edges(*traces, ["indicator", "backlight", "lights", "SCL", "SDA"])


class SilentWhileLit(LP3944Core):
    """It leaves SDA alone while LED0 is lit."""

    def elaborate(self, platform):
        m, pin, self.sda_oe = Module(), self.sda_oe, Signal()
        m.submodules.core = super().elaborate(platform)
        m.d.comb += pin.eq(self.sda_oe & ~self.led_oe[0])
        self.sda_oe = pin
        return m


def test_a_whole_transfer_notices_a_data_byte_with_no_acknowledge():
    part = replace(find_part("LP3944"), gateware=f"{__name__}:SilentWhileLit")
    messages = [Write(0x60, bytes([0x06, 0x00])), Write(0x60, bytes([0x06, 0x01]))]
    with run_natively([Chip("indicator", part)]) as engine:
        assert engine.transfer(messages, I2cTiming(), lines=False).acknowledged == 1


def test_without_a_compiler_the_error_points_to_the_model(lumatwin, write, board_file, tmp_path):
    scenario = write("s.py", "def scenario(board): ...")
    result = lumatwin("run", board_file, scenario, "--engine", "native", PATH=tmp_path)
    assert result.returncode == 2
    assert "g++ was not found" in result.stderr
    assert "`model` needs no compiler" in result.stderr
