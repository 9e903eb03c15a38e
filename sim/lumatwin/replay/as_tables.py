"""What a replay adds to the report."""

from collections.abc import Iterator
from itertools import islice

from ..record.report import Listing
from .capture import Message
from .decoded import DecodedCapture
from .player import Player

#: They keep the page within its 5 MB.
_MOST_MISMATCHES, _MOST_MESSAGES, _MOST_BYTES = 2000, 1000, 32
_ANSWERS = {True: " ACK", False: " NACK", None: ""}


def listings(decoded: DecodedCapture, player: Player) -> Iterator[Listing]:
    origin = decoded.origin
    if player.differences:
        yield Listing(
            "Mismatches",
            ("In the capture", "Chip", "Mismatch"),
            (
                (x.time - origin, (x.place(), x.chip, x.describe()))
                for x in islice(player.differences, _MOST_MISMATCHES)
            ),
            max(0, len(player.differences) - _MOST_MISMATCHES),
        )
    if decoded.messages and not decoded.snapshot:
        yield Listing(
            "Captured messages",
            ("Message", "Action", "Address", "Data"),
            (
                (message.time - origin, (str(n), *_cells(message)))
                for n, message in enumerate(islice(decoded.messages, _MOST_MESSAGES))
            ),
            max(0, len(decoded.messages) - _MOST_MESSAGES),
        )


def _cells(message: Message) -> tuple[str, str, str]:
    pairs = zip([message.address, *message.data[:_MOST_BYTES]], message.acknowledges, strict=False)
    address, *data = (f"0x{byte:02X}{_ANSWERS[answer]}" for byte, answer in pairs)
    more = ["..."] * (len(message.data) > _MOST_BYTES)
    return ("write", "read")[message.read], address, ", ".join(data + more)
