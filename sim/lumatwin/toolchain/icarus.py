import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from lumatwin_tb.layout import TOPLEVEL

from ..errors import ToolError
from .cache import cached, first_line, run_tool
from .design import TIMESCALE, Design, Source, TopPort, run_front_end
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

    def read(self, design: Design) -> Source:
        with TemporaryDirectory() as name:
            folder, command = Path(name), ["iverilog", _language(design), "-grelative-include"]
            run_front_end(self.name, design, [*command, "-s", design.top, "-o", "top.vvp"], folder)
            run_front_end(self.name, design, [*command, "-E", "-o", "all.v"], folder)
            program, text = (
                (folder / file).read_text(encoding="utf-8", errors="replace")
                for file in ("top.vvp", "all.v")
            )
        # The root is the one module whose scope names no parent.
        [root] = re.findall(r'\.scope module, ".*" \d+ \d+;\n((?: +\..*\n)*)', program)
        ports = re.findall(r'\.port_info \d+ /(\w+) (\d+) "(.*)"', root)
        return Source(
            f"`timescale {TIMESCALE}\n{text}",
            {name: TopPort(direction.lower(), int(width)) for direction, width, name in ports},
        )

    def build(
        self, verilog: str, *, waves: bool, top: str = TOPLEVEL, design: Design | None = None
    ) -> list[str]:
        from cocotb_tools.config import lib_entry

        options = [_language(design), "-s", top]

        def compile_in(folder: Path) -> None:
            (folder / "harness.v").write_text(verilog, encoding="utf-8")
            run_tool(["iverilog", *options, "-o", "harness.vvp", "harness.v"], folder)

        program = cached(self.name, [self.version, *options, verilog], compile_in) / "harness.vvp"
        # -n makes an interrupt end the run, where it would otherwise open a prompt.
        return ["vvp", "-n", "-m", lib_entry("vpi", "icarus"), str(program), *["+waves"] * waves]


def _language(design: Design | None) -> str:
    return "-g2012" if design and design.systemverilog else "-g2005"
