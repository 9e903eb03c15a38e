"""The board as the devices of a Linux machine."""

from pathlib import Path

from ....timeline.port import Port
from ..server import Handler
from .gpio import GpioChip
from .i2c import I2cDevice
from .nodes import Nodes
from .spi import SpiBus


class Devices:
    def __init__(self, port: Port, bus: int, folder: Path) -> None:
        self._spi = spi = SpiBus(port)
        i2c = I2cDevice(port, bus, before_transfer=spi.yield_to_i2c)
        self._gpio = gpio = GpioChip(port)
        self._nodes = Nodes([i2c.node, *spi.nodes, gpio.node], folder)
        #: By their kinds, the requests that take no board time, and are answered at once.
        self.questions: dict[str, Handler] = {
            "O": self._nodes.open,
            "Y": self._nodes.make_sysfs,
            "A": i2c.functions,
            "g": gpio.ioctl,
        }
        #: Those that touch the pins. Each waits for its turn.
        self.traffic: dict[str, Handler] = {
            "I": i2c.transfer,
            "U": spi.setting,
            "M": spi.message,
            "G": gpio.ioctl,
        }

    def close(self) -> None:
        """Give up all descriptors. The pins stay as they are, but for idle SPI clocks."""
        self._gpio.close()
        self._nodes.close()
        self._spi.close()

    def next_event(self, within_ns: int) -> int | None:
        """How long until `deliver` may have something, or None if the program watches no pin."""
        return self._gpio.next_event(within_ns)

    def deliver(self) -> None:
        """Tell the program of the edges that it watches for. Called whenever time has moved."""
        self._gpio.deliver()
