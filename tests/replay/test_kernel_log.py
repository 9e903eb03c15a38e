"""The kernel's trace events: their forms, the flags of messages, and events that were lost."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from vcdvcd import VCDVCD

PSC0 = (0x60, False, True, [0x02, 0x0F])
WRITE = ["i2c_write: i2c-1 #0 a=060 f=0000 l=2 [02-0f]", "i2c_result: i2c-1 n=1 ret=1"]
ASK = ["i2c_write: i2c-1 #0 a=060 f=0000 l=1 [03]", "i2c_read: i2c-1 #1 a=060 f=0001 l=1"]


def log(*events):
    """What is not an event stands on its line alone."""
    return "".join(
        f" sh-2 [000] .... 41.5{n:02}000: " * event.startswith(("i2c_", "smbus_")) + f"{event}\n"
        for n, event in enumerate(events)
    )


def transfer(*parts, result=None):
    """Each part is its flags, its address and the bytes that it writes."""
    events = [
        f"i2c_write: i2c-1 #{n} a={address:03x} f={flags:04x} l={len(data)} [{data.hex('-')}]"
        for n, (flags, address, data) in enumerate(parts)
    ]
    return log(*events, f"i2c_result: i2c-1 n={len(parts)} ret={result or len(parts)}")


@pytest.mark.parametrize(
    "prefix",
    [
        "  i2cset-212     [001] ..... 10.000100: ",
        "  a task-212 (    212) [001] d..1. 10.000100: ",
        "  i2cset   212 [001]    10.000100: i2c:",
        "  i2cset-212       1..... 10000100us+: ",
        "[   10.000100] ",
        "[   10.000100][  T212] ",
        "[   10.000100] pi kernel: ",
        "\x1b[32m[   10.000100] \x1b[0m\x1b[33m",
        "Jan  1 00:00:10 pi kernel: [   10.000100] ",
    ],
)
def test_the_time_in_each_form(replay, prefix):
    result = replay(
        "[    9.000000] usb 1-1: new device\n" + "".join(f"{prefix}{x}\n" for x in WRITE)
    )
    assert (result.messages, result.times) == ([PSC0], [10.0001])


def test_a_time_of_day_is_refused(replay):
    assert "dmesg with no options" in replay(f"[Mon Jan  1 00:00:10 2030] {WRITE[0]}\n").error


def test_nostart_continues_the_message(replay):
    gathered = transfer((0, 0x60, b"\6"), (0x4000, 0x60, b"\2"))
    assert replay(gathered).messages == [(0x60, False, True, [0x06, 0x02])]
    assert "write LS0 0x02" in replay(gathered, text=True).out


def test_an_ignored_nak_proves_no_acknowledge(replay):
    result = replay(transfer((0x1000, 0x60, b"\2\x0f")))
    assert (result.messages, result.acknowledges) == ([PSC0], [[None] * 3])
    assert result.verdict == "PASS: 1 I2C message played, with no answer of a chip to compare"


def test_a_ten_bit_address_is_not_the_board_s(replay):
    result = replay(transfer((0x0010, 0x060, b"\6\2")))
    assert result.messages == [(0x78, False, True, [0x60, 0x06, 0x02])]
    assert result.verdict.startswith("nothing was compared")


@pytest.mark.parametrize(("flags", "stops"), [(0, 1), (0x8000, 2)])
def test_a_stop_between_messages_reaches_the_wire(replay, tmp_path, flags, stops):
    replay(transfer((flags, 0x60, b"\2\x0f"), (0, 0x60, b"\6\2")), "-o", tmp_path, "--tail", 0)
    waves = VCDVCD(str(tmp_path / "waves.vcd"))
    scl, sda = waves["board.SCL"], waves["board.SDA"]
    assert sum(level == scl[time] == "1" for time, level in sda.tv[1:]) == stops


@pytest.mark.parametrize(("flags", "expected"), [(0x0401, [[3], [0x80] * 3]), (0x0001, [])])
def test_only_recv_len_lets_a_reply_be_longer_than_its_read(replay, flags, expected):
    target = f"i2c-1 #1 a=060 f={flags:04x}"
    reply = f"i2c_reply: {target} l=3 [80-80-80]"
    result = replay(log(ASK[0], f"i2c_read: {target} l=1", reply, "i2c_result: i2c-1 n=2 ret=2"))
    assert (result.status, [data for *_, data in result.messages]) == (0, expected)


def test_the_pec_of_an_smbus_write_is_one_more_byte(replay):
    """0x48 is the checksum in the MLX90614 datasheet's example of a write."""
    call = "i2c-1 a=05a f=0004 c=22 WORD_DATA"
    result = replay(log(f"smbus_write: {call} l=2 [07-c8]", f"smbus_result: {call} wr res=0"))
    assert result.messages == [(0x5A, False, True, [0x22, 0x07, 0xC8, 0x48])]


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (transfer((0x2000, 0x60, b"\6\2")), "I2C_M_REV_DIR_ADDR"),
        (transfer((0x4000, 0x60, b"\6\2")), "I2C_M_NOSTART continues no message"),
        (transfer((0x8000, 0x60, b"\6"), (0x4000, 0x60, b"\2")), "continues no message"),
        (transfer((0, 0x60, b"\6\2"), result=-110), "failed with error -110"),
        (transfer((0, 0x60, b"\6"), (0, 0x20, b"\2"), result=-6), "one of several addresses"),
        (transfer((0, 0x60, b"\6"), (0x4000, 0x60, b"\2"), result=1), "elsewhere than at an"),
        (log(*ASK, "i2c_result: i2c-1 n=1 ret=1"), "no whole transfer"),
        (log(*ASK, "i2c_result: i2c-1 n=2 ret=2"), "no whole transfer"),
        (log(ASK[1], "i2c_result: i2c-1 n=2 ret=-6"), "no whole transfer"),
        (log(WRITE[0]) + log("i2c_result: i2c-1 n=1 ret=-6").replace("sh-2", "sh-3"), "no whole"),
    ],
    ids=range(10),
)
def test_what_cannot_be_played_is_left_out_with_a_note(replay, content, why):
    result = replay(content)
    assert (result.status, result.messages) == (0, [])
    assert why in " ".join(result.notes)


