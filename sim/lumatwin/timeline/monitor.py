"""Follows what the hosts do on SCL and SDA, to tell where each I2C byte begins."""

from collections.abc import Sequence
from enum import Enum, auto

from lumatwin_model.bus.wires import SCL, SDA
from lumatwin_model.part import Chip

_CLOCKS_IN_A_BYTE = 9


class Edge(Enum):
    RISE = auto()
    #: The fall of SCL after a START or an acknowledge. A byte may follow, or a STOP or START.
    BEFORE_BYTE = auto()
    #: The fall that ends a byte's first bit. Only now is it certain that this is a byte.
    AFTER_FIRST_BIT = auto()


class HostMonitor:
    """It sees the hosts' side of the lines alone, and nothing that the chips answer."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        self._chips = [chip for chip in chips if chip.pinout.i2c]
        self._selects = {c.net(c.pinout.microwire.select) for c in chips if c.pinout.microwire}
        #: The level of each net that can move a line.
        self.levels = {SCL: 1, SDA: 1}
        for chip in self._chips:
            for signal, value in chip.initial_inputs.items():
                if signal in chip.pinout.bus_signals or chip.net(signal) in self._selects:
                    self.levels[chip.net(signal)] = value
        #: For each line, the nets that pull it low now: its own, and its pin on each chip.
        self.nets = self._nets_on_the_bus()
        self.lines = {SCL: 1, SDA: 1}
        #: Since the START; None while the bus is idle.
        self._clocks: int | None = None
        self._reading = False

    @property
    def at_address(self) -> bool:
        return self._clocks is not None and self._clocks < _CLOCKS_IN_A_BYTE

    @property
    def host_is_sending(self) -> bool:
        return self.at_address or not self._reading

    def drive(self, net: str, level: int) -> Edge | None:
        """Take a host's change of one of the nets in `levels`."""
        levels, lines = self.levels, self.lines
        levels[net] = level
        if net in self._selects:
            self.nets = self._nets_on_the_bus()
        scl = min(map(levels.__getitem__, self.nets[SCL]))
        sda = min(map(levels.__getitem__, self.nets[SDA]))
        clocked, toggled = scl != lines[SCL], sda != lines[SDA]
        lines[SCL], lines[SDA] = scl, sda
        if clocked:
            return self._rose(sda) if scl else self._fell()
        if toggled and scl:
            self._clocks = None if sda else 0
        return None

    def _rose(self, sda: int) -> Edge:
        if self._clocks is not None:
            self._clocks += 1
            if self._clocks == 8:
                self._reading = bool(sda)
        return Edge.RISE

    def _fell(self) -> Edge | None:
        if self._clocks is None or (bit := self._clocks % _CLOCKS_IN_A_BYTE) > 1:
            return None
        return Edge.AFTER_FIRST_BIT if bit else Edge.BEFORE_BYTE

    def _nets_on_the_bus(self) -> dict[str, list[str]]:
        nets = {SCL: [SCL], SDA: [SDA]}
        for chip in self._chips:
            i2c, microwire = chip.pinout.i2c, chip.pinout.microwire
            if i2c and not (microwire and self.levels[chip.net(microwire.select)]):
                nets[SCL].append(chip.net(str(i2c.scl.input)))
                nets[SDA].append(chip.net(str(i2c.sda.input)))
        return nets
