"""Bytes, frames and transfers that the board takes whole must come out as their steps do."""

from collections import Counter
from contextlib import nullcontext
from itertools import groupby
from random import Random

import pytest
from vcdvcd import VCDVCD

from lumatwin import Board
from lumatwin.record.report.traffic import Traffic
from lumatwin.timeline import Timeline, i2c
from lumatwin_model.bus.i2c import I2cController

BOARD = """
    [chips.indicator]
    part = "LP3944"

    [chips.backlight]
    part = "LM27965-M"

    [chips.lights]
    part = "LP3936"
"""
REGISTERS = {0x60: [0x03, 0x16, 0x00, 0x0A], 0x38: [0x10, 0xA0], 0x36: [0x07, 0x0A], 0x11: [0]}


class PlainController(I2cController):
    def start_if_idle(self):
        return False


def use_only_steps(monkeypatch):
    monkeypatch.setattr(i2c, "BurstController", PlainController)
    for name in "play_whole", "transfer":
        monkeypatch.setattr(Timeline, name, lambda *_: None)
    monkeypatch.setattr(Timeline, "unbroken", lambda *_: nullcontext())


class Host:
    """Random traffic, which is mostly orderly. `seen` gets every answer, with its time."""

    def __init__(self, board, seed):
        self.board, self.random, self.seen = board, Random(seed), []
        self.port, self.other = board.port(), board.port()
        self.controllers = [self.port.i2c(hz) for hz in (400_000, 400_000, 330_000, 900_000)]
        self.controllers.append(self.other.i2c(pause_ns=1200))

    def do(self, action, *arguments, **keywords):
        try:
            answer = action(*arguments, **keywords)
        except OSError as error:
            answer = str(error)
        self.seen.append((self.port.time_ns, action.__name__, repr(answer)))
        if self.random.random() < 0.12:
            self.interfere()
        return answer

    def interfere(self):
        board, random = self.board, self.random
        port, delay = random.choice([self.port, self.other]), random.choice([0, 30, 400, 3000])
        match random.randrange(13):
            case 0 | 1:
                pin = random.choice(["SCL", "SDA", "indicator.SDA", "lights.CS", "lights.DI"])
                port.play([(delay, pin, 0), (random.choice([20, 900, 2000]), pin, 1)])
            case 2:
                self.seen.append(port.play([(delay, pin, None) for pin in ("SDA", "lights.DO")]))
            case 3:
                level, end = port.board_side("SDA"), port.time_ns + 400
                while port.board_side("SDA") == level and port.time_ns < end:
                    port.wait(port.next_change(["SDA"], end - port.time_ns))
                self.seen.append((level, port.time_ns))
            case 4:
                port.play([(delay, "indicator.RST", 0), (1000, "indicator.RST", 1)])
            case 5 if random.random() < 0.3:
                kind = random.choice(["nack", "stuck-sda"])
                board.inject(kind, byte=random.randrange(3), seconds=20e-6)
            case 6:
                port.play([(delay, "SDA", 0)])
                self.do(self.controllers[0].start)
                port.play([(delay, "SDA", 1)])
                self.do(self.controllers[0].stop)
            case 7:
                board.inject("stuck-sda", seconds=5e-6)
                port.wait(9000)
            case 8 | 9:  # A stray clock, after which the chips are out of step.
                port.play([(1000, "SCL", 0), (1500, "SCL", 1), (10, None, None)])
            case _:
                port.wait(random.randrange(200_000))

    def bytes(self):
        random, bus = self.random, self.random.choice(self.controllers)
        for _ in range(random.randint(1, 2)):
            if self.do(bus.start) is not None or not bus._started:
                break
            address, reads = random.choice([*REGISTERS]), random.random() < 0.4
            data = [random.choice(REGISTERS[address]), random.randrange(256), 0xAA]
            count = random.randrange(4)
            for n, byte in enumerate([address << 1 | reads, *data[:count]]):
                if not bus._started:
                    break
                if n and reads != (random.random() < 0.03):
                    self.do(bus.read, acknowledge=(n < count) != (random.random() < 0.1))
                else:
                    self.do(bus.write, byte)
        self.do(bus.stop)

    def transfer(self):
        random, bus = self.random, self.random.choice(self.controllers)
        address = random.choice([*REGISTERS])
        data = bytes([random.choice(REGISTERS[address]), random.randrange(256)])
        messages = [(address, data[: random.randrange(3)]), (address, random.randint(1, 2))]
        self.do(bus.transfer, *messages[: random.randint(1, 2)])

    def frames(self):
        random = self.random
        self.port.play([(2000, "lights.MW_SEL", 1), (2000, None, None)])
        for _ in range(random.randint(1, 12)):
            header = random.choice([0x07, 0x0A, 0x0D, 0x3F]) << 1 | random.getrandbits(1)
            data = bytes([header, random.randrange(256), 0])[: random.choice([2, 2, 2, 1, 3])]
            hertz = random.choice([1e6, 3e6, 8e6, 1e7])
            self.do(
                self.port.spi_frame, "lights", data, frequency=hertz, mode=random.choice([0, 3])
            )
            if random.random() < 0.3:  # Too soon, which only the frame's last edges can show.
                self.port.play([(5, "lights.CS", 0), (20, "lights.SCL", 0), (9, "lights.SCL", 1)])
                self.port.play([(500, "lights.CS", 1)] * random.getrandbits(1))
        pins = ("lights.SCL", 1), ("lights.CS", 1), ("lights.MW_SEL", 0), (None, None)
        self.port.play([(2000, *pin) for pin in pins])


