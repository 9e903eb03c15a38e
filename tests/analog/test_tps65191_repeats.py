"""The quick ways through a scan, held against piece by piece and edge by edge."""

from contextlib import ExitStack
from dataclasses import astuple
from random import Random
from types import SimpleNamespace

import pytest
from pytest import approx

from lumatwin.analog import loop, transients
from lumatwin.analog.circuit import Circuit
from lumatwin_model.analog.tps65191 import TPS65191Companion
from lumatwin_model.drivers import TPS65191

OUTPUTS = ["u.STVP", "u.CKV1", "u.CKVB2", "u.CKV3", "u.VOFF"]
CHANGES = [
    lambda board: board.set("u.von", 36),
    lambda board: board.set("u.von", 12, ramp=2e-5),
    lambda board: board.set("u.voff", 0),
    lambda board: board.set("u.c_load", 2e-9),
    lambda board: board.set("u.voff", -29),
    lambda board: board.set("u.v_logic", 0),
    lambda board: [board.drive("u.EN", level) for level in (0, 1)],
    lambda board: board.pwm("u.EN", 9000, 0.8),
]


@pytest.fixture
def both_ways(board_with, monkeypatch):
    """Runs `scenario(board, pins)` quickly and slowly, and requires the same results."""

    def results(scenario, pins_of, keys):
        board, updates = board_with("TPS65191", **keys), []
        companion = board._loop.circuits["u"].companion

        def note(time):
            updates.append((time, companion.junction, companion._continuous_dissipation))

        with board._loop.listen(note):
            readings = scenario(board, pins_of(board)) or []
            readings += [board.power("u", 2e-5), *(board.measure(pin, 3e-6) for pin in OUTPUTS)]
        board.close()
        findings = [str(finding) for finding in (*board.warnings, *board.advice)]
        times = [board.time, *(time for time, *_ in updates)]
        numbers = [
            x for row in (*map(astuple, readings), *updates) for x in row[1:] if x is not None
        ]
        waves = (keys["output"] / "waves.vcd").read_text() if "output" in keys else None
        return SimpleNamespace(
            exact=(findings, times, companion.notes(), waves), numbers=numbers, findings=findings
        )

    def both_ways(scenario, **keys):
        quick = results(scenario, lambda board: board, keys)
        monkeypatch.setattr(loop, "new_circuit", Circuit)
        slow = results(scenario, lambda b: SimpleNamespace(drive=b.drive, run=b.run), keys)
        assert quick.exact == slow.exact
        assert quick.numbers == approx(slow.numbers, rel=1e-9, abs=1e-12)
        return quick.findings

    return both_ways


@pytest.mark.parametrize("engine", ["model", "native"])
@pytest.mark.parametrize("run", range(len(CHANGES)))
def test_a_change_in_mid_scan_has_the_same_results(both_ways, seed, engine, run):
    def scenario(board, pins):
        random = Random(seed + run)
        rate, share = random.choice([1000, 2500, 12_500, 31_111]), random.choice([3e-7, 1.5e-6])
        with ExitStack() as stack:
            watches = [stack.enter_context(board.watch(pin)) for pin in OUTPUTS * (run % 2)]
            if random.random() < 0.5:
                TPS65191(pins, "u").scan(lines=4, frame_rate=rate, frames=4, share=share)
                board.set("u.r_share", 80, ramp=random.choice([0, 0, 1e-5]))
            for n in 1, 2, 3:
                board.pwm(f"u.CPV{n}", 50_000, 1 - share * 50_000)
                board.run(random.randrange(9000) * 1e-9)
            board.run(1.2e-4)
            CHANGES[run](board)
            board.run(1e-4)
            TPS65191(pins, "u").scan(lines=4, frame_rate=rate, frames=3, share=share)
        return [watch.result() for watch in watches]

    both_ways(
        scenario, engine=engine, c_dly=[0, 2e-11][run % 2], corner=["typ", "min", "max"][run % 3]
    )


@pytest.mark.parametrize("engine", ["model", "native"])
def test_the_waves_are_the_same(both_ways, tmp_path, engine):
    def scenario(board, pins):
        TPS65191(pins, "u").scan(lines=6, frame_rate=10_000, frames=4)

    both_ways(scenario, engine=engine, output=tmp_path)


def test_heat_earns_the_same_warnings_and_advice_at_the_same_times(both_ways):
    def scenario(board, pins):
        TPS65191(pins, "u").scan(lines=6, frame_rate=3000, frames=40, share=5e-5)

    findings = both_ways(
        scenario, c_load=2e-7, r_share=200, von=35, voff=-25, thermal_time_constant=0.01
    )
    for words in "continuous dissipation", "charge-share resistor", "junction temperature":
        assert any(words in finding for finding in findings)


def test_forgetting_bounds_the_memory_and_changes_nothing(both_ways, monkeypatch):
    def scenario(board, pins):
        TPS65191(pins, "u").scan(lines=6, frame_rate=7777, frames=5)
        assert len(getattr(board._loop.circuits["u"], "_moments", ())) < 100

    monkeypatch.setattr(transients, "_MOST_PIECES", 300)
    both_ways(scenario, engine="native")


def test_later_frames_are_not_worked_out_again(board_with, monkeypatch):
    panel = TPS65191(board_with("TPS65191"), "u")
    panel.scan(lines=6, frame_rate=10_000, frames=10)
    moves, move = [], TPS65191Companion.move
    monkeypatch.setattr(TPS65191Companion, "move", lambda *given: moves.append(1) or move(*given))
    panel.scan(lines=6, frame_rate=10_000, frames=50)
    assert len(moves) < 50
