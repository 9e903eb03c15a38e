"""Other people's code reads our VCD: vcdvcd the pins, and sigrok the bus."""

import subprocess

import pytest
from pytest import approx
from vcdvcd import VCDVCD

from lumatwin import Board


@pytest.fixture
def waves(board_file, engine, tmp_path):
    with Board.load(board_file, engine, output=tmp_path / "out") as board:
        bus = board.smbus()
        bus.write_byte_data(0x60, 0x06, 0x02)
        bus.read_i2c_block_data(0x60, 0x15, 2)
        with pytest.raises(OSError, match="0x61"):
            bus.write_quick(0x61)
        board.run(0.007 - board.time)
        board.drive("indicator.LED1", 0)
    return tmp_path / "out" / "waves.vcd"


def test_pins_have_their_datasheet_names_and_levels(waves):
    vcd = VCDVCD(str(waves))
    pins = ["RST", "A0", "A1", "A2", *(f"LED{n}" for n in range(8))]
    assert {name for name in vcd.signals if vcd[name].var_type == "wire"} == {
        "board.SCL",
        "board.SDA",
        *(f"board.indicator.{p}" for p in pins),
    }

    def edges(pin):
        unit = float(vcd.timescale["timescale"])
        return [(time * unit, level) for time, level in vcd[f"board.indicator.{pin}"].tv]

    expected = [(0, "1"), (67.5e-6, "0"), (3.125e-3, "1"), (6.25e-3, "0")]
    assert edges("LED0") == [(approx(time, abs=1e-6), level) for time, level in expected]
    assert edges("LED1") == [(0, "1"), (approx(0.007), "0")]
    assert edges("RST") == [(0, "1")]

    amps = [
        (approx(time, abs=1e-6), approx(0.0106 * (level == "0"), abs=1e-5))
        for time, level in expected
    ]
    assert [(time, float(value)) for time, value in edges("LED0_current")] == amps
    assert [float(value) for _, value in vcd["board.supply_voltage"].tv] == [3.6]


def test_sigrok_decodes_the_traffic(waves):
    shown = "start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write"
    decoded = subprocess.check_output(
        ["sigrok-cli", "-I", "vcd", "-i", waves, "-P", "i2c:scl=SCL:sda=SDA", "-A", f"i2c={shown}"],
        text=True,
    )
    lines = [line.removeprefix("i2c-1: ") for line in decoded.splitlines()]
    assert ", ".join(line for line in lines if line not in ("Read", "Write")) == (
        "Start, Address write: 60, ACK, Data write: 06, ACK, Data write: 02, ACK, Stop, "
        "Start, Address write: 60, ACK, Data write: 15, ACK, "
        "Start repeat, Address read: 60, ACK, Data read: 80, ACK, Data read: 02, NACK, Stop, "
        "Start, Address write: 61, NACK, Stop"
    )
