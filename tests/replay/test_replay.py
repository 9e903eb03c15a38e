"""What a replay finds: channels, mismatches, misuses, timing, and what the LEDs did."""

import re

import pytest

from lumatwin import Board


def write(register, *data, address=0x60):
    return [(address, False, True, [register, *data])]


def read(register, *data):
    return [*write(register), (0x60, True, True, list(data))]


BLINK = [write(0x02, 0x0F), write(0x06, 0x02), read(0x02, 0x0F)]


def test_it_tells_the_fields_the_leds_and_the_other_chips(capture, replay, engine, tmp_path):
    written = capture([*BLINK, write(1, 2, address=0x20)])
    options = "--engine", engine, "--tail", "250ms", "-o", tmp_path
    result = replay(written.sr(), *options, text=True)
    assert result.status == 0
    assert "by name, SCL is 'SCL', SDA is 'SDA'" in result.out
    assert re.search("indicator +write LS0 0x02 .*LED0=2", result.out)
    assert re.search("0x20 +write 01 02", result.out)
    assert re.search(r"indicator.LED0 .* period 100 ms, duty 50.0%", result.out)
    assert "PSC0" in (tmp_path / "report.html").read_text()
    assert replay((tmp_path / "waves.vcd").read_bytes()).messages == written.messages[:-1]


@pytest.mark.parametrize("low", [5, 100], ids=["whole transfers", "byte by byte"])
def test_mismatches(capture, replay, engine, low):
    traffic = [read(0x03, 0x81), [(0x60, False, False, [])], [(0x60, True, True, [])], *BLINK]
    result = replay(capture(traffic, low=low).sr(), "--engine", engine, "--tail", 0)
    assert result.status == 1
    assert [mismatch["message"] for mismatch in result.mismatches] == [
        "read of PWM0: the capture has 0x81, and Lumatwin 0x80",
        "address 0x60: the capture has NACK, and Lumatwin ACK",
    ]


def test_a_refused_data_byte_is_a_mismatch_that_the_report_shows(capture, replay, tmp_path):
    table = capture(BLINK).logic_1().replace("0x0F,Write,ACK", "0x0F,Write,NAK")
    [mismatch] = replay(table, "-o", tmp_path).mismatches
    assert mismatch["message"] == "write of PSC0: the capture has NACK, and Lumatwin ACK"
    assert "1 mismatch, the first at" in (tmp_path / "report.html").read_text()


def test_a_misuse_is_a_warning_at_the_time_of_the_capture(capture, replay):
    trace = capture([write(0x00, 0x55)]).ftrace()
    result = replay(trace)
    [warning] = result.warnings
    assert result.status == 0
    assert warning["time"] == pytest.approx(41.5, abs=1e-4)
    assert "INPUT1" in warning["message"]
    assert replay(trace, "--strict").status == 1


@pytest.mark.parametrize("kind", ["sr", "vcd", "saleae_csv"])
@pytest.mark.parametrize(("megahertz", "breach"), [(1, False), (2, False), (4, True), (24, True)])
def test_a_breach_is_reported_only_if_the_sample_rate_resolves_it(
    capture, replay, kind, megahertz, breach
):
    """SCL seems low for 1 µs, which at 2 MHz may have been 1.5, and the minimum is 1.3."""
    written = capture(
        BLINK, rate=megahertz * 10**6, low=megahertz, high=2 * megahertz, lag=3 * megahertz // 8
    )
    result = replay(getattr(written, kind)())
    expected = {"I2C timing: the clock low time is 1 µs, under the minimum of 1.3 µs"}
    assert {warning["message"] for warning in result.warnings} == (expected if breach else set())
    assert result.mismatches == []


def test_each_mismatch_has_its_place_and_each_byte_its_acknowledge(capture, replay, tmp_path):
    written = capture([write(1, 2, address=0x20), write(0x02, 0x0F), read(0x03, 0x81, 0x82)])
    table = written.logic_1().replace("0x0F,Write,ACK", "0x0F,Write,NAK")
    result = replay(table, "-o", tmp_path, "--tail", 0)
    assert result.acknowledges == [[True] * 3, [True, True, False], [True] * 2, [True, True, False]]
    places = [(found["message_index"], found["byte_index"]) for found in result.mismatches]
    assert places == [(1, 2), (3, 1), (3, 2)]
    page, text = (tmp_path / "report.html").read_text(), replay(table, text=True).out
    for found, (message, byte) in zip(result.mismatches, places, strict=True):
        assert f"message {message}, byte {byte}<td>indicator<td>{found['message']}" in page
        assert f"message {message}, byte {byte}, indicator: {found['message']}" in text
    assert "0x60 ACK<td>0x02 ACK, 0x0F NACK" in page


