from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lumatwin_model.registers import Field, Register, RegisterMap


class RegisterBus(wiring.Signature):
    """`w_data` is stored at `address` in a cycle with `w_stb`; `r_data` follows `address`."""

    def __init__(self, address_width: int) -> None:
        super().__init__(
            {"address": Out(address_width), "w_data": Out(8), "w_stb": Out(1), "r_data": In(8)}
        )


class RegisterFile(wiring.Component):
    """The registers of a map, with one port a field: `file.ls0.led2`.

    A read-only field is an input. An address that is not in the map reads 0 and ignores writes.
    """

    def __init__(self, registers: RegisterMap, *, address_width: int) -> None:
        self._registers = registers
        members = {"bus": In(RegisterBus(address_width))}
        for register in registers:
            if register.address >> address_width:
                raise ValueError(f"{register.name} lies beyond {address_width} address bits")
            ports = {field.name.lower(): _port(register, field) for field in register.fields}
            members[register.name.lower()] = Out(wiring.Signature(ports))
        super().__init__(members)

    def _signal(self, register: Register, field: Field) -> Signal:
        return getattr(getattr(self, register.name.lower()), field.name.lower())

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        with m.Switch(self.bus.address):
            for register in self._registers:
                with m.Case(register.address):
                    m.d.comb += self.bus.r_data.eq(register.reset)
                    for field in register.fields:
                        signal = self._signal(register, field)
                        bits = slice(field.lsb, field.lsb + field.width)
                        m.d.comb += self.bus.r_data[bits].eq(signal)
                        if not field.read_only:
                            with m.If(self.bus.w_stb):
                                m.d.sync += signal.eq(self.bus.w_data[bits])
        return m


def _port(register: Register, field: Field) -> wiring.Member:
    flow = In if field.read_only else Out
    return flow(field.width, init=field.extract(register.reset))
