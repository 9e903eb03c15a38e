"""The report, in a real browser."""

import pytest
from pytest import approx

from lumatwin import Board

BOARD = """
    [chips.indicator]
    part = "LP3944"

    [chips.backlight]
    part = "LM27965"

    [chips.lights]
    part = "LP3936"
    interface = "microwire"
"""


@pytest.fixture
def open_report(open_page, tmp_path):
    return lambda: open_page(tmp_path / "report.html")


def lane(page, title):
    """The times, highest values, lowest values and means that a lane is drawing."""
    return page.evaluate("title => lanes.find(({lane}) => lane.title == title).plot.data", title)


def rows(page, table):
    return [row.split("\t")[1:] for row in page.locator(f"#{table} tr").all_inner_texts()]


def light_bank_a(board):
    bus = board.smbus()
    bus.write_byte_data(0x36, 0xA0, 0x07)
    bus.write_byte_data(0x36, 0x10, 0x01)


def test_it_shows_the_verdict_the_warnings_and_the_traffic(write, open_report, tmp_path):
    with Board.load(write("board.toml", BOARD), output=tmp_path) as board:
        bus, spi = board.smbus(), board.spi("lights")
        bus.write_i2c_block_data(0x60, 0x19, [0x00, 0x9F])
        bus.read_byte_data(0x36, 0x10)
        with pytest.raises(OSError, match="0x10"):
            bus.write_quick(0x10)
        for frame in [0x07 << 1 | 1, 0x3F], [0x0D << 1, 0], [0x0C << 1 | 1, 0]:
            spi.xfer2(frame)

    page = open_report()
    assert page.inner_text("#verdict").startswith("PASS")
    assert rows(page, "warnings") == [["lights", "write to the read-only register AMBIENT (0x0C)"]]
    assert rows(page, "traffic")[1:] == [
        ["indicator", "write", "REGISTER9", "0x00", ""],
        ["indicator", "write", "PSC0", "0x9F", "PSC=159"],
        ["backlight", "read", "GENERAL", "0x20", "ENA=0 ENB=0 ENC=0 EN5A=0 EN3B=0"],
        ["0x10", "no acknowledge", "", "", ""],
        ["lights", "write", "RSHAPE", "0x3F", "DUTY=15 SLOPE=3"],
        ["lights", "read", "BOOST", "0x07", "CODE=7"],
        ["lights", "write", "AMBIENT", "0x00", "AIN=0"],
    ]


def test_dragging_zooms_every_lane_down_to_single_pulses(write, open_report, tmp_path):
    with Board.load(write("board.toml", BOARD), output=tmp_path) as board:
        light_bank_a(board)
        board.run(0.2)

    page = open_report()
    assert page.locator(".u-over").count() == 1  # The LEDs'. The others are folded.
    page.get_by_text("More: voltage").first.click()
    page.get_by_text("POUT voltage").wait_for()
    _, highest, lowest, mean = lane(page, "D1A to D5A current")
    assert (highest[100], lowest[100]) == (approx(3.937e-3), 0)
    assert mean[100] == approx(3.937e-3 / 2, rel=0.02)

    plot = page.locator(".u-over").first
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.50, box["y"] + 9)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.55, box["y"] + 9, steps=4)
    page.mouse.up()

    assert page.evaluate("view") == approx([0.1, 0.11], abs=0.001)
    times, _, _, values = lane(page, "D1A to D5A current")
    assert (times[3] - times[1], set(values)) == (approx(50e-6), {0, 3.937e-3})
    assert lane(page, "POUT voltage")[0][0] == times[0]
    page.click("#whole")
    assert page.evaluate("view") == [0, approx(0.2, abs=0.001)]


def test_hours_of_pwm_and_much_traffic_stay_under_5_mb(write, open_report, tmp_path):
    path = write("board.toml", f'[supply]\ncapacity = "200 mAh"\n{BOARD}')
    with Board.load(path, output=tmp_path, waves=False) as board:
        light_bank_a(board)
        bus, spi = board.smbus(), board.spi("lights")
        for frame in [0x07 << 1 | 1, 0x0F], [0x00 << 1 | 1, 0xC8], [0x0B << 1 | 1, 0x60]:
            spi.xfer2(frame)
        for n in range(200):
            bus.write_i2c_block_data(0x60, 0x12, [159, n, 31, 255 - n, 0xEE, 0x1B, 0, 0, 159])
            board.run(18)

    assert (tmp_path / "report.html").stat().st_size < 5e6
    assert not (tmp_path / "waves.vcd").exists()
    page = open_report()
    times, _, _, mean = lane(page, "D1A to D5A current")
    assert (times[-1], mean[-1]) == (approx(3600, abs=1), approx(3.937e-3 / 2, rel=0.01))
    assert "205 accesses are left out" in page.inner_text("#traffic")


def test_a_failure_and_a_file_name_stay_text(write, open_report, tmp_path):
    markup = "</script><img src=x onerror=fail()> & <b>"
    path = write("<i>.toml", BOARD)
    with pytest.raises(AssertionError, match="img"), Board.load(path, output=tmp_path):
        raise AssertionError(markup)

    page = open_report()
    assert page.inner_text("#verdict").startswith("FAIL")
    assert page.inner_text("#verdict").endswith(markup)
    assert page.inner_text("h1").endswith("<i>.toml")
