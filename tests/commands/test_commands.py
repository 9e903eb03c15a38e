from xml.etree import ElementTree

import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("export lp3945", "unknown part 'lp3945'; did you mean 'LP3944'?"),
        ("export lp3944 --clock 8MHz", "--clock: 8 MHz is too slow for the LP3944"),
        ("export lp3944 --clock 12", "the minimum is 10 MHz"),
        ("export lp3944 --clock fast", "'fast' is not a frequency"),
        ("export lp3944 -o board.toml", "cannot make the folder: a file has that name"),
        ("info toaster", "unknown part 'toaster'; choose from LP3944"),
        ("run absent.toml s.py", "absent.toml: No such file or directory"),
        ("run board.toml absent.py", "absent.py: No such file or directory"),
        ("verify --sim verilater", "did you mean 'verilator'?"),
        ("verify --test slowest_period", "did you mean 'slowest_period_is_1_6_s'?"),
        ("verify --seed x", "invalid int value"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(lumatwin, board_file, tmp_path, arguments, message):
    result = lumatwin(*arguments.split())
    assert result.returncode == 2
    assert message in result.stderr
    assert len(result.stderr.splitlines()) <= 2
    assert list(tmp_path.iterdir()) == [board_file]


def test_info_lists_parts_and_tools(lumatwin, tmp_path):
    found = lumatwin("info").stdout
    assert "0x60 to 0x67" in found
    assert "Icarus Verilog version" in found
    assert "missing: Icarus Verilog" in lumatwin("info", PATH=tmp_path).stdout


def test_info_shows_a_parts_pins_and_registers(lumatwin):
    rows = [line.split()[:4] for line in lumatwin("info", "Lp3944").stdout.splitlines()]
    assert ["LED7", "led_i[7]", "led_oe[7]"] in rows
    assert ["0x03", "PWM0", "R/W", "0x80"] in rows


def test_verify_writes_junit_xml(lumatwin, tmp_path):
    test = "top_three_pointer_bits_are_ignored"
    result = lumatwin("verify", "lp3944", "--test", test, "--seed", "42", "-o", "out put")
    assert result.returncode == 0
    assert "seed 42" in result.stdout
    assert result.stdout.endswith("2 passed, 0 failed\n")
    cases = ElementTree.parse(tmp_path / "out put/results.xml").findall("testsuite/testcase")
    assert [(case.get("classname"), case.get("name")) for case in cases] == [
        ("lp3944.icarus", test),
        ("lp3944.verilator", test),
    ]


def test_verify_without_a_simulator_is_no_pass(lumatwin, tmp_path):
    result = lumatwin("verify", PATH=tmp_path)
    assert result.returncode == 2
    assert "no simulator works" in result.stderr
