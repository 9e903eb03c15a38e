from dataclasses import dataclass

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .i2c import I2cTarget, StartWindow
from .registers import RegisterBus
from .reset import UNRESET


@dataclass(frozen=True, kw_only=True)
class AutoIncrement:
    """Bit `flag` of the pointer byte turns it on. From `last` or above, the pointer rolls over."""

    flag: int
    last: int
    after_read: int
    after_write: int


class _ChipTarget(I2cTarget):
    """A chip's reset must not touch the filters, which would invent an edge or miss a START."""

    _lines_domain = UNRESET


class I2cPort(wiring.Component):
    """Registers over I2C: a write's first byte sets the pointer, which survives STOP."""

    def __init__(
        self,
        *,
        clock: int,
        address_width: int,
        window: StartWindow | None = None,
        auto_increment: AutoIncrement | None = None,
    ) -> None:
        self._target = _ChipTarget(clock=clock, window=window)
        self._auto_increment = auto_increment
        #: Cycles from a change on a pin until the port and the registers are at rest.
        self.latency = self._target.latency
        super().__init__(
            {
                "scl": In(1),
                "sda_i": In(1),
                "sda_oe": Out(1),
                "address": In(7),
                "bus": Out(RegisterBus(address_width)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.target = target = self._target
        pointer = self.bus.address
        pointer_byte = target.received & target.first

        m.d.comb += [
            target.scl.eq(self.scl),
            target.sda_i.eq(self.sda_i),
            target.address.eq(self.address),
            target.tx_data.eq(self.bus.r_data),
            self.sda_oe.eq(target.sda_oe),
            self.bus.w_data.eq(target.rx_data),
            self.bus.w_stb.eq(target.received & ~target.first),
        ]
        with m.If(pointer_byte):
            m.d.sync += pointer.eq(target.rx_data)

        if rule := self._auto_increment:
            incrementing = Signal()
            with m.If(pointer_byte):
                m.d.sync += incrementing.eq(target.rx_data[rule.flag])
            with m.Elif(incrementing & (target.received | target.sent)):
                roll_over = Mux(target.sent, rule.after_read, rule.after_write)
                m.d.sync += pointer.eq(Mux(pointer >= rule.last, roll_over, pointer + 1))

        return m
