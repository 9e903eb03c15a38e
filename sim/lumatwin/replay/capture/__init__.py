"""Readers of captures. Each gives either pin edges or bus messages, as a stream."""

from collections.abc import Iterable

from ...errors import InputError
from . import digital_csv, foreign, ftrace, i2cdump, saleae, sigrok, vcd
from .base import Hints, Message, Sampled, Source
from .table import Table

__all__ = ["Hints", "Message", "Sampled", "Source", "read_capture"]


def read_capture(source: Source, hints: Hints) -> Sampled | i2cdump.Dumps | Iterable[Message]:
    """Tell the format by the content. Damage may show only as the result is read."""
    foreign.refuse_by_content(source)
    if sigrok.recognises(source):
        return sigrok.read(source, hints)
    if not any(line.strip() for line in source.head):
        raise InputError("the file is empty")
    if vcd.recognises(source):
        return vcd.read(source, hints)
    if ftrace.recognises(source):
        if i2cdump.recognises(source):
            hints.note("beside the kernel's events, i2cdump's table is left out; replay it alone")
        return ftrace.read(source, hints)
    if i2cdump.recognises(source):
        return i2cdump.read(source, hints)
    if table := Table.find(source, saleae.is_logic_2):
        return saleae.read_logic_2(table, hints)
    if table := Table.find(source, saleae.is_logic_1):
        return saleae.read_logic_1(table, hints)
    if table := Table.find(source, saleae.is_decoded_list):
        return saleae.read_decoded_list(table, hints)
    if table := digital_csv.find(source):
        return digital_csv.read(table, hints)
    foreign.refuse_by_suffix(source)
    raise InputError(
        "this is not a VCD, a sigrok session, a CSV of levels or volts, a Saleae I2C table, "
        "a kernel log with I2C events or a table from i2cdump; export the capture as one of those"
    )
