import shutil
from pathlib import Path

from lumatwin_tb.layout import TOPLEVEL

from ..errors import ToolError
from .cache import cached, first_line, run_tool
from .simulation import Simulator


class Icarus(Simulator):
    name = "icarus"

    @staticmethod
    def is_installed() -> bool:
        return all(map(shutil.which, ("iverilog", "vvp")))

    def __init__(self) -> None:
        if not self.is_installed():
            raise ToolError(
                "Icarus Verilog (iverilog) is not on PATH; choose verilator instead, "
                "or on Debian or Ubuntu run: sudo apt-get install iverilog"
            )
        self.version = f"{first_line('iverilog', '-V')}, {shutil.which('iverilog')}"

    def build(self, verilog: str, *, waves: bool) -> list[str]:
        from cocotb_tools.config import lib_entry

        def compile_in(folder: Path) -> None:
            (folder / "harness.v").write_text(verilog, encoding="utf-8")
            run_tool(
                ["iverilog", "-g2005", "-s", TOPLEVEL, "-o", "harness.vvp", "harness.v"], folder
            )

        program = cached(self.name, [self.version, verilog], compile_in) / "harness.vvp"
        # -n makes an interrupt end the run, where it would otherwise open a prompt.
        return ["vvp", "-n", "-m", lib_entry("vpi", "icarus"), str(program), *["+waves"] * waves]
