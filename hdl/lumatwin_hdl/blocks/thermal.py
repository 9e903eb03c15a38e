from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class ThermalShutdown(wiring.Component):
    """The hysteresis between two asynchronous comparators. If both are high, `too_hot` wins.

    `active` is as late as any other synchronized input and no later, so inputs keep their order.
    """

    too_hot: In(1)
    cooled: In(1)
    active: Out(1)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        trip = Signal()
        recover = Signal()
        latched = Signal()
        m.submodules.trip_sync = FFSynchronizer(self.too_hot, trip)
        m.submodules.recover_sync = FFSynchronizer(self.cooled, recover)

        m.d.comb += self.active.eq(trip | latched & ~recover)
        m.d.sync += latched.eq(self.active)
        return m
