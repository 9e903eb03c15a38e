"""One name for each wire of a module, out of the many that Amaranth has for it."""

from collections import defaultdict
from itertools import count

from amaranth.hdl import _nir as nir

#: Of the words that SystemVerilog reserves, those that our signals are called.
_KEYWORDS = "do", "wait"
_VAGUE = {"i", "o"}


class Names:
    def __init__(self, netlist: nir.Netlist, module: nir.Module) -> None:
        self._taken = {unnumbered(netlist.modules[child].name[-1]) for child in module.submodules}
        self._aliases: dict[nir.Value, list[str]] = defaultdict(list)
        self._meanings: dict[str, set[nir.Value]] = defaultdict(set)
        for signal, numbered in module.signal_names.items():
            if name := unnumbered(numbered):
                self._aliases[netlist.signals[signal]].append(name)
                self._meanings[name].add(netlist.signals[signal])

    @property
    def named_values(self) -> list[nir.Value]:
        return [value for value, names in self._aliases.items() if set(names) - _VAGUE]

    def first(self, value: nir.Value) -> str | None:
        return next(iter(self._aliases.get(value, ())), None)

    def clearest(self, value: nir.Value, *, other_than: str = "") -> str | None:
        """One that means nothing else here, and is not vague."""
        for name in self._aliases.get(value, ()):
            if len(self._meanings[name]) == 1 and name not in (*_VAGUE, other_than):
                return name
        return None

    def take(self, wish: str) -> str:
        """That name, or with a number if it is taken, as Verilog writes it."""
        names = (f"{wish}_{number}" if number > 1 else wish for number in count(1))
        name = next(name for name in names if name not in self._taken)
        self._taken.add(name)
        return f"\\{name} " if name in _KEYWORDS else name


def unnumbered(name: str) -> str:
    """Without what Amaranth adds to tell names apart."""
    return name.partition("$")[0]


def plain(name: str) -> str:
    return name.strip("\\ ")
