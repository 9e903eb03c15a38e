import shutil
import subprocess
import sys


def test_the_example_passes_on_both_engines_and_leaves_nothing(pytester, root):
    shutil.copytree(root / "examples/firmware", pytester.path, dirs_exist_ok=True)
    result = pytester.runpytest_subprocess("--lumatwin-engine=model", "--lumatwin-engine=native")
    result.assert_outcomes(passed=6)
    assert not list((pytester.path / "build/lumatwin").iterdir())


def test_a_failed_test_keeps_its_waves_and_its_report(pytester):
    pytester.makefile(".toml", board='[chips.u]\npart = "LP3944"')
    pytester.makeini("[pytest]\nlumatwin_board = board.toml")
    pytester.makepyfile(
        """
        import pytest

        def test_lit(board):
            board.smbus().write_byte_data(0x60, 0x0A, 1)
            assert board.measure("u.LED0", seconds=0.01).duty == 1, "too dark"

        @pytest.mark.board("absent.toml")
        def test_other(board):
            assert board
        """
    )
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(failed=1, errors=1)
    [folder] = (pytester.path / "build/lumatwin").iterdir()
    result.stdout.fnmatch_lines(
        ["*absent.toml: No such file*", "warning: *write to 0x0A*", f"see {folder}"]
    )
    assert (folder / "waves.vcd").exists()
    assert "<b>FAIL</b> after 10.07" in (folder / "report.html").read_text()


def test_loading_the_plugin_loads_nothing_else():
    program = (
        "import sys, pytest; before = set(sys.modules); import lumatwin.pytest_plugin;"
        "print(sorted(set(sys.modules) - before))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert loaded == "['lumatwin', 'lumatwin.pytest_plugin']\n"
