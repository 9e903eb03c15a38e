"""Tables of bytes and of levels are read as they were meant, or refused."""

import csv
import gzip
import io
import re
import zipfile
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

TRAFFIC = [
    [(0x60, False, True, [0x02, 0x9F])],
    [(0x21, False, False, [])],
    [(0x60, False, True, [0x02]), (0x60, True, True, [0x9F])],
]


@pytest.mark.parametrize("kind", ["sigrok_csv", "saleae_csv", "logic_1", "logic_2"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_csv_as_spreadsheets_save_it(capture, replay, kind, encoding, delimiter):
    clean = getattr(capture(TRAFFIC), kind)()
    rows = list(csv.reader(io.StringIO(clean), skipinitialspace=True))
    if kind != "sigrok_csv":  # Its names are in a comment, so its columns have to stay put.
        rows = [row[::-1] for row in rows]
    if delimiter != ",":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    rows = [["Prüfstand, Messung 3"], [], *rows[:5], [], *rows[5:], []]
    rows = [[re.sub("true|false", lambda word: word[0].upper(), c) for c in row] for row in rows]
    padded = (row + [""] * (9 - len(row)) for row in rows)
    csv.writer(saved := io.StringIO(), delimiter=delimiter).writerows(padded)
    assert replay(saved.getvalue().encode(encoding)).out == replay(clean).out != ""


def test_a_column_of_remarks_is_left_out_with_a_note(capture, replay):
    written = capture(TRAFFIC)
    result = replay(written.saleae_csv().replace("\n", ",checked\n"))
    assert result.messages == written.messages
    assert "the column 'checked' holds no logic levels, and is left out" in result.notes


def test_letter_case_does_not_split_a_packet(capture, replay):
    written = capture(TRAFFIC)
    assert replay(written.logic_1().replace(",Write", ",WRITE", 1)).messages == written.messages


def as_ascii(byte):
    return {32: "' '", 44: "COMMA"}.get(byte) or (chr(byte) if 32 < byte < 127 else f"'{byte}'")


@pytest.mark.parametrize("bits", [7, 8])
@pytest.mark.parametrize(
    "spell", [str, as_ascii, "0b{:08b}".format, lambda byte: f"{as_ascii(byte)} (0x{byte:02X})"]
)
def test_logic_1_in_each_radix(capture, replay, spell, bits):
    written = capture([*TRAFFIC, [(0x60, False, True, [0x08, 0x32, 0x20, 0x2C, 0x22, 0x27])]])
    assert replay(written.logic_1(spell, bits)).messages == written.messages


def test_an_address_of_doubtful_width_needs_the_flag(capture, replay):
    table = capture([[(0x36, False, True, [0x10, 0x01])]]).logic_1(bits=8)
    board = '[chips.u]\npart = "LM27965"\n'
    assert "0x6c may be a 7-bit address" in replay(table, board=board).error
    for bits, address in (7, 0x6C), (8, 0x36):
        assert replay(table, "--address-bits", bits, board=board).messages[0][0] == address


def test_lone_digits_need_the_flag(capture, replay):
    table = capture([[(5, False, True, [2])]]).logic_1(str)
    assert "line 2: '5' may be a number or a character; give --values" in replay(table).error
    assert replay(table, "--values", "ascii").messages == [(0x35, False, True, [0x32])]


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-32", "utf-32-le", "utf-32-be"])
def test_a_capture_may_have_any_encoding_that_a_board_file_may(capture, replay, encoding):
    written = capture(TRAFFIC)
    assert replay(written.logic_2().encode(encoding)).messages == written.messages


def test_utf_16_without_a_mark_need_not_begin_with_ascii(capture, replay):
    written = capture(TRAFFIC)
    assert replay(f"Шина\n{written.logic_2()}".encode("utf-16-le")).messages == written.messages


def decoded_list(written, spell="0x{:02X}".format, bits=7):
    rows = ["Time [s], Analyzer Name, Decoded Protocol Result", "0.000000000,Async Serial,0x55"]
    for time, kind, byte, acknowledged in written.frames:
        if kind == "address":
            text = f"Setup {('Write', 'Read')[byte & 1]} to [{spell(byte >> 8 - bits)}]"
        if kind in ("address", "data"):
            text = text if kind == "address" else spell(byte)
            rows.append(f"{time:.15f},I2C,{text} + {'ACK' if acknowledged else 'NAK'}")
    return "\n".join(rows) + "\n"


def unnumbered(table):
    return re.sub(r"(?m)^([^,]+),\d+,", r"\1,0,", table)


#: A heading, how a time in seconds is written under it, and the flags that it needs.
CLOCKS = [
    ("Time [s]", "{:.9f}".format, []),
    ("Start Time", "{:.6e}".format, []),
    ("time_us", lambda time: f"{time * 10**6:.0f}", []),
    ("Zeit (ms)", lambda time: f"{time * 1000:.3f}", []),
    ("Time [s]", lambda time: f"2031-12-31T23:59:59.{time * 10**9:09.0f}-05:00", []),
    ("Sample", lambda time: f"{time * 4_000_000:.0f}", ["--rate", "4MHz"]),
]


def retimed(table, heading, spell):
    table = re.sub(r"Time ?\[s\]|start_time", heading, table)
    return re.sub(r"\b\d\.\d{9,}", lambda time: spell(Decimal(time[0])), table)


def changes(written):
    rows = (f"{time:.9f},{scl},{sda}\n" for time, (scl, sda) in written.changes())
    return "Time [s],SCL,SDA\n" + "".join(rows)


WRITERS = {
    "logic_1": lambda written: written.logic_1(),
    "unnumbered": lambda written: unnumbered(written.logic_1()),
    "logic_2": lambda written: written.logic_2(),
    "decoded_list": decoded_list,
    "changes": changes,
}
data = st.lists(st.integers(0, 255), min_size=1, max_size=3)
transfers = st.one_of(
    st.builds(lambda a, d: [(a, False, True, [2, *d])], st.sampled_from([0x60, 0x21]), data),
    st.builds(lambda d: [(0x60, False, True, [2]), (0x60, True, True, d)], data),
    st.builds(lambda d: [(0x60, True, True, d)], data),
    st.just([(0x22, False, False, [])]),
)


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=12)
@given(traffic=st.lists(transfers, min_size=1, max_size=5), clock=st.sampled_from(CLOCKS))
def test_random_traffic_reads_back_under_any_clock(capture, replay, kind, traffic, clock):
    written, (heading, spell, flags) = capture(traffic), clock
    result = replay(retimed(WRITERS[kind](written), heading, spell), "--tail", 0, *flags)
    assert result.error == ""
    assert result.messages == written.messages
    # A table may have no time for a message before that of its first data byte.
    starts = [time for time, frame, _, _ in written.frames if frame == "start"]
    assert all(-1e-9 < a - b < 100e-6 for a, b in zip(result.times, starts, strict=True))


@settings(max_examples=30)
@given(kind=st.sampled_from(list(WRITERS)), clock=st.sampled_from(CLOCKS), data=st.data())
def test_damage_ends_in_a_result_or_a_message(capture, replay, kind, clock, data):
    table = retimed(WRITERS[kind](capture(TRAFFIC)), *clock[:2])
    start = data.draw(st.integers(0, min(len(table), 400)))
    junk = data.draw(st.sampled_from(["", "\n", '"', ",", "9" * 30, "-", "[", "²", "e99"]))
    table = table[:start] + junk + table[start + data.draw(st.sampled_from([0, 1, 30])) :]
    result = replay(table, "--tail", 0, *clock[2])
    assert bool(re.fullmatch(r"lumatwin: .*capture: .+\n", result.error)) == (result.status == 2)


def bytes_at(*rows, address="0x60"):
    """Each row is a time in microseconds, a byte, and for a read its acknowledge."""
    lines = ["Time [us],Packet ID,Address,Data,Read/Write,ACK/NAK"]
    for time, byte, *answer in rows:
        ending = f"Read,{answer[0]}" if answer else "Write,ACK"
        lines.append(f"{time},0,{address},{byte:#04x},{ending}")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ([(0, 2), (90, 1), (250, 6), (340, 1)], 4),
        ([(0, 2), (5000, 1), (10_000, 6)], 3),
        ([(0, 2), (0, 1), (1000, 6), (1000, 1)], 3),
        ([(0, 2), (400, 1), (490, 6)], 3),
        ([(0, 2), (90, 1), (490, 6)], 4),
        ([(0, 0, "ACK"), (400, 0, "NAK"), (900, 2), (990, 1), (1400, 6), (1490, 1)], 6),
    ],
    ids=["too short", "no byte time", "rounded", "lone pointer", "lone byte", "reads pause too"],
)
def test_a_gap_that_may_be_a_pause_is_refused_in_a_write_to_the_board(replay, rows, line):
    error = replay(bytes_at(*rows)).error
    assert f"line {line}: the Packet ID never changes" in error
    assert "export Logic 2's data table" in error
    notes = replay(bytes_at(*rows, address="0x21"), "--tail", 0).notes
    assert "where the writes to 0x21 begin is a guess" in notes


