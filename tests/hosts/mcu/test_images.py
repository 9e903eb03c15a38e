"""Firmware images that are damaged, too big, or for something else."""

import random
import subprocess
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from intelhex import IntelHex

from lumatwin import Board, InputError
from lumatwin.hosts.mcu.image import parse_firmware
from lumatwin.mcus import find_mcu

AVR, RP2040 = find_mcu("ATmega328P"), find_mcu("RP2040")
EMPTY_MAIN = "int main(void) {}"


def as_hex(elf, objcopy):
    subprocess.run([objcopy, "-O", "ihex", elf, elf.with_suffix(".hex")], check=True)
    return elf.with_suffix(".hex").read_bytes()


@pytest.fixture(scope="module")
def images(bare_avr, bare_rp2040, as_uf2):
    avr, arm = bare_avr(EMPTY_MAIN), bare_rp2040("i2c_begin(I2C0, 4); put(I2C0, 0x60, 6, 1);")
    table = "const __flash char table[20000] = {1}, more[20000] = {2};"
    big = bare_avr(f"{table} int main(void) {{ return table[PINB] + more[PINB]; }}", "atmega644")
    return {
        "AVR ELF": avr.read_bytes(),
        "AVR HEX": as_hex(avr, "avr-objcopy"),
        "ARM ELF": arm.read_bytes(),
        "ARM HEX": as_hex(arm, "arm-none-eabi-objcopy"),
        "UF2": as_uf2(arm),
        "RP2350 UF2": as_uf2(arm, family=0xE48BFF59),
        "Mega ELF": bare_avr(EMPTY_MAIN, "atmega2560").read_bytes(),
        "big ELF": big.read_bytes(),
        "big HEX": as_hex(big, "avr-objcopy"),
    }


def whole(data):
    return data


@pytest.mark.parametrize(
    ("part", "image", "edit", "message"),
    [
        (AVR, "ARM ELF", whole, "for another architecture: for ARM"),
        (AVR, "ARM HEX", whole, "for another architecture: for ARM"),
        (AVR, "UF2", whole, "for another architecture: for the RP2040"),
        (AVR, "Mega ELF", whole, "for another kind of Atmel AVR"),
        (RP2040, "AVR ELF", whole, "for another architecture: for Atmel AVR"),
        (RP2040, "AVR HEX", whole, "another architecture: it has data at 0x0"),
        (RP2040, "RP2350 UF2", whole, "the UF2 family 0xe48bff59"),
        (AVR, "big ELF", whole, "too big: it needs 40,1.. bytes of flash"),
        (AVR, "big HEX", whole, "too big: it needs 40,1.. bytes of flash"),
        (AVR, "AVR ELF", lambda data: data[:200], "the ELF file is damaged"),
        (AVR, "AVR HEX", lambda data: data[:90], "it has no end record"),
        (AVR, "AVR HEX", lambda data: data.replace(b"0C94", b"0C95", 1), "invalid checksum"),
        (AVR, "AVR HEX", lambda data: data + data, "records after its end record"),
        (AVR, "AVR HEX", lambda data: b":00000001FF\n", "holds no program"),
        (AVR, "AVR HEX", lambda data: b"", "no firmware image"),
        (AVR, "AVR HEX", lambda data: b"void setup() {}", "no firmware image"),
        (RP2040, "UF2", lambda data: data[:-1], "ends within a block"),
        (RP2040, "UF2", lambda data: data[:512], "it has 1 of 2 blocks"),
        (RP2040, "UF2", lambda data: data[:-1] + b"?", "damaged in block 1"),
        (RP2040, "UF2", lambda data: data + data, "fills 0x10000000 twice"),
    ],
)
def test_a_bad_image_is_refused_with_the_cause(images, part, image, edit, message):
    with pytest.raises(InputError, match=message):
        parse_firmware(edit(images[image]), part)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\r\n", "\n").encode(),
        lambda text: text.replace("\r\n", "\r").encode(),
        lambda text: text.lower().encode("utf-8-sig"),
        lambda text: f"\n{text}\n\n".encode("utf-16"),
    ],
)
def test_a_hex_file_reads_as_its_elf_file_however_it_was_saved(images, edit):
    from_hex = parse_firmware(edit(images["AVR HEX"].decode()), AVR)
    assert from_hex.chunks == parse_firmware(images["AVR ELF"], AVR).chunks


def test_a_hex_file_for_a_larger_avr_is_found_out_as_it_starts(bare_avr, mcu_file, tmp_path):
    (tmp_path / "a.hex").write_bytes(as_hex(bare_avr(EMPTY_MAIN, "atmega2560"), "avr-objcopy"))
    with Board.load(mcu_file(), firmware=tmp_path / "a.hex") as board:
        with pytest.raises(InputError, match=r"a\.hex: .* an AVR with more RAM"):
            board.run(0.001)


@pytest.mark.parametrize("name", ["AVR ELF", "AVR HEX", "ARM ELF", "UF2"])
@settings(max_examples=500)
@given(data=st.data())
def test_a_damaged_image_is_refused_or_fits_the_part(images, name, data):
    image, part = bytearray(images[name]), AVR if "AVR" in name else RP2040
    # The headers are at the two ends.
    places = st.integers(-min(600, len(image)), min(600, len(image) - 1))
    for place, byte in data.draw(st.lists(st.tuples(places, st.integers(0, 255)), max_size=6)):
        image[place] = byte
    cut = data.draw(st.none() | places)
    chunks = []
    with suppress(InputError):
        chunks = parse_firmware(bytes(image[:cut]), part).chunks
    for chunk in chunks:
        assert any(m.start <= chunk.address < chunk.end <= m.stop for m in part.memories.values())


@pytest.mark.parametrize("part", [AVR, RP2040], ids=lambda part: part.name)
def test_random_bytes_as_a_program_end_in_a_warning_or_a_clear_error(
    mcu_file, tmp_path, seed, part
):
    numbers = random.Random(seed)
    for _ in range(15):
        image = IntelHex()
        image.puts(part.memories["flash"].start, numbers.randbytes(4096))
        image.write_hex_file(tmp_path / "a.hex")
        with (
            suppress(InputError),
            Board.load(mcu_file(part.name), firmware=tmp_path / "a.hex") as board,
        ):
            board.run(0.01)
            assert board.time == 0.01
