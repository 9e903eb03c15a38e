import subprocess
import sys

import pytest

from lumatwin import ToolError
from lumatwin.toolchain.cache import cached, run_tool

BUILDER = """
import os, sys, time
from lumatwin.toolchain.cache import cached

def build(folder):
    (folder / "first").write_text("1")
    print("building", flush=True)
    time.sleep(float(sys.argv[1]))
    (folder / "second").write_text("2")

print(sorted(os.listdir(cached("kind", ["input"], build))))
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LUMATWIN_CACHE", str(tmp_path / "le cache é"))
    return tmp_path / "le cache é"


def builder(seconds):
    command = [sys.executable, "-c", BUILDER, str(seconds)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def test_two_at_once_build_once_and_both_see_it_whole():
    outputs = sorted(process.communicate()[0] for process in [builder(1), builder(1)])
    assert outputs == ["['first', 'second']\n", "building\n['first', 'second']\n"]


def test_a_killed_build_is_done_again_and_cleared_away(cache):
    with builder(60) as victim:
        assert victim.stdout.readline() == "building\n"
        victim.kill()
    assert builder(0).communicate()[0] == "building\n['first', 'second']\n"
    assert not list(cache.glob("*partial*"))


def test_a_failed_build_names_its_log_and_is_not_kept():
    with pytest.raises(ToolError, match=r"sh failed; see .*build\.log"):
        cached("kind", ["input"], lambda folder: run_tool(["sh", "-c", "exit 1"], folder))
    assert not list(cached("kind", ["input"], lambda folder: None).iterdir())


def test_other_inputs_get_another_build():
    assert cached("kind", ["a", "b"], print) != cached("kind", ["ab"], print)
