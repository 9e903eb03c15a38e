"""The chips as components, at their ports, in `amaranth.sim` and in a user's own design."""

import re
import subprocess
import sys
from fractions import Fraction

import pytest
from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Fragment, Module
from amaranth.back import rtlil
from amaranth.hdl._ir import DomainRequirementFailed
from amaranth.lib import io, wiring
from amaranth.lib.wiring import In, Out
from amaranth_boards.icebreaker import ICEBreakerPlatform

import lumatwin_hdl
from lumatwin.export import exported_files
from lumatwin.parts import PARTS
from lumatwin_hdl import LM2791H, LM2791L, LM27965, LM27965M, LP3936, LP3944, TPS65191

CHIPS = [LP3944, LM27965, LM27965M, LP3936, LM2791L, LM2791H, TPS65191]
every_chip = pytest.mark.parametrize("chip", CHIPS)


# Each of these uses a chip, and then checks that a pulse on the port `reset` undoes that.


def lp3944(script, reset):
    script.write(0x60, 0x06, 0b01_00_00_01)
    script.expect(led_oe=0b1001)
    reset(script, "rst_n")
    script.expect(led_oe=0)
    script.wait(1000)
    script.read(0x60, 0xFF)
    script.expect(led_oe=0)


def lm27965(script, reset, address=0x36):
    script.write(address, 0x10, 0x04)
    script.expect(pump_on=1, gain_3_2=0)
    script.read(address, 0x24)
    reset(script, "reset_n")
    script.expect(pump_on=0)
    script.wait(1000)
    script.expect(pump_on=0, phase=0)


def lm27965m(script, reset):
    lm27965(script, reset, address=0x38)


def lp3936(script, reset):
    script.sda, script.pull = "cs_i", "cs_oe"
    script.write(0x36, 0x0A, 0xC8)
    script.expect(wled_main_code=0xC8, boost_code=0x07)
    script.set(1000, mw_sel=1)
    script.frame(0x0A << 9, reply=0x00)
    script.frame(0x0D << 9 | 0x1_3F, reply=0xC8)
    script.frame(0x0B << 9 | 0x1_40, reply=0x3F)
    script.expect(boost_code=0x3F, awake=1)
    reset(script, "nrst")
    script.expect(wled_main_code=0, boost_code=0x07, awake=0)
    script.wait(1000)
    script.frame(0x0B << 9, reply=0x00)
    script.frame(0x0B << 9, reply=0x20)
    script.expect(awake=0)


def lm2791l(script, reset, shutdown=0):
    for _ in range(2):
        script.wait(8500)
        script.expect(soft_start=1, sources_on=0)
        script.wait(1500)
        script.expect(soft_start=0, sources_on=1)
        reset(script, "supply_ok")
        script.expect(sources_on=0)
        script.wait(1000)
    script.set(1000, sd=shutdown)
    script.expect(soft_start=0, sources_on=0, phase=0)


def lm2791h(script, reset):
    lm2791l(script, reset, shutdown=1)


def tps65191(script, reset):
    """Tables 1 and 2, within 100 ns. The toggles are on the falling edge of the clock."""
    script.set(100, stv=1)
    script.expect(stvp_high=1, ckv_low=0b111, ckvb_high=0b111)
    script.wait(1000)
    script.set(1000, stv=0)
    for high in 0b101, 0, 0b101:
        script.expect(share=0b111, stvp_low=1)
        script.set(100, cpv=0b101)
        script.expect(ckv_high=high, ckvb_high=high ^ 0b101, share=0b010)
        script.wait(1000)
        script.set(1000, cpv=0)
    reset(script, "supply_ok", time=300)
    script.expect(share=0, stvp_low=0)
    script.wait(1000)
    script.set(100, cpv=0b101)
    script.expect(ckv_high=0b101)


USES = dict(
    zip(CHIPS, [lp3944, lm27965, lm27965m, lp3936, lm2791l, lm2791h, tps65191], strict=True)
)


def by_its_pin(script, port, time=10):
    script.set(time, **{port: 0})
    script.set(1, **{port: 1})


