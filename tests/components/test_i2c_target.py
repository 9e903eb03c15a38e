"""`I2cTarget` in a user's own device. docs/amaranth.md has the same device."""

import pytest
from amaranth import Array, ClockDomain, ClockSignal, DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lumatwin_hdl import I2cTarget


class Scratchpad(wiring.Component):
    """Four registers with auto-increment, and a count of the cycles that each strobe is high."""

    scl: In(1, init=1)
    sda_i: In(1, init=1)
    reset: In(1)
    sda_oe: Out(1)
    received: Out(4)
    sent: Out(4)

    def __init__(self, clock=12e6, **domain):
        self.clock, self.domain = clock, domain
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.domains.bus = bus = ClockDomain(**self.domain)
        m.d.comb += bus.clk.eq(ClockSignal())
        if bus.rst is not None:
            m.d.comb += bus.rst.eq(self.reset)
        m.submodules.i2c = i2c = DomainRenamer("bus")(I2cTarget(clock=self.clock, address=0x42))
        registers = Array(Signal(8, name=f"register{n}") for n in range(4))
        pointer = Signal(2)

        m.d.comb += [
            i2c.scl.eq(self.scl),
            i2c.sda_i.eq(self.sda_i & ~i2c.sda_oe),
            self.sda_oe.eq(i2c.sda_oe),
            i2c.tx_data.eq(registers[pointer]),
        ]
        with m.If(i2c.received & i2c.first):
            m.d.bus += pointer.eq(i2c.rx_data)
        with m.Elif(i2c.received):
            m.d.bus += [registers[pointer].eq(i2c.rx_data), pointer.eq(pointer + 1)]
        with m.Elif(i2c.sent):
            m.d.bus += pointer.eq(pointer + 1)
        m.d.bus += [self.received.eq(self.received + i2c.received)]
        m.d.bus += [self.sent.eq(self.sent + i2c.sent)]
        return m


def write_and_read_back(script):
    script.write(0x42, 3, 0xA5, 0x3C)
    script.write(0x43, 0, acknowledged=0)
    script.write(0x42, 3)
    script.read(0x42, 0xA5, 0x3C, 0x00)
    script.expect(received=4, sent=3)


@pytest.mark.parametrize(
    ("clock", "domain"), [(10e6, {}), (12e6, {"async_reset": True}), (27e6, {"reset_less": True})]
)
def test_a_register_device_is_written_and_read(script, clock, domain):
    write_and_read_back(script)
    script.simulate(Scratchpad(clock, **domain), clock)


def test_the_device_runs_on_icarus(script, tmp_path):
    write_and_read_back(script)
    script.run_on_icarus(Scratchpad(), tmp_path)


def test_a_part_byte_causes_no_strobe(script):
    script.start()
    script.byte(0x42 << 1)
    for _ in range(7):
        script.bit(1)
    script.stop()
    script.expect(received=0)
    script.simulate(Scratchpad())


def test_the_domains_reset_lets_go_of_sda(script):
    script.start()
    script.byte(0x42 << 1)
    script.set(100, reset=1)
    script.expect(sda_oe=0)
    script.set(reset=0)
    script.byte(0x00, acknowledged=0)
    script.write(0x42, 0)
    script.simulate(Scratchpad())


def test_with_no_address_it_answers_no_general_call_until_the_port_is_driven(script):
    script.write(0x00, acknowledged=0)
    script.set(address=0x21, tx_data=0x96)
    script.read(0x21, 0x96)
    script.simulate(I2cTarget())


@pytest.mark.parametrize(
    ("address", "error", "message"),
    [
        (0xC0, ValueError, "address must have 7 bits.* 0xc0"),
        (-1, ValueError, "address must have 7 bits"),
        ("0x42", TypeError, "address must be an integer, not '0x42'"),
    ],
)
def test_a_bad_address_is_refused(address, error, message):
    with pytest.raises(error, match=message):
        I2cTarget(address=address)
