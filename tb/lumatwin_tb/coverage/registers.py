"""Every register and every class of value in its fields, from the register map."""

from collections.abc import Callable, Sequence

from lumatwin_model.registers import Field

from . import Changed, Coverage

READ, WRITE = "read", "write"


def value_class(field: Field, value: int, direction: str) -> int | str:
    """A narrow field is to be written with every value. Otherwise it is the ends that matter."""
    top = (1 << field.width) - 1
    if direction == WRITE and (field.width <= 5 or value in (1, top - 1)):
        return value
    return value if value in (0, top) else "between"


class Registers:
    """Follows the accesses that a bus monitor reports, and so knows what the registers hold."""

    def __init__(self, coverage: Coverage, ports: Sequence[str]) -> None:
        self._map = registers = coverage.chip.part.registers
        self._defaults = {register.name: register.reset for register in registers}
        self._values = dict(self._defaults)
        #: Each is told the direction, the address and the byte of every access.
        self.listeners: list[Callable[[str, int, int], None]] = []

        names = [*self._defaults, "unmapped"]
        self._accessed = coverage.point("register", names, (READ, WRITE), ports)
        self._fields = {
            (register.name, field, direction): coverage.point(
                f"{direction} of {register.name}.{field.name}",
                {value_class(field, value, direction) for value in range(1 << field.width)},
            )
            for register in registers
            for field in register.fields
            for direction in (READ, WRITE)[: 1 if field.read_only else 2]
        }
        writable = [register.name for register in registers if register.write_mask]
        cleared = coverage.point(
            "reset of a changed register", writable, coverage.chip.pinout.resets
        )

        @coverage.watch
        def reset(changed: Changed) -> None:
            for cause in coverage.resets if changed else ():
                for name, default in self._defaults.items():
                    if self._values[name] != default:
                        cleared(name, cause)
                self._values = dict(self._defaults)

    def __getitem__(self, name: str) -> int:
        """A field, such as `LS0.LED2`."""
        register, field = name.split(".")
        return self._map[register][field].extract(self._values[register])

    def access(self, port: str, direction: str, address: int, byte: int) -> None:
        register = self._map.at(address)
        self._accessed(register.name if register else "unmapped", direction, port)
        for listener in self.listeners:
            listener(direction, address, byte)
        if register is None:
            return
        for field in register.fields:
            if sample := self._fields.get((register.name, field, direction)):
                sample(value_class(field, field.extract(byte), direction))
        if direction == WRITE:
            self._values[register.name] = (
                byte & register.write_mask | register.reset & ~register.write_mask
            )
