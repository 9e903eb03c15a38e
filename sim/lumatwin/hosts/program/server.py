"""Answers the shim's requests, one at a time: a transfer on the bus, or a sleep."""

import errno
import mmap
import os
import select
import socket
import struct
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from lumatwin_model.bus.i2c import Read, Write

from ...errors import os_error
from ...timeline.port import Port

_I2C_M_RD, _I2C_M_DMA_SAFE, _I2C_M_RECV_LEN = 0x0001, 0x0200, 0x0400  # linux/i2c.h
_HEADER = struct.Struct("3H")
#: A sleep is cut into these, so that it ends when the sleeper does.
_NAP_NS = 500_000_000


class Server:
    def __init__(self, listener: socket.socket, clock: mmap.mmap, port: Port) -> None:
        self._listener, self._port, self._i2c = listener, port, port.i2c()
        self._clock = memoryview(clock).cast("Q")
        # Whole seconds, so that the fraction of the date is the same in every run.
        self._clock[1] = (int(time.time()) - port.time_ns // 10**9) * 10**9
        self._show_time()

    @classmethod
    @contextmanager
    def open(cls, folder: Path, port: Port) -> Iterator["Server"]:
        with ExitStack() as stack:
            listener = stack.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(str(folder / "socket"))
            listener.listen(socket.SOMAXCONN)
            (folder / "clock").write_bytes(bytes(16))
            file = stack.enter_context((folder / "clock").open("r+b"))
            server = cls(listener, stack.enter_context(mmap.mmap(file.fileno(), 0)), port)
            stack.callback(server._clock.release)
            yield server

    def close(self) -> None:
        self._listener.close()

    def serve(self, until_readable: int) -> None:
        while (
            until_readable
            not in select.select([self._listener.fileno(), until_readable], [], [])[0]
        ):
            client, _ = self._listener.accept()
            # A client that has been killed is no error of ours.
            with client, suppress(ConnectionError):
                credentials = client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
                if struct.unpack("iII", credentials)[1] == os.geteuid():
                    self._answer(client, until_readable)

    def _answer(self, client: socket.socket, until_readable: int) -> None:
        request = b"".join(iter(lambda: client.recv(1 << 16), b""))
        reply = b"\0"
        try:
            if request[:1] == b"S":
                self._sleep(struct.unpack_from("q", request, 1)[0], client, until_readable)
            else:
                reply += self._transfer(request[1:])
        except struct.error:
            reply = bytes([errno.EINVAL])
        except OSError as error:
            reply = bytes([error.errno or errno.EIO])
        self._show_time()
        client.sendall(reply)

    def _transfer(self, request: bytes) -> bytes:
        if not (messages := [*_messages(request)]):
            raise os_error(errno.EINVAL, "no messages")
        if (reply := self._i2c.transfer(*messages)).error:
            raise reply.error
        return b"".join(reply.data)

    def _sleep(self, until: int, client: socket.socket, until_readable: int) -> None:
        watch = select.poll()
        watch.register(client, select.POLLHUP)
        watch.register(until_readable, select.POLLIN)
        while (left := until - self._port.time_ns) > 0 and not watch.poll(0):
            self._port.wait(min(left, _NAP_NS))

    def _show_time(self) -> None:
        self._clock[0] = self._port.time_ns


def _messages(request: bytes) -> Iterator[Write | Read]:
    offset = 0
    while offset < len(request):
        address, flags, length = _HEADER.unpack_from(request, offset)
        offset += _HEADER.size
        if flags & ~(_I2C_M_RD | _I2C_M_RECV_LEN | _I2C_M_DMA_SAFE):
            raise os_error(errno.EOPNOTSUPP, f"the flags {flags:#06x}")
        if flags & _I2C_M_RD:
            yield Read(address, None if flags & _I2C_M_RECV_LEN else length)
        else:
            yield Write(address, request[offset : offset + length])
            offset += length