def test_a_read_ends_at_its_nak_and_not_at_a_pause(replay):
    table = bytes_at((0, 1, "ACK"), (9000, 2, "NAK"), (9200, 3, "NAK"))
    assert [message[3] for message in replay(table, "--tail", 0).messages] == [[1, 2], [3]]


@pytest.mark.parametrize(
    "spell",
    ["{:02X}".format, "{:08b}".format, lambda b: f"0b  {b >> 4:04b}  {b & 15:04b}", as_ascii],
)
def test_the_decoded_list_in_each_radix(capture, replay, spell):
    written = capture([*TRAFFIC, [(0x60, False, True, [0x08, 0x10, 0x2B, 0x2C, 0x2E, 0x5D])]])
    assert replay(decoded_list(written, spell, 8), "--tail", 0).messages == written.messages


def test_digits_that_name_the_board_only_in_hexadecimal_need_the_flag(capture, replay):
    written = capture([[(0x60, False, True, [0x12, 0x10])]])
    table = written.logic_1("{:02X}".format)
    assert "line 2: '60' may be decimal or hexadecimal; give --values" in replay(table).error
    assert replay(table, "--values", "hex", "--tail", 0).messages == written.messages
    mixed = written.logic_2().replace("0x1", "1")
    assert "line 4: '12' may be decimal or hexadecimal" in replay(mixed).error


