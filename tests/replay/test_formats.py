"""Every format gives back the traffic that was written in it, or says where it is damaged."""

import io
import re
import subprocess
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

SAMPLED = ["sr", "old_sr", "vcd", "vector_vcd", "sigrok_csv", "saleae_csv"]
#: These number their samples, and do not say how fast they came.
COUNTED = ["counted_vcd", "ila_vcd", "ila_csv"]
FORMATS = [*SAMPLED, *COUNTED, "logic_1", "logic_2", "ftrace", "trace_cmd", "dmesg"]
TRAFFIC = [
    [(0x60, False, True, [0x02, 0x9F])],
    [(0x21, False, False, [])],
    [(0x60, False, True, [0x02]), (0x60, True, True, [0x9F])],
]

addresses = st.sampled_from([0x60, 0x20, 0x1A, 0x7F]) | st.integers(0, 0x7F)
answered = st.tuples(
    addresses, st.booleans(), st.just(True), st.lists(st.integers(0, 255), max_size=5)
)
refused = st.tuples(addresses, st.booleans(), st.just(False), st.just([]))
transfers = st.builds(
    lambda some, last: [*some, last], st.lists(answered, max_size=2), answered | refused
)


def flags_for(kind):
    return ["--tail", 0, *["--rate", "1MHz"] * (kind in COUNTED)]


@pytest.mark.parametrize("kind", FORMATS)
@settings(max_examples=20)
@given(traffic=st.lists(transfers, min_size=1, max_size=5), lag=st.sampled_from([0, 1, 5]))
def test_random_traffic_reads_back(capture, replay, kind, traffic, lag):
    """A lag of 0 or 5 samples moves SDA in the very sample of SCL's fall or rise."""
    written = capture(traffic, lag=lag)
    result = replay(getattr(written, kind)(), "--address-bits", 7, *flags_for(kind))
    assert result.error == ""
    assert result.messages == written.messages
    assert result.times == sorted(result.times)


@pytest.mark.parametrize("kind", FORMATS)
@settings(max_examples=40)
@given(data=st.data())
def test_damage_ends_in_a_result_or_a_message(capture, replay, kind, data):
    content = getattr(capture(TRAFFIC), kind)()
    content = content.encode() if isinstance(content, str) else content
    junk = st.binary(max_size=4) | st.sampled_from([b"\n", b'"', b",", b"9" * 30, b"-", b" $end "])
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, 300) | st.integers(0, len(content)))
        length = data.draw(st.sampled_from([0, 1, 2, 30, len(content)]))
        content = content[:start] + data.draw(junk) + content[start + length :]
    result = replay(content, *flags_for(kind))
    assert result.status in (0, 1, 2)
    assert bool(re.fullmatch(r"lumatwin: .*capture: .+\n", result.error)) == (result.status == 2)


@pytest.mark.parametrize("output", ["vcd", "csv", "csv:label=channel", "csv:time=true", "srzip"])
def test_what_sigrok_itself_writes_and_decodes(capture, replay, tmp_path, output):
    (tmp_path / "in.sr").write_bytes(
        capture(TRAFFIC, rate=4_000_000, low=20, high=20).sr(chunk=999)
    )
    sigrok = ["sigrok-cli", "-i", tmp_path / "in.sr"]
    subprocess.run([*sigrok, "-O", output, "-o", tmp_path / "out"], check=True)
    decoded = subprocess.check_output([*sigrok, "-P", "i2c:scl=SCL:sda=SDA"], text=True)
    theirs = re.findall(r"(?:Address|Data) (?:read|write): (\w\w)", decoded)

    result = replay((tmp_path / "out").read_bytes())
    ours = [byte for address, _, _, data in result.messages for byte in (address, *data)]
    assert ours == [int(byte, 16) for byte in theirs] == [0x60, 2, 0x9F, 0x21, 0x60, 2, 0x60, 0x9F]


def test_a_missing_sample_rate_needs_the_flag(capture, replay):
    written = capture(TRAFFIC)
    for content in written.sr(rate=False), re.sub("; Samplerate.*\n", "", written.sigrok_csv()):
        assert "no sample rate; give one, as in --rate" in replay(content).error
        assert replay(content, "--rate", "2 MHz").times[0] == 5e-6


def log(*events):
    return "".join(f" sh-2 [000] .... 41.50{n:02}00: {event}\n" for n, event in enumerate(events))


def test_an_smbus_call_counts_once_whichever_events_show_it(replay):
    events = [
        "smbus_write: i2c-1 a=060 f=0000 c=2 BYTE_DATA l=1 [9f]",
        "i2c_write: i2c-1 #0 a=060 f=0000 l=2 [02-9f]",
        "i2c_result: i2c-1 n=1 ret=1",
        "smbus_result: i2c-1 a=060 f=0000 c=2 BYTE_DATA wr res=0",
        "smbus_read: i2c-1 a=060 f=0000 c=2 I2C_BLOCK_DATA",
        "i2c_write: i2c-1 #0 a=060 f=0000 l=1 [02]",
        "i2c_read: i2c-1 #1 a=060 f=0001 l=1",
        "i2c_reply: i2c-1 #1 a=060 f=0001 l=1 [9f]",
        "i2c_result: i2c-1 n=2 ret=2",
        "smbus_reply: i2c-1 a=060 f=0000 c=2 I2C_BLOCK_DATA l=2 [01-9f]",
        "smbus_result: i2c-1 a=060 f=0000 c=2 I2C_BLOCK_DATA rd res=0",
    ]
    for layer in "", "i2c", "smbus":
        result = replay(log(*(event for event in events if event.startswith(layer))))
        assert (result.status, result.messages) == (0, [*TRAFFIC[0], *TRAFFIC[2]])


