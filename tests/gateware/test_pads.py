"""`verify --dut` on our own exported Verilog, as it is and after a user's edits."""

import pytest

from lumatwin.parts import CHIPS, PARTS, find_part

pytestmark = pytest.mark.slow

#: For the chips with many tests, short ones that between them use every kind of pin.
SAMPLES = {
    "lp3944": ["input_register_shows_the_pin_levels", "rst_or_a_low_supply_holds_it_in_reset"],
    "lm27965": ["sinks_wait_250_us_and_the_pump_runs_at_1_27_mhz"],
    "lp3936": [
        "mw_sel_chooses_one_port_over_the_same_registers",
        "microwire_lets_do_float_unless_it_is_selected",
    ],
    "lm2791": ["random_pulses_on_sd"],
    "tps65191": ["each_channel_follows_table_2_by_itself", "random_inputs"],
}


@pytest.fixture
def verify_pads(lumatwin, tmp_path):
    """Exports a part, lets `edit` change the text of its wrapper, and tests the result."""

    def verify_pads(part, simulator, tests, edit=str):
        assert lumatwin("export", part.name).returncode == 0
        pads = tmp_path / f"build/{part.module}_pads.v"
        pads.write_text(edit(pads.read_text()))
        dut = "--dut", pads, f"build/{part.module}.v", "--top", pads.stem
        chosen = (f"--test={test}" for test in tests)
        return lumatwin("verify", part.name, *dut, "--sim", simulator, *chosen)

    return verify_pads


@pytest.mark.parametrize(
    ("part", "simulator"),
    [*((part, "icarus") for part in PARTS), (find_part("LP3936"), "verilator")],
    ids=lambda value: getattr(value, "module", value),
)
def test_our_wrapper_passes(verify_pads, part, simulator):
    tests = SAMPLES[part.family]
    result = verify_pads(part, simulator, tests)
    assert result.stdout.endswith(f"{len(tests)} passed, 0 failed\n")


@pytest.mark.parametrize("part", CHIPS, ids=lambda part: part.module)
def test_an_empty_module_passes_nothing(verify_pads, part):
    tests = SAMPLES[part.family][-1:]
    result = verify_pads(part, "icarus", tests, lambda text: text.split(");")[0] + ");\nendmodule")
    assert result.returncode == 1
    assert "\n0 passed, 1 failed" in result.stdout


def test_a_test_of_assumptions_does_not_vouch_for_the_datasheet(verify_pads):
    def mute(text):
        return text.replace("sda_oe ?", "0 ?")

    tests = "top_three_pointer_bits_are_ignored", "i2c_agrees_with_cocotbext_i2c"
    result = verify_pads(find_part("LP3944"), "icarus", tests, mute)
    assert "breaks our assumptions, which are all that this test checks" in result.stdout
    assert "only our assumptions" not in result.stdout
    assert "Mend what breaks the datasheet first" in result.stdout


def test_a_dimmer_in_another_phase_breaks_only_our_assumptions(verify_pads):
    def delay(text):
        late = "reg [7:0] late = 0; always @(led_oe) late <= #20_000 led_oe; assign SDA"
        return "`timescale 1ns/1ps\n" + text.replace("= led_oe[", "= late[").replace(
            "assign SDA", late
        )

    result = verify_pads(find_part("LP3944"), "icarus", ["fastest_period_is_6_25_ms"], delay)
    assert "breaks only our assumptions: the dimmers run freely from reset" in result.stdout


def test_leds_that_are_a_cycle_late_pass(verify_pads):
    def delay(text):
        late = "reg [7:0] late = 0; always @(posedge clk) late <= led_oe; assign SDA"
        assert text.count("= led_oe[") == 8
        return text.replace("= led_oe[", "= late[").replace("assign SDA", late)

    tests = [*SAMPLES["lp3944"], "period_begins_with_the_lit_part_and_no_write_restarts_it"]
    result = verify_pads(find_part("LP3944"), "icarus", tests, delay)
    assert result.stdout.endswith("3 passed, 0 failed\n")


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_an_open_drain_pin_that_is_driven_high_breaks_the_datasheet(verify_pads, simulator):
    def push(text):
        return text.replace("led_oe[3] ? 1'b0 : 1'bz", "!led_oe[3]")

    result = verify_pads(find_part("LP3944"), simulator, SAMPLES["lp3944"][:1], push)
    assert "LP3944.LED3: expected this open-drain pin at 0 or z, seen it driven" in result.stdout
    assert "breaks the datasheet: Pin Description" in result.stdout
