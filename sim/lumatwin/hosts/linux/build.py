"""All that a guest is made of: the kernel, its modules, and our two small programs."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...toolchain.cache import cached, run_tool
from ...toolchain.linux import Kernel, check_module_folder
from ..process import StrPath

_HERE = Path(__file__).parent


class Image:
    def __init__(self, kernel: StrPath | None, modules: Sequence[StrPath]) -> None:
        if isinstance(modules, str | os.PathLike):
            raise InputError(f"give the modules as a list, such as [{os.fspath(modules)!r}]")
        self._folders = [Path(folder) for folder in modules]
        for folder in self._folders:
            check_module_folder(folder)
        self.kernel = Kernel(None if kernel is None else Path(kernel))

    def build(self) -> None:
        """Once it is in the cache, this only finds it."""
        built = self.kernel.build()
        self.linux, self.kernel_modules = built / "linux", sorted(built.glob("*.ko"))
        [self.bridge] = self.kernel.build_modules(_HERE / "module")
        self.user_modules: list[Path] = []
        for folder in self._folders:
            self.user_modules += self.kernel.build_modules(folder, self.user_modules)
        self.init = _compiled("init.c")
        self.preload = _compiled("xstate.c", "-shared", "-fPIC")


def _compiled(name: str, *flags: str) -> Path:
    source = _HERE / name

    def compile_in(folder: Path) -> None:
        run_tool(["gcc", "-O2", *flags, source, "-o", source.stem], folder)

    return cached("guest", [source.read_text(encoding="utf-8"), *flags], compile_in) / source.stem