def test_a_log_of_two_adapters_needs_the_flag(replay):
    both = log(*(f"smbus_write: i2c-{n} a=02{n} f=0000 c=7 BYTE l=0 []" for n in (1, 2)))
    assert "line 2: the log has both i2c-1 and i2c-2; choose one with --bus" in replay(both).error
    assert replay(both, "--bus", 2).messages == [(0x22, False, True, [7])]


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("vcd", "#150000 ", "#1 ", "line 10: the time goes back to #1"),
        ("vcd", "0!", "0?", "line 10: '0?' is for no signal that was declared"),
        ("vcd", "0!", "?!", "line 10: '?!' is not a change of value"),
        ("vcd", "#150000 ", "$comment ", "line 10: '$comment' has no $end"),
        ("sigrok_csv", "0,1\n", "0,7\n", "line 14: '7' in column 2 is not 0, 1 or X"),
        ("sigrok_csv", "0,1\n", "0\n", "line 14: it has 1 cells under 2 headings"),
        ("saleae_csv", "-0.000990000", "soon", "line 4: 'soon' is not a time"),
        ("logic_2", "0x9f", "0x19f", "line 5: '0x19f' is not a byte"),
        ("logic_2", "0x60", "0xc0", "line 3: 0xc0 is no 7-bit address; try --address-bits 8"),
        ("logic_1", ",Write", ",Wrote", "line 2: 'Wrote' is none of read, write"),
        ("logic_1", "Packet ID", "Packet", "line 1: the table has no column 'packet id'"),
        ("ftrace", "[02-9f]", "[02]", "line 1: it has 1 bytes where it announces 2"),
        ("ftrace", "9f]", "9", "line 1: 'i2c-1 #0 a=060 f=0000 l=2 [02-9' is not what"),
        ("ftrace", "41.504000", "999999.0", "line 5: the capture goes past the limit of 7 days"),
        ("ftrace", "41.504000", "40.000000", "line 5: the time goes back to 40 s"),
        ("logic_1", "0.000195", "999999.0", "line 3: the capture goes past the limit of 7 days"),
        ("logic_1", "0.000195", "-1.0", "line 3: the time goes back to -1 s"),
        ("logic_2", "0.000195", "999999.0", "line 5: the capture goes past the limit of 7 days"),
        ("logic_2", "0.000195", "-1.0", "line 5: the time goes back to -1 s"),
        ("saleae_csv", "X, X", "X" * 2_000_000, "line 2: it is longer than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_is_placed(capture, replay, tmp_path, kind, old, new, message):
    result = replay(getattr(capture(TRAFFIC), kind)().replace(old, new, 1), "-o", tmp_path / "out")
    assert (result.status, result.out) == (2, "")
    assert message in result.error
    assert not (tmp_path / "out").exists()


WEEK = 7 * 86_400
VCD_HEAD = "$timescale 1 s $end $var wire 1 ! scl $end $var wire 1 # sda $end\n"


def idle_session(seconds):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as session:
        session.writestr("metadata", "unitsize=2\nsamplerate=1 Hz\nprobe1=SCL\nprobe2=SDA")
        session.writestr("logic-1-1", b"\3\0" * seconds)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (f"{VCD_HEAD}$enddefinitions $end\n#5 1! 1#\n#{WEEK + 5}\n#{WEEK + 6}\n#9999999", "line 5"),
        (f"Time [s],SCL,SDA\n5,1,1\n{WEEK + 5},1,1\n\n{WEEK + 6},1,1\n9999999,1,1", "line 5"),
        ("; Samplerate: 1 Hz\nSCL,SDA\n\n" + "1,1\n" * (WEEK + 1), f"line {WEEK + 4}"),
        (idle_session(WEEK + 1), f"offset {2 * WEEK} of the samples"),
    ],
    ids=["vcd", "saleae_csv", "sigrok_csv", "sr"],
)
def test_pins_past_a_week_are_refused_where_they_pass_it(replay, content, place):
    assert f"{place}: the capture goes past the limit of 7 days" in replay(content).error


def test_a_vector_too_wide_is_left_out_with_a_note(replay):
    wide = "$var reg 64 a fits $end $var reg 65 b key $end $var reg 128 c block $end"
    notes = replay(f"{VCD_HEAD}{wide} $enddefinitions $end #0 1! 1# b101 b").notes
    assert "vectors of more than 64 bits are left out: 'key' and 1 more" in notes


def test_cut_off_and_foreign_files(capture, replay):
    table = capture(TRAFFIC).logic_2()
    assert "line 5: the file is cut off in '0x9'" in replay(table[: table.index("9f") + 1]).error
    assert (
        "offset 300: the session is damaged or cut off" in replay(capture(TRAFFIC).sr()[:300]).error
    )
    assert "the file is empty" in replay("").error
    assert "this is not a VCD, a sigrok session" in replay(bytes(range(256))).error


def test_a_session_that_would_unpack_to_too_much_is_refused(replay):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as session:
        session.writestr("metadata", "unitsize=1\nsamplerate=1 MHz\nprobe1=SCL\nprobe2=SDA")
        session.writestr("logic-1-1", b"\3")
        session.getinfo("logic-1-1").file_size = 17 << 30
    assert "unpacks to more than the limit" in replay(file.getvalue()).error
