"""LM27965, pin descriptions and the I2C timing specifications."""

from ..time import NS
from . import SUPPLY_OK, THERMAL, I2cPins, Pin, Pinout, Port


def pinout(address: int) -> Pinout:
    return Pinout(
        inputs=(
            SUPPLY_OK,
            Port("reset_n", default=1, asynchronous=True),
            Port("scl", default=1),
            Port("sda_i", default=1),
            Port("headroom_low", 8),
            *THERMAL,
        ),
        outputs=(
            Port("sda_oe"),
            Port("sink_a", 5),
            Port("sink_b", 3),
            Port("sink_c"),
            *(Port(f"level_{bank}", 2, code=True) for bank in "abc"),
            Port("pump_on"),
            Port("gain_3_2"),
        ),
        pins=(
            Pin("RESET", input="reset_n"),
            *(Pin(f"D{n + 1}A", sink=f"sink_a[{n}]") for n in range(5)),
            *(Pin(f"D{n + 1}B", sink=f"sink_b[{n}]") for n in range(3)),
            Pin("D1C", sink="sink_c"),
        ),
        i2c=I2cPins(
            scl=Pin("SCL", input="scl"),
            sda=Pin("SDIO", input="sda_i", sink="sda_oe"),
            addresses={address: {}},
            minimum_times={
                "clock period": 2500 * NS,
                "data set-up time": 100 * NS,
                "START hold time": 100 * NS,
                "STOP set-up time": 100 * NS,
            },
            bridge=0,
        ),
    )
