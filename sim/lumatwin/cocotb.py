"""A board on the signals of your own design, in a cocotb test."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

import cocotb
from cocotb.task import Task

from .board import Board
from .errors import InputError
from .hosts.rtl.i2c import I2cWiring
from .hosts.rtl.link import Link
from .hosts.rtl.pins import Names, PinWiring

__all__ = ["attach"]

_MOST_LOGGED = 20
_log = logging.getLogger("cocotb.lumatwin")
_links: dict[Board, Link] = {}


def attach(
    board: Board,
    scl: Any = None,
    sda: Any = None,
    sda_o: Any = None,
    *,
    scl_o: Any = None,
    scl_i: Any = None,
    sda_i: Any = None,
    pins: Mapping[Names, Any] | None = None,
    pulls: Mapping[Names, Any] | None = None,
) -> Task[None]:
    """Put the board on these signals until the test ends, or until you cancel the task returned.

    The board listens to `scl` and `sda`, which are the design's outputs or the whole lines. It
    answers on `sda_o` with the chips' own side, where 0 pulls and 1 lets go, or on `sda_i` with
    the whole line. With neither, `sda` is an inout that the board pulls low itself.

    `pins` joins any other pins to signals, each in its own direction. An open-drain pin that the
    chip also reads goes to the design; name it in `pulls` if the design pulls it low instead.
    """
    if not cocotb.is_simulation:
        raise InputError("attach() works only inside a cocotb test")
    if not isinstance(board, Board):
        raise InputError(f"attach() needs a board from Board.load(), not {board!r}")
    answers = {"scl_o": scl_o, "sda_o": sda_o, "scl_i": scl_i, "sda_i": sda_i}
    on_i2c = any(signal is not None for signal in (scl, sda, *answers.values()))
    if on_i2c and (scl is None or sda is None):
        raise InputError("the I2C bus needs both scl and sda")
    if not (on_i2c or pins or pulls):
        raise InputError("there is nothing to attach: give scl and sda, or pins")

    for ended in [other for other, link in _links.items() if link.task.done()]:
        del _links[ended]
    if board not in _links:
        _links[board] = Link(board.port(), _logger(board))
    link = _links[board]
    i2c = I2cWiring(link, scl, sda, **answers) if on_i2c else None
    if pins or pulls:
        wiring = PinWiring(link, pins or {}, pulls or {})
        wiring.select_microwire()
        link.add(wiring)
    if i2c:
        link.add(i2c)
    return link.task


def _logger(board: Board) -> Callable[[], None]:
    logged = {str(warning) for warning in board.warnings}

    def log_new_warnings() -> None:
        if len(logged) < _MOST_LOGGED:
            for text in map(str, board.warnings[:_MOST_LOGGED]):
                if text not in logged:
                    logged.add(text)
                    _log.warning("%s", text)

    return log_new_warnings
