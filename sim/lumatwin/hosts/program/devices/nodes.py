"""The character devices: their files, and the tree that stands in for parts of /dev and /sys."""

import errno
import fcntl
import os
import re
import signal
import struct
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ....errors import os_error
from ..server import Request, WithFile

I2C_MAJOR, SPI_MAJOR = 89, 153
#: Under /sys, the parent of all our devices.
PLATFORM = "devices/platform/lumatwin"

# As `struct nodes` and `struct node` in shim/node.c and shim/node.h.
_TABLE, _NODE = struct.Struct("=Q2I"), struct.Struct("=32s2I2Q")
_SEALS = fcntl.F_SEAL_SEAL | fcntl.F_SEAL_SHRINK | fcntl.F_SEAL_GROW | fcntl.F_SEAL_WRITE


@dataclass(frozen=True)
class Node:
    """One entry of /dev. All other paths here are relative to /sys."""

    name: str
    major: int
    minor: int
    #: The folder that holds its own, such as `PLATFORM`.
    parent: str
    #: Such as "class/spidev" or "bus/gpio". It is listed there, and in dev/char.
    subsystem: str
    #: Any more files with their text, and links with their targets.
    files: Mapping[str, str] = field(default_factory=dict)
    links: Mapping[str, str] = field(default_factory=dict)
    #: Called when it is opened while nobody else has it open.
    on_first_open: Callable[[], None] | None = None


class Nodes:
    """Each is an empty, sealed memfd, which the program opens anew through /proc.

    So locks, open modes and poll are the kernel's own, and a write that gets past the shim fails.
    """

    def __init__(self, nodes: Sequence[Node], folder: Path) -> None:
        self._nodes = {node.name: node for node in nodes}
        self._files: dict[str, int] = {}
        self._sysfs = folder / "root/sys"
        (folder / "root/dev").mkdir(parents=True)
        table = _TABLE.pack(Path("/dev").stat().st_dev, _machines_gpio_major(), len(nodes))
        for node in nodes:
            self._files[node.name] = file = _sealed_file(node.name)
            status = os.fstat(file)
            identity = status.st_dev, status.st_ino
            table += _NODE.pack(node.name.encode(), node.major, node.minor, *identity)
            (folder / "root/dev" / node.name).touch(0o660)
        (folder / "nodes").write_bytes(table)

    def close(self) -> None:
        while self._files:
            os.close(self._files.popitem()[1])

    def open(self, request: Request) -> WithFile:
        if (node := self._nodes.get(request.data.decode(errors="replace"))) is None:
            raise os_error(errno.ENODEV, "no such node")
        if node.on_first_open and not self.is_open(node.name):
            node.on_first_open()
        # Closing any other kind of descriptor would cost the program its locks.
        return WithFile(b"", os.open(f"/proc/self/fd/{self._files[node.name]}", os.O_PATH))

    def make_sysfs(self, request: Request) -> bytes:
        """Few programs look there, and its many folders can take 0.1 s to remove from a disk."""
        if not self._sysfs.exists():
            for node in self._nodes.values():
                _describe(node, self._sysfs)
        return b""

    def is_open(self, name: str) -> bool:
        """The kernel grants a lease only on a file that nobody else has open."""
        file = self._files[name]
        try:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # SIGIO would end this process.
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        except OSError:
            return True
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        return False


def _sealed_file(name: str) -> int:
    with os.fdopen(
        os.memfd_create(f"lumatwin:/dev/{name}", os.MFD_ALLOW_SEALING | os.MFD_CLOEXEC)
    ) as file:
        fcntl.fcntl(file, fcntl.F_ADD_SEALS, _SEALS)
        return os.open(f"/proc/self/fd/{file.fileno()}", os.O_RDONLY)


def _describe(node: Node, sysfs: Path) -> None:
    own, number = f"{node.parent}/{node.name}", f"{node.major}:{node.minor}"
    listing = f"{node.subsystem}/devices" if node.subsystem.startswith("bus/") else node.subsystem
    files = {
        f"{own}/dev": number,
        f"{own}/uevent": f"MAJOR={node.major}\nMINOR={node.minor}\nDEVNAME={node.name}",
    }
    links = {
        f"{listing}/{node.name}": own,
        f"dev/char/{number}": own,
        f"{own}/subsystem": node.subsystem,
    }
    for name, text in {**files, **node.files}.items():
        (path := sysfs / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n", encoding="utf-8")
    for name, target in {**links, **node.links}.items():
        (path := sysfs / name).parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to("../" * name.count("/") + target)


def _machines_gpio_major() -> int:
    """Unlike those of I2C and SPI, it is chosen at boot."""
    with suppress(OSError):
        listed = Path("/proc/devices").read_text(encoding="utf-8")
        if found := re.search(r"^ *(\d+) gpiochip$", listed, re.MULTILINE):
            return int(found[1])
    return 0
