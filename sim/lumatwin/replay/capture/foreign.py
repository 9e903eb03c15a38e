"""Files that we cannot read are named, with the way to get one that we can."""

import re
import zipfile

from ...errors import InputError
from .base import Source

_SAL = "a session of Saleae Logic 2", "open it there, and choose File > Export Data with CSV"
_LOGICDATA = "a session of Saleae Logic 1", "open it there, and choose Options > Export data as CSV"
_DSL = "a session of DSView", "open it there, and choose File > Export with VCD or CSV"
_FST = "an FST file", "convert it with GTKWave's `fst2vcd FILE -o capture.vcd`"
_WAVEFORM = "an oscilloscope's own waveform file", "save the waveform as CSV"
_WORKBOOK = "a spreadsheet's workbook", "save the sheet as CSV"

_BY_MEMBER = {
    r"(digital|analog)-[0-9]+\.bin": _SAL,
    r"[LOA]-[0-9]+/[0-9]+": _DSL,
    r"xl/workbook\.xml|content\.xml": _WORKBOOK,
}
_BY_START = {
    rb"[^\n]{0,8}\n?Data save2": _LOGICDATA,
    # A header block of 329 bytes, or a wrapper with gzip inside.
    rb"\0{7}\x01\x49|\xfe.{16}\x1f\x8b": _FST,
    rb"<SALEAE>": ("a binary export of Saleae Logic 2", "export the data as CSV"),
    rb"GHDLwave": ("a GHW file", "simulate again with --vcd=FILE"),
    rb"..:WFM#|:WFMP(RE)?:|[AR]G[0-9]{2}.{4}.\0\0\0": _WAVEFORM,
    rb"\x1f\x8b\x08": ("packed with gzip", "unpack it with gunzip"),
}
_BY_SUFFIX = {
    ".sal": _SAL,
    ".logicdata": _LOGICDATA,
    ".dsl": _DSL,
    ".fst": _FST,
    **dict.fromkeys((".wfm", ".psdata", ".trc"), _WAVEFORM),
    ".xls": _WORKBOOK,
}


def refuse_by_content(source: Source) -> None:
    for pattern, kind in _BY_START.items():
        if re.match(pattern, source.start, re.DOTALL):
            raise _refusal(*kind)
    if source.start.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(source.path) as file:
                members = file.namelist()
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            refuse_by_suffix(source)
            return
        for member, kind in _BY_MEMBER.items():
            if "metadata" not in members and any(re.fullmatch(member, name) for name in members):
                raise _refusal(*kind)


def refuse_by_suffix(source: Source) -> None:
    """For a file whose content no reader knows."""
    if kind := _BY_SUFFIX.get(source.path.suffix.lower()):
        raise _refusal(*kind)


def _refusal(name: str, remedy: str) -> InputError:
    return InputError(f"this is {name}, which Lumatwin cannot read; {remedy}")
