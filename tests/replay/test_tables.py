"""Tables of bytes and of levels are read as they were meant, or refused."""

import csv
import io
import re

import pytest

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
