"""A MicroWire/SPI port that is faster than the clock can sample."""

from amaranth import Cat, Module, ResetSignal, Signal
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .domains import private_domain
from .registers import RegisterBus

ADDRESS_WIDTH = 7
#: A write reaches `reply` in six cycles, and the next frame can freeze that 490 ns and two later.
MINIMUM_CLOCK = 10_000_000

_COMMAND = data.StructLayout({"write": 1, "address": ADDRESS_WIDTH})


class MicrowirePort(wiring.Component):
    """Frames of A6..A0, R/W, D7..D0, in which `do` carries the register of the frame before.

    SCL itself clocks the shifting. Two single bits cross into `sync`, and each tells when some
    wider signal is steady:

    - `frames` toggles at the 16th rising edge. `command` then holds until the next frame's ninth,
      and `payload` until its 16th.
    - `fetched` is high from the fourth rising edge, and freezes `reply` for `do`.

    `selected` acts asynchronously, since CS may be high for as little as 10 ns between frames.
    `enabled` is synchronous; while it is low the bus rests at address 0.
    """

    enabled: In(1)
    selected: In(1)
    scl: In(1)
    di: In(1)
    do: Out(1)
    reply: Out(8)
    bus: Out(RegisterBus(ADDRESS_WIDTH))

    #: Cycles from a change on a pin until the port and the registers are at rest.
    latency = 6

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        rising = private_domain("rising", clk_edge="neg", async_reset=True)
        falling = private_domain("falling", async_reset=True)
        lasting = private_domain("lasting", clk_edge="neg", async_reset=True)
        m.domains += rising, falling, lasting

        # DI has a set-up time of 0. Synthesis drops this inverter, but in a simulator it lets a
        # change of DI at the very instant of SCL's edge reach the flip-flops first.
        scl_n = Signal()
        m.d.comb += [scl_n.eq(~self.scl), *(cd.clk.eq(scl_n) for cd in (rising, falling, lasting))]
        m.d.comb += [rising.rst.eq(~self.selected), falling.rst.eq(~self.selected)]
        m.d.comb += lasting.rst.eq(ResetSignal())

        clocks = Signal(range(17))
        shifter = Signal(8)
        command = Signal(_COMMAND)
        payload = Signal(8)
        frames = Signal()
        fetched = Signal()

        m.d[rising.name] += shifter.eq(Cat(self.di, shifter))
        with m.If(~clocks[4]):
            m.d[rising.name] += clocks.eq(clocks + 1)
        with m.If(clocks == 3):
            m.d[rising.name] += fetched.eq(1)
        with m.If(clocks == 8):
            m.d[lasting.name] += command.eq(shifter)
        with m.If(clocks == 15):
            m.d[lasting.name] += [payload.eq(Cat(self.di, shifter)), frames.eq(~frames)]
        m.d[falling.name] += self.do.eq(clocks[3] & self.reply.bit_select(~clocks[:3], 1))

        frames_seen = Signal()
        frames_taken = Signal()
        frozen = Signal()
        m.submodules.frames_sync = FFSynchronizer(frames, frames_seen, reset_less=False)
        m.submodules.fetched_sync = FFSynchronizer(fetched, frozen)

        m.d.sync += [frames_taken.eq(frames_seen), self.bus.w_stb.eq(0)]
        with m.If(~self.enabled):
            m.d.sync += self.bus.address.eq(0)
        with m.Elif(frames_seen != frames_taken):
            m.d.sync += [self.bus.address.eq(command.address), self.bus.w_stb.eq(command.write)]
        m.d.comb += self.bus.w_data.eq(payload)
        with m.If(~frozen):
            m.d.sync += self.reply.eq(self.bus.r_data)
        return m
