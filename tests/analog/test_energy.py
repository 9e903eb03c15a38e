"""What holds for every chip: no energy is lost or made, and a supply sags by Ohm's law."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lumatwin import Board
from lumatwin.parts import PARTS
from lumatwin_model.analog import LM27965 as Design
from lumatwin_model.analog.design import CORNERS
from lumatwin_model.drivers import LM27965


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.name)
@settings(max_examples=25)
@given(data=st.data())
def test_supply_power_is_led_power_and_dissipation_and_external_loss(tmp_path_factory, part, data):
    path = tmp_path_factory.getbasetemp() / f"energy-{part.name}.toml"
    supply, resistance = data.draw(st.floats(0, 6)), data.draw(st.sampled_from([0, 0.5, 30]))
    text = f"[supply]\nvoltage = {supply}\nresistance = {resistance}\n"
    text += f'[chips.u]\npart = "{part.name}"\ncorner = "{data.draw(st.sampled_from(CORNERS))}"\n'
    if pins := getattr(part.companion.DESIGN, "LED_PINS", ()):
        broken = data.draw(st.permutations(pins))
        text += f"led_vf = {data.draw(st.floats(1, 5))}\n"
        text += f"led_resistance = {data.draw(st.floats(0, 40))}\n"
        for key, pin in ("open_pins", broken[0]), ("shorted_pins", broken[1]):
            text += f"{key} = {[pin] * data.draw(st.booleans())}\n"
    path.write_text(text)

    with Board.load(path) as board:
        if (i2c := part.pinout.i2c) and supply > 2:
            for register in reversed([*part.registers]):
                value = data.draw(st.sampled_from([0xFF, 0x55]) | st.integers(0, 255))
                board.port().i2c().transfer((min(i2c.addresses), bytes([register.address, value])))
        elif not i2c:
            for pin in (pin for pin in part.pinout.pins if pin.input and not pin.outputs):
                board.pwm(f"u.{pin.name}", 300, data.draw(st.sampled_from([0, 0.3, 1])))
        power = board.power("u", seconds=0.015)
    parts = power.led_power, power.dissipation, power.external_loss
    assert min(parts) >= -1e-12
    assert power.supply_power == pytest.approx(sum(parts), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("source", [{"voltage": 5}, {"capacity": "1 Ah"}])
def test_each_pulse_pulls_the_supply_down(board_with, source):
    board = board_with("LP3944", supply={**source, "resistance": 50}, r_series=120, led_vf=2)
    board.smbus().write_i2c_block_data(0x60, 0x12, [0, 128, 0, 0, 0xAA, 0xAA])
    current = board.measure("u.LED0", seconds=0.1).peak_current
    voltage = source.get("voltage", 4.2) - 50 * 8 * current
    ideal = board_with("LP3944", supply=voltage, r_series=120, led_vf=2)
    ideal.smbus().write_i2c_block_data(0x60, 0x16, [0x55, 0x55])
    assert 0.003 < current == pytest.approx(ideal.measure("u.LED0", 0.1).peak_current, rel=0.03)


def test_one_chips_current_starves_another(write):
    text = "[supply]\nvoltage = 3\nresistance = 3\n"
    text += '[chips.a]\npart = "LP3944"\n[chips.b]\npart = "LM27965"'
    with Board.load(write("board.toml", text)) as board:
        board.smbus().write_byte_data(0x60, 0x06, 1)
        before = board.measure("a.LED0", 0.01).peak_current
        LM27965(board.smbus()).brightness("A", 1)
        board.run(0.01)
        assert board.measure("a.LED0", 0.01).peak_current < 0.7 * before
        assert any("supply voltage" in warning.message for warning in board.warnings)


def test_an_led_needs_more_in_the_cold(board_with):
    board = board_with("LP3944", supply=5, led_vf=2, led_tempco="-2 mV/°C", ambient=-25)
    same = board_with("LP3944", supply=5, led_vf=2.1)
    for each in board, same:
        each.smbus().write_byte_data(0x60, 0x06, 1)
    cold = board.measure("u.LED0", 0.01).peak_current
    assert cold == pytest.approx(same.measure("u.LED0", 0.01).peak_current)
    board.set("ambient.temperature", 75)
    same.set("u.led_vf", 1.9)
    assert board.measure("u.LED0", 0.01).peak_current == pytest.approx(
        same.measure("u.LED0", 0.01).peak_current
    )
    warm = Design(led_vf=3.3, led_tempco=-0.002, led_temperature=75)
    assert warm.gain_change_voltage() == pytest.approx(Design(led_vf=3.2).gain_change_voltage())


@pytest.mark.parametrize("engine", ["model", "native"])
def test_a_junction_that_would_settle_too_hot_earns_advice(board_with, engine):
    board = board_with("LM27965", supply=5.5, ambient=85, led_vf=2, engine=engine)
    board.smbus().write_byte_data(0x36, 0x10, 0x3F)
    for register in 0xA0, 0xB0, 0xC0:
        board.smbus().write_byte_data(0x36, register, 0xFF)
    board.run(1)
    [advice] = board.advice
    assert (
        "the junction would settle at 111 °C, above the operating rating of 100 °C"
        in advice.message
    )
    power = board.power("u", 0.001)
    assert (power.junction_temperature, power.settled_temperature) == pytest.approx(
        (87.5, 111), abs=0.4
    )
    assert board.warnings == []


def test_a_short_flash_earns_no_advice_on_heat(board_with):
    board = board_with("LM27965", supply=5.5, ambient=85, led_vf=2)
    chip = LM27965(board.smbus())
    for level in [1, 0] * 3:
        chip.brightness("A", level)
        chip.brightness("B", level)
        board.run(0.02)
    assert board.advice == []


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ('limits = "max"', "limits: must be a table"),
        ('limits = { sink = "max" }', "'sink' is not one of .*sink_current"),
        ('limits = { sink_current = "high" }', "sink_current cannot be 'high'"),
        ("tolerances = { r_set = 5 }", 'r_set cannot be 5.0; write it like "5 %"'),
        ('tolerances = { corner = "1 %" }', "'corner' is not one of"),
    ],
)
def test_bad_limits_and_tolerances_are_named(write, key, message):
    with pytest.raises(ValueError, match=message):
        Board.load(write("board.toml", f'[chips.u]\npart = "LM27965"\n{key}'))
