"""An oscilloscope's CSV gives the traffic, whatever its preamble, levels, noise and edges."""

import re
from itertools import pairwise
from math import exp
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

TRAFFIC = [[(0x60, False, True, [0x02, 0x9F])], [(0x60, True, True, [0x9F])]]
STEP, START = 5e-7, -1e-4


def sampled(capture, traffic=TRAFFIC):
    return capture(traffic, rate=2_000_000, low=10, high=10, lag=2)


def volts(written, high=3.3, noise=0.0, rise=0.01, seed=0):
    """`noise` is a share of the swing, and `rise` the pull-up's time constant in samples."""
    random, now, rows = Random(seed), [1.0, 1.0], []
    for levels in written.samples:
        now = [
            1 - (1 - v) * exp(-1 / rise) if up else 0.05 for v, up in zip(now, levels, strict=True)
        ]
        rows.append([high * (v + random.uniform(-noise, noise)) for v in now])
    return rows


def table(head, row, rows):
    lines = (
        row.format(n=n, t=START + n * STEP, us=START * 1e6 + n / 2, a=a, b=b, mv=1000 * b)
        for n, (a, b) in enumerate(rows)
    )
    return head + "\n" + "\n".join(lines) + "\n"


def plain(rows):
    return table("Time [s],SCL,SDA", "{t:.9f},{a:.3f},{b:.3f}", rows)


def tektronix_tds(rows):
    lines = []
    for n, pair in enumerate(rows):
        named = {0: "Record Length,2500,Points", 1: "Sample Interval,5e-7,s", 6: "Source,CH{},"}
        cells = (
            f"{named.get(n, ',,').format(k)},{START + n * STEP:.9f},{volt:.2f},"
            for k, volt in enumerate(pair, 1)
        )
        lines.append(",".join(cells))
    return "\n".join(lines)


def siglent_beside(rows):
    lines = table("Source,CH1,CH2\nSecond,Volt,Volt", "{t:.11f},{a:.2f},{b:.2f}", rows).splitlines()
    settings = ["Record Length,9,", "Sample Interval,CH1:5e-7,", "Vertical Units,CH1:V,"]
    return "\n".join(f"{settings[n] if n < 3 else ',,'},{line}" for n, line in enumerate(lines))


def form(head, row):
    return lambda rows: table(head, row, rows)


SCOPES = {
    "plain": plain,
    "rigol": form(
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.000000e-04,5.000000e-07",
        "{n},{a:.2e},{b:.2e},",
    ),
    "rigol_t0": form("CH1(V),CH2(V),t0 = -1.0e-04s, tInc = 5.0e-07,", "{a:.3e},{b:.3e},,"),
    "rigol_x": form("X,CH 1 (V),CH 2 (V)", "{t:.8f},{a:.2f},{b:.2f}"),
    "siglent": form(
        "Record Length,Analog:9\nSample Interval,Analog:5.0E-07\nVertical Units,CH1:V CH2:V,,\n"
        "Horizontal Units,us\nSource,CH1,CH2\nSecond,Value,Value",
        "{t:.6E},{a:.2f},{b:.2f}",
    ),
    "siglent_beside": siglent_beside,
    "tektronix": form(
        "Model,MDO3024\nTime,12:30:05\n\nHorizontal Units,s,s\nSample Interval,5e-07,5e-07\n"
        "Vertical Units,V,V\nLabel,,\nTIME,CH1,CH2",
        "{t:.4e},{a:.2f},{b:.2f}",
    ),
    "tektronix_tds": tektronix_tds,
    "keysight": form("x-axis,1,2\nsecond,Volt,Volt\n-100.5E-06,,", "{t:+.6E},{a:+.6E},{b:+.6E}"),
    "picoscope": lambda rows: table(
        "Zeit;Kanal A;Kanal B\n(us);(V);(mV)\n", "{us:.8f};{a:.8f};{mv:.5f}", rows
    ).replace(".", ","),
}


@pytest.mark.parametrize("scope", SCOPES)
@settings(max_examples=4)
@given(
    data=st.lists(st.integers(0, 255), max_size=2),
    high=st.sampled_from([3.3, 0.33, 1.2, 1.8, 5, 33]),
    noise=st.sampled_from([0.1, 0]),
    rise=st.sampled_from([2, 0.01]),
    seed=st.integers(0, 99),
)
def test_random_traffic_reads_back(capture, replay, scope, data, high, noise, rise, seed):
    written = sampled(capture, [[(0x60, False, True, [2, *data])], [(0x21, False, False, [])]])
    result = replay(SCOPES[scope](volts(written, high, noise, rise, seed)), "--tail", 0)
    assert result.error == ""
    assert (result.messages, result.warnings) == (written.messages, [])
    assert result.times[0] == pytest.approx(-95e-6, abs=1e-9)


