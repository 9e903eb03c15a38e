"""Advice is shown wherever warnings are, and only `pedantic` raises it."""

import json

import pytest

from lumatwin import Board, BoardWarning

SCENARIO = """
    def scenario(board):
        board.inject("nack", byte=3)
        board.smbus().write_byte_data(0x60, 0x06, 0x01)
"""
ADVICE = "at 0 ns, I2C: the injected nack never struck: the traffic ended before its byte"


def test_strict_does_not_raise_advice(board_file):
    with Board.load(board_file, strict=True) as board:
        board.inject("nack")
    assert (board.warnings, [str(advice) for advice in board.advice]) == ([], [ADVICE])


def test_pedantic_raises_advice_and_warnings(board_file):
    board = Board.load(board_file, pedantic=True)
    with pytest.raises(BoardWarning, match="write to 0x0A"):
        board.smbus().write_byte_data(0x60, 0x0A, 1)
    board.inject("nack")
    with pytest.raises(BoardWarning, match="never struck"):
        board.close()


@pytest.mark.parametrize(("flag", "status"), [("--strict", 0), ("--pedantic", 1)])
def test_run_prints_it_and_puts_it_in_the_report(
    lumatwin, write, board_file, tmp_path, flag, status
):
    result = lumatwin("run", board_file, write("s.py", SCENARIO), "--engine", "model", flag)
    assert result.returncode == status
    assert (result.stdout + result.stderr).count(ADVICE) == 1
    advice = (tmp_path / "build/report.html").read_text().partition('<table id="advice">')[2]
    assert "never struck" in advice.partition("</table>")[0]


def test_pedantic_includes_strict_in_exec_and_replay(lumatwin, board_file):
    program = "--", "i2cset", "-y", "1", "0x60", "0x0A", "1"
    assert lumatwin("exec", board_file, "-o", "out", *program).returncode == 0
    assert lumatwin("exec", board_file, "--pedantic", *program).returncode == 1
    replay = lumatwin("replay", board_file, "out/waves.vcd", "--pedantic", "--json")
    found = json.loads(replay.stdout)
    assert (replay.returncode, len(found["warnings"]), found["advice"]) == (1, 1, [])


def test_the_fixture_takes_pedantic(pytester, board_file):
    pytester.makepyfile(
        f"""
        import pytest

        @pytest.mark.board({str(board_file)!r}, pedantic=True)
        def test_unused_fault(board):
            board.inject("nack")
        """
    )
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=1, errors=1)
    result.stdout.fnmatch_lines(["*never struck*"])
