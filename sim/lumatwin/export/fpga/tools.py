"""The YoWASP builds of Yosys and nextpnr. They see only the folder that they run in."""

import json
import re
import sysconfig
from importlib import util
from pathlib import Path
from typing import NamedTuple

from lumatwin_model.pinouts import DelayLimit

from ...errors import ToolError

#: nextpnr leaves out the input and output buffers, and the way from a pin to the clock tree.
#: These round up the UP5K's, in ns.
_PADS, _CLOCK_TREE = 6, 8
_CLOCKS = ["clk", "SCL", "the oscillator"]


def require(package: str) -> Path:
    """The folder of a package of the extra."""
    spec = util.find_spec(package)
    if not spec or not spec.origin:
        raise ToolError(
            f"{package.replace('_', '-')} is not installed; in Lumatwin's checkout run: "
            'pip install ".[fpga]"'
        )
    return Path(spec.origin).parent


def program(name: str, package: str) -> Path:
    """A tool's script, which is there even if its environment is not on PATH."""
    require(package)
    folders = (
        sysconfig.get_path("scripts", scheme)
        for scheme in (sysconfig.get_default_scheme(), "posix_user")
    )
    scripts = [Path(folder, f"yowasp-{name}") for folder in folders]
    return next((script for script in scripts if script.exists()), Path(scripts[0].name))


def _named(net: str) -> str:
    if net == "<async>":
        return "pin"
    if re.search(r"SCL\b|\bscl\b|microwire", net):
        return "SCL"
    return "the oscillator" if "oscillator" in net else "clk"


class Placement(NamedTuple):
    cells: int
    available: int
    #: By clock: the frequency that it reaches, and the one that it needs, in MHz.
    clocks: dict[str, tuple[float, float]]
    #: The longest path in ns, by where it starts and ends: at a clock's flip-flops, or at a `pin`.
    paths: dict[tuple[str, str], float]

    @classmethod
    def read(cls, report: Path, cell: str) -> "Placement":
        """From what nextpnr writes with --report."""
        found = json.loads(report.read_text(encoding="utf-8"))
        usage = found["utilization"][cell]
        # Of several clocks with one name, the slowest is kept.
        nets = sorted(found["fmax"].items(), key=lambda item: -item[1]["achieved"])
        speeds = {_named(net): (fmax["achieved"], fmax["constraint"]) for net, fmax in nets}
        paths: dict[tuple[str, str], float] = {}
        for path in found["critical_paths"]:
            ends = _named(path["from"]), _named(path["to"])
            paths[ends] = max(paths.get(ends, 0), sum(step["delay"] for step in path["path"]))
        clocks = {name: speeds[name] for name in _CLOCKS if name in speeds}
        return cls(usage["used"], usage["available"], clocks, paths)

    def pin_to_pin(self, limit: DelayLimit) -> float | None:
        """An upper bound in ns: the longest paths of each kind, and an allowance for the pads.

        None if there is no such path, because a tied pin has turned that logic off.
        """
        if limit.sampled and "clk" in self.clocks:
            ways, more = [("pin", "clk"), ("clk", "pin")], 1000 / self.clocks["clk"][1]
        elif limit.inputs[0] == "SCL":
            ways, more = [("SCL", "pin")], _CLOCK_TREE
        else:
            ways, more = [("pin", "pin")], 0
        if not all(way in self.paths for way in ways):
            return None
        return sum(self.paths[way] for way in ways) + more + _PADS

    @property
    def meets_timing(self) -> bool:
        return all(achieved >= needed for achieved, needed in self.clocks.values())
