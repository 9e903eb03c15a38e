"""LP3936, the table of control registers."""

from collections.abc import Iterator

from . import Field, Register, RegisterMap

COLOURS = {"R": "red", "G": "green", "B": "blue"}


def _bits(names: str, lsb: int = 0) -> tuple[Field, ...]:
    return tuple(Field(name, bit) for bit, name in enumerate(names.split(), lsb))


def _blink_times() -> Iterator[Register]:
    fields = Field("TIME", 0, 7), Field("SPARE", 7)
    for n, (letter, colour) in enumerate(COLOURS.items()):
        yield Register(f"{letter}ON", 0x01 + 2 * n, f"When {colour} turns on, in 128ths", fields)
        yield Register(f"{letter}OFF", 0x02 + 2 * n, f"When {colour} turns off, in 128ths", fields)


def _shapes() -> Iterator[Register]:
    fields = Field("DUTY", 0, 4), Field("SLOPE", 4, 4)
    for n, (letter, colour) in enumerate(COLOURS.items()):
        yield Register(f"{letter}SHAPE", 0x07 + n, f"Duty and slope of {colour}", fields)


REGISTERS = RegisterMap(
    Register(
        "CONTROL",
        0x00,
        "The RGB engine and the boost's mode",
        (*_bits("PFM_MODE BSW GSW RSW"), Field("CYCLE", 4, 2), *_bits("RGB_START RGB_PWM", 6)),
    ),
    *_blink_times(),
    *_shapes(),
    Register("WLED1", 0x0A, "Current of WLED1 to WLED4, 0.1 mA a step", (Field("CODE", 0, 8),)),
    Register(
        "ENABLES",
        0x0B,
        "Enables, and the ADC's overflow",
        (
            *_bits("EN_2LED EN_4LED EN_AMBADC EN_AMBAVE EN_FLASH EN_BOOST NSTBY"),
            Field("OVERFLOW", 7, read_only=True),
        ),
        reset=0x20,
    ),
    Register("AMBIENT", 0x0C, "The ADC's result", (Field("AIN", 0, 8, read_only=True),)),
    Register("BOOST", 0x0D, "Boost voltage", (Field("CODE", 0, 8),), reset=0x07),
    Register("WLED2", 0x2A, "Current of WLED5 and WLED6, 0.1 mA a step", (Field("CODE", 0, 8),)),
    Register(
        "EXT_PWM",
        0x2B,
        "Which outputs RGB_EN gates",
        (
            *_bits("EN_2LED_PWM EN_4LED_PWM EN_BLUE_PWM EN_GREEN_PWM EN_RED_PWM"),
            Field("SPARE", 5, 3),
        ),
        reset=0x1C,
    ),
)
