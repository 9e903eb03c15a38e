"""Builds User-Mode Linux, and modules for it, into the cache."""

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...errors import InputError, ToolError
from ..cache import cache_folder, cached, first_line
from .kbuild import Kbuild, kbuild
from .source import find_source, visible_files

_CONFIG = Path(__file__).with_name("kernel.config")
#: About how many files a whole build compiles.
_FILES = 533
_MODULE_SOURCE = re.compile(r"Kbuild|Makefile|.*(?<!\.mod)\.(c|h|S|inc|mk)")


class Kernel:
    def __init__(self, source: Path | None) -> None:
        """Without a `source`, a tree or an archive, it is that of the distribution's package."""
        if not re.fullmatch(r"[\w/.+@-]+", str(cache_folder())):
            raise ToolError(
                f"Kbuild cannot work in {cache_folder()}; set LUMATWIN_CACHE to a folder with no "
                "spaces or special characters in its path"
            )
        self._source = find_source(source)
        self._config = _CONFIG.read_text(encoding="utf-8")
        self._settings = self._config, first_line("gcc", "--version")
        self._log: Path | None = None

    def progress(self) -> float:
        """The share of the kernel that has been compiled. Another thread may ask."""
        with suppress(OSError):
            return min(self._log.read_bytes().count(b"\n  CC ") / _FILES, 0.99) if self._log else 0
        return 0.99  # The log has moved with the finished kernel, and the modules are left.

    def build(self) -> Path:
        """The folder that has the program `linux` and the kernel's own modules."""
        return cached("linux", [self._source.identity, *self._settings], self._build_in)

    def build_modules(self, folder: Path, earlier: Sequence[Path] = ()) -> list[Path]:
        """The modules of an out-of-tree folder, in its order. They may use `earlier` modules."""
        sources = _module_sources(folder)
        symbols = " ".join(sorted({f"{_home(module)}/Module.symvers" for module in earlier}))

        def build_in(copy: Path) -> None:
            for name, content in sources.items():
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                (copy / name).write_bytes(content)
            with self._kbuild() as build:
                if not (build.objects / "Module.symvers").exists():  # The cache has been pruned.
                    self._make_kernel(build, copy / "kernel.log")
                arguments = f"M={copy}", f"KBUILD_EXTRA_SYMBOLS={symbols}", "modules"
                failure = build.make(*arguments, log=copy / "build.log")
            if failure:
                errors = failure.replace(f"{copy}/", f"{folder}/")
                raise InputError(f"{folder} does not build; see {copy}/build.log\n{errors}")
            order = (copy / "modules.order").read_text(encoding="utf-8").replace(f"{copy}/", "")
            if not order.split():
                raise InputError(f"{folder} builds no module; its Kbuild needs `obj-m += NAME.o`")
            (copy / "modules.order").write_text(order, encoding="utf-8")

        built = cached("module", [self.build().name, symbols, repr(sources)], build_in)
        names = (built / "modules.order").read_text(encoding="utf-8").split()
        return [(built / name).with_suffix(".ko") for name in names]

    def _build_in(self, folder: Path) -> None:
        self._log = folder / "build.log"
        with self._kbuild() as build:
            self._make_kernel(build, self._log)
            for product in build.objects / "linux", *build.objects.rglob("*.ko"):
                shutil.copy(product, folder)

    def _make_kernel(self, build: Kbuild, log: Path) -> None:
        config = build.objects / "lumatwin.config"  # Our own path may have a space in it.
        config.write_text(self._config, encoding="utf-8")
        for arguments in [f"KCONFIG_ALLCONFIG={config}", "allnoconfig"], ["linux", "modules"]:
            if failure := build.make(*arguments, log=log):
                raise ToolError(f"the kernel does not build; see {log}\n{failure}")

    @contextmanager
    def _kbuild(self) -> Iterator[Kbuild]:
        """A tree keeps its objects, so that an edit to it rebuilds only what it touches."""
        tree = self._source.tree()
        objects = cached("linux-objects", [str(tree), *self._settings], lambda _: None)
        with kbuild(tree, objects) as build:
            yield build


def check_module_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder}: a module is given as the folder of its source")
    if not any((folder / name).is_file() for name in ("Kbuild", "Makefile")):
        raise InputError(f"{folder} has no Kbuild or Makefile; write one with `obj-m += NAME.o`")


def _module_sources(folder: Path) -> dict[str, bytes]:
    """They are built in a copy, so that the user's folder stays clean."""
    check_module_folder(folder)
    files = [file for file in map(Path, visible_files(folder)) if file.is_file()]
    return {
        str(file.relative_to(folder)): file.read_bytes()
        for file in files
        if _MODULE_SOURCE.fullmatch(file.name)
    }


def _home(module: Path) -> Path:
    return next(folder for folder in module.parents if folder.parent == cache_folder())
