"""LP3944, Tables 1 to 8."""

from . import Field, Register, RegisterMap


def _selectors(first: int) -> tuple[Field, ...]:
    return tuple(Field(f"LED{first + n}", 2 * n, 2) for n in range(4))


REGISTERS = RegisterMap(
    Register("INPUT1", 0x00, "Level of the LED pins", (Field("LEVELS", 0, 8, read_only=True),)),
    Register("REGISTER1", 0x01, "No function"),
    Register("PSC0", 0x02, "DIM0 period, (PSC + 1) / 160 s", (Field("PSC", 0, 8),)),
    Register("PWM0", 0x03, "DIM0 duty, PWM / 256", (Field("PWM", 0, 8),), reset=0x80),
    Register("PSC1", 0x04, "DIM1 period, (PSC + 1) / 160 s", (Field("PSC", 0, 8),)),
    Register("PWM1", 0x05, "DIM1 duty, PWM / 256", (Field("PWM", 0, 8),), reset=0x80),
    Register("LS0", 0x06, "LED0 to LED3: off, on, DIM0 or DIM1", _selectors(0)),
    Register("LS1", 0x07, "LED4 to LED7: off, on, DIM0 or DIM1", _selectors(4)),
    Register("REGISTER8", 0x08, "No function", (Field("SPARE", 0, 8),)),
    Register("REGISTER9", 0x09, "No function", (Field("SPARE", 0, 8),)),
)