def test_the_report_counts_the_mismatches_that_it_has_no_room_for(capture, replay, tmp_path):
    written = capture([])
    written.traffic = [read(0x03, *[0x81] * 50)] * 41
    result = replay(written.ftrace(), "-o", tmp_path, "--no-waves", "--tail", 0)
    page = (tmp_path / "report.html").read_text()
    assert (len(result.mismatches), page.count("the capture has 0x81")) == (2050, 2000)
    assert "50 more are left out" in page


LP3944, LM2791 = '[chips.u]\npart = "LP3944"\n', '[chips.u]\npart = "LM2791-L"\n'
MICROWIRE = '[chips.u]\npart = "LP3936"\ninterface = "microwire"\n'


@pytest.mark.parametrize(
    ("traffic", "board", "why"),
    [
        ([write(6, 1, address=0x61)], LP3944, "is of 0x61, where this board has no chip"),
        ([], LP3944, "has no traffic that could be played, and drives no pin"),
        (BLINK, LM2791, "is of I2C, which no chip on this board uses"),
        ([write(6, 1, address=0x36)], MICROWIRE, "is of I2C, which no chip on this board uses"),
    ],
)
def test_nothing_compared_is_no_pass(capture, replay, tmp_path, traffic, board, why):
    session, verdict = capture(traffic).sr(), f"nothing was compared: the capture {why}"
    result = replay(session, "--strict", "--tail", 0, "-o", tmp_path, board=board, text=True)
    assert (result.status, "PASS" in result.out) == (0, False)
    assert result.out.splitlines()[-1].startswith(verdict)
    assert f"<b>NOT CHECKED</b> {verdict}" in (tmp_path / "report.html").read_text()
    result = replay(session, "--pedantic", "--tail", 0, board=board)
    assert (result.status, result.verdict) == (1, f"FAIL: {verdict}")


@pytest.mark.parametrize(("board", "pin"), [(LM2791, "u.SD"), (MICROWIRE, "u.DI")])
def test_a_board_without_i2c_asks_for_its_own_pins(replay, board, pin):
    error = replay("Time [s],D0,D1\n0,1,1\n0.001,0,1\n0.002,1,1\n", board=board).error
    assert "no channel is wired to a pin of this board" in error
    assert pin in error


def test_a_driven_pin_is_played_though_nothing_answers(replay):
    result = replay("Time [s],SD,D1\n0,1,1\n0.01,0,1\n0.02,1,1\n", "--pedantic", board=LM2791)
    assert result.status == 0
    assert re.match(r"PASS: [23] changes of pins played, with no answer", result.verdict)


def test_a_simulator_has_no_sample_rate(capture, replay):
    assert replay(capture(BLINK, low=1, high=2).vcd("Icarus Verilog")).warnings


def test_a_capture_may_begin_and_end_in_mid_transfer(capture, replay):
    written = capture([write(0x08, 0xFF), *BLINK, write(0x08, 0x01, 0x02)])
    written.samples = written.samples[75:-70]
    result = replay(written.sr())
    assert result.messages == [*written.messages[1:-1], (0x60, False, True, [0x08, 0x01])]
    assert result.status == 0
    assert any("break off: 1" in note for note in result.notes)


def test_spikes_are_filtered_and_a_stretched_clock_delays_the_write(capture, replay, tmp_path):
    written = capture([write(0x06, 0x01)], rate=50_000_000, low=70, high=60, lag=20)
    written.samples[170:172] = [(0, 1)] * 2
    written.samples[300:302] = [(1, 0)] * 2
    third_byte = round(written.frames[3][0] * written.rate) + 1
    written.samples[third_byte:third_byte] = [written.samples[third_byte]] * 50_000
    result = replay(written.sr(), "--tail", 0, text=True)
    assert "write LS0 0x01" in result.out
    assert "warning" not in result.out
    assert float(re.search(r"LED0 +([\d.]+)%", result.out)[1]) < 2


