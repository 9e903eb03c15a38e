"""LP3944, pin description and Figure 6."""

from ..time import NS
from . import FAST_MODE, SUPPLY_OK, I2cPins, Pin, Pinout, Port

PINOUT = Pinout(
    inputs=(
        SUPPLY_OK,
        Port("rst_n", default=1, asynchronous=True),
        Port("scl", default=1),
        Port("sda_i", default=1),
        Port("a", 3),
        Port("led_i", 8, default=0xFF),
    ),
    outputs=(Port("sda_oe"), Port("led_oe", 8)),
    pins=(
        Pin("RST", input="rst_n"),
        *(Pin(f"A{n}", input=f"a[{n}]") for n in range(3)),
        *(Pin(f"LED{n}", input=f"led_i[{n}]", sink=f"led_oe[{n}]") for n in range(8)),
    ),
    i2c=I2cPins(
        scl=Pin("SCL", input="scl"),
        sda=Pin("SDA", input="sda_i", sink="sda_oe"),
        addresses={0x60 + a: {f"a[{n}]": a >> n & 1 for n in range(3)} for a in range(8)},
        minimum_times={**FAST_MODE, "data hold time": 300 * NS},
    ),
)