def read_waves(path):
    waves = VCDVCD(str(path))
    return {
        name: [next(run) for _, run in groupby(dict(waves[name].tv).items(), lambda tv: tv[1])]
        for name in waves.signals
        if "temperature" not in name  # It is noted at each update, and those may come later.
    }


def run(file, engine, output, seed, monkeypatch):
    accesses = []
    monkeypatch.setattr(Traffic, "add", lambda _, access: accesses.append(access))
    with Board.load(file, engine, output=output) as board:
        host = Host(board, seed)
        for _ in range(300):
            host.random.choice([host.bytes] * 4 + [host.transfer, host.frames])()
    findings = [str(each) for each in (*board.warnings, *board.advice)]
    waves = read_waves(output / "waves.vcd") if output else {}
    return {"answers": host.seen, "findings": findings, "accesses": accesses, **waves}


@pytest.mark.parametrize("recorded", [False, True], ids=["no files", "files"])
@pytest.mark.parametrize("engine", ["model", "native"])
def test_whole_traffic_is_the_same_as_its_steps(
    write, tmp_path, engine, recorded, seed, monkeypatch
):
    file, taken, play_whole = write("board.toml", BOARD), Counter(), Timeline.play_whole

    def counting(timeline, burst):
        samples = play_whole(timeline, burst)
        taken[type(burst).__name__] += samples is not None
        return samples

    monkeypatch.setattr(Timeline, "play_whole", counting)
    whole = run(file, engine, tmp_path / "whole" if recorded else None, seed, monkeypatch)
    use_only_steps(monkeypatch)
    steps = run(file, engine, tmp_path / "steps" if recorded else None, seed, monkeypatch)

    assert taken["I2cBurst"] > 200 and taken["Frame"] > 5
    assert bool(whole["accesses"]) == recorded
    for topic in "I2C timing", "MicroWire timing", "missing NACK", "no register":
        assert any(topic in finding for finding in steps["findings"]), topic
    for name, expected in steps.items():
        assert whole[name] == expected, name


@pytest.mark.parametrize("engine", ["model", "native"])
def test_a_supply_that_falls_fast_strikes_in_the_middle_of_a_byte(write, engine, monkeypatch):
    def acknowledges():
        with Board.load(write("board.toml", BOARD), engine) as board:
            bus = board.port().i2c()
            board.run(0.01)
            bus.start()
            board.set("supply.voltage", 0, ramp=60e-6)
            return [bus.write(byte) for byte in (0x60 << 1, 0x03, 0x80)]

    whole = acknowledges()
    use_only_steps(monkeypatch)
    assert whole == acknowledges() == [True, False, False]
