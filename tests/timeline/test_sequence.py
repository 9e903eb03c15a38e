"""`Board.drive_sequence` is `run` and `drive` in turn."""

from random import Random

import pytest

from lumatwin import Board, InputError

BOARD = '[chips.panel]\npart = "TPS65191"\n[chips.leds]\npart = "LP3944"\n'
PLAIN = ["panel.STV", "panel.CPV1", "panel.CPV2", "leds.RST"]


@pytest.fixture
def path(write):
    return write("board.toml", BOARD)


def in_turn(board, edges):
    for seconds, pin, level in edges:
        board.run(seconds)
        board.drive(pin, level)


@pytest.mark.parametrize(
    ("pins", "delays"),
    [(PLAIN, []), (PLAIN, [0]), ([*PLAIN, "panel.EN"], []), ([*PLAIN, "SDA", "panel.CPV3"], [])],
)
def test_a_sequence_has_the_same_edges_updates_and_findings(path, seed, pins, delays):
    random = Random(seed)
    delays = [1e-7, 5e-5, 1e-4, 1e-4, 3e-4, 2e-3, *delays]
    edges = [(random.choice(delays), random.choice(pins), random.randrange(2)) for _ in range(60)]

    def results(drive):
        updates = []
        with Board.load(path) as board, board._loop.listen(updates.append):
            board.pwm("panel.CPV3", 300, 0.5)
            board.run(0.01)
            with board.port().changes("panel.CKV1") as changes:
                drive(board, edges)
                board.drive(edges[-1][1], 1 - edges[-1][2])
                board.run(0.001)
            driven = [board.port().was_driven(pin) for pin in pins]
        return changes, updates, driven, [*map(str, board.warnings + board.advice)]

    assert results(Board.drive_sequence) == results(in_turn)


def test_a_sequence_moves_a_host_in_lock_step(path):
    with Board.load(path) as board, board.port().lock_step((times := []).append):
        board.drive_sequence([(1e-6, "panel.STV", 1), (2e-6, "panel.STV", 0)])
    assert times == [1000, 3000]


@pytest.mark.parametrize(
    ("edge", "words"),
    [
        ((1e-6, "panel.STV"), "an edge is"),
        ((-1, "panel.STV", 1), "a time must be"),
        ((1e-6, "panel.STV", 2), "0 or 1"),
        ((1e-6, "panel.STW", 1), "STW"),
    ],
)
def test_a_wrong_edge_stops_the_sequence_before_it_begins(path, edge, words):
    with Board.load(path) as board:
        with pytest.raises(InputError, match=words):
            board.drive_sequence([(1e-6, "panel.STV", 1), edge])
        board.drive_sequence([])
        assert (board.time, board.level("panel.STV")) == (0, 0)