def test_channels_by_name_by_behaviour_and_by_hand(capture, replay):
    written = capture(BLINK)
    for names, options, note in [
        (("Scl", "sDA"), [], "by name, SCL is 'Scl', SDA is 'sDA'"),
        (("D6", "D7"), [], "by their behaviour, SCL is 'D6', SDA is 'D7'"),
        (("SDA", "SCL"), ["--map", "scl=sda,sda=scl"], "by --map, SCL is 'SDA', SDA is 'SCL'"),
    ]:
        result = replay(written.sr(names), *options)
        assert (result.notes, result.messages) == ([note], written.messages)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--map", "SCL"], "write it as PIN=CHANNEL"),
        (["--map", "SCL=clok"], "unknown channel 'clok'; did you mean 'CLOCK'?"),
        (["--map", "indicator.RTS=D6"], "did you mean 'indicator.RST'?"),
        (["--map", "SCL=D6", "--map", "SDA=D6"], "cannot both be 'D6'"),
        (["--map", "SCL=CLOCK"], "no two channels are named or behave like SCL and SDA"),
        (["--rate", "fast"], "--rate: 'fast' is not a frequency"),
        (["--tail", "2 V"], "--tail: '2 V' is not a time"),
        (["--engine", "natvie"], "did you mean 'native'?"),
    ],
)
def test_bad_options(capture, replay, options, message):
    result = replay(capture(BLINK).sr(("D6", "D7")), *options)
    assert result.status == 2
    assert message in result.error


def test_a_reset_in_mid_transfer_takes_effect(capture, replay):
    written = capture([write(0x03, 0x20), write(0x02, 0x55), read(0x03, 0x80), read(0x02, 0x00)])
    rows = (
        f"{scl},{sda},{int(not 400 < n < 410)}\n" for n, (scl, sda) in enumerate(written.samples)
    )
    result = replay("SCL,SDA,rst\n" + "".join(rows), "--rate", "1MHz")
    assert [mismatch["message"] for mismatch in result.mismatches] == [
        "write of the pointer: the capture has ACK, and Lumatwin NACK",
        "write of PSC0: the capture has ACK, and Lumatwin NACK",
    ]


def test_microwire_and_its_replies(replay, engine):
    rows = ["1,0,0,0"] * 4
    for sent, reply in (0x01 << 9 | 0x15A, 0), (0x01 << 9, 0), (0x01 << 9, 0x5A), (0x01 << 9, 0x5B):
        for di, do in zip(f"{sent:016b}", f"{reply:016b}", strict=True):
            rows += [f"0,0,{di},{do}", f"0,1,{di},{do}"]
        rows += ["0,0,0,0", *["1,0,0,0"] * 4]
    result = replay(
        "\n".join(["CS,SCK,DI,DO", *rows]),
        *("--rate", "1MHz", "--map", "lights.SCL=SCK", "--engine", engine, "--tail", 0),
        board='[chips.lights]\npart = "LP3936"\n',
    )
    assert [(found["captured"], found["ours"]) for found in result.mismatches] == [(0x5B, 0x5A)]


def test_microwire_counts_its_whole_frames(replay):
    def frames(*lengths):
        rows = ["CS,SCL,DI,DO", "1,0,0,0"]
        for length in lengths:
            rows += ["0,0,0,0", "0,1,0,0"] * length + ["0,0,0,0", "1,0,0,0"]
        return replay("\n".join(rows), "--rate", "1MHz", "--tail", 0, board=MICROWIRE)

    assert frames(16, 9, 16).verdict == "PASS: no mismatch in 2 MicroWire frames"
    assert "it has edges, but they make no MicroWire frame" in frames(9, 9).error


def test_the_waves_of_the_handset_replay_to_the_same_outputs(root, replay, lumatwin, tmp_path):
    board, scenario = (root / "examples/handset" / name for name in ("board.toml", "scenario.py"))
    ran = lumatwin("run", board, scenario, "--engine", "native")
    waves = (tmp_path / "build/waves.vcd").read_bytes()
    result = replay(waves, "--tail", 0, board=board.read_text(), text=True)
    assert result.status == 0

    def times_on(text):
        return re.findall(r"^ *(\w+\.\w.*?)  +([\d.]+%)", text, re.MULTILINE)

    assert times_on(result.out) == times_on(ran.stdout) != []


def test_waves_that_switch_between_microwire_and_i2c(replay, tmp_path):
    text = '[chips.lights]\npart = "LP3936"\n'
    (tmp_path / "board.toml").write_text(text)
    with Board.load(tmp_path / "board.toml", output=tmp_path) as board:
        board.smbus().write_byte_data(0x36, 0x02, 0x11)
        board.spi("lights").xfer2([0x01 << 1 | 1, 0x5A])
        board.drive("lights.SCL", 1)
        board.drive("lights.MW_SEL", 0)
        board.run(0.001)
        assert board.smbus().read_byte_data(0x36, 0x01) == 0x5A
    result = replay((tmp_path / "waves.vcd").read_bytes(), board=text)
    assert (result.status, result.messages[-1]) == (0, (0x36, True, True, [0x5A]))
