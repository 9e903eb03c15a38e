"""How much a board file may hold. The limits are far above real use, and bound time and memory."""

import re

from ..errors import InputError

MAX_BYTES = 1_000_000
MAX_CHIPS = 1_000
MAX_DEPTH = 16
MAX_LENGTH = 1_000
#: Keys and values. Each part of a dotted key counts, since it costs tomllib about a kilobyte.
MAX_ITEMS = 100_000

# The repeats are possessive, so that a scan is linear in time and keeps nothing to go back to.
_TOKEN = re.compile(
    r"""
      (?P<comment> \#[^\n]*+ )
    | "{3} (?P<long_basic> (?: [^"\\]++ | \\. | "(?!"") )*+ "{0,2} ) "{3}
    | '{3} (?P<long_literal> (?: [^']++ | '(?!'') )*+ '{0,2} ) '{3}
    | (?!"{3}) " (?P<basic> (?: [^"\\\n]++ | \\[^\n] )*+ ) "
    | (?!'{3}) ' (?P<literal> [^'\n]*+ ) '
    | (?P<unclosed> ["'] )
    | (?P<open> [\[{] )
    | (?P<close> [\]}] )
    | (?P<separator> [=,\n] )
    | (?P<bare> [^ \t\n"'\#\[\]{}=,]++ )
    """,
    re.VERBOSE | re.DOTALL,
)
# A part of a dotted key, or a value. A decimal point divides nothing.
_ITEM = re.compile(r"[-+]?[0-9_]++\.[0-9][^.]*+|[^.]++")


def check_text(text: str) -> None:
    """Refuse what tomllib cannot take: it recurses on nesting, and is quadratic in a key's dots."""
    depth = dots = items = 0
    for token in _TOKEN.finditer(text):
        length = 0
        match kind := token.lastgroup or "":
            case "unclosed":
                return  # The parser gets no further either, and tells why.
            case "comment" | "separator":
                dots = 0
            case "open" | "close":
                depth, dots = depth + (1 if kind == "open" else -1), 0
            case "bare":
                length = len(token[kind])
                dots += token[kind].count(".")
                items += len(_ITEM.findall(token[kind]))
            case _:
                length = len(token[kind])
                items += 1

        if depth > MAX_DEPTH:
            cause = f"lists or tables are nested too deeply; the limit is {MAX_DEPTH} levels"
        elif dots >= MAX_DEPTH:
            cause = f"a dotted key is nested too deeply; the limit is {MAX_DEPTH} levels"
        elif length > MAX_LENGTH:
            cause = f"a key or value is too long; the limit is {MAX_LENGTH:,} characters"
        elif items > MAX_ITEMS:
            cause = f"the file has too many keys and values; the limit is {MAX_ITEMS:,}"
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise InputError(f"line {line}: {cause}")


def check_value(value: object) -> None:
    """A list or a table that is given as a value counts as a whole, whatever its layout."""
    if isinstance(value, list | dict) and len(repr(value)) > MAX_LENGTH:
        raise InputError(f"the value is too long; the limit is {MAX_LENGTH:,} characters")


def check_chips(count: int) -> None:
    if count > MAX_CHIPS:
        raise InputError(f"{count:,} are too many; the limit is {MAX_CHIPS:,} chips")
