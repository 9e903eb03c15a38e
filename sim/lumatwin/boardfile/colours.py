"""The colours of a chip's LEDs. Only the report's picture uses them."""

import re

from lumatwin_model.analog.leds import LedDesign

from ..errors import InputError, about, unknown

COLOUR = "led_colour"
NAMED = {
    "red": "#ff2010",
    "orange": "#ff7000",
    "amber": "#ffa800",
    "yellow": "#ffe800",
    "green": "#10ff30",
    "cyan": "#00f0ff",
    "blue": "#2040ff",
    "purple": "#a030ff",
    "pink": "#ff60c0",
    "white": "#f4f8ff",
    "warm white": "#ffdca8",
}


def read_colours(value: object, design: type[LedDesign]) -> dict[str, str]:
    """`#rrggbb` for each pin, from nothing, from one colour, or from a table of them by pin."""
    everywhere = _colour("white" if value is None or isinstance(value, dict) else value)
    colours = dict.fromkeys(design.LED_PINS, everywhere)
    colours |= zip(design.RGB_PINS, map(_colour, ("red", "green", "blue")), strict=False)
    given: set[str] = set()
    for name, colour in value.items() if isinstance(value, dict) else ():
        if (pin := name.upper()) not in colours:
            raise unknown("LED pin", name, colours)
        if pin in given:
            raise InputError(f"{pin} is named twice")
        given.add(pin)
        with about(pin):
            colours[pin] = _colour(colour)
    return colours


def _colour(value: object) -> str:
    if not isinstance(value, str):
        raise InputError('a colour is a name such as "red", or like "#ffa800"')
    if re.fullmatch(r"#[0-9a-f]{6}", text := " ".join(value.lower().split())):
        return text
    if text.startswith("#"):
        raise InputError(f'{value!r} does not have six hex digits, as "#ffa800" does')
    if text not in NAMED:
        raise unknown("colour", value, NAMED)
    return NAMED[text]
