"""The modules of a design. A wire, a port or a module is written only once something reads it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

from amaranth.hdl import _nir as nir
from amaranth.lib import cdc

from .expressions import Expressions, States
from .names import Names, plain, unnumbered
from .processes import Processes, indented, outputs
from .unknowns import Input, guards

_COLUMNS = 100


@dataclass(eq=False)
class Wire:
    name: str
    nets: nir.Value
    #: `input`, `output`, or none.
    port: str = ""
    is_register: bool = False
    #: Gives the right side of its `assign`, if it has one.
    assigned: Callable[[], object] | None = None
    read: set[int] = field(default_factory=set)

    def bits(self, nets: nir.Value) -> range:
        return range(low := self.nets.index(nets[0]), low + len(nets))

    def select(self, nets: nir.Value) -> str:
        if nets == self.nets:
            return self.name
        low, high = self.bits(nets)[0], self.bits(nets)[-1]
        return f"{self.name}[{low}]" if low == high else f"{self.name}[{high}:{low}]"


class ModuleWriter:
    def __init__(self, netlist: nir.Netlist, index: int, parent: "ModuleWriter | None") -> None:
        self._netlist, self._module, self._parent = netlist, netlist.modules[index], parent
        self.name = "_".join(map(unnumbered, self._module.name))
        self.instance = unnumbered(self._module.name[-1])
        self._names = Names(netlist, self._module)
        self._expressions = Expressions(netlist, self)
        self._processes = Processes(netlist, self, self._expressions)
        self._children = [ModuleWriter(netlist, child, self) for child in self._module.submodules]
        self._wires: list[Wire] = []
        self._by_nets: dict[nir.Value, Wire] = {}
        #: Each output port that the parent reads, with the parent's wire.
        self._outputs: list[tuple[Wire, Wire]] = []
        self._states: dict[nir.Value, States] = {}
        self._tables: dict[nir.Value, str] = {}
        #: For each net that has a wire if it is read: all the nets of that, and how to make it.
        self._makers: dict[nir.Net, tuple[nir.Value, Callable[[], Wire]]] = {}
        self._name_top_ports()
        self._offer_wires(index)

    def _name_top_ports(self) -> None:
        """Only the top's names are promised, so they get the first pick."""

    def _ports(self, flow: nir.ModuleNetFlow) -> list[nir.Value]:
        return [nets for nets, each in self._module.ports.values() if each == flow]

    def _offer_wires(self, index: int) -> None:
        def offer(nets: nir.Value, make: Callable[..., Wire], *arguments: object) -> None:
            if self._makers.keys().isdisjoint(nets):
                self._makers |= dict.fromkeys(nets, (nets, partial(make, nets, *arguments)))

        cells = self._netlist.cells
        for nets in self._ports(nir.ModuleNetFlow.Input):
            offer(nets, self._input)
        for child in self._children:
            for nets in child._ports(nir.ModuleNetFlow.Output):
                offer(nets, self._from_child, child)
        for number in self._module.cells:
            if isinstance(cells[number], nir.FlipFlop):
                nets = outputs(number, len(cells[number].data))
                offer(nets, self._register, self._names.take(self._names.first(nets) or "stored"))
        for nets in self._names.named_values:
            if nets and nets[0].is_cell and nets == tuple(range(nets[0], nets[0] + len(nets))):
                offer(nets, self._logic)

    def _add(self, wire: Wire) -> Wire:
        self._wires.append(wire)
        return wire

    def _wish(self, nets: nir.Value) -> str | None:
        return self._names.clearest(nets) or self._names.first(nets)

    def _input(self, nets: nir.Value) -> Wire:
        assert self._parent
        wish = self._parent.name_for(nets)
        if wish != "clk":  # Each domain has a name of its own for the one clock.
            wish = self._names.clearest(nets) or wish
        return self._add(Wire(self._names.take(wish), nets, "input"))

    def name_for(self, nets: nir.Value) -> str:
        """What a submodule may call these nets, if it has no name of its own for them."""
        if self.wire_of(nets[0]):
            return plain(self._wire(nets[0]).name)
        return self._wish(nets) or "term"

    def _from_child(self, nets: nir.Value, child: "ModuleWriter") -> Wire:
        port = child._output(nets)
        inner = plain(port.name)
        speaks = "__" in inner or nets in self._ports(nir.ModuleNetFlow.Output)
        wish = self._names.clearest(nets, other_than="" if speaks else inner)
        wire = self._add(Wire(self._names.take(wish or f"{child.instance}_{inner}"), nets))
        child._outputs.append((port, wire))
        return wire

    def _output(self, nets: nir.Value) -> Wire:
        if self.wire_of(nets[0]) == nets:
            wire = self._wire(nets[0])
        else:
            name = self._names.take(self._wish(nets) or self.name_for(nets) + "_bits")
            wire = self._add(Wire(name, nets, assigned=partial(self._expressions.of, nets)))
        wire.port = "output"
        return wire

    def _register(self, nets: nir.Value, name: str) -> Wire:
        for signal in self._module.signal_names:
            variants = self._netlist.signal_fields[signal][()].enum_variants
            if variants and self._netlist.signals[signal] == nets:
                self._states[nets] = {n: f"{name}_{state}".upper() for n, state in variants.items()}
        return self._add(Wire(name, nets, is_register=True))

    def _logic(self, nets: nir.Value) -> Wire:
        name = self._names.take(self._wish(nets) or "term")
        return self._add(Wire(name, nets, assigned=partial(self._expressions.logic, nets)))

    def _wire(self, net: nir.Net) -> Wire:
        nets, make = self._makers[net]
        if nets not in self._by_nets:
            self._by_nets[nets] = make()
        return self._by_nets[nets]

    def wire_of(self, net: nir.Net) -> nir.Value | None:
        return self._makers[net][0] if net in self._makers else None

    def select(self, nets: nir.Value) -> str:
        wire = self._wire(nets[0])
        wire.read.update(wire.bits(nets))
        return wire.select(nets)

    def target(self, nets: nir.Value) -> str:
        return self._wire(nets[0]).select(nets)

    def temporary(self, nets: nir.Value, name: str) -> str:
        if nets[0].is_cell and self.wire_of(nets[0]) == nets:
            return self.select(nets)
        if nets.is_const:
            if nets not in self._tables:
                self._tables[nets] = self._names.take((self._names.clearest(nets) or name).upper())
            return self._tables[nets]
        if nets not in self._by_nets:
            name = self._names.take(self._names.clearest(nets) or name)
            wire = Wire(name, nets, assigned=partial(self._expressions.of, nets))
            wire.read.update(range(len(nets)))
            self._by_nets[nets] = self._add(wire)
        return self._by_nets[nets].name

    def states(self, nets: nir.Value) -> States:
        return self._states.get(nets, {})

    def _family(self) -> Iterator["ModuleWriter"]:
        yield self
        for child in self._children:
            if child._outputs:
                yield from child._family()

    def _body(self) -> list[list[str]]:
        """Its paragraphs. Writing them may call for more wires, here and in the modules around."""
        assigns, instances = [], []
        for wire in self._wires:
            if wire.assigned:
                assigns.append((wire.nets[-1], f"assign {wire.name} = {wire.assigned()};"))
        registers = sorted(wire.nets for wire in self._wires if wire.is_register)
        initials = self._processes.initial_values(registers)
        for child in self._children:
            if child._outputs:
                inputs = sorted((w.nets, w.name) for w in child._wires if w.port == "input")
                pairs = [(name, self._expressions.of(nets).code) for nets, name in inputs]
                pairs += sorted((port.name, wire.name) for port, wire in child._outputs)
                ports = ",\n".join(f"  .{port}({text})" for port, text in pairs).splitlines()
                instances.append([f"{child.name} {child.instance} (", *ports, ");"])
        processes = self._processes.write(registers)
        return [[text for _, text in sorted(assigns)], initials, *processes, *instances]

    def _declared(self) -> list[Wire]:
        order = "input", "output", ""
        return sorted(self._wires, key=lambda w: (order.index(w.port), not w.is_register, w.nets))

    def _declarations(self) -> Iterator[str]:
        for wire in self._declared():
            width = len(wire.nets)
            kind = f"{wire.port} reg".strip() if wire.is_register else wire.port or "wire"
            text = f"{kind} {f'[{width - 1}:0] ' * (width > 1)}{wire.name};"
            if wire.is_register and self._is_synchronizer(wire):
                text = f'(* ASYNC_REG = "TRUE" *) {text}'
            if wire.port == "output" or len(wire.read) == width:
                yield text
            else:
                yield "// verilator lint_off UNUSED"
                yield f"{text}  // Only some of its bits are needed here."
                yield "// verilator lint_on UNUSED"

    def _is_synchronizer(self, register: Wire) -> bool:
        cell = self._netlist.cells[register.nets[0].cell]
        return "ASYNC_REG" in cell.attributes or cell.src_loc[0] == cdc.__file__

    def _constants(self, body: str) -> Iterator[str]:
        constants = {name: nets for nets, name in self._tables.items()}
        for nets, states in self._states.items():
            constants |= {name: nir.Value.from_const(n, len(nets)) for n, name in states.items()}
        for name, nets in constants.items():
            if re.search(rf"\b{name}\b", body):
                yield f"localparam [{len(nets) - 1}:0] {name} = {self._expressions.of(nets)};"

    def _write(self) -> str:
        body = self._body()
        constants = [*self._constants("\n".join(chain(*body)))]
        ports = ", ".join(wire.name for wire in self._declared() if wire.port)
        paragraphs = [lines for lines in ([*self._declarations()], constants, *body) if lines]
        lines = [line for each in paragraphs for line in ("", *indented(each))][1:]
        lines = [f"module {self.name}({ports});", *lines, "endmodule"]
        return "".join(f"{part}\n" for line in lines for part in _wrapped(line))