def by_the_domain(script, _port, time=300):
    script.set(time, domain_reset=1)
    script.set(1, domain_reset=0)


class Design(wiring.Component):
    """Has a chip in a clock domain of its own, and passes its ports through."""

    def __init__(self, chip, domain="video", **options):
        self.chip, self.domain = chip, ClockDomain(domain, **options)
        super().__init__({**chip.signature.members, "domain_reset": In(1)})

    def elaborate(self, platform):
        m = Module()
        m.domains += self.domain
        m.submodules.chip = DomainRenamer(self.domain.name)(self.chip)
        m.d.comb += self.domain.clk.eq(ClockSignal())
        if self.domain.rst is not None:
            m.d.comb += self.domain.rst.eq(self.domain_reset)
        outside = self.chip.signature.flip().create()
        for name in outside.signature.members:
            setattr(outside, name, getattr(self, name))
        wiring.connect(m, outside, self.chip)
        return m


def test_every_part_has_its_component():
    assert [part.name.replace("-", "") for part in PARTS] == [chip.__name__ for chip in CHIPS]
    assert set(lumatwin_hdl.__all__) == {"I2cTarget", *(chip.__name__ for chip in CHIPS)}
    assert set(lumatwin_hdl.__all__) <= set(dir(lumatwin_hdl))
    assert not hasattr(lumatwin_hdl, "LP3943")


def test_the_package_alone_loads_no_amaranth():
    code = "import sys, lumatwin_hdl; print('amaranth' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(("chip", "part"), list(zip(CHIPS, PARTS, strict=True)))
def test_ports_are_those_of_the_pinout_and_of_the_verilog(chip, part):
    component = chip()
    Fragment.get(component, None)
    ports = [
        (name, member.flow, len(getattr(component, name)), getattr(component, name).init)
        for name, member in component.signature.members.items()
    ]
    assert ports == [
        *((port.name, In, port.width, port.default) for port in part.pinout.inputs),
        *((port.name, Out, port.width, port.default) for port in part.pinout.outputs),
        *[("phase", Out, 2, 0)] * bool(part.core.pump_rate),
    ]

    text = exported_files(part, 12_000_000)[f"{part.module}.v"]
    [module] = re.findall(rf"^module {part.module}\(.*?^endmodule", text, re.M | re.S)
    declared = re.findall(r"^  (in|out)put (?:\[(\d+):0] )?(\w+);", module, re.M)
    assert {name: (flow, int(msb or 0) + 1) for flow, msb, name in declared} == {
        "clk": ("in", 1),
        **{name: (flow.name.lower(), width) for name, flow, width, _ in ports},
    }


@every_chip
def test_as_the_top_level_with_nothing_tied_off(script, chip):
    USES[chip](script, by_its_pin)
    script.simulate(chip())


@every_chip
@pytest.mark.parametrize("asynchronous", [False, True])
def test_the_reset_of_the_users_domain_resets_it(script, chip, asynchronous):
    USES[chip](script, by_the_domain)
    script.simulate(Design(chip(), async_reset=asynchronous))


@every_chip
def test_in_a_domain_with_no_reset_at_another_clock(script, chip):
    USES[chip](script, by_its_pin)
    script.simulate(Design(chip(clock=13.56e6), reset_less=True), clock=13.56e6)


@every_chip
def test_a_users_design_runs_on_icarus(script, chip, tmp_path):
    USES[chip](script, by_its_pin)
    script.run_on_icarus(Design(chip()), tmp_path)


@pytest.mark.parametrize(
    ("chip", "domain"),
    [(LM2791L, "chip"), (TPS65191, "falling"), (LP3936, "rising"), (LP3944, "unreset")],
)
def test_the_users_domain_may_have_a_name_that_the_chip_uses(script, chip, domain):
    USES[chip](script, by_the_domain)
    script.simulate(Design(chip(), domain))


@pytest.mark.parametrize("chip", [LM2791L, TPS65191])
def test_a_domain_on_the_falling_edge_is_refused(chip):
    with pytest.raises(DomainRequirementFailed, match="negedge"):
        rtlil.convert(Design(chip(), clk_edge="neg"))


