"""A built harness, and how to start it under cocotb.

This follows cocotb's interface for custom flows. Its own runner builds with make, which refuses
folders with spaces in their names, and cannot hand a socket to the simulator.
"""

import os
import pickle
import subprocess
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from find_libpython import find_libpython

from lumatwin_model.part import Chip, Part
from lumatwin_tb.layout import CHIPS_VARIABLE, TOPLEVEL

from ..errors import ToolError
from .design import Design, Source

LOG = "simulator.log"
RESULTS = "cocotb.xml"
_FOREIGN = ("COCOTB_", "GPI_", "PYTEST_")


class Simulator(ABC):
    """Making one finds the tools, and raises `ToolError` if any is missing."""

    name: str
    version: str

    @abstractmethod
    def read(self, design: Design) -> Source:
        """Elaborate a user's design, or raise an `InputError` with the simulator's complaints."""

    @abstractmethod
    def build(
        self, verilog: str, *, waves: bool, top: str = TOPLEVEL, design: Design | None = None
    ) -> list[str]:
        """Compile the harness, and return the command that runs it.

        With `waves`, that command writes every signal to waves.vcd in its working folder.
        If the Verilog holds a user's `design`, it is read in that one's language.
        """

    def variables(self) -> dict[str, str]:
        return {}


def libpython() -> str:
    path: str | None = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if path is None:
        major, minor = sys.version_info[:2]
        raise ToolError(
            "cocotb needs Python's shared library, which was not found; "
            f"on Debian or Ubuntu run: sudo apt-get install libpython{major}.{minor}"
        )
    return path


@dataclass(frozen=True)
class Simulation:
    chips: Sequence[Chip]
    command: list[str]
    variables: dict[str, str]

    @classmethod
    def build(
        cls,
        simulator: Simulator,
        chips: Sequence[Chip],
        *,
        top: Callable[[Part, int], str] | None = None,
        waves: bool = False,
    ) -> Self:
        """`top` makes the Verilog of a part's top at a clock, if the harness is to hold tops."""
        from lumatwin_tb.harness import harness  # Amaranth takes a while to import.

        return cls.of(simulator, harness(chips, top), chips, waves=waves)

    @classmethod
    def of(
        cls,
        simulator: Simulator,
        verilog: str,
        chips: Sequence[Chip] = (),
        *,
        waves: bool = False,
        top: str = TOPLEVEL,
        design: Design | None = None,
    ) -> Self:
        """Any Verilog, whose outermost module is `top`."""
        from cocotb_tools.config import pygpi_entry_point

        variables = {
            "GPI_USERS": f"{libpython()};{pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
            "PYTHONIOENCODING": "utf-8",
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",  # cocotb borrows only pytest's assertions.
            "TOPLEVEL_LANG": "verilog",
            "COCOTB_TOPLEVEL": top,
            "COCOTB_RESULTS_FILE": RESULTS,
            "COCOTB_REWRITE_ASSERTION_FILES": "",
            **simulator.variables(),
        }
        return cls(chips, simulator.build(verilog, waves=waves, top=top, design=design), variables)

    def start(
        self,
        module: str,
        folder: Path,
        *,
        log: Path,
        variables: Mapping[str, str],
        plusargs: Sequence[str] = (),
        pass_fds: Sequence[int] = (),
    ) -> subprocess.Popen[bytes]:
        """Start the cocotb tests of `module`, in `folder`."""
        (folder / "chips.pickle").write_bytes(pickle.dumps(self.chips))
        inherited = {
            key: value for key, value in os.environ.items() if not key.startswith(_FOREIGN)
        }
        ours = {"COCOTB_TEST_MODULES": module, CHIPS_VARIABLE: "chips.pickle"}
        with log.open("wb") as file:
            return subprocess.Popen(
                [*self.command, *plusargs],
                cwd=folder,
                env={**inherited, **self.variables, **ours, **variables},
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                pass_fds=pass_fds,
            )
