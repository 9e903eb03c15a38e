import subprocess
import sys

import pytest

from lumatwin import ToolError
from lumatwin.export.fpga.ice40 import synthesize
from lumatwin.parts import PARTS

ICE40_PREAMBLE, ECP5_PREAMBLE = b"\x7e\xaa\x99\x7e", b"\xff\xff\xbd\xb3"


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.module)
def test_every_part_builds_for_the_icebreaker(lumatwin, part, tmp_path):
    result = lumatwin("bitstream", part.name, "-o", "mes cartes é")
    assert result.returncode == 0, result.stderr
    assert all(f"\n{pin} " in result.stdout for pin in part.pinout.all_pins)
    assert "PMOD1A pin 1" in result.stdout
    assert "Fmax of clk" in result.stdout
    files = {path.name: path for path in (tmp_path / "mes cartes é").iterdir()}
    assert files.keys() == {f"{part.module}.bin", f"{part.module}.log"}
    assert ICE40_PREAMBLE in files[f"{part.module}.bin"].read_bytes()[:64]


def test_it_builds_for_an_ecp5_at_that_boards_clock(lumatwin, tmp_path):
    result = lumatwin("bitstream", "lp3936", "--board", "ulx3s-12f")
    assert result.returncode == 0, result.stderr
    assert "it needs 25" in result.stdout
    assert ECP5_PREAMBLE in (tmp_path / "build/lp3936.bit").read_bytes()[:64]


def test_a_design_that_misses_its_clock_fails_and_leaves_no_bitstream(tmp_path):
    program = """if True:
        from amaranth.build import Clock
        from amaranth_boards.icebreaker import ICEBreakerPlatform
        from lumatwin.commands import main

        ICEBreakerPlatform.resources[0].clock = Clock(200e6)
        raise SystemExit(main(["bitstream", "lm2791"]))
    """
    result = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 1
    assert "FAIL: timing is not met" in result.stdout
    assert not list(tmp_path.glob("build/*.bin"))


@pytest.mark.parametrize(
    "body",
    ["reg q; always @* if (a) q = b; assign y = q;", "assign y = a ? ~y : b;"],
    ids=["latch", "loop"],
)
def test_synthesis_refuses(body):
    with pytest.raises(ToolError, match="yosys failed"):
        synthesize(f"module bad(input a, input b, output y); {body} endmodule", "bad")
