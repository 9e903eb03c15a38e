"""Combinational cells as expressions.

Every expression is exactly as wide as its value, so Verilog's rules for widths never come into it.
"""

from collections.abc import Iterator, Mapping
from itertools import chain, groupby
from typing import NamedTuple, Protocol

from amaranth.hdl import _nir as nir

_BITWISE = "&", "|", "^"
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}
_COMPARISONS = "==", "!=", "u<", "u>", "u<=", "u>="
_ZERO, _ONE = nir.Value.zeros(), nir.Value.ones()
#: The names of an enumeration's values.
States = Mapping[int, str]


class Text(NamedTuple):
    code: str
    #: The outermost binary operator, or `?`.
    operator: str = ""

    def __str__(self) -> str:
        return self.code

    def under(self, operator: str) -> str:
        """As an operand. Only a chain of one bitwise operator goes without parentheses."""
        is_chain = operator == self.operator and operator in _BITWISE
        return f"({self.code})" if self.operator and not is_chain else self.code


TRUE, FALSE = Text("1'b1"), Text("1'b0")


class Scope(Protocol):
    """The wires of the module that the expressions are in."""

    def select(self, nets: nir.Value) -> str:
        """Adjacent bits of one wire."""

    def target(self, nets: nir.Value) -> str:
        """The same, to assign to."""

    def wire_of(self, net: nir.Net) -> nir.Value | None:
        """All the nets of the wire that carries this one; None if it is only in expressions."""

    def temporary(self, nets: nir.Value, name: str) -> str:
        """A name for something that Verilog cannot index as an expression."""

    def states(self, nets: nir.Value) -> States: ...


class Choice(NamedTuple):
    """`then` if a pattern matches, else `otherwise`."""

    matches: nir.Net
    then: "Choice | nir.Value"
    otherwise: "Choice | nir.Value"


