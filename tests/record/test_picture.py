"""The report's picture of the board and its player, in a real browser."""

import re
from random import Random

import pytest
from pytest import approx

from lumatwin import Board
from lumatwin.parts import find_part
from lumatwin_model.drivers import LM27965, LP3936, LP3944

BOARD = """
    [chips.indicator]
    part = "LP3944"
    led_colour = { LED0 = "#ff0000", led1 = "#0000FF" }

    [chips.backlight]
    part = "LM27965-M"
    led_colour = "#00ff00"
    parallel = [["D1B", "D2B"]]

    [chips.lights]
    part = "LP3936"

    [chips.panel]
    part = "TPS65191"
"""
UNLIT = [44, 52, 62]


@pytest.fixture
def board(write, tmp_path):
    with Board.load(write("board.toml", BOARD), output=tmp_path, waves=False) as board:
        yield board


@pytest.fixture
def show(board, open_page, tmp_path):
    def show(motion="reduce"):
        board.close()
        page = open_page(tmp_path / "report.html")
        page.emulate_media(reduced_motion=motion)
        page.reload()
        return page

    return show


def colour(page, led, time=None):
    if time is not None:
        page.evaluate("time => seek(time)", time)
    lens = page.locator(f'[data-led="{led}"] .lens')
    return [*map(int, re.findall(r"\d+", lens.evaluate("lens => lens.style.backgroundColor")))]


def milliamps(page, led):
    return page.inner_text(f'[data-led="{led}"] .current')


def registers(page, chip):
    rows = page.locator(f'[data-chip="{chip}"] tr').evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {name: (byte, fields) for name, byte, fields in rows}


def test_a_slow_blink_shows_in_its_colour_and_fast_pwm_as_brightness(board, show):
    chip = LP3944(board.smbus())
    chip.blink(0, frequency=1, duty=0.5)
    chip.blink(1, frequency=160, duty=0.25)
    chip.on(2)
    with board.port().changes("indicator.LED0") as changes:
        board.run(3)
    lit_at = [time / 1e9 for time, level in changes if level == 0][-2]

    page = show()
    red, green, blue = colour(page, "indicator.LED0", lit_at + 0.25)
    assert red > 190 and max(green, blue) < 20
    assert colour(page, "indicator.LED0", lit_at + 0.75) == UNLIT
    for time in 1, 1.001, 1.002, 1.003, 1.004:
        assert colour(page, "indicator.LED1", time)[2] == approx(139, abs=3)  # 2.65 mA of 20
        assert float(milliamps(page, "indicator.LED1")) == approx(10.6 / 4, abs=0.15)
    assert min(colour(page, "indicator.LED2")) > 180  # White, unless the file says otherwise.

    page.select_option("#speed", label="1,000 × slower")
    page.evaluate("seek(1)")
    seen = {colour(page, "indicator.LED1", 1 + n / 1000)[2] for n in range(7)}
    assert UNLIT[2] in seen and max(seen) > 190


def test_the_rgb_led_is_mixed(board, show):
    lights = LP3936(board.smbus())
    lights.wake()
    for mixture in (1, 0, 0), (1, 1, 0), (0, 0, 1):
        lights.colour(*mixture)
        board.run(1)

    page = show()
    red, yellow, blue = (colour(page, "lights.RGB", time) for time in (0.5, 1.5, 2.5))
    assert red[0] > 2 * max(red[1:]) and blue[2] > 2 * max(blue[:2])
    assert min(yellow[:2]) > 2 * yellow[2] and yellow[0] == approx(yellow[1], rel=0.15)


def test_joined_pins_feed_one_led_and_a_faulty_one_is_dark(board, show):
    backlight = LM27965(board.smbus(), 0x38)
    backlight.brightness("A", 1), backlight.brightness("B", 0.4)
    board.run(1)
    board.fault("backlight.D1A", "short"), board.fault("backlight.D2A", "open")
    board.run(1)

    page = show()
    assert colour(page, "backlight.D1A", 0.5)[1] > 250
    assert (milliamps(page, "backlight.D1B+D2B"), milliamps(page, "backlight.D3B")) == (
        "15.7",
        "7.9",
    )
    assert colour(page, "backlight.D1A", 1.5) == colour(page, "backlight.D2A") == UNLIT
    assert milliamps(page, "backlight.D1A") == "short"


