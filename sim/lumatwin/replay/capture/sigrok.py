"""sigrok's sessions: a ZIP file of metadata and raw samples, in one member or in many."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import compress, count, repeat

from lumatwin_model.time import Time

from ...errors import InputError
from .base import MOST_CHANNELS, Hints, Sampled, Source, State, add_channel
from .sampling import require_rate, resolution_at, sample_at, sample_clock

MOST_UNPACKED = 16 << 30
_MOST_METADATA = 1 << 20
_BLOCK, _PIECE = 1 << 18, 512
_PLACES = tuple(range(_PIECE))


def recognises(source: Source) -> bool:
    return source.start.startswith(b"PK\x03\x04")


def read(source: Source, hints: Hints) -> Sampled:
    with _unzipping(f"offset {source.path.stat().st_size}"), zipfile.ZipFile(source.path) as file:
        members = {member.filename: member for member in file.infolist()}
        if "metadata" not in members:
            raise InputError("this ZIP file is no sigrok session; export the capture as CSV or VCD")
        _check_packing(members["metadata"], _MOST_METADATA)
        with file.open("metadata") as metadata:
            text = metadata.read(_MOST_METADATA).decode(errors="replace")

    if len(re.findall(r"^\[device ", text, re.MULTILINE)) > 1:
        raise InputError("the session holds several devices; save the one with the bus alone")
    pairs = (line.partition("=") for line in text.splitlines())
    keys = {key.strip(): value.strip() for key, _, value in pairs}
    if not re.fullmatch(r"[1-9][0-9]{0,3}", keys.get("unitsize", "")):
        raise InputError("its metadata gives no unitsize, so it has no logic channels")
    width = int(keys["unitsize"])
    if 8 * width > MOST_CHANNELS:
        raise InputError(f"it has more than the limit of {MOST_CHANNELS} channels")
    channels: dict[str, int] = {}
    for bit in range(8 * width):
        if name := keys.get(f"probe{bit + 1}"):
            add_channel(channels, name, bit)

    rate = require_rate(keys.get("samplerate"), hints)
    chunks = _chunks(members, keys.get("capturefile", "logic-1"))
    blocks = partial(_blocks, source, chunks, width)
    return Sampled(
        channels,
        lambda mask: _states(blocks(), width, mask, sample_clock(rate)),
        lambda time: f"offset {sample_at(time, rate) * width} of the samples",
        resolution_at(rate),
    )


@contextmanager
def _unzipping(place: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        ValueError,
        RuntimeError,
    ) as error:
        raise InputError(f"{place}: the session is damaged or cut off ({error})") from None


def _check_packing(member: zipfile.ZipInfo, most: int) -> None:
    # zipfile unpacks the other methods with no bound on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"offset {member.header_offset}: this is not packed as sigrok packs it")
    if member.file_size > most:
        raise InputError(f"{member.filename!r} unpacks to more than the limit of {most:,} bytes")


def _chunks(members: dict[str, zipfile.ZipInfo], stem: str) -> list[zipfile.ZipInfo]:
    total = sum(name.startswith(f"{stem}-") for name in members)
    names = [stem] if stem in members else [f"{stem}-{n + 1}" for n in range(total or 1)]
    for name in names:
        if name not in members:
            raise InputError(f"the session lacks the samples in {name!r}")
        _check_packing(members[name], MOST_UNPACKED)
    if sum(members[name].file_size for name in names) > MOST_UNPACKED:
        raise InputError(f"it unpacks to more than the limit of {MOST_UNPACKED:,} bytes")
    return [members[name] for name in names]


def _blocks(source: Source, chunks: list[zipfile.ZipInfo], width: int) -> Iterator[bytes]:
    """Whole samples, wherever the members split them."""
    size, done, rest = sum(chunk.file_size for chunk in chunks), 0, b""
    with zipfile.ZipFile(source.path) as file:
        for chunk in chunks:
            with _unzipping(f"offset {chunk.header_offset}"), file.open(chunk.filename) as member:
                while data := member.read(_BLOCK):
                    done += len(data)
                    source.progress = done / size
                    data = rest + data
                    whole = len(data) - len(data) % width
                    rest = data[whole:]
                    if whole:
                        yield data[:whole]
    if rest:
        raise InputError(f"offset {done} of the samples: the last one is cut off")


def _states(
    blocks: Iterator[bytes], width: int, mask: int, time_of: Callable[[int], Time]
) -> Iterator[State]:
    """A piece is one long integer, so that Python looks only at the samples that differ."""
    size = _PIECE * width
    masks = _number(mask.to_bytes(width, "little") * _PIECE)
    masked = bytes(byte & mask for byte in range(256))
    first, last, idle = 0, b"", b""
    for piece in (block[n : n + size] for block in blocks for n in range(0, len(block), size)):
        if piece == idle:
            first += _PIECE
            continue
        if not last:
            last = piece[:width]
            yield 0, _number(last) & mask, 0
        before = last + piece[:-width]
        if toggles := (_number(piece) ^ _number(before)) & masks:
            flags = toggles.to_bytes(len(piece), "little")
            if width == 1:  # The usual case, which needs no Python for each edge.
                times = map(time_of, map(first.__add__, compress(_PLACES, flags)))
                yield from zip(times, compress(piece.translate(masked), flags), repeat(0))
            else:
                for sample in sorted({place // width for place in compress(count(), flags)}):
                    levels = _number(piece[sample * width :][:width])
                    yield time_of(first + sample), levels & mask, 0
        first += len(piece) // width
        last = piece[-width:]
        idle = last * _PIECE
    if first:
        yield time_of(first), _number(last) & mask, 0


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")
