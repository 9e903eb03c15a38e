"""One measurement of a Board, in a process of its own so that its memory can be told."""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import work
from work import ADDRESS, RUNNING, WARM_UP

from lumatwin import Board
from lumatwin_model.drivers import TPS65191

LED = {"LP3944": "u0.LED0", "LM27965": "u0.D1A", "LP3936": "u0.GOUT"}


def run(board, part, seconds):
    board.run(seconds)


def measure(board, part, seconds):
    assert board.measure(LED[part], seconds).period


def write(board, part, count):
    bus = board.smbus()
    for register, value in work.writes(count):
        bus.write_byte_data(ADDRESS[part], register, value)


def write_bytes(board, part, count):
    i2c = board.port().i2c()
    for register, value in work.writes(count):
        i2c.start()
        assert i2c.write(ADDRESS[part] << 1) and i2c.write(register) and i2c.write(value)
        i2c.stop()


def frames(board, part, count):
    spi = board.spi("u0")
    for frame in work.frames(count):
        spi.xfer2(frame)


def scan(board, part, seconds):
    frames = round(seconds * work.FRAME_RATE)
    TPS65191(board, "u0").scan(
        lines=work.LINES, frame_rate=work.FRAME_RATE, share=work.SHARE, frames=frames
    )


def clocks(board, part, seconds):
    for n in 1, 2, 3:
        board.pwm(f"u0.CPV{n}", work.CLOCK, 1 - work.SHARE * work.CLOCK)
        board.run(1 / work.CLOCK / 3)
    board.run(seconds)


def program(board, part, arguments):
    board.exec(["./program", *map(str, arguments)], cwd=FOLDER.name).check_returncode()


def load(engine, part, chips, files):
    path = Path(FOLDER.name, "board.toml")
    # An LP3936 goes on MicroWire, since that is how several fit on one board.
    wiring = 'interface = "microwire"\n' * (part == "LP3936")
    path.write_text("".join(f'[chips.u{n}]\npart = "{part}"\n{wiring}' for n in range(chips)))
    output = FOLDER.name if files else None
    board = Board.load(path, engine, output=output, waves=files == "waves", strict=True)
    for n in range(chips):
        for register, value in RUNNING.get(part, ()):
            if wiring:
                board.spi(f"u{n}").xfer2([register << 1 | 1, value])
            else:
                board.smbus().write_byte_data(ADDRESS[part], register, value)
    return board


def main(engine, part, job, amount, chips=1, files=None):
    """`files` is None, "report", or "waves" for both. Writing them is part of the time."""
    with load(engine, part, chips, files) as board:
        if job == "start":
            return {"written_at": time.time()}
        if job == "program":
            source = Path(__file__).with_name("program.c")
            subprocess.run(["cc", "-O2", source, "-o", "program"], check=True, cwd=FOLDER.name)
            board.exec(["true"])  # Builds the shim.
        board.run(WARM_UP[part])
        began, cpu, simulated = time.perf_counter(), time.process_time(), board.time
        globals()[job](board, part, amount)
        simulated = board.time - simulated
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    # Not getrusage, whose peak includes that of the parent from before the exec.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return {"seconds": seconds, "cpu": cpu, "simulated": simulated, "mb": int(peak[1]) / 1024}


if __name__ == "__main__":
    with (FOLDER := tempfile.TemporaryDirectory()):
        print(json.dumps(main(*json.loads(sys.argv[1]))))