@settings(max_examples=40)
@given(scope=st.sampled_from(list(SCOPES)), data=st.data())
def test_damage_ends_in_a_result_or_a_message(capture, replay, scope, data):
    text = SCOPES[scope](volts(sampled(capture, [[(0x21, False, False, [])]])))
    start = data.draw(st.integers(0, 200) | st.integers(0, len(text)))
    junk = data.draw(st.sampled_from(["", "\n", '"', ",", "9" * 30, "-", "nan", "∞", "e99"]))
    text = text[:start] + junk + text[start + data.draw(st.sampled_from([0, 1, 30, 9999])) :]
    result = replay(text, "--tail", 0)
    assert bool(re.fullmatch(r"lumatwin: .*capture: .+\n", result.error)) == (result.status == 2)


def test_noise_on_a_slow_edge_is_no_further_clock(capture, replay):
    written = capture(TRAFFIC[:1], rate=10_000_000, low=50, high=50, lag=2)
    rows = volts(written, noise=0.12, rise=14)
    crossings = sum(a[0] < 1.65 < b[0] for a, b in pairwise(rows))
    assert crossings > 28  # A plain threshold would find more than the 28 clocks.
    assert replay(plain(rows), "--tail", 0).messages == written.messages


def test_a_long_idle_time_and_spikes_do_not_move_the_thresholds(capture, replay):
    written = sampled(capture)
    written.samples[:0] = [(1, 1)] * 20_000
    rows = volts(written, noise=0.05)
    rows[100], rows[200] = [12.0, 12.0], [float("inf"), 3.3]
    result = replay(plain(rows).replace("inf", "∞"), "--tail", 0)
    assert result.messages == written.messages
    assert any(re.match(r"'SCL' is low under 1.2\d V and high over 2.2", n) for n in result.notes)


def test_a_steady_reset_with_noise_is_no_signal(capture, replay):
    written, random = sampled(capture), Random(1)
    lines = plain(volts(written)).splitlines()[1:]
    for level, word, status in (3.3, "high", 0), (0.0, "low", 1):
        rows = "".join(f"{line},{random.gauss(level, 0.08):.2f}\n" for line in lines)
        result = replay(f"Time [s],SCL,SDA,indicator.RST (V)\n{rows}", "--tail", 0)
        assert f"'indicator.RST' is {word} throughout" in result.notes
        assert result.status == status


def test_a_weak_acknowledge_needs_the_flag(capture, replay):
    written = sampled(capture)
    rows, ninth = volts(written), 10 + 10 + 26 * 20  # The clock that follows 0x9F.
    for row in rows[ninth + 2 : ninth + 22]:
        row[1] = 1.5
    for row in rows[ninth + 22 : ninth + 25]:
        row[1] = 3.3
    error = replay(plain(rows)).error
    assert "'SDA' has had a pulse that is neither low nor high" in error
    assert "--threshold" in error
    result = replay(plain(rows), "--threshold", "2V", "--tail", 0)
    assert (result.status, result.messages) == (0, written.messages)


def test_a_half_pulse_is_harmless_on_sda_under_a_low_clock_and_refused_on_scl(capture, replay):
    written = sampled(capture)
    rows, low = volts(written), 10 + 10 + 8 * 20
    rows[low + 3][1] = 1.9
    assert replay(plain(rows), "--tail", 0).messages == written.messages
    for row in rows[low + 10 : low + 20]:
        row[0] = 1.9
    assert "'SCL' has had a pulse that is neither low nor high" in replay(plain(rows)).error


def test_missing_rows_end_a_message(capture, replay):
    lines = plain(volts(sampled(capture))).splitlines(keepends=True)
    del lines[215:395]  # Just as long as a byte, so that the rest would look whole.
    result = replay("".join(lines), "--tail", 0)
    assert result.messages == [(0x60, False, True, []), (0x60, True, True, [0x9F])]
    assert "rows are missing between some times, and a message ends at each gap" in result.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.000099000,3.300", "-0.000099000,high", "line 4: 'high' in column 2 is not a voltage"),
        ("-0.000099000", "-0.000199000", "line 4: the time goes back to -0.000199000"),
        ("-0.000099000,3.300", "-0.000099000,3,300", "line 4: it has 4 cells under 3 headings"),
    ],
)
def test_damage_is_placed(capture, replay, old, new, message):
    assert message in replay(plain(volts(sampled(capture))).replace(old, new)).error


@pytest.mark.parametrize("scope", ["keysight", "tektronix"])
def test_columns_in_reverse(capture, replay, scope):
    written = sampled(capture)
    lines = (",".join(line.split(",")[::-1]) for line in SCOPES[scope](volts(written)).split("\n"))
    assert replay("\n".join(lines), "--tail", 0).messages == written.messages
