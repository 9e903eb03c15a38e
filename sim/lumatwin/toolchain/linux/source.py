"""Finds a kernel's source, and unpacks it if it is an archive."""

import os
import platform
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError, ToolError
from ..cache import cached, run_tool

_PACKAGES = Path("/usr/src")
#: Each tool with its Debian package.
_TOOLS = {"make": "make", "gcc": "gcc", "flex": "flex", "bison": "bison", "bc": "bc"}
_UNPACKERS = {".xz": {"xz": "xz-utils"}, ".bz2": {"bzip2": "bzip2"}}
_OLDEST = 6, 1
#: Two thirds of the tree, which the build never reads. Their Kconfig files stay, since it does.
_UNUSED = (
    *(f"*/drivers/{name}/*.[ch]" for name in ("gpu", "net/*", "media", "scsi", "staging")),
    *(f"*/Documentation/*.{suffix}" for suffix in ("rst", "txt", "yaml")),
    "*/sound/*/*.[ch]",
    "*/boot/dts",
    "*/tools/perf",
    "*/tools/testing",
)


@dataclass(frozen=True)
class Source:
    #: A tree or an archive.
    path: Path
    #: It changes whenever the source does.
    identity: str

    def tree(self) -> Path:
        if self.path.is_dir():
            return self.path
        return cached("linux-source", [self.identity], self._unpack)

    def _unpack(self, folder: Path) -> None:
        left_out = [f"--exclude={pattern}" for pattern in _UNUSED]
        options = "--strip-components=1", "--no-same-owner", *left_out
        run_tool(["tar", "-xf", self.path, *options], folder)
        _check_tree(folder, self.path)


def find_source(named: Path | None) -> Source:
    """The tree or archive that the user has named, or else that of the distribution's package."""
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise ToolError(
            "User-Mode Linux runs only on Linux for x86-64, and this machine is "
            f"{platform.system()} on {platform.machine()}"
        )
    path = named.resolve() if named else _packaged()
    if named and not named.exists():
        raise InputError(f"{named}: there is no such kernel tree or archive")
    tools = _TOOLS | _UNPACKERS.get(path.suffix if path else "", {})
    missing = [package for tool, package in tools.items() if not shutil.which(tool)]
    if path is None or missing:
        packages = " ".join(["linux-source"] * (path is None) + missing)
        raise ToolError(
            "building the kernel needs more packages; on Debian or Ubuntu run: "
            f"sudo apt-get install {packages}"
        )
    if not path.is_dir():
        return Source(path, _stamp(path))
    _check_tree(path, path)
    if (path / ".config").exists() or (path / "include/config").exists():
        raise InputError(
            f"{named}: a kernel has been configured in this tree, so Kbuild will not build it "
            "elsewhere; name a clean copy, such as a git worktree, or run `make mrproper` in it"
        )
    return Source(path, "\n".join(map(_stamp, visible_files(path))))


def visible_files(folder: Path) -> list[str]:
    """All files under a folder, in order, but for hidden ones such as those in .git."""
    found: list[str] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] != "."]
        found += [f"{parent}/{name}" for name in names if name[0] != "."]
    return sorted(found)


def _stamp(file: str | Path) -> str:
    status = os.lstat(file)
    return f"{file} {status.st_size} {status.st_mtime_ns}"


def _packaged() -> Path | None:
    """The newest, if several are installed."""
    archives = [path.resolve() for path in _PACKAGES.glob("linux-source-*.tar.*") if path.exists()]
    return max(archives, key=lambda path: [*map(int, re.findall(r"\d+", path.name))], default=None)


def _check_tree(tree: Path, origin: Path) -> None:
    if not (tree / "arch/um/Kconfig").is_file() or not (tree / "Makefile").is_file():
        raise InputError(f"{origin} is not the whole source of Linux: it has no arch/um")
    makefile = (tree / "Makefile").read_text(encoding="utf-8", errors="replace")
    version = tuple(map(int, re.findall(r"^(?:VERSION|PATCHLEVEL) = (\d+)", makefile, re.M)))
    if version < _OLDEST:
        raise InputError(
            f"{origin} is Linux {'.'.join(map(str, version))}; name a tree of 6.1 or newer"
        )
