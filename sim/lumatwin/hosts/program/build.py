"""Compiles the shim, and learns this machine's system calls from the same compiler."""

import re
from functools import cache
from pathlib import Path

from ...toolchain.cache import cached
from ...toolchain.compiler import Compiler

_SHIM = Path(__file__).with_name("shim")
_FLAGS = "-O2", "-shared", "-fPIC", "-fvisibility=hidden", "-fno-delete-null-pointer-checks"


def shim() -> Path:
    compiler = Compiler("running a program on the board")

    def compile_in(folder: Path) -> None:
        # g++ forgets -xc after each file.
        sources = [word for file in sorted(_SHIM.glob("*.c")) for word in ("-xc", str(file))]
        compiler.run(folder, *_FLAGS, *sources, "-Wl,--as-needed", "-ldl", "-o", "shim.so")
        compiler.run(
            folder, "-E", "-dM", "-include", "sys/syscall.h", "-xc", "/dev/null", "-o", "calls"
        )

    inputs = [path.read_text(encoding="utf-8") for path in sorted(_SHIM.glob("*.[ch]"))]
    return cached("shim", [*inputs, *compiler.identity], compile_in) / "shim.so"


@cache
def system_calls() -> dict[str, int]:
    """The number of each, by its name."""
    macros = shim().with_name("calls").read_text(encoding="utf-8")
    found = re.findall(r"^#define __NR(?:3264)?_(\w+) (\d+)$", macros, re.MULTILINE)
    return {name: int(number) for name, number in found}
