"""What a test of a clone tells the command, through files in its folder."""

import json
from contextlib import suppress
from pathlib import Path

from lumatwin_model.time import Time

from .suite import Basis

_PROGRESS, _FINDING = "progress", "finding.json"


def write_progress(time: Time) -> None:
    Path(_PROGRESS).write_text(f"{time}\n")


def read_progress(folder: Path) -> Time | None:
    """The simulated time. There is none before the test starts, or while it is being written."""
    with suppress(OSError, ValueError):
        return int((folder / _PROGRESS).read_text())
    return None


def write_finding(basis: Basis | None) -> None:
    """Note that a check failed, with its basis if that is not the test's."""
    Path(_FINDING).write_text(json.dumps(basis))


def read_finding(folder: Path, default: Basis) -> Basis | None:
    """What the failed check rests on, or None if the simulation ended for another reason."""
    with suppress(OSError, ValueError):
        basis = json.loads((folder / _FINDING).read_text())
        return Basis(*basis) if basis else default
    return None