class TopWriter(ModuleWriter):
    def __init__(
        self, netlist: nir.Netlist, resting: Mapping[str, int], pulled_up: Collection[str]
    ) -> None:
        """`resting` has the inputs to keep x and z out of, and their values until known."""
        self._resting, self._pulled_up = resting, pulled_up
        self._guarded: list[Input] = []
        super().__init__(netlist, 0, None)

    def _name_top_ports(self) -> None:
        for name, (nets, flow) in self._module.ports.items():
            wire = self._add(Wire(self._names.take(name), nets, flow.value))
            if flow == nir.ModuleNetFlow.Output:
                wire.assigned = partial(self._expressions.of, nets)
        # The order is promised too.
        self._top_ports = sorted(self._wires, key=lambda wire: wire.name == "clk")

    def _input(self, nets: nir.Value) -> Wire:
        [port] = (wire for wire in self._top_ports if wire.nets == nets and not wire.assigned)
        if port.name not in self._resting:
            return port
        port.read.update(range(len(nets)))
        known = self._add(Wire(self._names.take(f"{port.name}_known"), nets))
        resting, pulled_up = self._resting[port.name], port.name in self._pulled_up
        self._guarded.append(Input(port.name, known.name, len(nets), resting, pulled_up))
        return known

    def name_for(self, nets: nir.Value) -> str:
        return super().name_for(nets).removesuffix("_known")

    def _from_child(self, nets: nir.Value, child: ModuleWriter) -> Wire:
        for wire in self._top_ports:
            if wire.nets == nets:
                wire.assigned = None
                child._outputs.append((child._output(nets), wire))
                return wire
        return super()._from_child(nets, child)

    def _declared(self) -> list[Wire]:
        return [*self._top_ports, *(wire for wire in super()._declared() if not wire.port)]

    def _body(self) -> list[list[str]]:
        body = super()._body()
        return [guards(self.name, sorted(self._guarded)), *body]

    def write_all(self) -> list[str]:
        """Each module's text, once no more wires are called for."""
        texts: list[str] = []
        while texts != (texts := [module._write() for module in self._family()]):
            pass
        return texts


def _wrapped(line: str) -> list[str]:
    if len(line) <= _COLUMNS or "//" in line:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    is_table = line.count(" ? ") > 2  # A long chain of choices gets a line for each.
    first, *pieces = re.split(r"(?<=[,:|&]) (?![&|])", line)
    lines = [first]
    for piece in pieces:
        if len(lines[-1]) + len(piece) >= _COLUMNS or (is_table and lines[-1].endswith(":")):
            lines.append(indent + piece)
        else:
            lines[-1] += f" {piece}"
    return lines
