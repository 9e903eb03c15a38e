from dataclasses import replace

from lumatwin_model.bus.microwire import MicrowireController, MicrowireTiming
from lumatwin_model.time import MS, NS

# Register 0x00
RGB_PWM, RGB_START, RSW, GSW, BSW, PFM_MODE = 0x80, 0x40, 0x08, 0x04, 0x02, 0x01
ALL_COLOURS = RSW | GSW | BSW
# Register 0x0B
NSTBY, EN_BOOST, EN_FLASH, EN_AMBAVE, EN_AMBADC = 0x40, 0x20, 0x10, 0x08, 0x04
EN_4LED, EN_2LED = 0x02, 0x01

DEFAULTS = dict.fromkeys([*range(0x0E), 0x2A, 0x2B], 0x00) | {0x0B: 0x20, 0x0D: 0x07, 0x2B: 0x1C}

#: Every minimum of the MicroWire timing table at once, in SPI modes 0 and 3.
_MINIMUM = MicrowireTiming(
    low=60 * NS, high=60 * NS, lead=60 * NS, lag=60 * NS, inactive=10 * NS, data_window=(0, 10 * NS)
)
FASTEST = _MINIMUM, replace(_MINIMUM, idle=1)


async def wake(bench, enables=0):
    """Reach normal mode by the short way, without the boost."""
    await bench.write(ENABLES=NSTBY | enables)
    await bench.wait(10 * MS if bench.assumes else 11 * MS)


async def select_microwire(bench):
    await bench.drive(MW_SEL=1)
    await bench.outputs()
    return MicrowireController(bench.env, bench.chip, bench.chip.pinout.microwire)


async def select_i2c(bench):
    await bench.drive(SCL=1)
    await bench.outputs()
    await bench.drive(MW_SEL=0)