def test_the_registers_follow_the_cursor(board, show):
    bus = board.smbus()
    board.run(1)
    bus.write_byte_data(0x60, 0x06, 0x09)
    board.run(1)
    bus.read_byte_data(0x60, 0x00)
    board.run(1)
    board.inject("reset", "indicator")
    board.run(1)

    page, seen = show(), []
    for time in 0.5, 1.5, 2.5, 3.5:
        page.evaluate("time => seek(time)", time)
        seen.append(registers(page, "indicator"))
    assert [each["LS0"][0] for each in seen] == ["0x00", "0x09", "0x09", "0x00"]
    assert seen[1]["LS0"][1] == "LED0=1 LED1=2 LED2=0 LED3=0"
    assert [each["INPUT1"][0] != "?" for each in seen] == [False, False, True, False]


def test_after_any_writes_and_resets_the_page_shows_what_a_read_gives(board, show, seed):
    random, bus, checks = Random(seed), board.smbus(), []
    chips = {
        "indicator": ("LP3944", 0x60),
        "backlight": ("LM27965", 0x38),
        "lights": ("LP3936", 0x36),
    }
    for _ in range(40):
        name = random.choice([*chips])
        part, address = find_part(chips[name][0]), chips[name][1]
        writable = [r for r in part.registers if not any(f.read_only for f in r.fields)]
        for register in random.choices(writable, k=6):
            if random.random() < 0.1:
                fault = random.choice([("reset", name), ("brown-out",)])
                board.inject(*fault, byte=random.randrange(3), seconds=5e-6)
            try:
                bus.write_byte_data(address, register.address, random.randrange(256))
            except OSError:
                board.run(0.001)
        before = board.time
        read = {r.name: f"0x{bus.read_byte_data(address, r.address):02X}" for r in writable}
        checks.append((before, name, read))

    page = show()
    for time, name, read in checks:
        page.evaluate("time => seek(time)", time)
        shown = registers(page, name)
        assert {register: shown[register][0] for register in read} == read


def test_a_page_says_what_a_long_run_has_blurred(board, show, tmp_path):
    bus = board.smbus()
    LM27965(bus, 0x38).brightness("A", 0.1)
    for n in range(9000):
        bus.write_byte_data(0x60, 0x03, n % 256)
    board.run(600)

    page = show()
    assert (tmp_path / "report.html").stat().st_size < 5e6
    assert registers(page, "indicator")["PWM0"] == ("0x27", "PWM=39")
    assert "these may be up to" in page.text_content('[data-chip="indicator"]')
    assert "these are means over about" in page.inner_text('[data-chip="backlight"]')
    assert float(milliamps(page, "backlight.D1A")) == approx(1.97, abs=0.06)


def test_it_plays_by_itself_unless_less_motion_is_asked_for(board, show):
    board.run(100)
    page = show("no-preference")
    page.wait_for_function("cursor > 0.05 && cursor < 100")
    page.click("#play")
    assert (page.inner_text("#play"), page.evaluate("frame")) == ("Play", None)

    page = show("reduce")
    assert (page.evaluate("frame"), page.inner_text("#now")) == (None, "100 s")


def test_the_keyboard_plays_scrubs_and_unfolds(board, show):
    LP3944(board.smbus()).blink(0, frequency=1, duty=0.5)
    board.run(100)
    page = show()
    for key in "Tab", "Tab", "Home", "ArrowRight", "ArrowRight":
        page.keyboard.press(key)
    assert page.evaluate("cursor") == approx(0.2, rel=0.001)
    assert page.locator(".playhead").first.evaluate("x => parseFloat(x.style.left)") == approx(0.2)
    for key in "Shift+Tab", "Space":
        page.keyboard.press(key)
    page.wait_for_function("cursor > 0.3")
    for key in "Tab", "Tab", "Tab", "Enter":
        page.keyboard.press(key)
    assert page.locator('[data-chip="indicator"] tr').first.is_visible()


def test_a_click_on_a_plot_or_on_a_time_moves_the_cursor(board, show):
    board.run(5)
    LP3944(board.smbus()).on(0)
    board.run(5)
    page = show()
    plot = page.locator(".u-over").first
    plot.click(position={"x": plot.bounding_box()["width"] / 4, "y": 9})
    assert page.evaluate("cursor") == approx(2.5, abs=0.03)
    page.locator("#traffic a").last.click()
    assert page.evaluate("cursor") == approx(5, abs=0.001)


def test_it_fits_a_phone(board, show):
    LP3936(board.smbus()).wake()
    LP3944(board.smbus()).on(0)
    board.smbus().write_byte_data(0x60, 0x00, 0)
    board.run(1)
    page = show()
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("details").evaluate_all("all => all.forEach(each => (each.open = true))")
    page.get_by_text("FB voltage").wait_for()
    page.wait_for_function("document.documentElement.scrollWidth == 360")
    assert page.locator(".u-over").first.bounding_box()["width"] > 200
