import errno
import inspect

import pytest
import smbus2

from lumatwin import Board


@pytest.fixture
def bus(board_file):
    with Board.load(board_file) as board, board.smbus() as bus:
        yield bus


def test_it_has_every_method_of_smbus2_with_the_same_parameters(bus):
    methods = inspect.getmembers(smbus2.SMBus(), inspect.ismethod)
    public = {name: method for name, method in methods if not name.startswith("_")}
    assert len(public) > 15
    for name, method in public.items():
        ours, theirs = (
            inspect.signature(m).parameters.values() for m in (getattr(bus, name), method)
        )
        assert [(p.name, p.default) for p in ours] == [(p.name, p.default) for p in theirs]
    assert (
        bus.funcs & smbus2.I2cFunc.SMBUS_EMUL
        == smbus2.I2cFunc.SMBUS_EMUL & ~smbus2.I2cFunc.SMBUS_PEC
    )


def test_bytes_and_words(bus):
    bus.write_word_data(0x60, 0x12, 0x3412)
    assert bus.read_byte_data(0x60, 0x02) == 0x12
    bus.write_byte(0x60, 0x03)
    assert bus.read_byte(0x60) == 0x34
    assert bus.read_word_data(0x60, 0x12) == 0x3412
    assert bus.process_call(0x60, 0x12, 0x0201) == 0x8000


def test_values_are_cut_to_a_byte_as_smbus2_cuts_them(bus):
    bus.write_byte_data(0x60, 0x08, ~0x0F)
    assert bus.read_byte_data(0x60, 0x08) == 0xF0


def test_counted_blocks(bus):
    bus.write_block_data(0x60, 0x12, [0x21, 0x01])
    assert bus.read_block_data(0x60, 0x12) == [0x21, 0x01]
    assert bus.block_process_call(0x60, 0x12, [0x05]) == [0x80]
    for register in 0x01, 0x05:
        with pytest.raises(OSError, match="block length") as error:
            bus.read_block_data(0x60, register)
        assert error.value.errno == errno.EPROTO


def test_i2c_rdwr_fills_the_read_messages(bus):
    first, second = smbus2.i2c_msg.read(0x60, 3), smbus2.i2c_msg.read(0x60, 1)
    bus.i2c_rdwr(smbus2.i2c_msg.write(0x60, [0x10]), first, second)
    assert (list(first), list(second)) == ([0xFF, 0x00, 0x00], [0x80])


def test_the_bus_recovers_from_an_empty_read_that_leaves_sda_low(bus):
    assert bus.read_i2c_block_data(0x60, 0x02, 0) == []
    assert bus.read_byte_data(0x60, 0x03) == 0x80


def test_errors(bus):
    with pytest.raises(ValueError, match="32 bytes"):
        bus.write_i2c_block_data(0x60, 0x02, [0] * 33)
    with pytest.raises(ValueError, match="32 bytes"):
        bus.read_i2c_block_data(0x60, 0x02, 33)
    with pytest.raises(OSError, match="PEC"):
        bus.pec = True
    with pytest.raises(OSError, match="7-bit") as error:
        bus.read_byte(0xC0)
    assert error.value.errno == errno.EINVAL
