"""TPS65191, pin functions."""

from ..time import NS
from . import SUPPLY_OK, DelayLimit, Pin, Pinout, Port

_CHANNELS = range(3)

PINOUT = Pinout(
    inputs=(
        SUPPLY_OK,
        Port("en", default=1),
        Port("dly_done", default=1),
        Port("stv"),
        Port("cpv", 3),
        Port("dish_low"),
    ),
    outputs=(
        Port("stvp_high"),
        Port("stvp_low"),
        *(Port(name, 3) for name in ("ckv_high", "ckv_low", "ckvb_high", "ckvb_low", "share")),
        Port("dly_charge"),
        Port("discharge"),
    ),
    pins=(
        Pin("EN", input="en", fewest_cycles=3),
        Pin("STV", input="stv", fewest_cycles=3),
        *(
            Pin(f"CPV{n + 1}", input=f"cpv[{n}]", fastest=150_000, fewest_cycles=3)
            for n in _CHANNELS
        ),
        Pin("STVP", source="stvp_high", sink="stvp_low"),
        *(
            Pin(f"{name.upper()}{n + 1}", source=f"{name}_high[{n}]", sink=f"{name}_low[{n}]")
            for n in _CHANNELS
            for name in ("ckv", "ckvb")
        ),
    ),
    delay_limits=(
        DelayLimit(
            ("STV", "CPV1", "CPV2", "CPV3"),
            ("STVP", "CKV1", "CKVB1", "CKV2", "CKVB2", "CKV3", "CKVB3"),
            100 * NS,
            sampled=True,
        ),
    ),
    delay=("dly_charge", "dly_done"),
)
