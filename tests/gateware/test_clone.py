"""`verify --dut` on the example clone of the LM2791, sound and spoiled."""

import shlex

import pytest
from vcdvcd import VCDVCD

from lumatwin.commands import main
from lumatwin.toolchain import design

slow = pytest.mark.slow
SIMULATORS = "icarus", pytest.param("verilator", marks=slow)
START = "soft_start_takes_10_us_from_power_up_and_from_each_enable"
ONE_TEST = "--sim", "icarus", "--test", START


def adding(line):
    return "endmodule", f"{line}\nendmodule"


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_clone_passes_and_what_has_no_pin_is_left_out(lumatwin, clone, junit, simulator):
    result = lumatwin("verify", *clone(), "--sim", simulator)

    assert result.returncode == 0
    assert result.stdout.endswith("3 passed, 0 failed, 4 left out\n")
    assert (result.stdout + result.stderr).lower().count("building") == 1
    skipped = {case.get("name"): case[0].get("message") for case in junit(".//testcase[skipped]")}
    assert len(skipped) == 5
    assert skipped[f"{START} (some checks)"] == "no pin drives supply_ok; no pin shows soft_start"
    assert skipped["random_inputs"] == "no pin drives too_hot, cooled, supply_ok"
    assert all(reason in result.stdout for reason in skipped.values())


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_a_planted_fault_breaks_the_datasheet(lumatwin, clone, junit, simulator):
    stuck = "assign D2 = lit;", "assign D2 = 1;"
    result = lumatwin("verify", *clone(stuck), "--sim", simulator, "--test", START)

    assert result.returncode == 1
    assert "LM2791-L.D2 (1 is driven high): expected 0, seen it stay 1" in result.stdout
    assert "breaks the datasheet: Shutdown Mode" in result.stdout
    assert [failure.get("type") for failure in junit(".//failure")] == ["datasheet"]


@slow
def test_the_printed_command_repeats_a_failure_with_waves(lumatwin, clone, tmp_path):
    first = lumatwin("verify", *clone(("START_US = 10", "START_US = 20")), *ONE_TEST)
    command = first.stdout.partition("repeat with waves: lumatwin ")[2].splitlines()[0]
    again = lumatwin(*shlex.split(command))

    for result in first, again:
        assert "breaks the datasheet" in result.stdout
    waves = tmp_path / again.stdout.partition("  waves: ")[2].splitlines()[0]
    assert any("dut.elapsed" in name for name in VCDVCD(str(waves), only_sigs=True).signals)


def test_a_start_that_is_2_us_long_breaks_only_our_assumptions(lumatwin, clone, junit):
    result = lumatwin("verify", *clone(("START_US = 10", "START_US = 12")), *ONE_TEST)

    assert result.returncode == 1
    assert "breaks only our assumptions: each start takes 10 µs" in result.stdout
    assert "(0 against the datasheet, 1 against our assumptions)" in result.stdout
    assert [failure.get("type") for failure in junit(".//failure")] == ["assumption"]


def test_outputs_that_are_a_cycle_late_pass(lumatwin, clone):
    late = "assign D2 = lit;", "reg late = 0; always @(posedge clk) late <= lit; assign D2 = late;"
    result = lumatwin("verify", *clone(late), "--sim", "icarus", "--quick")

    assert result.stdout.endswith("2 passed, 0 failed, 5 left out\n")
    assert "which is not quick" in result.stdout


@pytest.mark.parametrize(
    ("simulator", "edit", "message"),
    [
        ("icarus", ("D2 = lit", "D2 = 1'bx"), "D2: expected a level or z, seen x"),
        ("icarus", adding("initial #5000 $finish;"), "does the design call $finish?"),
        ("icarus", adding('initial #5000 $fatal(1, "gave up");'), "gave up"),
        *(
            pytest.param(*row, marks=slow)
            for row in [
                ("icarus", adding("initial $finish;"), "does the design call $finish?"),
                ("icarus", adding("reg r = 0; always @(r, lit) r <= r ^ lit;"), "stood still"),
                ("verilator", adding("initial #5000 $finish;"), "does the design call $finish?"),
                ("verilator", adding("reg r = 0; always @(r, lit) r <= r ^ lit;"), "converge"),
            ]
        ),
    ],
)
def test_a_design_that_misbehaves_fails(lumatwin, clone, junit, simulator, edit, message):
    result = lumatwin("verify", *clone(edit), "--sim", simulator, "--test", START)

    assert result.returncode == 1
    assert message in result.stdout
    assert len(junit(".//failure")) == 1


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """What `verify` says of arguments that it refuses. It must write nothing."""
    monkeypatch.chdir(tmp_path)

    def refusal(*arguments):
        assert main(["verify", *arguments]) == 2
        assert not (tmp_path / "build").exists()
        return capsys.readouterr().err

    return refusal


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("wire running =", "wire running =="), "my clone.v:20"),
        (("module lm2791_clone", "module other"), "the files have no module 'lm2791_clone'"),
        (("    input SD,", "    input SD, input rst,"), "has an extra input rst"),
        (("    input SD,", "    output SD,"), "has SD as an output"),
        (("output D1,", "output [1:0] D1,"), "has 2 bits of D1"),
        (("output D1,", "output LED1,"), "lacks D1"),
        (adding("absent inner();"), "absent"),
        (adding('`include "absent.vh"'), "absent.vh"),
    ],
)
def test_a_bad_design_is_refused(refusal, clone, simulator, edit, message):
    assert message in refusal(*clone(edit), "--sim", simulator)


def test_a_design_that_never_elaborates_is_refused(refusal, clone, monkeypatch):
    monkeypatch.setattr(design, "READING_PATIENCE", 0.5)
    endless = adding("function f(input a); while (a) f = 0; endfunction localparam P = f(1);")
    assert "a loop with no end?" in refusal(*clone(endless), "--sim", "icarus")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lm2791 --dut absent.v --top t", "absent.v is not there"),
        ("lm2791 --dut . --top t", ". is not a file"),
        ("lm2791 --dut t.v", "--dut and --top go together"),
        ("lm2791 --top t", "--dut and --top go together"),
        ("--dut t.v --top t", "--dut takes one part"),
        ("lm2791 --dut t.v --top t --netlist", "cannot go with --dut"),
        ("lm2791 --dut t.v --top t --test random_inputs", "nothing would run"),
    ],
)
def test_bad_arguments_are_refused(refusal, write, arguments, message):
    write("t.v", "module t; endmodule")
    assert message in refusal(*arguments.split())
