"""Firmware images: ELF, Intel HEX and UF2, told apart by their content."""

import io
import struct
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from intelhex import IntelHex, IntelHexError

from ...errors import InputError, about
from ...files import START, detect_encoding, read_bytes
from ...mcus import MCUS, McuPart

_LARGEST = 128_000_000
_ELF = b"\x7fELF"
_UF2 = b"UF2\nWQ]\x9e"
#: Flags, address, length, the block's number, the number of blocks, family, data, a closing mark.
_UF2_BLOCK = struct.Struct("<8s6I476sI")
_UF2_END = 0x0AB16F30
_NOT_FOR_FLASH, _HAS_FAMILY = 0x1, 0x2000
_HEX_END = ":00000001FF"


class Chunk(NamedTuple):
    address: int
    data: bytes

    @property
    def end(self) -> int:
        return self.address + len(self.data)


class Image(NamedTuple):
    #: In order of address.
    chunks: list[Chunk]
    #: Where an ELF file says that it begins.
    entry: int | None = None


def read_firmware(path: Path, part: McuPart) -> Image:
    data = read_bytes(path, max_bytes=_LARGEST)
    with about(path):
        return parse_firmware(data, part)


def parse_firmware(data: bytes, part: McuPart) -> Image:
    if data.startswith(_ELF):
        chunks, entry = _elf(data, part)
    else:
        chunks, entry = list(_uf2(data, part) if data.startswith(_UF2) else _hex(data)), None
    chunks = sorted(chunk for chunk in chunks if chunk.data and chunk.address not in part.ignored)
    for earlier, later in pairwise(chunks):
        if later.address < earlier.end:
            raise InputError(f"the image is damaged: it fills {later.address:#x} twice")
    if not chunks:
        raise InputError("the image holds no program; is it linked?")
    _check_architecture(chunks[0], part)
    for chunk in chunks:
        _check_fit(chunk, part)
    return Image(chunks, entry)


def read_boot_rom(path: Path, part: McuPart) -> Image:
    """An ELF file, or the ROM's bare bytes."""
    data = read_bytes(path, max_bytes=_LARGEST)
    with about(path):
        if data.startswith(_ELF):
            chunks = sorted(c for c in _elf(data, part).chunks if c.end <= part.boot_rom)
        else:
            chunks = [Chunk(0, data)] * (len(data) == part.boot_rom)
        if not chunks or chunks[0].address:
            raise InputError(
                f"this is not the {part.name}'s boot ROM, "
                f"which is an ELF file linked at 0, or {part.boot_rom:,} bare bytes"
            )
    return Image(chunks)


def _elf(data: bytes, part: McuPart) -> Image:
    try:
        elf = ELFFile(io.BytesIO(data))
        mask, runnable = part.elf_flags
        if elf["e_machine"] != part.elf_machine or elf["e_flags"] & mask not in runnable:
            kind = "another kind of " * (elf["e_machine"] == part.elf_machine)
            raise _for_another(kind + elf.get_machine_arch(), part)
        return Image(list(_loaded(elf, data)), elf["e_entry"])
    except InputError:
        raise
    except Exception as error:  # pyelftools lets many kinds through.
        raise InputError(f"the ELF file is damaged: {error}") from None


def _loaded(elf: ELFFile, data: bytes) -> Iterator[Chunk]:
    """By sections where there are any, since a segment can take in the file's own headers."""
    sections = [
        (section["sh_offset"], section["sh_size"])
        for section in elf.iter_sections()
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC and section["sh_type"] != "SHT_NOBITS"
    ]
    for segment in elf.iter_segments("PT_LOAD"):
        start, length = segment["p_offset"], segment["p_filesz"]
        for offset, size in sections or [(start, length)]:
            if start <= offset < start + length:
                if offset + size > len(data):
                    raise InputError("the ELF file is damaged: it is cut short")
                yield Chunk(segment["p_paddr"] + offset - start, data[offset : offset + size])


def _hex(data: bytes) -> Iterator[Chunk]:
    text = data.decode(detect_encoding(data[:START]), errors="replace").rstrip("\x1a")
    lines = [line.strip() for line in text.splitlines()]
    records = [line.upper() for line in lines if line]
    if not records or not records[0].startswith(":"):
        raise InputError("this is no firmware image; give an ELF, Intel HEX or UF2 file")
    try:
        image = IntelHex(io.StringIO("\n".join(lines)))
    except (IntelHexError, ValueError) as error:
        raise InputError(f"the Intel HEX file is damaged: {error}") from None
    # The library stops at the first end record, and asks for none.
    if _HEX_END not in records:
        raise InputError("the Intel HEX file is damaged: it has no end record, so it is cut short")
    if any(record.startswith(":") for record in records[records.index(_HEX_END) + 1 :]):
        raise InputError("the Intel HEX file is damaged: it has records after its end record")
    for start, end in image.segments():
        yield Chunk(start, image.tobinstr(start, end - 1))


def _uf2(data: bytes, part: McuPart) -> Iterator[Chunk]:
    if len(data) % _UF2_BLOCK.size:
        raise InputError("the UF2 file is damaged: it ends within a block")
    numbers, counts = set(), set()
    for block, fields in enumerate(_UF2_BLOCK.iter_unpack(data)):
        mark, flags, address, length, number, count, family, payload, end = fields
        if mark != _UF2 or end != _UF2_END or length > len(payload) or number >= count:
            raise InputError(f"the UF2 file is damaged in block {block}")
        if flags & _HAS_FAMILY and family != part.uf2_family:
            continue  # One file may serve several families.
        numbers.add(number)
        counts.add(count)
        if not flags & _NOT_FOR_FLASH:
            yield Chunk(address, payload[:length])
    if not counts:
        known = {mcu.uf2_family: f"the {mcu.name}" for mcu in MCUS}
        raise _for_another(known.get(family, f"the UF2 family {family:#010x}"), part)
    if len(numbers) < max(counts):
        raise InputError(f"the UF2 file is damaged: it has {len(numbers)} of {max(counts)} blocks")


def _check_architecture(first: Chunk, part: McuPart) -> None:
    """Intel HEX does not name one, but a Cortex-M image begins with its stack and its entry."""
    stack, entry = struct.unpack("<2I", first.data[:8].ljust(8, b"\0"))
    is_cortex = stack >> 20 == 0x200 and not stack % 4 and entry % 2 and entry >> 29 == 0
    if is_cortex and part.elf_machine != "EM_ARM":
        raise _for_another("ARM", part)


def _check_fit(chunk: Chunk, part: McuPart) -> None:
    for name, memory in part.memories.items():
        if memory.start <= chunk.address <= memory.stop:
            if chunk.end > memory.stop:
                raise InputError(
                    f"the image is too big: it needs {chunk.end - memory.start:,} bytes of {name} "
                    f"or more, and the {part.name} has {len(memory):,}"
                )
            return
    places = ", ".join(f"{name} {m.start:#x} to {m[-1]:#x}" for name, m in part.memories.items())
    raise InputError(
        f"the image is too big, or for another architecture: it has data at {chunk.address:#x}, "
        f"and the {part.name} has {places}"
    )


def _for_another(architecture: str, part: McuPart) -> InputError:
    return InputError(
        f"the image is for another architecture: for {architecture}, and not for the {part.name}"
    )
