"""Flip-flops as `always` blocks, with the `if` and `case` that their source has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from amaranth.hdl import _nir as nir

from .expressions import TRUE, Expressions, Scope

_LONGEST_ONE_LINER = 80


@dataclass(eq=False)
class _Assignment:
    text: str


@dataclass(eq=False)
class _Switch:
    cell: int
    branches: dict[int, "_Block"] = field(default_factory=lambda: defaultdict(_Block))


class _Block:
    """Statements. Those of several registers share their switches, but each keeps its order."""

    def __init__(self) -> None:
        self.items: list[_Assignment | _Switch] = []
        self._last: dict[int, _Assignment | _Switch] = {}

    def add(self, register: int, branches: list[tuple[int, int]], text: str) -> None:
        last = self._last.get(register)
        earliest = self.items.index(last) if last else 0
        switches = [item for item in self.items[earliest:] if isinstance(item, _Switch)]
        item: _Assignment | _Switch
        if branches:
            (cell, branch), *inner = branches
            item = next((switch for switch in switches if switch.cell == cell), _Switch(cell))
            item.branches[branch].add(register, inner, text)
            switches = [switch for switch in switches if switch.cell > cell]
        else:
            item = _Assignment(text)
        if item not in self.items:
            following = [self.items.index(switch) for switch in switches if switch is not last]
            self.items.insert(min(following, default=len(self.items)), item)
        self._last[register] = item


class Processes:
    def __init__(self, netlist: nir.Netlist, scope: Scope, expressions: Expressions) -> None:
        self._cells, self._scope, self._expressions = netlist.cells, scope, expressions

    def write(self, registers: Iterable[nir.Value]) -> Iterator[list[str]]:
        """One block for each clock and reset."""
        domains: dict[tuple[str, nir.Net, nir.Net], list[nir.Value]] = defaultdict(list)
        for register in registers:
            cell = self._cells[register[0].cell]
            domains[cell.clk_edge, cell.clk, cell.arst].append(register)

        for (edge, clock, reset), members in domains.items():
            block = _Block()
            for register in members:
                self._add(block, register)
            events, body = f"{edge}edge {self._name(clock, 'clock')}", self._block(block)
            if not reset.is_const:
                name = self._name(reset, "reset")
                events += f" or posedge {name}"
                body = _chain(
                    [
                        (f"if ({name})", [self._set_initial(each, "<=") for each in members]),
                        ("else", body),
                    ]
                )
                yield [f"always @({events})", *indented(body)]
            else:
                yield _chain([(f"always @({events})", body)])

    def _name(self, net: nir.Net, role: str) -> str:
        nets = nir.Value(net)
        named = self._scope.wire_of(net)
        return self._scope.select(nets) if named else self._scope.temporary(nets, role)

    def initial_values(self, registers: Iterable[nir.Value]) -> list[str]:
        needed: list[str] = []
        redundant: list[str] = []
        for register in registers:
            cell = self._cells[register[0].cell]
            lines = redundant if cell.init and not cell.arst.is_const else needed
            lines.append(f"initial {self._set_initial(register, '=')}")
        why = (
            "// The reset at power-up sets these too. An iCE40 spends an inverter on an initial 1."
        )
        return [*needed, why, "`ifndef SYNTHESIS", *redundant, "`endif"] if redundant else needed

    def _set_initial(self, register: nir.Value, operator: str) -> str:
        value = nir.Value.from_const(self._cells[register[0].cell].init, len(register))
        return self._assignment(register, value, operator)

    def _assignment(self, target: nir.Value, value: nir.Value, operator: str = "<=") -> str:
        text = self._expressions.of(value, self._scope.states(target))
        return f"{self._scope.target(target)} {operator} {text};"

    def _add(self, block: _Block, register: nir.Value) -> None:
        number, data = register[0].cell, self._cells[register[0].cell].data
        cell = self._cells[data[0].cell] if data[0].is_cell else None
        is_own = isinstance(cell, nir.AssignmentList) and not self._scope.wire_of(data[0])
        if not (cell and is_own and data == outputs(data[0].cell, len(cell.default))):
            block.add(number, [], self._assignment(register, data))
            return
        if cell.default != register:
            block.add(number, [], self._assignment(register, cell.default))
        for each in cell.assignments:
            target = register[each.start : each.start + len(each.value)]
            branches = self._expressions.branches(each.cond)
            block.add(number, branches, self._assignment(target, each.value))

    def _block(self, block: _Block) -> list[str]:
        lines = []
        for item in block.items:
            lines += self._switch(item) if isinstance(item, _Switch) else [item.text]
        return lines

    def _switch(self, switch: _Switch) -> list[str]:
        nets = self._cells[switch.cell].inputs[: max(switch.branches) + 1]
        bodies = [self._block(switch.branches.get(n, _Block())) for n in range(len(nets))]
        tests = [self._cells[net.cell] for net in nets if not net.is_const]
        patterns = [pattern for test in tests for pattern in test.patterns]
        if tests and len(tests[0].value) > 1 and "-" not in "".join(patterns):
            return self._case(tests, bodies)
        heads = [
            "else" if n.is_const else f"else if ({self._expressions.matches(n)})" for n in nets
        ]
        if heads[0] in ("else", f"else if ({TRUE})"):
            return bodies[0]
        heads[0] = heads[0].removeprefix("else ")
        return _chain([*zip(heads, bodies, strict=True)])

    def _case(self, tests: list[nir.Matches], bodies: list[list[str]]) -> list[str]:
        value, [default] = tests[0].value, bodies[len(tests) :] or [[]]
        states, lines = self._scope.states(value), []
        for test, body in zip(tests, bodies, strict=False):
            numbers = (nir.Value.from_const(int(bits, 2), len(value)) for bits in test.patterns)
            labels = ", ".join(str(self._expressions.of(number, states)) for number in numbers)
            lines += _chain([(f"{labels}:", body)]) if body or default else []
        lines += _chain([("default:", default)])
        return [f"case ({self._expressions.of(value)})", *indented(lines), "endcase"]


def outputs(cell: int, width: int) -> nir.Value:
    return nir.Value(nir.Net.from_cell(cell, bit) for bit in range(width))


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else "" for line in lines]


def _chain(branches: list[tuple[str, list[str]]]) -> list[str]:
    """Each head with its statements: all on one line each, or all between `begin` and `end`."""
    lines = [f"{head} {''.join(body) or ';'}" for head, body in branches]
    is_simple = all(len(body) < 2 and not "".join(body).startswith("if ") for _, body in branches)
    if is_simple and max(map(len, lines)) <= _LONGEST_ONE_LINER:
        return lines
    lines = []
    for number, (head, body) in enumerate(branches):
        lines += [f"{'end ' * bool(number)}{head} begin", *indented(body)]
    return [*lines, "end"]
