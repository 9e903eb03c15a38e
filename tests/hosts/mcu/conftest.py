"""Firmware is built from source, with Debian's compilers and Arduino core."""

import hashlib
import struct
import subprocess
import textwrap
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from lumatwin import Board

HERE = Path(__file__).parent
CHIPS = {
    "indicator": 'part = "LP3944"',
    "keypad": 'part = "LM2791-L"',
    "lights": 'part = "LP3936"\ninterface = "microwire"',
}
WIRE = """
    #include <Wire.h>
    byte put(byte address, byte value, byte chip = 0x60) {
      Wire.beginTransmission(chip);
      Wire.write(address);
      Wire.write(value);
      return Wire.endTransmission();
    }
    int get(byte address) {
      Wire.beginTransmission(0x60);
      Wire.write(address);
      Wire.endTransmission(false);
      Wire.requestFrom(0x60, 1);
      return Wire.read();
    }
"""


@pytest.fixture(params=["model", "native"])
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def builds(tmp_path_factory):
    return tmp_path_factory.mktemp("firmware")


def saved(folder, source, suffix):
    path = folder / f"f{hashlib.sha256(source.encode()).hexdigest()[:12]}{suffix}"
    if not path.exists():
        path.write_text(textwrap.dedent(source))
    return path


@pytest.fixture(scope="session")
def sketch(root, builds):
    """Builds an Arduino sketch, which has Serial begun, and `put` and `get` for an LP3944."""

    def sketch(setup, loop="", above="", suffix=".elf"):
        source = f"""{WIRE} {above}
            void setup() {{ Serial.begin(1000000); {setup} }}
            void loop() {{ {loop} }}
        """
        image = saved(builds, source, ".ino").with_suffix(suffix)
        make = ["make", "-s", "-C", builds, "-f", root / "examples/arduino/Makefile"]
        subprocess.run([*make, "BUILD=.", image.name], check=True)
        return image

    return sketch


@pytest.fixture(scope="session")
def bare_avr(builds):
    def bare_avr(source, part="atmega328p"):
        path = saved(builds, f"// {part}\n#include <avr/io.h>\n{source}", ".c")
        image = path.with_suffix(".elf")
        subprocess.run(["avr-gcc", f"-mmcu={part}", "-Os", "-o", image, path], check=True)
        return image

    return bare_avr


@pytest.fixture(scope="session")
def bare_rp2040(builds):
    """Builds the body of `main`, with the registers and helpers of rp2040.h."""

    def bare_rp2040(main, above="", at=0x1000_0000):
        source = f'// {at}\n#include "rp2040.h"\n{above}\nvoid main(void) {{ {main} }}'
        path = saved(builds, source, ".c")
        image = path.with_suffix(".elf")
        flags = ["-mcpu=cortex-m0plus", "-mthumb", "-Os", "-nostdlib", "-ffreestanding", "-I", HERE]
        link = ["-T", HERE / "rp2040.ld", f"-Wl,--section-start=.text={at:#x}"]
        subprocess.run(["arm-none-eabi-gcc", *flags, *link, "-o", image, path], check=True)
        return image

    return bare_rp2040


@pytest.fixture(scope="session")
def as_uf2():
    """Packs an ELF file as the UF2 specification has it, after `before` in flash."""

    def as_uf2(elf, family=0xE48BFF56, before=b""):
        binary = elf.with_suffix(".bin")
        subprocess.run(["arm-none-eabi-objcopy", "-O", "binary", elf, binary], check=True)
        data = before + binary.read_bytes()
        pages = [data[start : start + 256] for start in range(0, len(data), 256)]
        return b"".join(
            struct.pack(
                "<8I476sI",
                *(0x0A324655, 0x9E5D5157, 0x2000, 0x1000_0000 + 256 * n, 256, n, len(pages)),
                *(family, page, 0x0AB16F30),
            )
            for n, page in enumerate(pages)
        )

    return as_uf2


@pytest.fixture
def mcu_file(write):
    def mcu_file(part="ATmega328P", chips=("indicator",), keys="", **pins):
        wires = "".join(f"{gpio} = {pin!r}\n" for gpio, pin in pins.items())
        tables = "".join(f"[chips.{name}]\n{CHIPS[name]}\n" for name in chips)
        return write("board.toml", f'[mcu]\npart = "{part}"\n{keys}\n[mcu.pins]\n{wires}{tables}')

    return mcu_file


@pytest.fixture
def load(mcu_file, engine):
    """A strict board on each engine. The part goes by the image, and pins are named in capitals."""
    with ExitStack() as stack:

        def load(firmware, *chips, keys="", strict=True, **options):
            image = firmware.read_bytes()
            part = "RP2040" if image[:3] == b"UF2" or image[18] == 40 else "ATmega328P"
            pins = {name: options.pop(name) for name in list(options) if name.isupper()}
            file = mcu_file(part, chips or ["indicator"], keys, **pins)
            board = Board.load(file, engine, firmware=firmware, strict=strict, **options)
            return stack.enter_context(board)

        yield load


@pytest.fixture(scope="session")
def edges():
    """Each change of a net of the board, as its time in nanoseconds and its level."""

    def edges(waves, net):
        vcd = VCDVCD(str(waves))
        [name] = [name for name in vcd.signals if name.split(".")[1:] == [net]]
        scale = round(vcd.timescale["timescale"] * 10**12)
        levels = {time * scale // 1000: int(level) for time, level in vcd[name].tv}
        return [new for old, new in pairwise(levels.items()) if new[1] != old[1]]

    return edges


@pytest.fixture(scope="session")
def rises(edges):
    return lambda waves, net: [time for time, level in edges(waves, net) if level]
