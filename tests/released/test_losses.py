"""The check can fail: each kind of loss is reported by name, and no addition is."""

import argparse
import json

import pytest

from .surface import arguments, c_names, describe, describe_result, losses, shape, verilog

PYTHON = """
class Chip(ValueError):
    def __init__(self, bus, address=0x60): self.mode = 0
    def dim(self, duty, frequency=200, *, flash=False): ...
    def on(self, *leds): ...
    def __enter__(self): ...
    @staticmethod
    def size(current): ...
    @property
    def level(self): return {"D1": 0}
"""

COMMAND = """
add("board")
add("parts", nargs="*")
add("-o", "--output")
add("--strict", action="store_true")
add("--map", action="append")
add("--bits", choices=[7, 8])
"""

WRAPPER = """
module chip_pads #(parameter [7:0] CODE = 0, parameter DLY = 0) (
    input clk, inout SDA, output [1:0] LED
);
endmodule
"""

HEADER = """
#define CHIP_LS0 0x06u
#define CHIP_LS0_MASK 0x0Cu
"""

JSON = '{"messages": [{"time": 0.5, "data": [1]}], "notes": ["text"]}'


@pytest.fixture
def change(tmp_path):
    """What is lost by one edit to one of the sources above."""

    def python(source):
        exec(source, scope := {"__name__": "chip"})
        instance = scope["Chip"](None, 0x60)
        return {"Chip": describe(scope["Chip"]), "Chip()": describe_result(instance)}

    def command(source):
        exec(source, {"add": (parser := argparse.ArgumentParser()).add_argument})
        return arguments(parser)

    def wrapper(source):
        (tmp_path / "chip.v").touch()
        (tmp_path / "chip_pads.v").write_text(source)
        return verilog(tmp_path / "chip_pads.v")

    def header(source):
        (tmp_path / "chip.h").write_text(source)
        return c_names(tmp_path / "chip.h")

    readers = {PYTHON: python, COMMAND: command, WRAPPER: wrapper, HEADER: header}
    readers[JSON] = lambda source: shape(json.loads(source))

    def change(old, new):
        [source] = [source for source in readers if source.count(old) == 1]
        return losses(readers[source](source), readers[source](source.replace(old, new)))

    return change


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        ("ValueError", "RuntimeError", "Chip / is a / ValueError: is gone"),
        ("def dim", "def fade", "dim: is gone"),
        ("def level", "def height", "level: is gone"),
        ("__enter__", "_enter", "__enter__: is gone"),
        ("self.mode", "self._mode", "Chip() / members / mode: is gone"),
        ("self.mode = 0", "...\n    mode = property(id)", "mode / settable: is gone"),
        ("@property", "", "level / attribute: is gone"),
        ("@staticmethod", "", "size / on the class: is gone"),
        ('"D1"', '"D2"', "level / keys / D1: is gone"),
        ("duty", "share", "dim / parameters / duty: is gone"),
        ("duty,", "duty, /,", "duty / keyword: is gone"),
        ("=200", "=100", "frequency / default: was 200, is 100"),
        ("address=0x60", "address", "address: is newly required"),
        ("flash=False", "flash=False, slope", "slope: is newly required"),
        ("frequency=200", "slope=0, frequency=200", "frequency / position: was 1, is 2"),
        ("frequency=200, *", "*, frequency=200", "frequency / position: is gone"),
        ("*leds", "led=0", "on / parameters / *: is gone"),
        ('"-o", ', "", "-o: is gone"),
        ('"--output"', '"--out"', "--output: is gone"),
        ('"--output"', '"--output", required=True', "--output: is newly required"),
        (', action="store_true"', "", "--strict / takes a value: was False, is True"),
        (', action="append"', "", "--map / repeats: is gone"),
        ("[7, 8]", "[7]", "--bits / choices / 8: is gone"),
        ('nargs="*"', 'nargs="+"', "PARTS: is newly required"),
        ('add("board")', 'add("mode"); add("board")', "BOARD / position: was 0, is 1"),
        ("chip_pads", "chip_pins", "module: was 'chip_pads', is "),
        ("inout SDA, ", "", "ports / SDA: is gone"),
        ("inout", "input", "SDA / direction: was 'inout', is 'input'"),
        ("[1:0]", "[2:0]", "LED / width: was 2, is 3"),
        ("input clk, inout SDA", "inout SDA, input clk", "clk / position: was 0, is 1"),
        (
            "input clk, inout SDA, output [1:0] LED\n);",
            "SDA, clk, LED); input clk; inout SDA; output [1:0] LED;",
            "clk / position: was 0, is 1",
        ),
        ("LED", "LED, input EN", "EN: is newly required"),
        ("#(", "#(parameter CHECKS = 1, ", "CODE / position: was 0, is 1"),
        ("DLY = 0", "DLY = 10", "DLY / default: was 0, is 10"),
        ("_MASK", "_BITS", "CHIP_LS0_MASK: is gone"),
        ("0x06u", "0x07u", "CHIP_LS0: was 6, is 7"),
        ('"notes"', '"remarks"', "notes: is gone"),
        ('"time"', '"at"', "messages / [] / time: is gone"),
        ("[1]", '["01"]', "data / []: was 'int', is 'str'"),
    ],
)
def test_a_loss_is_named(change, old, new, loss):
    assert loss in "\n".join(change(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("class Chip(ValueError):", "class Chip(ValueError, KeyError):\n    def off(self, n): ..."),
        ("duty, frequency=200, *,", "duty=1, frequency=200.0, slope=0, *, gate=None,"),
        ("*, flash=False", "flash=False, **options"),
        ("*leds", "*pins"),
        ('add("board")', 'add("board", nargs="*"); add("-q", "--quiet")'),
        ('"--strict"', '"-s", "--strict"'),
        ("[7, 8]", "[7, 8, 10]"),
        ("DLY = 0", "DLY = 32'd0, parameter CHECKS = 1"),
        ("LED", "LED, /* input X, */ output FAULT"),
        ("endmodule", '`ifndef SYNTHESIS\nalways @(SDA) #1 $display("input");\n`endif\nendmodule'),
        ("0x0Cu", "(3u << 2)\n#define CHIP_NAMES {1, 2}\n#define CHIP_LED(n) (n)"),
        ('"time": 0.5', '"chip": {"name": null}, "time": 0.5'),
    ],
)
def test_an_addition_is_no_loss(change, old, new):
    assert change(old, new) == []
