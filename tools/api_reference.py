"""Writes docs/api.md from the docstrings. `make test` fails if the page is out of date."""

import inspect
import re
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path

import lumatwin
from lumatwin.analog.meters import Watch
from lumatwin.cocotb import attach
from lumatwin.timeline.i2c import I2cPort, Reply
from lumatwin_model import analog, drivers

DOCS = Path(__file__).parents[1] / "docs"
INTRODUCTION = """\
# The Python API

`tools/api_reference.py` makes this page from the docstrings. To learn the API, begin with
[Boards and scenarios](boards.md). Times are in seconds unless a name ends in `_ns`, and other
quantities are in volts, amps, watts, ohms and °C. [The chips in Amaranth](amaranth.md) is the
reference for `lumatwin_hdl`. What `board.smbus()` and `board.spi()` return has
[the methods of smbus2 and spidev](boards.md#compared-with-smbus2-and-spidev).
"""


def call(name, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    text = f"{name}{inspect.Signature(bare)}"
    return re.sub(r"(?<=address=)\d+", lambda number: f"0x{int(number[0]):02X}", text)


def described(thing):
    if not (text := inspect.getdoc(thing)):
        raise SystemExit(f"{thing} is public, and has no docstring")
    return text


def item(title, text):
    first, *rest = (" ".join(paragraph.split()) for paragraph in text.split("\n\n"))
    return "\n\n  ".join([f"- **`{title}`** {first}".rstrip(), *rest])


def attributes(kind):
    """A comment that begins with `#:` describes the field after it."""
    source = inspect.getsource(kind)
    for name in [f.name for f in fields(kind)] if is_dataclass(kind) else kind._fields:
        found = re.search(rf"((?:^    #: .*\n)*)^    {name}: ([^=\n]*)", source, re.MULTILINE)
        yield item(f"{name}: {found[2].strip()}", found[1].replace("#:", ""))


def members(kind, wanted):
    for name in dict.fromkeys(name for base in kind.__mro__ for name in vars(base)):
        member = getattr(kind, name, None)
        if name.startswith("_") or not wanted(name):
            continue
        if isinstance(member, property | cached_property):
            yield item(name, described(member))
        elif inspect.isfunction(member) or inspect.ismethod(member):
            yield item(call(name, member), described(member))


def section(kind, *, title=None, wanted=lambda name: True, is_record=False):
    items = [*(attributes(kind) if is_record else ()), *members(kind, wanted)]
    parts = f"### `{title or kind.__name__}`", described(kind), "\n".join(items)
    return "\n\n".join(filter(None, parts))


def design(kind):
    """The rest of its members are for our own use."""
    pages = DOCS / "analog.md", DOCS / "chips" / f"{kind.__name__.lower()}.md"
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    return section(kind, wanted=lambda name: re.search(rf"\.{name}\b|`{name}[`(]", manual))


def page():
    public = {name: getattr(lumatwin, name) for name in lumatwin.__all__}
    errors = [kind for kind in public.values() if issubclass(kind, Exception)]
    records = analog.OperatingPoint, analog.Resistor
    designs = [getattr(analog, name) for name in analog.__all__]
    parts = [
        INTRODUCTION.rstrip(),
        "## `lumatwin`",
        *(
            section(kind, is_record=is_dataclass(kind))
            for kind in public.values()
            if kind not in errors
        ),
        *(section(kind, title=f"{kind.__name__}({kind.__base__.__name__})") for kind in errors),
        "## What its methods return",
        *(section(kind, is_record=kind is Reply) for kind in (Watch, I2cPort, Reply)),
        "## `lumatwin.cocotb`",
        item(call("attach", attach), described(attach)),
        "## `lumatwin_model.drivers`",
        drivers.__doc__,
        *(
            section(kind := getattr(drivers, name), title=call(name, kind))
            for name in drivers.__all__
        ),
        "## `lumatwin_model.analog`",
        f"{analog.__doc__} Each takes its chip's [keys of the board file](analog.md).",
        *(design(kind) for kind in designs if kind not in records),
        *(section(kind, is_record=True) for kind in records),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (DOCS / "api.md").write_text(page(), encoding="utf-8")
