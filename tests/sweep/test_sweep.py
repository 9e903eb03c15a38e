import csv
import sys
from itertools import product

import pytest

from lumatwin import Board
from lumatwin.board.runtime import Runtime
from lumatwin.boardfile import load_board_file
from lumatwin.commands import main
from lumatwin.findings import Findings
from lumatwin.sweep import Sweep
from lumatwin.sweep.steady import SteadyBoard
from lumatwin.sweep.worst_case import choices, deviated

SCENARIOS = {
    "LP3944": "board.smbus().write_i2c_block_data(0x60, 0x12, [159, 64, 0, 0, 0x56])",
    "LM27965": "chip = LM27965(board.smbus()); chip.brightness('A', 1); chip.brightness('B', 0.1)",
    "LP3936": "b = board.smbus(); [b.write_byte_data(0x36, *x) for x in LP3936_ON]",
    "LM2791-L": "board.pwm('u.SD', 200, 0.3)",
    "TPS65191": "board.drive('u.EN', 1); board.run(0.1); board.pwm('u.CPV1', 300, 0.5)",
}
FULL = "chip = LM27965(board.smbus()); chip.brightness('A', 1); chip.brightness('B', 1)"
HEADER = """
from lumatwin_model.drivers import LM27965
LP3936_ON = [(0x0B, 0x62), (0x0A, 0x80), (0x2B, 0x00), (0x00, 0x48)]
def scenario(board):
"""


@pytest.fixture
def files(write):
    def files(part, keys="", scenario=None, board=""):
        body = scenario or SCENARIOS[part]
        return (
            write("board.toml", f'{board}\n[chips.u]\npart = "{part}"\n{keys}\n'),
            write("scenario.py", f"{HEADER}    {body}\n    board.run(0.02)\n"),
        )

    return files


@pytest.fixture
def sweep(tmp_path, capsys, monkeypatch):
    """Returns the exit status, what was printed, and the rows."""
    monkeypatch.setattr(sys, "path", [*sys.path])

    def sweep(paths, *options):
        status = main(["sweep", *map(str, paths), *options, "-o", str(tmp_path / "out")])
        printed = " ".join("".join(capsys.readouterr()).split())
        if not (table := tmp_path / "out/sweep.csv").exists():
            return status, printed, None
        rows = csv.DictReader(table.read_text().splitlines())
        return status, printed, [{key: number(x) for key, x in row.items()} for row in rows]

    return sweep


def number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def scenario_of(path):
    names = {}
    exec(path.read_text(), names)
    return names["scenario"]


@pytest.mark.parametrize("supply", ["", "[supply]\nresistance = 2"])
@pytest.mark.parametrize(
    ("part", "pin"),
    [("LP3944", "LED0"), ("LM27965", "D1B"), ("LP3936", "ROUT"), ("LM2791-L", "D1")],
)
def test_each_point_is_what_the_board_itself_gives_there(files, sweep, part, pin, supply):
    paths = files(part, board=supply)
    _, _, rows = sweep(paths, "--vary", "supply.voltage=1.6:5.4:5")
    assert len({row["u.supply_current"] for row in rows}) > 1
    for row in rows:
        with Board.load(paths[0]) as board:
            scenario_of(paths[1])(board)
            board.set("supply.voltage", row["supply.voltage"])
            board.run(0.05)
            power, led = board.power("u", 1), board.measure(f"u.{pin}", 1)
        for name in "supply_current", "efficiency", "external_loss", "settled_temperature":
            assert row[f"u.{name}"] == pytest.approx(getattr(power, name), rel=2e-3, abs=1e-6)
        assert row[f"u.{pin}_current"] == pytest.approx(led.peak_current, rel=1e-3)


def test_transients_are_simulated_at_each_point(files, sweep):
    paths = files("TPS65191")
    _, printed, rows = sweep(paths, "--vary", "u.c_load=1nF:4nF:2")
    with Board.load(paths[0]) as board:
        scenario_of(paths[1])(board)
        board.set("u.c_load", "4 nF")
        board.run(0.05)
        dissipation = board.power("u", 0.1).dissipation
    assert rows[0]["u.dissipation"] < rows[1]["u.dissipation"] == pytest.approx(dissipation, 1e-3)
    assert "the scenario left no LED on" in printed


def test_the_lm27965_peaks_at_the_91_percent_of_its_first_page(files, sweep):
    paths = files("LM27965", 'r_set = "16k9"\nled_vf = 4', FULL, board="[supply]\nvoltage = 5")
    _, _, rows = sweep(paths, "--vary", "supply.voltage=3.5:5.5:201")
    assert round(100 * max(row["u.efficiency"] for row in rows)) == 91


def test_the_lm2791_follows_its_equations_3_and_6(files, sweep):
    paths = files("LM2791-L", "r_set = 312.5\nled_vf = 3", "board.drive('u.SD', 1)")
    _, _, rows = sweep(paths, "--vary", "supply.voltage=3:4.2:3")
    for row in rows:  # Two LEDs at 16 mA, and a quiescent current of 0.7 mA.
        assert row["u.efficiency"] == pytest.approx(3 * 0.032 / (0.0647 * row["supply.voltage"]))
    assert rows[-1]["u.dissipation"] - 4.2 * 0.0007 == pytest.approx(0.173, abs=0.0005)


