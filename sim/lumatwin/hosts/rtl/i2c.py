"""The board's I2C bus on the design's signals: split pins, whole lines, or an inout."""

from typing import Any

import cocotb
from cocotb.handle import Force, Release

from lumatwin_model.bus.wires import SCL, SDA

from ...errors import InputError
from .bit import FLOATING, UNKNOWN, Bit, Signal
from .link import Link
from .turns import Turns

#: These cannot force a net and release it again.
_NO_FORCE = "verilator", "ghdl"
#: More than any reset makes.
_MANY_EDGES = 6


class _Line:
    def __init__(self, name: str, heard: Any, own_side: Any, whole: Any) -> None:
        role = name.lower()
        self.name, self.heard = name, Bit(Signal(heard, role, 1))
        self._own_side = None if own_side is None else Bit(Signal(own_side, f"{role}_o", 1))
        self._whole = None if whole is None else Bit(Signal(whole, f"{role}_i", 1))
        self.is_answered = bool(self._own_side or self._whole)
        self.design_side = self.board_side = 1
        self.unknown = False

    def show(self, board_side: int) -> None:
        self.board_side = board_side
        if self._own_side:
            self._own_side.write(board_side)
        self.mirror()

    def mirror(self) -> None:
        if self._whole:
            self._whole.write(self.design_side & self.board_side)


class _Inout(_Line):
    """A line that we pull low ourselves, and pull up if the design has left that out."""

    def __init__(self, link: Link, name: str, heard: Any) -> None:
        super().__init__(name, heard, None, None)
        self._link, self.is_answered = link, True

    def show(self, board_side: int) -> None:
        if board_side != self.board_side:
            self.board_side, signal = board_side, self.heard.signal
            # Icarus tells of one release twice, and cocotb crashes if anything is listening.
            self._link.listen_anew(signal)
            signal.handle.value = Release() if board_side else Force(0)

    def mirror(self) -> None:
        if self.board_side and self.heard.read() == FLOATING:
            self.heard.signal.handle.value = 1  # It lasts until a driver next changes.


class I2cWiring:
    def __init__(
        self, link: Link, scl: Any, sda: Any, *, scl_o: Any, sda_o: Any, scl_i: Any, sda_i: Any
    ) -> None:
        self._link = link
        if any(answer is heard for answer in (scl_o, sda_o, scl_i, sda_i) for heard in (scl, sda)):
            raise InputError("what the board listens to and what it answers on are the same signal")
        self._scl, self._sda = _Line(SCL, scl, scl_o, scl_i), _Line(SDA, sda, sda_o, sda_i)
        if not self._sda.is_answered:
            if cocotb.SIM_NAME.lower().startswith(_NO_FORCE):
                raise InputError(
                    f"{cocotb.SIM_NAME} does not let cocotb pull an inout low. Give your top a "
                    "signal that does it, as in `assign sda = chip_sda ? 1'bz : 1'b0;` or "
                    "`sda <= '0' when chip_sda = '0' else 'H';`, and attach that as sda_o"
                )
            self._sda = _Inout(link, SDA, sda)
            if not self._scl.is_answered:
                self._scl = _Inout(link, SCL, scl)
        self._lines = self._scl, self._sda
        self.inputs = [line.heard.signal for line in self._lines]
        self.outputs = [SDA]
        #: Until both lines have been high, the design has not come out of its reset.
        self._awake = self._in_transfer = False
        self._edges_unheard = 0
        #: We have pulled SDA low on an idle bus, so a low SDA says nothing of the design.
        self._echo = False
        self._turns = Turns()

    def sense(self) -> bool:
        scl, sda = self._scl, self._sda
        was_scl, was_sda = scl.design_side, sda.design_side
        urgent = self._read(scl) | self._read(sda)
        clocked, toggled = scl.design_side != was_scl, sda.design_side != was_sda
        if not self._awake:
            self._awake = bool(scl.design_side & sda.design_side) and not (
                scl.unknown or sda.unknown
            )
            self._edges_unheard += clocked
            if clocked and not self._awake and self._edges_unheard == _MANY_EDGES:
                message = "SCL moves, but SCL and SDA were never both high; 1 must let a line go"
                self._link.warn("I2C", message)
                return True
            return False
        # A change of SDA in the same instant as one of SCL is data, never START or STOP.
        if toggled:
            urgent |= self._sda_moved(is_data=clocked or not scl.design_side)
        if clocked:
            urgent |= self._scl_moved()
        return urgent

    def _sda_moved(self, *, is_data: bool) -> bool:
        level = self._sda.design_side
        time = self._link.drive(SDA, level)
        self._turns.sda_moved(time, is_start=not (is_data or level))
        if is_data:
            return False
        self._in_transfer = not level
        if level or not self._sda.board_side:
            self._turns.lose_count()
        self._link.outputs_stale |= bool(level)
        return bool(level)

    def _scl_moved(self) -> bool:
        level = self._scl.design_side
        time = self._link.drive(SCL, level, order=1 if level else -1)
        self._turns.scl_moved(time, level, self._sda.design_side)
        self._in_transfer |= not level
        return not level and self._turns.chips_may_answer

    def _read(self, line: _Line) -> bool:
        """Return whether there is a warning to give."""
        level, was_unknown = line.heard.read(), line.unknown
        line.unknown = level == UNKNOWN
        if not line.unknown and not (self._echo and line is self._sda):
            line.design_side = int(level != 0)
        elif line.unknown and not self._in_transfer:
            line.design_side = 1
        line.mirror()
        if line.unknown and not was_unknown and self._in_transfer:
            name = line.heard.signal.name
            self._link.warn(
                "I2C", f"{line.name} ({name}) is unknown (x) in the middle of a transfer"
            )
            return True
        return False

    def show(self) -> None:
        for line in self._lines:
            if line.is_answered:
                line.show(int(self._link.port.board_side(line.name) != 0))
        if not self._scl.board_side or not (self._sda.board_side or self._turns.chips_may_answer):
            self._turns.lose_count()  # Something else holds a line, and may hide our edges.
        self._echo = not self._sda.board_side and (self._echo or not self._in_transfer)
