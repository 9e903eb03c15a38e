"""/dev/i2c-N. shim/i2c.c turns each call into messages."""

import struct
from collections.abc import Callable

from ....timeline.port import Port
from ... import i2c_messages
from ..server import Request
from .nodes import I2C_MAJOR, PLATFORM, Node

_ADAPTER_NAME = "Lumatwin I2C adapter"


class I2cDevice:
    def __init__(self, port: Port, bus: int, before_transfer: Callable[[], None]) -> None:
        self._i2c, self._before_transfer = port.i2c(), before_transfer
        name = f"i2c-{bus}"
        adapter = f"{PLATFORM}/{name}"
        own = f"{adapter}/i2c-dev/{name}"
        self.node = Node(
            name,
            I2C_MAJOR,
            bus,
            parent=f"{adapter}/i2c-dev",
            subsystem="class/i2c-dev",
            files={
                f"{adapter}/name": _ADAPTER_NAME,
                f"{own}/name": _ADAPTER_NAME,
                "module/i2c_dev/initstate": "live",
            },
            links={
                f"bus/i2c/devices/{name}": adapter,
                f"class/i2c-adapter/{name}": adapter,
                f"{adapter}/subsystem": "bus/i2c",
                f"{own}/device": adapter,
            },
        )

    def functions(self, request: Request) -> bytes:
        return struct.pack("L", i2c_messages.FUNCTIONS)

    def transfer(self, request: Request) -> bytes:
        self._before_transfer()
        return b"".join(i2c_messages.transfer(self._i2c, i2c_messages.unpack(request.data)))