class Bus(wiring.Component):
    """Five chips on one bus, whose open-drain pins read their own pull."""

    scl: In(1, init=1)
    sda_i: In(1, init=1)
    sda_oe: Out(1)
    leds: Out(16)
    pumps: Out(2)
    code: Out(8)

    def elaborate(self, platform):
        m = Module()
        left, right, lights, backlight = LP3944(), LP3944(), LP3936(), LM27965M()
        m.submodules += left, right, lights, backlight, (keypad := LM2791L())
        sda = self.sda_i & ~self.sda_oe
        for chip in left, right, backlight:
            m.d.comb += [chip.scl.eq(self.scl), chip.sda_i.eq(sda)]
        m.d.comb += [
            lights.scl.eq(self.scl),
            lights.cs_i.eq(sda),
            right.a.eq(5),
            right.led_i.eq(~right.led_oe),
            keypad.sd.eq(right.led_oe[0]),
            self.sda_oe.eq(left.sda_oe | right.sda_oe | lights.cs_oe | backlight.sda_oe),
            self.leds.eq(Cat(left.led_oe, right.led_oe)),
            self.pumps.eq(Cat(backlight.pump_on, keypad.sources_on)),
            self.code.eq(lights.wled_sub_code),
        ]
        return m


def test_several_chips_share_a_bus(script, tmp_path):
    script.write(0x65, 0x06, 0x05)
    script.write(0x36, 0x2A, 0x96)
    script.expect(leds=0x0300, code=0x96, pumps=0b10)
    script.write(0x38, 0x10, 0x01)
    script.write(0x61, acknowledged=0)
    script.write(0x65, 0x00)
    script.read(0x65, 0xFC)
    script.expect(leds=0x0300, code=0x96, pumps=0b11)
    design = Bus()
    script.simulate(design)
    script.run_on_icarus(design, tmp_path)


def test_the_lm27965_lights_its_led_after_250_us(script):
    script.write(0x36, 0x10, 0x04)  # It takes effect 6.3 µs before this ends.
    script.wait(240_000)
    script.expect(sink_c=0)
    script.wait(12_000)
    script.expect(sink_c=1)
    script.simulate(LM27965())


def test_an_ice40_platform_takes_every_chip():
    platform, m = ICEBreakerPlatform(), Module()
    chips = [chip(clock=platform.default_clk_frequency) for chip in CHIPS]
    for chip in chips:
        m.submodules[type(chip).__name__.lower()] = chip
    m.submodules.led = led = io.Buffer("o", platform.request("led", dir="-"))
    m.d.comb += led.o.eq(chips[0].led_oe[0])

    design = platform.build(m, do_build=False).files["top.il"]
    for chip in CHIPS:
        assert f"module \\top.{chip.__name__.lower()}.core\n" in design


def test_the_clock_is_12_mhz_unless_given_and_is_rounded_to_whole_hertz():
    def design(**clock):
        return rtlil.convert(LM2791L(**clock), emit_src=False)

    assert design() == design(clock=12_000_000) == design(clock=12e6) != design(clock=13e6)
    assert design(clock=1e8 / 3) == design(clock=Fraction(10**8, 3)) == design(clock=33_333_333)


@pytest.mark.parametrize("component", [*CHIPS, lumatwin_hdl.I2cTarget])
def test_a_bad_clock_is_refused(component):
    for clock in "12MHz", None, True, 12e6j:
        with pytest.raises(TypeError, match=f"clock must be a number of hertz.* not {clock!r}"):
            component(clock=clock)
    for clock in 12, 1 / 12e6, 0, -12e6, 2e9, 10**400, float("nan"), float("inf"):
        with pytest.raises(ValueError, match=f"clock must be in hertz.* not {clock!r}"):
            component(clock=clock)
    minimum = "5.2" if component in (LM2791L, LM2791H) else "10"
    with pytest.raises(ValueError, match=f"5 MHz is too slow for .*; the minimum is {minimum} MHz"):
        component(clock=5e6)
