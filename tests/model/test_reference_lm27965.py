"""The LM27965's reference model, against the datasheet's numbers and docs/chips/lm27965.md."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin_model.reference.lm27965 import LM27965, LM27965M
from lumatwin_model.reference.trace import trace
from lumatwin_model.reference.waves import Pulses, Steady
from lumatwin_model.time import MS, NS, SECOND, US

TICK = 3125 * NS
ENA, ENB, ENC, EN5A, EN3B = 0x01, 0x02, 0x04, 0x08, 0x10
DEFAULTS = {0x10: 0b0010_0000, 0xA0: 0b1110_0000, 0xB0: 0b1110_0000, 0xC0: 0b1111_1100}
BANK_A = {f"sink_a[{pin}]" for pin in range(5)}

# Table 1: the analog current and the perceived brightness, in percent.
TABLE_1 = [
    *((20, seen) for seen in (1.25, 2.5, 3.75, 5, 6.25, 7.5, 8.75, 10)),
    *((20, seen) for seen in (11.25, 12.5, 13.75, 15, 16.25, 17.5, 18.75, 20)),
    *((40, seen) for seen in (25, 27.5, 30, 32.5, 35, 37.5, 40)),
    *((70, seen) for seen in (48.125, 52.5, 56.875, 61.25, 65.625, 70)),
    *((100, seen) for seen in (81.25, 93.75, 100)),
]


def write(chip, pointer, *data):
    chip.set_pointer(pointer)
    for byte in data:
        chip.write(byte)


def read(chip, pointer):
    chip.set_pointer(pointer)
    return chip.read()


def enabled(enables, at=0):
    chip = LM27965()
    chip.drive("supply_ok", 1)
    chip.advance(at)
    write(chip, 0x10, enables)
    return chip


def running(enables):
    chip = enabled(enables)
    chip.advance(MS)
    return chip


def value(chip, signal):
    return chip.outputs()[signal].at(chip.now)


def sinks(chip):
    return {name for name, wave in chip.outputs().items() if "sink" in name and wave != Steady(0)}


@pytest.mark.parametrize(("part", "address"), [(LM27965, 0x36), (LM27965M, 0x38)])
def test_a_new_chip_is_dark_and_deaf_until_it_has_a_supply(part, address):
    chip = part()
    assert chip.i2c_address() is None
    assert list(chip.outputs().values()) == [Steady(0)] * 14
    chip.drive("supply_ok", 1)
    assert chip.i2c_address() == address
    assert {register: read(chip, register) for register in DEFAULTS} == DEFAULTS


@pytest.mark.parametrize(("signal", "level"), [("headroom_low[8]", 0), ("scl", 1), ("cooled", 2)])
def test_a_bad_input_is_an_error(signal, level):
    with pytest.raises(ValueError, match=r"no input|0 or 1"):
        LM27965().drive(signal, level)


def test_time_does_not_go_back():
    with pytest.raises(ValueError, match="cannot go back from 1 ms"):
        running(ENA).advance(0)


@pytest.mark.parametrize(
    ("register", "ones"), [(0x10, 0x3F), (0xA0, 0xFF), (0xB0, 0xFF), (0xC0, 0xFF)]
)
def test_unused_bits_keep_their_values_and_the_pointer_stays(register, ones):
    chip = enabled(0)
    write(chip, register, 0x00, 0xFF)
    chip.finish_read()
    assert chip.read() == ones
    chip.write(0x00)
    assert chip.read() == DEFAULTS[register]
    assert chip.warnings == []


def test_other_addresses_read_0_and_earn_a_warning():
    chip = enabled(0)
    write(chip, 0x90, 0xFF)
    assert chip.read() == 0
    assert chip.warnings == ["write to 0x90, where there is no register"]


@pytest.mark.parametrize(("register", "bank"), [(0xA0, "a"), (0xB0, "b")])
def test_table_1_at_20_khz(register, bank):
    chip = running(ENA | ENB)
    table = []
    for code in range(32):
        write(chip, register, code)
        current = [20, 40, 70, 100][value(chip, f"level_{bank}")]
        wave = chip.outputs()[f"sink_{bank}[0]"]
        lit = sum(wave.at(time) for time in range(MS, MS + 50 * US, TICK))
        table.append((current, current * lit / 16))
        assert wave == Steady(1) or wave.period == 50 * US
    assert table == TABLE_1


@pytest.mark.parametrize("code", range(4))
def test_bank_c_has_four_levels_and_no_pwm(code):
    chip = running(ENC)
    write(chip, 0xC0, code)
    assert (value(chip, "level_c"), chip.outputs()["sink_c"]) == (code, Steady(1))


def test_levels_follow_the_registers_while_the_banks_are_off():
    chip = enabled(0)
    for register, code in (0xA0, 0x10), (0xB0, 0x17), (0xC0, 0x03):
        write(chip, register, code)
    assert [value(chip, f"level_{bank}") for bank in "abc"] == [1, 2, 3]


@pytest.mark.parametrize(
    ("enables", "lit", "monitored"),
    [
        (EN5A | EN3B, set(), []),
        (ENA, BANK_A, [0, 1, 2, 3]),
        (ENA | EN5A | EN3B, BANK_A, [0, 1, 2, 3, 4]),
        (ENB | EN5A, {"sink_b[0]", "sink_b[1]"}, [5, 6]),
        (ENB | EN3B, {"sink_b[0]", "sink_b[1]", "sink_b[2]"}, [5, 6, 7]),
        (ENC | EN5A | EN3B, {"sink_c"}, []),
    ],
)
def test_the_enables_choose_the_sinks_and_the_monitored_pins(enables, lit, monitored):
    assert sinks(running(enables)) == lit
    chip = enabled(enables)
    assert value(chip, "pump_on") == bool(lit)
    for pin in range(8):
        chip.drive(f"headroom_low[{pin}]", 1)
        assert value(chip, "gain_3_2") == (pin in monitored)
        chip.drive(f"headroom_low[{pin}]", 0)


@pytest.mark.parametrize(
    ("at", "lit"), [(0, 253_125 * NS), (TICK - 1, 253_125 * NS), (TICK, 256_250 * NS)]
)
def test_the_sinks_start_at_the_81st_edge_with_the_lit_part(at, lit):
    assert trace(enabled(ENA, at), {"sink_a[0]": 0}, lit + 51 * US) == [
        (lit, "sink_a[0]", 1),
        (lit + TICK, "sink_a[0]", 0),
        (lit + 50 * US, "sink_a[0]", 1),
    ]


@pytest.mark.parametrize("at", [100 * US, 3600 * SECOND + 7 * US])
def test_a_later_bank_or_code_restarts_nothing(at):
    chip = enabled(ENC)
    chip.advance(at)
    write(chip, 0x10, ENB)
    write(chip, 0xB0, 0x07)
    chip.advance(max(at, 253_125 * NS))
    assert chip.outputs()["sink_b[0]"] == Pulses(TICK, 50 * US, 25 * US)
    assert chip.next_event() is None


def test_thermal_shutdown_keeps_the_registers_and_ends_with_a_new_start_up():
    chip = running(ENA)
    chip.drive("headroom_low[0]", 1)
    chip.drive("too_hot", 1)
    chip.drive("too_hot", 0)
    write(chip, 0xA0, 0x1F)
    assert (sinks(chip), value(chip, "pump_on"), value(chip, "gain_3_2")) == (set(), 0, 0)
    assert (chip.i2c_address(), read(chip, 0x10), read(chip, 0xA0)) == (0x36, 0x21, 0xFF)
    assert chip.describe().startswith("in thermal shutdown, pointer 0xA0, GENERAL=0x21")
    chip.drive("cooled", 1)
    assert chip.describe().startswith("starting up until 1.253125 ms")


@pytest.mark.parametrize("pin", ["supply_ok", "reset_n"])
@pytest.mark.parametrize("still_hot", [0, 1])
def test_a_reset_clears_all_but_a_heat_that_lasts(pin, still_hot):
    chip = running(ENA)
    chip.drive("too_hot", 1)
    chip.drive("too_hot", still_hot)
    chip.drive(pin, 0)
    write(chip, 0xA0, 0x1F)
    assert chip.i2c_address() is None
    chip.drive(pin, 1)
    assert chip.read() == 0
    assert {register: read(chip, register) for register in DEFAULTS} == DEFAULTS
    chip.drive("too_hot", 0)
    write(chip, 0x10, ENA)
    assert value(chip, "pump_on") == 1 - still_hot


@given(st.integers(0, 200 * US), st.integers(0, 200 * US))
def test_running_copies_are_equal_just_if_they_are_in_phase(first, second):
    chips = [pickle.loads(pickle.dumps(enabled(ENA, at))) for at in (first, second)]
    for chip in chips:
        chip.advance(MS)
    assert (chips[0] == chips[1]) == (first // TICK % 16 == second // TICK % 16)