def test_the_page_plots_the_results_with_their_ratings(files, sweep, open_page, tmp_path):
    paths = files("LM27965", 'open_pins = ["D1A"]', FULL)
    _, printed, rows = sweep(paths, "--vary", "supply.voltage=2.6:5.5:5")
    page = open_page(tmp_path / "out/sweep.html")
    titles = page.locator("figcaption").all_inner_texts()
    assert titles == ["LED current, D2A to D3B", "Efficiency", "Headroom", "Settled temperature"]
    drawn = page.evaluate("plots[1].plot.data[3]")
    assert drawn == pytest.approx([row["u.efficiency"] for row in rows], rel=1e-4)
    ratings = page.evaluate("[sections[0], ...sections[0].plots].map((each) => each.ratings)")
    assert ratings == [[2.7, 5.5], [0.03], [], [0], [100]]
    assert "2.6 V, below the operating rating" in page.locator("#warnings").inner_text()
    assert "in place of" in page.locator("#advice").inner_text()
    assert "in place of" in printed


def test_the_junction_is_judged_where_it_would_settle(files, sweep):
    paths = files("LM27965", "led_vf = 2", FULL)
    options = "--vary", "supply.voltage=3:5.5:6", "--vary", "ambient.temperature=-30:85 °C:3"
    status, printed, rows = sweep(paths, *options)
    assert (status, len(rows)) == (0, 18)
    assert rows[-1]["u.settled_temperature"] == pytest.approx(85 + 41.3 * 0.567, abs=0.1)
    assert "u: junction temperature" in rows[-1]["breaches"]
    assert rows[0]["breaches"] == ""
    assert "100 °C (supply.voltage = 5.5 V, ambient.temperature = 85 °C;" in printed
    assert sweep(paths, *options, "--strict")[0] == 1


def test_advice_fails_only_a_pedantic_sweep(files, sweep):
    paths, option = files("LM27965", "led_vf = 4"), "--vary=supply.voltage=2.7:3:2"
    status, printed, rows = sweep(paths, option, "--strict")
    assert (status, rows[0]["u.headroom"] < 0) == (0, True)
    assert "asked for" in printed
    assert sweep(paths, option, "--pedantic")[0] == 1


def test_the_worst_case_names_what_no_corner_finds(files, sweep):
    paths = files("LP3936", "r_red = 20\ntolerances = { r_red = 0 }")
    status, printed, [row] = sweep(paths, "--worst-case", "--strict")
    assert status == 1
    assert row["u.ROUT_current_max"] == pytest.approx(0.126, abs=0.001)
    assert "above the operating rating of 120 mA (boost_voltage max;" in printed


@pytest.mark.parametrize(
    "part", ["LP3944", "LM2791-L", pytest.param("LM27965", marks=pytest.mark.slow)]
)
def test_the_search_finds_what_trying_every_combination_does(files, part):
    board, scenario = files(part, 'tolerances = { led_vf = "5 %" }')
    with Runtime(
        load_board_file(board), "model", None, findings=Findings(), waves=False
    ) as runtime:
        scenario_of(scenario)(Board(runtime))
        steady = SteadyBoard(runtime)
        (sweep := Sweep(steady, [], worst_case=True)).run()
        design = steady.settings["u"]
        every = [
            steady.read(
                "u", {**steady.settings, "u": deviated(design, frozenset(ways) - {None})}, 0
            )
            for ways in product(*([*ways, None][:2] for ways in choices(design)))
        ]
    assert len(every) >= 16
    for name in sweep.quantities("u"):
        low, high = sweep.range_at("u", (), name)
        values = [reading.quantities[name] for reading in every]
        assert (low <= min(values) + 1e-9, high >= max(values) - 1e-9) == (True, True), name


def test_the_oscillators_tolerance_moves_a_blink(files, sweep):
    _, _, [row] = sweep(files("LM27965"), "--worst-case")
    assert row["u.period"] == 50e-6
    assert row["u.period_max"] / row["u.period_min"] == pytest.approx(1.57 / 0.89, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "nothing to sweep"),
        (["--vary", "supply.voltage"], "write it like supply.voltage=3.0:4.2"),
        (["--vary", "supply.volts=3:4"], "did you mean 'supply.voltage'?"),
        (["--vary", "supply.voltage=3:4 A"], "'4 A' is not a voltage"),
        (["--vary", "supply.voltage=3:400"], "must be at most 100 V"),
        (["--vary", "supply.voltage=3:4:0.1"], "from 2 to 100,000 points, not '0.1'"),
        (["--vary", "supply.voltage=3:4", "supply.voltage=1:2"], "varied twice"),
        (["--vary", "u.open_pins=1:2"], "is no number"),
        (["--vary", "u.led_vf=1:2:999", "u.r_set=9k:10k:999"], "too many"),
        (["--vary", "u.led_vf=1:3", "u.led_resistance=0:100"], "drops more than led_vf"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(files, sweep, options, message):
    status, printed, rows = sweep(files("LM27965"), *options)
    assert (status, rows) == (2, None)
    assert message in printed


def test_a_scenario_that_fails_is_shown_at_its_line(files, sweep):
    status, printed, rows = sweep(files("LP3944", scenario="assert 0, 'oh'"), "--worst-case")
    assert (status, rows) == (1, None)
    assert "scenario.py:5: assert 0, 'oh'" in printed


def test_a_chips_name_stays_text(write, sweep):
    board = write("<b>.toml", '[chips.-a]\npart = "LP3944"')
    paths = board, write("scenario.py", "def scenario(board): pass")
    _, _, rows = sweep(paths, "--vary", "supply.voltage=3:4:2")
    assert "'-a.supply_current" in rows[0]
    assert "&lt;b&gt;.toml" in (board.parent / "out/sweep.html").read_text()
