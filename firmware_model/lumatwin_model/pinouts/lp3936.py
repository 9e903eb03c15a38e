"""LP3936, pin description and the timing parameters of both interfaces."""

from ..time import NS
from . import FAST_MODE, SUPPLY_OK, THERMAL, DelayLimit, I2cPins, MicrowirePins, Pin, Pinout, Port

PINOUT = Pinout(
    inputs=(
        SUPPLY_OK,
        Port("nrst", default=1, asynchronous=True),
        Port("mw_sel"),
        Port("scl", default=1),
        Port("cs_i", default=1),
        Port("di"),
        Port("rgb_en", default=1),
        Port("adc_code", 8, code=True),
        Port("adc_over"),
        *THERMAL,
    ),
    outputs=(
        Port("cs_oe"),
        Port("do_o"),
        Port("do_oe"),
        Port("rgb_oe", 3),
        Port("wled_main_on"),
        Port("wled_sub_on"),
        Port("wled_main_code", 8, code=True),
        Port("wled_sub_code", 8, code=True),
        Port("boost_on"),
        Port("boost_pfm"),
        Port("boost_code", 8, default=0x07, code=True),
        Port("awake"),
    ),
    pins=(
        Pin("NRST", input="nrst"),
        Pin("MW_SEL", input="mw_sel"),
        Pin("DI", input="di"),
        Pin("DO", source="do_o", enable="do_oe"),
        Pin("RGB_EN", input="rgb_en", fastest=1_000_000),
        *(Pin(f"{colour}OUT", sink=f"rgb_oe[{n}]") for n, colour in enumerate("RGB")),
        *(Pin(f"WLED{n}", sink="wled_main_on") for n in (1, 2, 3, 4)),
        *(Pin(f"WLED{n}", sink="wled_sub_on") for n in (5, 6)),
    ),
    i2c=I2cPins(
        scl=Pin("SCL", input="scl"),
        sda=Pin("CS", input="cs_i", sink="cs_oe"),
        addresses={0x36: {}},
        minimum_times={**FAST_MODE, "bus free time": 1300 * NS},
    ),
    delay_limits=(DelayLimit(("SCL",), ("DO",), 55 * NS), DelayLimit(("CS",), ("DO",), 30 * NS)),
    microwire=MicrowirePins(
        select="mw_sel",
        scl="scl",
        cs="cs_i",
        di="di",
        do="do_o",
        do_enable="do_oe",
        minimum_times={
            "clock period": 120 * NS,
            "clock low time": 60 * NS,
            "clock high time": 60 * NS,
            "CS lead time": 60 * NS,
            "CS lag time": 60 * NS,
            "CS inactive time": 10 * NS,
            "data hold time": 10 * NS,
        },
    ),
)
