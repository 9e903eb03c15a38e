"""The other end of the shim's requests: each is a connection with one question and one answer."""

import ctypes
import errno
import os
import select
import socket
import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...errors import os_error

_REQUEST, _REPLY = struct.Struct("4i"), struct.Struct("2i")
_FD_SETSIZE = 1024
#: Python's own makes a socket object, which costs as much as the rest of a request.
_accept = ctypes.CDLL(None, use_errno=True).accept4


class WithFile(NamedTuple):
    """A reply that hands a descriptor over to the program. The server closes its own copy."""

    data: bytes
    fd: int


@dataclass(slots=True)
class Request:
    kind: str
    pid: int
    thread_id: int
    data: bytes
    connection: int

    @property
    def sender(self) -> int:
        """The process by its number here, which is not `pid` if it has a namespace of its own."""
        with _as_socket(self.connection) as connection:
            credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        return int(struct.unpack("iII", credentials)[0])


#: Returns the reply, or raises the `OSError` that the program's call is to fail with.
Handler = Callable[[Request], bytes | WithFile]


class Server:
    """Only its owner can enter `folder`, so nobody else can connect."""

    def __init__(self, folder: Path) -> None:
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(folder / "socket"))
        self._listener.listen(socket.SOMAXCONN)
        os.mkfifo(folder / "nudge")
        self._nudges = os.open(folder / "nudge", os.O_RDWR | os.O_NONBLOCK)
        self._files = [self._listener.fileno(), self._nudges]
        #: Whether a thread has posted a deadline. The listener resets it.
        self.nudged = False

    def close(self) -> None:
        self._listener.close()
        os.close(self._nudges)

    def has_request(self) -> bool:
        return self._listener.fileno() in self._readable(0)

    def listen(self, seconds: float) -> Request | None:
        """The next request. It returns early, with none, if a thread posts a deadline."""
        readable = self._readable(seconds)
        if self._nudges in readable:
            self.nudged = bool(os.read(self._nudges, 1 << 16))
        return self._accept() if self._listener.fileno() in readable else None

    def _readable(self, seconds: float) -> list[int]:
        if max(self._files) < _FD_SETSIZE:  # Only select waits for less than a millisecond.
            return select.select(self._files, (), (), seconds)[0]
        poller = select.poll()
        for file in self._files:
            poller.register(file, select.POLLIN)
        return [file for file, _ in poller.poll(seconds * 1000)]

    def _accept(self) -> Request | None:
        if (connection := _accept(self._listener.fileno(), None, None, socket.SOCK_CLOEXEC)) < 0:
            raise os_error(ctypes.get_errno(), "a request of the program")
        try:
            received = os.read(connection, 1 << 12)
            kind, pid, thread_id, length = _REQUEST.unpack_from(received)
            data = received[_REQUEST.size :]
            while len(data) < length and (more := os.read(connection, length - len(data))):
                data += more
            if len(data) == length:
                return Request(chr(kind), pid, thread_id, data, connection)
        except (ConnectionError, struct.error):
            pass  # A client that has been killed is no error of ours.
        os.close(connection)
        return None


def outcome(request: Request, handler: Handler) -> bytes | WithFile | OSError:
    try:
        return handler(request)
    except struct.error:
        return OSError(errno.EINVAL, "a request of the wrong length")
    except OSError as error:
        return error


def answer(request: Request, reply: bytes | WithFile | OSError) -> None:
    try:
        if isinstance(reply, bytes):
            rest = _REPLY.pack(0, len(reply)) + reply
            while rest:
                rest = rest[os.write(request.connection, rest) :]
        elif isinstance(reply, OSError):
            os.write(request.connection, _REPLY.pack(reply.errno or errno.EIO, 0))
        else:
            with _as_socket(request.connection) as connection:
                parts = [_REPLY.pack(0, len(reply.data)), reply.data]
                socket.send_fds(connection, parts, [reply.fd])
    except ConnectionError:
        pass
    finally:
        os.close(request.connection)
        if isinstance(reply, WithFile):
            os.close(reply.fd)


def _as_socket(connection: int) -> socket.socket:
    return socket.fromfd(connection, socket.AF_UNIX, socket.SOCK_STREAM)
