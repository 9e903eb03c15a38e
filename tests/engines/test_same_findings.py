"""Every engine gives the same warnings and advice, on seeded random scenarios."""

import re
from contextlib import suppress
from random import Random

import pytest
from pytest import approx

from lumatwin import Board

BOARD = """
[chips.indicator]
part = "LP3944"
[chips.backlight]
part = "LM27965-M"
[chips.lights]
part = "LP3936"
[chips.keypad]
part = "LM2791-L"
[chips.panel]
part = "TPS65191"
"""
LIGHT_UP = {
    0x60: {0x06: 0x55, 0x07: 0xE4},
    0x38: {0xA0: 0x1F, 0xB0: 0x12, 0x10: 0x1F},
    0x36: {0x0A: 0xC8, 0x2A: 0x40, 0x00: 0x4E, 0x2B: 0x1E, 0x0B: 0x43},
}
REGISTERS = {
    0x60: range(12),
    0x38: [0x10, 0xA0, 0xB0, 0xC0, 0x11],
    0x36: [0x00, 0x07, 0x0A, 0x0C, 0x0D, 0x2A, 0x2B, 0x30],
    0x11: [0],
}
#: Each pin's frequencies: inside its ratings, on them, and outside.
PULSED = {
    "lights.RGB_EN": [1000, 20e3, 1e6, 1.25e6],
    "keypad.SD": [1000, 5000],
    "panel.CPV1": [20e3, 150e3, 200e3],
    "panel.CPV2": [20e3],
    "panel.STV": [1000],
}
DRIVEN = [*PULSED, "indicator.RST", "backlight.RESET", "panel.EN", "indicator.LED3"]
SETTINGS = {
    "supply.voltage": [2.5, 3.0, 3.6, 4.2, 5.6],
    "panel.von": [0, 14, 30, 36],
    "panel.voff": [-2, -10, -29],
}


def play(board, random, actions):
    for address, writes in LIGHT_UP.items():
        for register, value in writes.items():
            board.smbus().write_byte_data(address, register, value)
    board.run(seconds=0.0105)
    for _ in range(actions):
        kind = random.choice(["write", "read", "drive", "pwm", "pwm", "set"])
        if kind in ("write", "read"):
            address = random.choice([*REGISTERS])
            register, value = random.choice(REGISTERS[address]), random.randrange(256)
            bus = board.smbus(random.choice([400e3, 400e3, 400e3, 500e3]))
            with suppress(OSError):
                if kind == "write":
                    bus.write_byte_data(address, register, value)
                else:
                    bus.read_byte_data(address, register)
        elif kind == "drive":
            pin = random.choice(DRIVEN)
            for _ in range(random.randint(1, 3)):
                board.drive(pin, int(random.random() < 0.7))
                board.run(seconds=random.choice([0, 2e-6, 2e-5]))
        elif kind == "pwm":
            pin = random.choice([*PULSED])
            frequency = random.choice(PULSED[pin])
            for _ in range(random.randint(1, 3)):
                board.pwm(pin, frequency, random.choice([0, 0.05, 0.3, 0.5, 0.95, 1]))
                board.run(seconds=random.choice([0, 1, 2, 0.3, 1.5]) / frequency)
            if frequency > 5000:  # Left running, it would take most of the test's time.
                board.drive(pin, random.getrandbits(1))
        else:
            name = random.choice([*SETTINGS])
            board.set(name, random.choice(SETTINGS[name]))
        board.run(seconds=random.choice([5e-6, 5e-5, 3e-4]))
    board.run(seconds=0.003)


def findings(path, engine, seed, actions):
    with Board.load(path, engine) as board:
        play(board, Random(seed), actions)
    logs = {"warning": board.warnings, "advice": board.advice}
    found = [(kind, x.chip, x.message, x.time) for kind, log in logs.items() for x in log]
    return sorted(found, key=lambda each: words(*each[:3]))


def compare(path, engine, seeds, actions):
    """The gateware is a few cycles later than the model, which moves a mean's last digits."""
    count = 0
    for seed in seeds:
        print(f"seed {seed}")
        ours, theirs = (findings(path, e, seed, actions) for e in ("model", engine))
        assert [words(*found[:3]) for found in ours] == [words(*found[:3]) for found in theirs]
        for (*_, message, time), (*_, other_message, other_time) in zip(ours, theirs, strict=True):
            assert numbers(other_message) == approx(numbers(message), rel=0.01), message
            assert other_time == approx(time, abs=1e-4), message
        count += len(ours)
    assert count > len(seeds), "the scenarios earn findings"


NUMBER = re.compile(r"(?<= )-?\d+\.?\d*(?= )")


def words(kind, chip, message):
    return kind, chip, NUMBER.sub("#", message)


def numbers(message):
    return [float(number) for number in NUMBER.findall(message)]


def test_native_finds_what_the_model_finds(write, seed):
    compare(write("board.toml", BOARD), "native", range(seed, seed + 3), actions=30)


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "runs"), [("native", 40), ("icarus", 2), ("verilator", 3)])
def test_every_engine_finds_what_the_model_finds(write, seed, engine, runs):
    compare(write("board.toml", BOARD), engine, range(seed + 100, seed + 100 + runs), actions=30)
