"""What `replay --json` prints."""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import islice

from lumatwin_model.time import Time, to_seconds

from ..findings import Findings, WarningLog
from .decoded import DecodedCapture
from .player import Player


def print_json(
    decoded: DecodedCapture, player: Player, findings: Findings, notes: list[str], verdict: str
) -> None:
    lists: dict[str, Iterable[object]] = {
        "messages": (
            {
                "time": to_seconds(message.time),
                "address": message.address,
                "read": message.read,
                "acknowledged": message.acknowledges[0] is not False,
                "data": list(message.data),
                "acknowledges": message.acknowledges,
            }
            for message in decoded.messages
        ),
        "mismatches": (
            {
                "time": to_seconds(found.time),
                "chip": found.chip,
                "message": found.describe(),
                "captured": found.captured,
                "ours": found.ours,
                "message_index": found.message,
                "byte_index": found.byte,
                "line": found.line,
            }
            for found in player.differences
        ),
        "warnings": _entries(findings.warnings, decoded.origin),
        "advice": _entries(findings.advice, decoded.origin),
        "notes": notes,
    }
    pieces = _json_pieces(lists)
    while text := "".join(islice(pieces, 1000)):
        sys.stdout.write(text)
    print(f',\n  "verdict": {json.dumps(verdict)}\n}}')


def _entries(log: WarningLog, origin: Time) -> Iterator[object]:
    return ({"time": x.time, "chip": x.chip, "message": x.message} for x in log.in_order(origin))


def _json_pieces(lists: dict[str, Iterable[object]]) -> Iterator[str]:
    """The start of an object of lists, with an entry to a line and none of them held in memory."""
    for n, (key, entries) in enumerate(lists.items()):
        yield f'{"," if n else "{"}\n  "{key}": ['
        yield from (f"{',' * (k > 0)}\n    {json.dumps(x)}" for k, x in enumerate(entries))
        yield "\n  ]"