@pytest.mark.parametrize(
    "loss",
    [
        "CPU:0 [LOST 31 EVENTS]",
        "CPU:1 [LOST EVENTS]",
        "CPU:0 [31 EVENTS DROPPED]",
        "CPU:0 [EVENTS DROPPED]",
        "##### CPU 2 buffer started ####",
        "# entries-in-buffer/entries-written: 4/90000   #P:4",
        "** 12 printk messages dropped **",
    ],
)
def test_a_result_after_lost_events_is_of_another_transfer(replay, loss):
    result = replay(log(ASK[0], loss, "i2c_result: i2c-1 n=1 ret=-6", *WRITE))
    assert (result.status, result.messages) == (0, [PSC0])
    assert result.notes[0].startswith("the kernel lost events")


def test_a_wrapped_buffer_gives_no_false_nack(replay):
    head = "# entries-in-buffer/entries-written: 3/90000   #P:4", "##### CPU 0 buffer started ####"
    result = replay(log(*head, *ASK, "i2c_result: i2c-1 n=1 ret=1"))
    assert (result.status, result.mismatches) == (0, [])
    assert result.notes[0].startswith("the kernel lost events")
    assert result.verdict.startswith("nothing was compared")


LOSSES = {
    "ftrace": "CPU:0 [LOST 9 EVENTS]",
    "trace_cmd": "CPU:0 [9 EVENTS DROPPED]",
    "dmesg": "** 9 printk messages dropped **",
}
transfers = st.sampled_from(
    [[PSC0], [(0x21, False, False, [])], [(0x60, False, True, [3]), (0x60, True, True, [0x80])]]
)


@pytest.mark.parametrize("kind", LOSSES)
@settings(max_examples=15)
@given(traffic=st.lists(transfers, min_size=2, max_size=5), data=st.data())
def test_any_loss_leaves_just_the_whole_transfers(capture, replay, kind, traffic, data):
    lines = getattr(capture(traffic), kind)().splitlines()
    events = [n for n, line in enumerate(lines) if "i2c_" in line]
    first, last = sorted(data.draw(st.sampled_from(events[1:])) for _ in range(2))
    ends = [n for n in events if "i2c_result" in lines[n]]
    spans = zip([events[0], *(end + 1 for end in ends)], ends, traffic, strict=False)
    whole = [m for start, end, messages in spans if end < first or start > last for m in messages]
    lines[first : last + 1] = [LOSSES[kind]]
    result = replay("\n".join(lines) + "\n", "--tail", 0)
    assert (result.status, result.messages) == (0, whole)
    assert result.notes[0].startswith("the kernel lost events")


def test_a_wrong_byte_is_placed_on_the_line_that_shows_it(replay):
    reply = "i2c_reply: i2c-1 #1 a=060 f=0001 l=1 [81]"
    [found] = replay(log(*ASK, reply, "i2c_result: i2c-1 n=2 ret=2")).mismatches
    assert (found["line"], found["captured"]) == (3, 0x81)


def test_a_whole_buffer_has_lost_nothing(replay):
    result = replay(log("# entries-in-buffer/entries-written: 2/2   #P:4", *WRITE))
    assert "lost" not in " ".join(result.notes)


@pytest.mark.parametrize("count", [0, 2], ids=["older kernel", "newer kernel"])
def test_a_refusal_is_a_mismatch_on_its_line(replay, count):
    [found] = replay(log(*WRITE, *ASK, f"i2c_result: i2c-1 n={count} ret=-121")).mismatches
    assert (found["line"], found["message_index"], found["captured"]) == (3, 1, False)
