"""A fault in the gateware makes the commands fail, with a message that points at it."""

import re
import shlex
from xml.etree import ElementTree

import pytest
from vcdvcd import VCDVCD


@pytest.mark.parametrize(
    ("file", "right", "wrong", "test", "message"),
    [
        (
            "chips/lp3944.py",
            "after_write=0x02",
            "after_write=0x00",
            "auto_increment_write_rolls_over_from_register_9_to_2",
            "LP3944.SDA: expected the byte 0x12, seen 0x00\n  the model: pointer 0x02 (PSC0)",
        ),
        (
            "chips/lp3944.py",
            "after_read=0x00",
            "after_read=0x02",
            "auto_increment_read_rolls_over_from_register_9_to_0",
            "LP3944.SDA: expected the byte 0xFF, seen 0x12\n  the model: pointer 0x00 (INPUT1)",
        ),
        (
            "chips/lp3944.py",
            "Const(0b1100, 4)",
            "Const(0b1101, 4)",
            "top_three_pointer_bits_are_ignored",
            "LP3944.SDA: expected an acknowledge, seen none",
        ),
        (
            "chips/base.py",
            "cycles_after_tick: ClassVar[int] = 2",
            "cycles_after_tick: ClassVar[int] = 1",
            "fastest_period_is_6_25_ms",
            "the skipping core: expected the outputs of the top",
        ),
        (
            "blocks/i2c.py",
            "OUTPUT_HOLD = 300 * NS",
            "OUTPUT_HOLD = 900 * NS",
            "top_three_pointer_bits_are_ignored",
            "300 to 900 ns after SCL falls",
        ),
    ],
    ids=["write roll-over", "read roll-over", "address", "skipping", "output hold"],
)
def test_verify_finds(lumatwin, plant, tmp_path, file, right, wrong, test, message):
    arguments = "verify", "lp3944", "--sim", "icarus", "--test", test
    result = lumatwin(*arguments, PYTHONPATH=plant(file, right, wrong))

    assert result.returncode == 1
    assert f"FAIL  lp3944.icarus  {test}\n  at " in result.stdout
    assert message in result.stdout
    [failure] = ElementTree.parse(tmp_path / "build/verify/results.xml").findall(".//failure")
    assert message in failure.text


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_the_printed_command_repeats_a_failure_with_waves(lumatwin, plant, tmp_path, simulator):
    faulty = plant("blocks/dimmer.py", "step < self.level", "step <= self.level")
    test = "period_begins_with_the_lit_part_and_no_write_restarts_it"
    message = (
        "at 3.125 ms, LP3944.LED0 (led_oe[0]): expected a change to 0, "
        "seen it stay 1 until a change to 0 at 3.1495"
    )
    first = lumatwin("verify", "--sim", simulator, "--test", test, PYTHONPATH=faulty)
    assert message in first.stdout

    command = first.stdout.partition("repeat with waves: lumatwin ")[2].splitlines()[0]
    again = lumatwin(*shlex.split(command), PYTHONPATH=faulty)
    assert again.returncode == 1
    assert message in again.stdout
    waves = tmp_path / "build/verify" / f"lp3944.{simulator}" / test / "waves.vcd"
    assert any("dim0.step" in name for name in VCDVCD(str(waves), only_sigs=True).signals)


def test_run_finds_a_duty_that_is_off_by_one(lumatwin, plant, board_file, write, tmp_path):
    faulty = plant("blocks/dimmer.py", "step < self.level", "step <= self.level")
    scenario = write(
        "blink.py",
        """\
        def scenario(board):
            board.smbus().write_byte_data(0x60, 0x06, 0x02)
            board.run(0.01)
        """,
    )
    result = lumatwin("run", board_file, scenario, "--engine", "icarus", PYTHONPATH=faulty)

    assert result.returncode == 1
    assert "blink.py:3: board.run(0.01)\nat 3.125 ms, indicator.LED0" in result.stderr
    waves = VCDVCD(str(tmp_path / "build/waves.vcd"))
    assert len(waves["board.indicator.LED0"].tv) > 2


@pytest.mark.parametrize("part", ["lm2791", "tps65191"])
def test_the_random_tests_find_a_chip_that_lets_x_in(lumatwin, plant, part):
    faulty = plant("verilog/unknowns.py", "`ifdef {macro}", "`ifdef NEVER")
    arguments = "verify", part, "--sim", "icarus", "--test", "random_inputs"
    result = lumatwin(*arguments, PYTHONPATH=faulty)
    assert result.returncode == 1
    assert re.search("expected 0 or 1, seen [XZ]", result.stdout)
