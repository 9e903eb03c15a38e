"""Prints the tables of docs/fpga.md."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from amaranth import DomainRenamer

from lumatwin.export import exported_files
from lumatwin.export.fpga.bitstream import build_bitstream, plan_clock
from lumatwin.export.fpga.boards import find_board
from lumatwin.export.fpga.ice40 import place
from lumatwin.export.fpga.wiring import wire
from lumatwin.export.top import Top
from lumatwin.parts import PARTS, find_part
from lumatwin_hdl.blocks.i2c import I2cTarget, StartWindow
from lumatwin_hdl.blocks.reset import UNRESET
from lumatwin_hdl.verilog import convert
from lumatwin_model.time import NS

CLOCK = 12_000_000
SEEDS = 1, 2, 3
#: The most logic cells, and the least MHz.
TARGETS = {
    "I2C target": (124, 60),
    "LP3944": (384, 48),
    "LM27965": (384, 48),
    "LP3936": (1280, 48),
    "TPS65191": (128, 48),
    "LM2791-L": (128, 48),
}


def design(name):
    if name == "I2C target":
        target = DomainRenamer({UNRESET: "sync"})(I2cTarget(clock=CLOCK, window=StartWindow()))
        return convert(target, "i2c_target"), "i2c_target"
    part = find_part(name)
    return exported_files(part, CLOCK)[f"{part.module}.v"], part.module


def size_and_speed(name, verilog, top):
    placements = [place(verilog, top, seed) for seed in SEEDS]
    cells, speed = placements[0].cells, median(p.clocks["clk"][0] for p in placements)
    most, least = TARGETS[name]
    verdict = "met" if cells <= most and speed >= least else "**missed**"
    return f"| {name} | {cells} | {most} | {speed:.1f} MHz | {least} MHz | {verdict} |"


def main():
    designs = [(name, *design(name)) for name in TARGETS]
    print("| Design | Logic cells | Target | Fmax of `clk` | Target | |\n|---|---|---|---|---|---|")
    with ThreadPoolExecutor(2) as pool:
        print(*pool.map(lambda arguments: size_and_speed(*arguments), designs), sep="\n")

    print("\n| Board | Chip | Pins | Delay | Datasheet | |\n|---|---|---|---|---|---|")
    for name in "icebreaker", "ulx3s-12f":
        board = find_board(name)
        for part in (part for part in PARTS if part.pinout.delay_limits):
            top = Top.of_part(part)
            wiring, clock = wire(top, board), plan_clock(top, board)
            with tempfile.TemporaryDirectory() as folder:
                placement = build_bitstream(wiring, board, clock, Path(folder)).placement
            for limit in part.pinout.delay_limits:
                delay, allowed = placement.pin_to_pin(limit), limit.longest / NS
                verdict = "met" if delay <= allowed else "**missed**"
                cells = name, part.name, str(limit), f"{delay:.0f} ns", f"{allowed:g} ns", verdict
                print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
