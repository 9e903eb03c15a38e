"""Reading what users saved, and writing files whole or not at all."""

import codecs
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .errors import InputError

#: How many bytes `detect_encoding` wants.
START = 256
# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def detect_encoding(start: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, from a file's first bytes: by its mark, or by the zeros of ASCII."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, zeros in ("utf-32-le", start[1:4]), ("utf-32-be", start[:3]):
        if zeros == bytes(3):
            return encoding
    for encoding, high_bytes in ("utf-16-le", start[1::2]), ("utf-16-be", start[::2]):
        if high_bytes.startswith(b"\0") or 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8-sig"


def read_bytes(path: Path, *, max_bytes: int | None = None) -> bytes:
    try:
        # A pipe or a device has no size to ask for, and may have no end.
        with path.open("rb") as file:
            data = file.read(-1 if max_bytes is None else max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if max_bytes is not None and len(data) > max_bytes:
        raise InputError(f"{path}: the file is too large; the limit is {max_bytes / 1e6:g} MB")
    return data


def read_text(path: Path, *, max_bytes: int | None = None) -> str:
    """A text file in UTF-8, UTF-16 or UTF-32, with its line ends made uniform."""
    data = read_bytes(path, max_bytes=max_bytes)
    encoding = detect_encoding(data[:START])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig").upper()
        raise InputError(f"{path}: line {line} is not {name} text; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if path.is_file() else error.strerror
        raise InputError(f"{path}: cannot make the folder: {cause}") from None
    return path


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Write a file that takes the place of `path` only once it is complete."""
    partial = make_folder(path.parent) / f".{path.name}.{secrets.token_hex(4)}"
    if path.is_dir():
        raise InputError(f"{path}: cannot write the file: a folder has that name")
    try:
        file = partial.open("x", encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None
    try:
        with file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