@pytest.mark.parametrize("kind", ["logic_1", "logic_2"])
@pytest.mark.parametrize("lost", [".", " "])
def test_ascii_that_has_lost_bytes_is_refused(capture, replay, kind, lost):
    table = getattr(capture([[(0x60, False, True, [0x41, 0x02])]]), kind)()
    table = table.replace("0x60", "`").replace("0x41", "A").replace("0x02", lost)
    for flags in [], ["--values", "ascii"]:
        assert "set the analyser's radix to hexadecimal" in replay(table, *flags).error


def test_a_read_from_the_next_address_does_not_prove_8_bits(capture, replay):
    table = capture([TRAFFIC[0], [(0x61, True, True, [1])]]).logic_1()
    assert "0x60 may be a 7-bit address, or the 8-bit form of 0x30" in replay(table).error
    assert (
        "0x21 is no 8-bit address" in replay(capture(TRAFFIC).logic_1(), "--address-bits", 8).error
    )


@pytest.mark.parametrize("kind", ["logic_2", "decoded_list"])
def test_a_missing_address_row_is_refused(capture, replay, kind):
    written = capture([TRAFFIC[2], TRAFFIC[0]])
    del written.frames[-4]
    assert "the row of this byte's address is missing" in replay(WRITERS[kind](written)).error


@pytest.mark.parametrize(
    ("heading", "flags", "message"),
    [
        ("Sample", [], "'Sample' counts samples; give their rate, as in --rate"),
        ("Time", [], "'Time' has no unit, and seconds would be too slow for a bus"),
        ("Tick", ["--rate", "4MHz"], "the column 'Tick' rises like a time"),
        ("Time [min]", [], "'min' is not a unit of time"),
    ],
)
def test_times_of_unknown_unit_are_refused(capture, replay, heading, flags, message):
    table = retimed(changes(capture(TRAFFIC)), heading, CLOCKS[-1][1])
    assert message in replay(table, *flags).error


@pytest.mark.parametrize("heading", ["Sample", "Time"])
def test_a_row_with_a_sample_number_is_not_one_sample(capture, replay, heading):
    table = retimed(changes(capture(TRAFFIC)), heading, CLOCKS[-1][1])
    result = replay(table, "--rate", "4MHz", "--tail", 0)
    assert (result.times[:2], result.warnings) == ([10e-6, 305e-6], [])


def test_dates_keep_their_nanoseconds_across_midnight(replay):
    rows = "2031-12-31T23:59:59.999999999Z", "2032-01-01T01:00:00.001000002+01:00"
    table = "".join(f"{time},,0x21,,Write,NAK\n" for time in rows)
    result = replay(f"Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n{table}", "--tail", 0)
    assert result.times == pytest.approx([0.999999999, 1.001000002], abs=1e-12)


def zipped(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name", "remedy"),
    [
        (zipped("meta.json", "digital-0.bin"), "Saleae Logic 2", "Export Data"),
        (b"\x7f\x01\x13\x01\nData save2\x01\x08", "Saleae Logic 1", "Export data"),
        (zipped("header", "session", "L-0/0"), "DSView", "Export"),
        (b"\0" + (329).to_bytes(8) + bytes(321), "FST", "fst2vcd"),
        (b"\xfe" + bytes(16) + gzip.compress(b""), "FST", "fst2vcd"),
        (b"<SALEAE>" + bytes(8), "binary export", "CSV"),
        (zipped("xl/workbook.xml"), "workbook", "CSV"),
        (gzip.compress(b"$date"), "gzip", "gunzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_named_by_its_content(replay, content, name, remedy):
    assert re.search(f"this is .*{name}.*cannot read; .*{remedy}", replay(content).error)


def test_sample_numbers_as_a_spreadsheet_spells_them(replay):
    head = "Sample,Packet ID,Address,Data,Read/Write,ACK/NAK\n"
    rows = "".join(f"{sample},,0x21,,Write,NAK\n" for sample in ("12.0", "1.5E+03"))
    assert replay(head + rows, "--rate", "1MHz", "--tail", 0).times == [12e-6, 1500e-6]
    error = replay(head + rows.replace("1.5E+03", "2.000"), "--rate", "1MHz").error
    assert "line 3: '2.000' is not the number of a sample" in error