class Expressions:
    def __init__(self, netlist: nir.Netlist, scope: Scope) -> None:
        self._cells, self._scope = netlist.cells, scope

    def of(self, value: nir.Value, states: States | None = None) -> Text:
        """`states` names the constants that it may come to."""
        runs = (self._run(run, states) for run in self._runs(value))
        parts = [(text, len([*same])) for text, same in groupby(runs)]
        if len(parts) == 1 and parts[0][1] == 1:
            return parts[0][0]
        texts = [f"{{{count}{{{text}}}}}" if count > 1 else str(text) for text, count in parts]
        return Text(texts[0] if len(texts) == 1 else f"{{{', '.join(reversed(texts))}}}")

    def _runs(self, value: nir.Value) -> Iterator[nir.Value]:
        """The stretches that are one constant, or adjacent bits of one wire or cell."""
        start = 0
        for end in range(1, len(value) + 1):
            if end == len(value) or not self._continues(value[end - 1], value[end]):
                yield value[start:end]
                start = end

    def _continues(self, net: nir.Net, following: nir.Net) -> bool:
        if net.is_const or following.is_const:
            return bool(net.is_const and following.is_const)
        return following == net + 1 and self._scope.wire_of(net) == self._scope.wire_of(following)

    def _run(self, nets: nir.Value, states: States | None) -> Text:
        if nets.is_const:
            number = sum(net.const << bit for bit, net in enumerate(nets))
            return Text((states or {}).get(number) or literal(number, len(nets)))
        if self._scope.wire_of(nets[0]):
            return Text(self._scope.select(nets))
        return self.logic(nets, states)

    def logic(self, nets: nir.Value, states: States | None = None) -> Text:
        """Adjacent outputs of one cell, from its inputs."""
        cell, bits = self._cells[nets[0].cell], slice(nets[0].bit, nets[-1].bit + 1)
        match cell:
            case nir.AssignmentList():
                return self._choice(self._choices(cell), bits, states)
            case nir.Part(value_signed=False) if cell.width == cell.stride == len(nets):
                return self._word(cell)
            case nir.Operator(operator="m", inputs=(select, then, otherwise)):
                return self._mux(self.of(select), then[bits], otherwise[bits], states)
            case nir.Operator(operator="~", inputs=[operand]):
                return inverted(self.of(operand[bits]))
            case nir.Operator(operator=operator, inputs=[operand]) if operator in _REDUCTIONS:
                return Text(f"{_REDUCTIONS[operator]}{self.of(operand).under('')}", "unary")
            case nir.Operator(operator=operator, inputs=(a, b)) if operator in _BITWISE:
                return binary(operator, self.of(a[bits]), self.of(b[bits]))
            case nir.Operator(operator="+" | "-" as operator, inputs=(a, b)) if not bits.start:
                return binary(operator, self.of(a[bits]), self.of(b[bits]))
            case nir.Operator(operator="u>>", inputs=(a, b)) if len(nets) == len(a):
                return binary(">>", self.of(a), self.of(b))
            case nir.Operator(operator=operator, inputs=(a, b)) if operator in _COMPARISONS:
                return self._comparison(operator.lstrip("u"), a, b)
        raise NotImplementedError(f"cannot write bits {bits.start} to {bits.stop - 1} of {cell}")

    def _comparison(self, operator: str, a: nir.Value, b: nir.Value) -> Text:
        while len(a) > 1 and a[-1] == b[-1]:
            a, b = a[:-1], b[:-1]
        if b == _ZERO and operator in ("==", "!="):
            return inverted(self.of(a)) if operator == "==" else self.of(a)
        return binary(operator, self.of(a), self.of(b, self._scope.states(a)))

    def _word(self, cell: nir.Part) -> Text:
        """The table is padded, so that no index gives x, and each word begins at a power of two."""
        shift, width = (cell.width - 1).bit_length(), cell.width
        words = (cell.value[n * width : (n + 1) * width] for n in range(1 << len(cell.offset)))
        padded = ([*word, *nir.Value.zeros((1 << shift) - len(word))] for word in words)
        table = self._scope.temporary(nir.Value(chain(*padded)), "choices")
        index = self.of(nir.Value([*nir.Value.zeros(shift), *cell.offset]))
        return Text(f"{table}[{index}{f' +: {width}' * (width > 1)}]")

    def _mux(self, select: Text, then: nir.Value, other: nir.Value, states: States | None) -> Text:
        return mux(select, self.of(then, states), self.of(other, states))

    def _choices(self, cell: nir.AssignmentList) -> Choice | nir.Value:
        """The assignments as a tree, since Icarus does not run an `always @*` at time 0."""
        tree: Choice | nir.Value = cell.default
        for assignment in cell.assignments:
            tree = _assign(tree, [*self._conditions(assignment.cond)], assignment)
        return tree

    def _conditions(self, cond: nir.Net) -> Iterator[tuple[nir.Net, bool]]:
        """Which patterns must match, and which must not, from the outside in."""
        for switch, branch in self.branches(cond):
            tested = self._cells[switch].inputs[: branch + 1]
            yield from ((net, n == branch) for n, net in enumerate(tested) if not net.is_const)

    def branches(self, cond: nir.Net) -> list[tuple[int, int]]:
        """The switches around an assignment from the outside in, each with its branch's number."""
        if cond.is_const:
            return []
        return [*self.branches(self._cells[cond.cell].en), (cond.cell, cond.bit)]

    def _choice(self, tree: Choice | nir.Value, bits: slice, states: States | None) -> Text:
        if not isinstance(tree, Choice):
            return self.of(tree[bits], states)
        then, otherwise = (self._choice(branch, bits, states) for branch in tree[1:])
        if then == otherwise or self._falls_through(tree):
            return otherwise
        return mux(self.matches(tree.matches), then, otherwise)

    def _falls_through(self, tree: Choice) -> bool:
        """Whether a case gives only what the default would, once no later case has matched."""
        case, rest = self._cells[tree.matches.cell], tree.otherwise
        while isinstance(rest, Choice):
            later = self._cells[rest.matches.cell]
            patterns = *case.patterns, *later.patterns
            overlap = "-" in "".join(patterns) or len(set(patterns)) < len(patterns)
            if overlap or later.value != case.value:
                return False
            rest = rest.otherwise
        return bool(rest == tree.then)

    def matches(self, net: nir.Net) -> Text:
        """Whether a branch's patterns match."""
        cell, tests = self._cells[net.cell], []
        for pattern in cell.patterns:
            cared = [
                (x, int(c)) for x, c in zip(cell.value, pattern[::-1], strict=True) if c != "-"
            ]
            value = nir.Value(tested for tested, _ in cared)
            wanted = nir.Value(nir.Net.from_const(level) for _, level in cared)
            tests.append(
                self.of(value) if wanted == _ONE else self._comparison("==", value, wanted)
            )
        return binary("|", *tests) if len(tests) > 1 else tests[0]


def _assign(
    tree: Choice | nir.Value, conditions: list[tuple[nir.Net, bool]], assignment: nir.Assignment
) -> Choice | nir.Value:
    if conditions:
        (net, holds), *inner = conditions
        if not (isinstance(tree, Choice) and tree.matches == net):
            tree = Choice(net, tree, tree)
        if holds:
            return tree._replace(then=_assign(tree.then, inner, assignment))
        return tree._replace(otherwise=_assign(tree.otherwise, inner, assignment))
    if isinstance(tree, Choice):
        return Choice(tree.matches, *(_assign(branch, [], assignment) for branch in tree[1:]))
    start, value = assignment.start, assignment.value
    return nir.Value([*tree[:start], *value, *tree[start + len(value) :]])


def literal(number: int, width: int) -> str:
    if width == 1:
        return f"1'b{number}"
    return f"{width}'d{number}" if number < 10 else f"{width}'h{number:0{(width + 3) // 4}x}"


def binary(operator: str, *operands: Text) -> Text:
    if operator == "&" and TRUE in operands:
        return operands[1 - operands.index(TRUE)]
    return Text(f" {operator} ".join(text.under(operator) for text in operands), operator)


def inverted(text: Text) -> Text:
    if not text.operator and text.code.startswith("~"):
        return Text(text.code[1:])
    return Text(f"~{text.under('~')}")


def mux(select: Text, then: Text, otherwise: Text) -> Text:
    if select == FALSE:
        return otherwise
    if otherwise == FALSE:
        return binary("&", select, then)
    last = otherwise if otherwise.operator == "?" else otherwise.under("?")
    return Text(f"{select.under('?')} ? {then.under('?')} : {last}", "?")
