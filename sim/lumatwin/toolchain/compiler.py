import os
import shlex
import shutil
from pathlib import Path

from ..errors import ToolError
from .cache import run_tool


class Compiler:
    """The C++ compiler, which also compiles our C."""

    def __init__(self, needed_by: str) -> None:
        self._command = shlex.split(os.environ.get("CXX", "")) or ["g++"]
        if (program := shutil.which(self._command[0])) is None:
            raise ToolError(
                f"{needed_by} needs a C++ compiler, and {self._command[0]} was not found; "
                "on Debian or Ubuntu run: sudo apt-get install g++"
            )
        # Its file tells one version from another, with no need to start it.
        file = Path(program).resolve()
        self.identity = [*self._command, file.name, str(file.stat().st_size)]

    def run(self, folder: Path, *arguments: str | Path) -> None:
        run_tool([*self._command, "-pthread", *arguments], folder)
